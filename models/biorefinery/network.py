"""The investments that are open, the plants that stand, and the tables by year."""

from collections import defaultdict
from functools import cached_property
from typing import Any

import polars as pl

from models.biorefinery.finance import Finance, Schedule
from models.biorefinery.rows import (
    CapacityOptionsRow,
    ConversionsRow,
    CoProductsRow,
    DemandRow,
    ExistingPlantsRow,
    FinanceRow,
    MillRow,
    OtherConversionsRow,
    OtherProductsRow,
    ProductionCostsRow,
    SupplyRow,
    TechnologiesRow,
)
from models.biorefinery.tables import MILL, RefineryOptions
from models.biorefinery.years import by_year
from models.core.frames import Frames, Inputs, grouped
from models.core.timeline import Timeline

Data = Inputs[RefineryOptions]
Investment = tuple[str, str, int]
"""Technology, option and cycle."""
Output = tuple[str, str, int]
"""Plant, product and year."""


class Network:
    def __init__(self, data: Data) -> None:
        self.data, self.mill = data, data.rows(MillRow)[0]
        self.finance = Finance(data.rows(FinanceRow)[0], data.options.tax_salvage_gain)
        self.technologies, self.options = data.keyed(TechnologiesRow), data.keyed(CapacityOptionsRow)
        self.supply, self.demand = by_year(data, SupplyRow), by_year(data, DemandRow)
        self.conversions, self.costs = by_year(data, ConversionsRow), by_year(data, ProductionCostsRow)
        self.product = {MILL: self.mill.product} | data.lookup("technologies", "product")
        self.co_products = grouped((row.product, row) for row in data.rows(CoProductsRow))
        self.other_products, self.other_conversions = data.keyed(OtherProductsRow), by_year(data, OtherConversionsRow)
        self.mill_products = {self.mill.product, *(product for plant, product in self.other_products if plant == MILL)}
        self.existing = [
            (row, self.finance.existing(row, self.technologies[row.technology].life))
            for row in data.rows(ExistingPlantsRow)
        ]
        self._schedules: dict[tuple[int, int | None], Schedule] = {}

    def schedule(self, investment: Investment) -> Schedule:
        if (at := (investment[2], self.technologies[investment[0]].life)) not in self._schedules:
            self._schedules[at] = self.finance.schedule(*at)
        return self._schedules[at]

    def in_calendar(self, year: int) -> int | None:
        first = self.finance.terms.first_year
        return None if first is None else first + year - self.finance.years[0]

    def outputs(self, made: Any, others: Any) -> dict[Output, Any]:
        """From what `make` and `make_other` have for each index: their variables, or their amounts."""
        own = {(plant, self.product[plant], year): one for (plant, year), one in made.items()}
        return own | dict(others.items())

    def capacity_use(self, plant: str, product: str) -> tuple[str | None, float]:
        """The product again if it has a capacity to itself, and what one unit takes."""
        if (row := self.other_products.get((plant, product))) is None:
            return None, 1.0
        return None if row.shares_capacity else product, row.capacity_use

    @cached_property
    def standing(self) -> defaultdict[tuple[str, int], float]:
        """The existing plants' capacity, by technology and year."""
        capacity = defaultdict[tuple[str, int], float](float)
        for row, schedule in self.existing:
            for year in schedule.in_place:
                capacity[row.technology, year] += row.capacity
        return capacity

    @cached_property
    def standing_power(self) -> dict[tuple[str, int], float]:
        """The electricity that they take."""
        uses = ((at, size * self.technologies[at[0]].electricity_use) for at, size in self.standing.items())
        return {at: power for at, power in uses if power}

    def is_forced(self, technology: str, option: str) -> bool:
        """An existing plant is the one that `build` asks for, unless that names a cycle which is still to come."""
        row = self.options[technology, option]
        is_built = any((plant.technology, plant.option) == (technology, option) for plant, _ in self.existing)
        return row.decision == "build" and not (is_built and row.cycle is None)

    @cached_property
    def investments(self) -> dict[Investment, float]:
        """Those that no existing plant stands in the way of, with their costs."""
        taken = {
            (row.technology, row.option, year) for row, one in self.existing if row.capacity for year in one.in_place
        }
        costs = self.investment_costs.items()
        return {at: cost for at, cost in costs if (*at[:2], self.finance.first_year(at[2])) not in taken}

    @cached_property
    def investment_costs(self) -> dict[Investment, float]:
        """After any subsidy. A plan that was made for plants with other lives may have any of these."""
        given, costs = self.data.lookup("investment_costs", "cost"), {}
        for (name, option), row in self.options.items():
            law = self.technologies[name]
            first = law.reference_cost * (row.capacity / law.reference_capacity) ** law.scale_exponent
            for cycle in self.finance.cycles:
                if row.decision != "exclude" and row.cycle in (None, cycle):
                    cost = given.get((name, option, cycle), first * (1 + law.reference_cost_trend) ** (cycle - 1))
                    costs[name, option, cycle] = cost * (1 - law.subsidy)
        return costs


def in_first_cycle(data: Frames) -> pl.Expr:
    return pl.col("cycle") == Finance(data.rows(FinanceRow)[0]).cycles[0]


def timeline(data: Data) -> Timeline:
    finance = Finance(data.rows(FinanceRow)[0])
    cycles = {cycle: at for at, cycle in enumerate(finance.cycles)}
    years = {year: cycles[finance.cycle_of(year)] for year in finance.years}
    return Timeline("cycle", {"cycle": cycles, "year": years}, "year")
