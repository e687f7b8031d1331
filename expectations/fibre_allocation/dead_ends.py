"""Sorts, recipes and conversions that can never run.

What a planner has switched off in its own row, such as a sort that is not allowed, gets no warning and causes none.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

from expectations.core.checks import RowProblem, check, located
from models.core.frames import filled, grouped
from models.fibre_allocation.derivation import written_out
from models.fibre_allocation.furnish import Data, NoBlend, blends, conversion_inputs
from models.fibre_allocation.rows import (
    FurnishesRow,
    ProductsRow,
    PurchasesRow,
    RecipesRow,
    SortsRow,
    SortYieldsRow,
    SystemComponentsRow,
    SystemsRow,
)
from models.fibre_allocation.tables import CHIP, CHIP_HANDLING, INPUTS, LOG
from models.wording import counted, listed, shown


@dataclass(frozen=True, eq=False)
class _Activity:
    table: str
    at: int | None
    name: str
    owner: str
    """The source, recipe, system or converter."""
    takes: list[str]
    gives: list[str]
    blends: list[FurnishesRow] = field(default_factory=list)


@check(*(table.name for table in INPUTS), last=True)
def everything_can_run(data: Data) -> Iterator[RowProblem]:
    """Every sort, recipe and conversion has its inputs, its equipment, and a use for all that it gives."""
    mill = _Mill(written_out(data))
    causes = mill.drop_stuck()
    stopped = [one.name for stuck in iter(mill.drop_stuck, {}) for one in stuck]
    for reason, (first, *others) in grouped((reason, one) for one, reason in causes.items()).items():
        message = f"{listed((one.name for one in (first, *others)), 3)} can never run: {reason}."
        message += f" That also stops {listed(stopped, 3)}." * bool(stopped)
        stopped = []
        yield RowProblem(first.table, message, first.at, blocking=False)


def _activities(data: Data) -> Iterator[_Activity]:
    """Without the recipes that miss their specification, which have a warning of their own."""
    yields = grouped((row[:2], row.product) for row in data.rows(SortYieldsRow) if row.share)
    for at, row in located(data, SortsRow):
        yield _Activity("sorts", at, f"sort {shown(row.sort)} of {shown(row.source)}", row.source, [], yields[row[:2]])
    takes, furnishes = (
        grouped(data.keys("recipe_inputs")),
        grouped((row.recipe, row) for row in data.rows(FurnishesRow)),
    )
    unfit = {recipe for recipe, blend in blends(data).items() if isinstance(blend, NoBlend)}
    for at, row in located(data, RecipesRow):
        if row.recipe not in unfit:
            name = f"recipe {shown(row.recipe)}"
            yield _Activity("recipes", at, name, row.recipe, takes[row.recipe], [row.product], furnishes[row.recipe])
    for table in ("conversions", "converter_products"):
        inputs = conversion_inputs(data, table)
        for at, row in located(data, table):
            name = f"the making of {shown(row.product)} by {shown(row[0])}"
            yield _Activity(table, at, name, row[0], list(inputs[row[:2]]), [row.product])


class _Mill:
    def __init__(self, data: Data) -> None:
        self.live, self.products, self.systems = (
            list(_activities(data)),
            data.keyed(ProductsRow),
            data.keyed(SystemsRow),
        )
        forced = {row.kind: name for name, row in self.systems.items() if row.decision == "use"}
        self.usable = {
            name
            for name, row in self.systems.items()
            if row.decision != "exclude" and forced.get(row.kind, name) == name
        }
        yards = [
            filled(row.grades) * (name in self.usable)
            for name, row in self.systems.items()
            if row.kind == CHIP_HANDLING
        ]
        self.grades = max(yards) if yards else len(self.products)
        self.systems_of, self.needs = grouped(data.keys("recipe_systems")), grouped(data.keys("recipe_components"))
        self.providers = grouped(
            (row.component, row.system)
            for row in data.rows(SystemComponentsRow)
            if row.capacity and row.system in self.usable
        )
        self.bought = {row.product for row in data.rows(PurchasesRow) if row.maximum != 0}
        self.wanted, self.least = data.lookup("demand", "maximum"), data.lookup("converters", "minimum")
        self.sold = {name for customer, name in data.keys("prices") if self.wanted[customer, self.products[name].group]}

    def drop_stuck(self) -> dict[_Activity, str]:
        """Those that cannot run beside the ones that are left, with the reason."""
        had = self.bought | {name for one in self.live if one.table != "converter_products" for name in one.gives}
        used = {name for one in self.live for name in (*one.takes, *(row.pulp for row in one.blends if row.maximum))}
        stuck = {one: reason for one in self.live if (reason := next(self._reasons(one, had, used), None))}
        self.live = [one for one in self.live if one not in stuck]
        return stuck

    def _reasons(self, one: _Activity, had: set[str], used: set[str]) -> Iterator[str]:
        for name in (*one.takes, *(row.pulp for row in one.blends if row.minimum)):
            if name not in had:
                yield f"{shown(name)} can be neither bought nor made"
        if one.blends and sum(row.maximum for row in one.blends if row.pulp in had) < 1 - 1e-9:
            yield "too few of the pulps in the furnish can be bought or made"
        for name in one.gives:
            sold = name in self.sold and (one.table == "sorts" or self.products[name].kind not in (LOG, CHIP))
            if not sold and name not in used:
                yield f"nothing uses {shown(name)} and no customer takes it. All that is drawn or made must be used or sold"
            if self.products[name].maximum == 0 and one.table in ("recipes", "conversions"):
                yield f"the maximum of {shown(name)} in products is 0"
        unsold = [name for name in one.gives if name not in self.sold and one.table == "sorts"]
        grades = {name for name in unsold if self.products[name].kind == CHIP}.union(
            *map(self._chips_behind, one.takes)
        )
        if (chips := len(grades)) > self.grades:
            yield f"that would take {counted(chips, 'chip grade')} into the mill, which can handle {self.grades}"
        if one.table == "conversions" and self.systems[one.owner].capacity == 0:
            yield f"{shown(one.owner)} has no capacity"
        if one.table == "recipes":
            if self.usable.isdisjoint(systems := self.systems_of[one.owner]):
                yield f"the decisions in systems rule out {listed(map(shown, systems))}"
            for component in (name for name in self.needs[one.owner] if not self.providers[name]):
                yield f"no system that may be used has any capacity of {shown(component)}"
            lacking = [self._lacking(one.owner, system) for system in systems if system in self.usable]
            if lacking and all(lacking):
                yield f"only another system of the same kind has {shown(lacking[0][0])}, and the mill uses one of each kind"
        if one.table == "converter_products" and (least := self.least[one.owner]) > self._market_of(one.owner):
            yield f"the minimum of {shown(one.owner)}, {shown(least)}, is more than all customers take of its products"

    def _lacking(self, recipe: str, system: str) -> list[str]:
        """The components that a recipe cannot have while it runs on this system."""
        kind = self.systems[system].kind
        return [
            name
            for name in self.needs[recipe]
            if not any(other == system or self.systems[other].kind != kind for other in self.providers[name])
        ]

    def _market_of(self, converter: str) -> float:
        made = {one.gives[0] for one in self.live if one.table == "converter_products" and one.owner == converter}
        groups = {self.products[name].group for name in made}
        return sum(most for (_, group), most in self.wanted.items() if group in groups)

    def _chips_behind(self, name: str, seen: frozenset[str] = frozenset()) -> set[str]:
        """The chip grades that must come into the mill to have this, whichever way it is had."""
        if self.products[name].kind == CHIP:
            return {name}
        if name in self.bought or name in seen:
            return set()
        ways = [
            set().union(*(self._chips_behind(part, seen | {name}) for part in one.takes))
            for one in self.live
            if name in one.gives
        ]
        return set.intersection(*ways) if ways else set()
