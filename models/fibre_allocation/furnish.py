"""The furnish LP of the paper's section 3.2: the cheapest blend of pulps that meets a paper's specification."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from math import inf

import numpy as np
import polars as pl
import scipy

from models.core.frames import Inputs, grouped
from models.fibre_allocation.derivation import written_out
from models.fibre_allocation.rows import (
    ConversionsRow,
    FurnishesRow,
    PaperSpecificationsRow,
    PurchasesRow,
    RecipeInputsRow,
    RecipesRow,
    RecipeSystemsRow,
    SortYieldsRow,
    SystemsRow,
)
from models.fibre_allocation.tables import FURTHER_INPUTS, PULP, FibreOptions
from models.wording import listed, shown

Data = Inputs[FibreOptions]
Numbers = tuple[float, ...]


@dataclass(frozen=True)
class NoBlend:
    properties: tuple[str, ...]
    """Those at fault; none where the shares' own limits are."""
    reason: str


@dataclass(frozen=True)
class Mix:
    """The pulps in a unit of one recipe's paper, and the specification that they must meet together."""

    fixed: Mapping[str, float]
    blendable: Sequence[FurnishesRow]
    blended: float
    limits: Sequence[PaperSpecificationsRow]
    values: Mapping[tuple[str, str], float]

    @property
    def amount(self) -> float:
        return sum(self.fixed.values()) + self.blended

    @property
    def unknown(self) -> str | None:
        """Why nobody can tell whether it meets the specification."""
        if self.limits and not self.amount:
            return "it has no pulp"
        pulps = [*self.fixed, *(row.pulp for row in self.blendable)]
        gaps = (
            (pulp, one.property) for one in self.limits for pulp in pulps if (pulp, one.property) not in self.values
        )
        return next((f"{shown(pulp)} has no {name} in pulp_properties" for pulp, name in gaps), None)

    def fixed_part(self, name: str) -> float:
        """Amount × value, over the pulps that are not blended."""
        return sum(amount * self.values[pulp, name] for pulp, amount in self.fixed.items())

    def of_each_pulp(self, name: str) -> Numbers:
        """The paper's value of a property, if the whole blend were that pulp."""
        fixed = self.fixed_part(name)
        return tuple((fixed + self.blended * self.values[row.pulp, name]) / self.amount for row in self.blendable)


def mixes(data: Data) -> dict[str, Mix]:
    """For each recipe that has a furnish, or whose paper has a specification."""
    kind, values = data.lookup("products", "kind"), data.lookup("pulp_properties", "value")
    furnishes = grouped((row.recipe, row) for row in data.rows(FurnishesRow))
    fixed = grouped((row.recipe, row[1:]) for row in data.rows(RecipeInputsRow) if kind[row.input] == PULP)
    limits = grouped(
        (row.paper, row) for row in data.rows(PaperSpecificationsRow) if (row.minimum, row.maximum) != (None, None)
    )
    return {
        row.recipe: Mix(
            dict(fixed[row.recipe]),
            furnishes[row.recipe],
            row.furnish_amount * bool(furnishes[row.recipe]),
            limits[row.product],
            values,
        )
        for row in data.rows(RecipesRow)
        if furnishes[row.recipe] or limits[row.product]
    }


def blends(data: Data) -> dict[str, dict[str, float] | NoBlend]:
    """For each of those recipes, each pulp's share of its cheapest blend. A recipe without a furnish has no shares."""
    found = mixes(data)
    costs = unit_costs(data) if data["furnishes"].height else {}
    return {recipe: _blend(mix, costs) for recipe, mix in found.items()}


def shapes_blend(data: Data, table: str, key: tuple[str, ...]) -> bool:
    """Whether any blend would change if this row's maximum of 0 were raised."""
    this_row = (pl.col(name) == part for name, part in zip(data.tables[table].key, key, strict=True))
    raised = data[table].with_columns(maximum=pl.when(*this_row).then(1.0).otherwise("maximum"))
    return blends(replace(data, frames={**data.frames, table: raised})) != blends(data)


def conversion_inputs(data: Data, table: str) -> dict[tuple[str, str], dict[str, float]]:
    """For each row of conversions or converter_products, all that a unit takes (5, 8)."""
    further = grouped((row[:2], (row.input, row.amount)) for row in data.rows(FURTHER_INPUTS[table]))
    return {row[:2]: {row.input: row.input_amount, **dict(further[row[:2]])} for row in data.rows(table)}


