"""The investments that are open, and the tables by year."""

from functools import cached_property

from models.biorefinery.finance import Finance
from models.biorefinery.tables import MILL, RefineryOptions
from models.biorefinery.years import by_year
from models.core.frames import Inputs, grouped

Data = Inputs[RefineryOptions]
Investment = tuple[str, str, int]
"""Technology, option and cycle."""


class Network:
    def __init__(self, data: Data) -> None:
        self.data, self.mill = data, data.rows("mill")[0]
        self.finance = Finance(data.rows("finance")[0], data.options.tax_salvage_gain)
        self.technologies, self.options = data.keyed("technologies"), data.keyed("capacity_options")
        self.supply, self.demand, self.conversions, self.costs = (
            by_year(data, name) for name in ("supply", "demand", "conversions", "production_costs")
        )
        self.product = {MILL: self.mill.product} | data.lookup("technologies", "product")
        self.co_products = grouped((row.product, row) for row in data.rows("co_products"))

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
