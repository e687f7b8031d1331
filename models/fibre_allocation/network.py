"""Every way to make something, what it takes, and the most that it could make."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from math import inf

from models.core.frames import filled, grouped
from models.fibre_allocation.derivation import written_out
from models.fibre_allocation.furnish import Data, Mix, NoBlend, blends, conversion_inputs, mixes
from models.fibre_allocation.rows import (
    ConversionsRow,
    ConverterProductsRow,
    ConvertersRow,
    DemandRow,
    FreightRow,
    FurnishesRow,
    PricesRow,
    ProductsRow,
    PurchasesRow,
    RecipeComponentsRow,
    RecipeInputsRow,
    RecipesRow,
    SortsRow,
    SortYieldsRow,
    SystemComponentsRow,
    SystemsRow,
)
from models.fibre_allocation.tables import CHIP, CONVERTER, LOG, MILL, SHEET, SOURCE

RECIPE, SYSTEM = "recipe", "system"
ProcessKey = tuple[str, str, str]
"""recipe, system or converter; its name; the product."""
Blends = Mapping[str, Mapping[str, float]]
"""For each recipe, each pulp's share."""
_ROOM = 10


@dataclass(frozen=True)
class Process:
    row: RecipesRow | ConversionsRow | ConverterProductsRow
    inputs: dict[str, float]
    capacity_use: float = 0
    """Of a chipping or converting system."""


class Network:
    def __init__(self, data: Data, *, loosely: bool = False, chosen: Blends | None = None) -> None:
        """`chosen` are the blends of a solved plan, which then count among the recipes' inputs."""
        data = written_out(data)
        self.data, self._loosely, self._chosen = data, loosely, chosen
        self.beforehand = data.options.blends == "beforehand"
        self.products, self.systems, self.converters = (
            data.keyed(ProductsRow),
            data.keyed(SystemsRow),
            data.keyed(ConvertersRow),
        )
        self.sorts, self.purchases, self.demand = data.keyed(SortsRow), data.keyed(PurchasesRow), data.keyed(DemandRow)
        self.yields = grouped(((row.source, row.sort), row) for row in data.rows(SortYieldsRow))
        self.needs = grouped((row.recipe, row) for row in data.rows(RecipeComponentsRow))
        self.provides = grouped((row.component, row) for row in data.rows(SystemComponentsRow))
        self.systems_of = grouped(data.keys("recipe_systems"))
        self._prices, self._freight = data.keyed(PricesRow), data.keyed(FreightRow)

    @cached_property
    def _mixes(self) -> dict[str, Mix]:
        return mixes(self.data)

    @cached_property
    def open_mixes(self) -> dict[str, Mix]:
        """Those that the MILP blends, and holds to their specification."""
        return {} if self.beforehand else {name: mix for name, mix in self._mixes.items() if not mix.unknown}

    @cached_property
    def blendable(self) -> dict[tuple[str, str], FurnishesRow]:
        return {row[:2]: row for mix in self.open_mixes.values() for row in mix.blendable}

    @cached_property
    def furnishes(self) -> Blends:
        """The blends that are settled. A recipe whose pulps cannot meet its paper's specification has none."""
        if self._chosen is None and not self.beforehand:
            return {}
        cheapest = {recipe: blend for recipe, blend in blends(self.data).items() if not isinstance(blend, NoBlend)}
        return {**cheapest, **(self._chosen or {})}

    @cached_property
    def processes(self) -> dict[ProcessKey, Process]:
        takes, found = grouped((row.recipe, (row.input, row.amount)) for row in self.data.rows(RecipeInputsRow)), {}
        for row in self.data.rows(RecipesRow):
            if row.recipe not in self._mixes or row.recipe in self.open_mixes or row.recipe in self.furnishes:
                inputs = dict(takes[row.recipe])
                for pulp, share in self.furnishes.get(row.recipe, {}).items():
                    inputs[pulp] = inputs.get(pulp, 0) + share * row.furnish_amount
                found[RECIPE, row.recipe, row.product] = Process(row, inputs)
        at_mill, outside = (conversion_inputs(self.data, table) for table in ("conversions", "converter_products"))
        for step in self.data.rows(ConversionsRow):
            found[SYSTEM, step.system, step.product] = Process(
                step, at_mill[step.system, step.product], step.capacity_use
            )
        for job in self.data.rows(ConverterProductsRow):
            found[CONVERTER, job.converter, job.product] = Process(job, outside[job.converter, job.product])
        return found

    @cached_property
    def most(self) -> dict[ProcessKey, float]:
        """What capacity and supply allow each process at the very most: the paper's big numbers.

        Loosely, they leave room for any capacity and supply that meeting the minimums could call for.
        """
        most = {at: self._capacity_for(at) for at in self.processes}
        if self._loosely:
            forced = sum(
                self.data.total(table, "minimum") for table in ("demand", "sorts", "purchases", "converters", "rules")
            )
            return {at: _ROOM * max(amount, forced) for at, amount in most.items()}
        largest_sort = grouped(
            ((row.source, row.product), row.share * self.sorts[at].maximum)
            for at, rows in self.yields.items()
            for row in rows
        )
        bought = dict.fromkeys(self.products, 0.0)
        for (_, product), amounts in largest_sort.items():
            bought[product] += max(amounts)
        for row in self.purchases.values():
            bought[row.product] += inf if row.maximum is None else row.maximum
        for _ in range(4):
            available = dict(bought)
            for at, amount in most.items():
                available[at[2]] += amount
            for at, process in self.processes.items():
                most[at] = min([most[at], *(available[name] / amount for name, amount in process.inputs.items())])
                if at[0] == RECIPE and (mix := self.open_mixes.get(at[1])) and mix.blendable:
                    most[at] = min(most[at], sum(available[row.pulp] for row in mix.blendable) / mix.blended)
        return most

    def _capacity_for(self, at: ProcessKey) -> float:
        kind, name, _ = at
        if kind == CONVERTER:
            return float(self.converters[name].maximum)
        if kind == SYSTEM:
            return filled(self.systems[name].capacity) / self.processes[at].capacity_use
        return float(
            min(sum(one.capacity for one in self.provides[row.component]) / row.amount for row in self.needs[name])
        )

    @cached_property
    def sales(self) -> list[tuple[str, str, str, str]]:
        """Customer, product, kind of origin and origin. Logs and chips are sold only from the mill's own sources."""
        origins = grouped((row.product, (SOURCE, row.source)) for rows in self.yields.values() for row in rows)
        for name, product in self.products.items():
            if product.kind not in (LOG, CHIP):
                origins[name].append((MILL, MILL))
        for converter, product in self.data.keys("converter_products"):
            if self.products[product].kind == SHEET:
                origins[product].append((CONVERTER, converter))
        return [
            (customer, product, kind, origin)
            for customer, product in self._prices
            for kind, origin in dict.fromkeys(origins[product])
        ]

    def price(self, customer: str, product: str) -> float:
        return float(self._prices[customer, product].price)

    def freight(self, customer: str, product: str, kind: str, origin: str) -> float:
        own = self._freight.get((origin, customer, product)) if kind != MILL else None
        return float(own.cost if own else self._prices[customer, product].freight)

    def sort_price(self, source: str, sort: str) -> float:
        return float(sum(row.share * row.price for row in self.yields[source, sort]))