def unit_costs(data: Data) -> dict[str, float]:
    """The least variable cost of a unit of each product, by any route; infinite where it cannot be had.

    Sorts that are not allowed count too, so that scenarios which differ only in sorting have the same blends.
    """
    data, converted = written_out(data), conversion_inputs(data, "conversions")
    costs, sorts = dict.fromkeys(data.keys("products"), inf), data.lookup("sorts", "maximum")
    systems = {row.system for row in data.rows(SystemsRow) if row.decision != "exclude"}
    offers = [row for row in data.rows(PurchasesRow) if row.maximum != 0]
    for row in offers + [row for row in data.rows(SortYieldsRow) if row.share and sorts.get(row[:2])]:
        costs[row.product] = min(costs[row.product], row.price)
    for row in data.rows(ConversionsRow):
        if row.system in systems:
            inputs = sum(amount * costs[name] for name, amount in converted[row.system, row.product].items())
            costs[row.product] = min(costs[row.product], row.cost + inputs)
    takes = grouped((row.recipe, row) for row in data.rows(RecipeInputsRow))
    equipped = {row.recipe for row in data.rows(RecipeSystemsRow) if row.system in systems}
    recipes = [row for row in data.rows(RecipesRow) if row.recipe in equipped and row.maximum != 0]
    for _ in recipes:
        before = dict(costs)
        for row in recipes:
            costs[row.product] = min(
                costs[row.product], row.cost + sum(one.amount * costs[one.input] for one in takes[row.recipe])
            )
        if costs == before:
            break
    return costs


def _cheapest(mix: Mix, costs: Sequence[float], limits: Sequence[PaperSpecificationsRow]) -> Numbers | None:
    sides = tuple(
        (tuple(sign * value for value in mix.of_each_pulp(one.property)), sign * limit)
        for one in limits
        for sign, limit in ((-1, one.minimum), (1, one.maximum))
        if limit is not None
    )
    return cheapest_shares(tuple(costs), tuple((row.minimum, row.maximum) for row in mix.blendable), sides)


@lru_cache(maxsize=10_000)
def cheapest_shares(
    costs: Numbers, shares: tuple[Numbers, ...], sides: tuple[tuple[Numbers, float], ...]
) -> Numbers | None:
    """Remembered, since constraints, objective and plan each ask for it, and most scenarios leave it as it is."""
    found = scipy.optimize.linprog(
        costs,
        A_ub=np.array([row for row, _ in sides]).reshape(-1, len(costs)),
        b_ub=[limit for _, limit in sides],
        A_eq=[[1.0] * len(costs)],
        b_eq=[1.0],
        bounds=shares,
    )
    return tuple(map(float, found.x)) if found.success else None


def _blend(mix: Mix, costs: Mapping[str, float]) -> dict[str, float] | NoBlend:
    if mix.unknown:
        return NoBlend((), mix.unknown)
    if not mix.blendable:
        return _fault_of_fixed(mix) or {}
    pulps = [row for row in mix.blendable if costs[row.pulp] < inf]
    if lacking := [row.pulp for row in mix.blendable if row not in pulps and (row.minimum or not pulps)]:
        return NoBlend((), f"{listed(lacking)} can be neither bought nor made")
    mix, prices = replace(mix, blendable=pulps), [costs[row.pulp] if row.cost is None else row.cost for row in pulps]
    if shares := _cheapest(mix, prices, mix.limits):
        return {row.pulp: share for row, share in zip(pulps, shares, strict=True) if share > 1e-9}
    return _fault_of_blend(mix, prices)


def _fault_of_fixed(mix: Mix) -> NoBlend | None:
    for limit in mix.limits:
        value = mix.fixed_part(limit.property) / mix.amount
        least, most = -inf if limit.minimum is None else limit.minimum, inf if limit.maximum is None else limit.maximum
        if not least - 1e-9 * abs(value) <= value <= most + 1e-9 * abs(value):
            return NoBlend((limit.property,), f"its {limit.property} is {shown(round(value, 4))}")
    return None


def _fault_of_blend(mix: Mix, costs: Sequence[float]) -> NoBlend:
    if not _cheapest(mix, costs, []):
        return NoBlend((), "the pulps' least and greatest shares cannot sum to 1")
    needed = list(mix.limits)
    for limit in mix.limits:
        rest = [other for other in needed if other is not limit]
        if not _cheapest(mix, costs, rest):
            needed = rest
    names = tuple(limit.property for limit in needed)
    if len(names) > 1:
        return NoBlend(names, f"its limits on {listed(names)} cannot be met together")
    own = np.array(mix.of_each_pulp(names[0]))
    least, most = (float(own @ np.array(_cheapest(mix, list(sign * own), []))) for sign in (1, -1))
    return NoBlend(names, f"its {names[0]} can only be from {shown(round(least, 4))} to {shown(round(most, 4))}")
