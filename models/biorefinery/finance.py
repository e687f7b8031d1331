"""What an investment means for each year's cash: the paper's (9) to (16), stopping once it is written off or repaid."""

from dataclasses import dataclass

from models.biorefinery.rows import (
    FinanceRow,
)


@dataclass(frozen=True)
class Finance:
    terms: FinanceRow
    taxes_gain: bool = False

    @property
    def years(self) -> range:
        return range(1, self.terms.years + 1)

    @property
    def cycles(self) -> range:
        return range(1, self.cycle_of(self.terms.years) + 1)

    def cycle_of(self, year: int) -> int:
        return int((year - 1) // self.terms.cycle_years + 1)

    def first_year(self, cycle: int) -> int:
        return int((cycle - 1) * self.terms.cycle_years + 1)

    def discount(self, year: int) -> float:
        return float((1 + self.terms.discount_rate) ** -year)

    def part(self, life: int, cycle: int, year: int) -> float:
        """The share of an investment that falls in a year, when it is spread evenly over a life."""
        return 1 / life if 0 <= year - self.first_year(cycle) < life else 0.0

    def present_value(self, life: int, cycle: int) -> float:
        return sum(self.part(life, cycle, year) * self.discount(year) for year in self.years)

    def salvage(self, cycle: int) -> float:
        """Book value less debt at the horizon, as a share of the investment."""
        return sum(
            self.part(self.terms.repayment_years, cycle, year) - self.part(self.terms.economic_life, cycle, year)
            for year in self.years
        )

    def taxed_gain(self, cycle: int) -> float:
        """Book value less the value for tax at the horizon, as a share of the investment, if the study taxes it."""
        return self.taxes_gain * sum(
            self.part(self.terms.fiscal_life, cycle, year) - self.part(self.terms.economic_life, cycle, year)
            for year in self.years
        )
