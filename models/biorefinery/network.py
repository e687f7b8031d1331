"""The investments that are open, and the tables by year."""

from functools import cached_property

from models.biorefinery.finance import Finance, Schedule
from models.biorefinery.rows import (
    CapacityOptionsRow,
    ConversionsRow,
    CoProductsRow,
    DemandRow,
    FinanceRow,
    MillRow,
    ProductionCostsRow,
    SupplyRow,
    TechnologiesRow,
)
from models.biorefinery.tables import MILL, RefineryOptions
from models.biorefinery.years import by_year
from models.core.frames import Inputs, grouped
from models.core.timeline import Timeline

Data = Inputs[RefineryOptions]
Investment = tuple[str, str, int]
"""Technology, option and cycle."""


class Network:
    def __init__(self, data: Data) -> None:
        self.data, self.mill = data, data.rows(MillRow)[0]
        self.finance = Finance(data.rows(FinanceRow)[0], data.options.tax_salvage_gain)
        self.technologies, self.options = data.keyed(TechnologiesRow), data.keyed(CapacityOptionsRow)
        self.supply, self.demand = by_year(data, SupplyRow), by_year(data, DemandRow)
        self.conversions, self.costs = by_year(data, ConversionsRow), by_year(data, ProductionCostsRow)
        self.product = {MILL: self.mill.product} | data.lookup("technologies", "product")
        self.co_products = grouped((row.product, row) for row in data.rows(CoProductsRow))

        self._schedules: dict[tuple[int, int | None], Schedule] = {}

    def schedule(self, investment: Investment) -> Schedule:
        if (at := (investment[2], self.technologies[investment[0]].life)) not in self._schedules:
            self._schedules[at] = self.finance.schedule(*at)
        return self._schedules[at]

    def in_calendar(self, year: int) -> int | None:
        first = self.finance.terms.first_year
        return None if first is None else first + year - 1

    @cached_property
    def investments(self) -> dict[Investment, float]:
        """What each one costs, after any subsidy."""
        given, costs = self.data.lookup("investment_costs", "cost"), {}
        for (name, option), row in self.options.items():
            law = self.technologies[name]
            first = law.reference_cost * (row.capacity / law.reference_capacity) ** law.scale_exponent
            for cycle in self.finance.cycles:
                if row.decision != "exclude" and row.cycle in (None, cycle):
                    cost = given.get((name, option, cycle), first * (1 + law.reference_cost_trend) ** (cycle - 1))
                    costs[name, option, cycle] = cost * (1 - law.subsidy)
        return costs


def timeline(data: Data) -> Timeline:
    finance = Finance(data.rows(FinanceRow)[0])
    years = {year: finance.cycle_of(year) - 1 for year in finance.years}
    return Timeline("cycle", {"cycle": {cycle: cycle - 1 for cycle in finance.cycles}, "year": years}, "year")
