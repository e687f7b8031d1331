"""What an investment means for each year's cash: the paper's (9) to (16), stopping once it is written off or repaid."""

from collections.abc import Mapping
from dataclasses import dataclass

from models.biorefinery.rows import FinanceRow

ByYear = Mapping[int, float]


@dataclass(frozen=True)
class Schedule:
    """For each year of the horizon, shares of one investment."""

    fiscal: ByYear
    accounting: ByYear
    repaid: ByYear
    interest: ByYear
    salvage: ByYear
    """Book value less debt, in the last year."""
    gain: ByYear
    """Book value less the value for tax, in the last year, if the study taxes it."""
    in_place: range
    """The years in which the plant stands."""

    def taxed(self, year: int) -> float:
        """What it adds to a year's taxable income."""
        return self.gain[year] - self.fiscal[year] - self.interest[year]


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

    def present_value(self, amounts: ByYear) -> float:
        return sum(amount * self.discount(year) for year, amount in amounts.items())

    def schedule(self, cycle: int, life: int | None) -> Schedule:
        """A plant that retires loses its book value over its life, and the rest of its value for tax in its last year."""
        first, terms = self.first_year(cycle), self.terms

        def spread(over: int, ending: int | None = None) -> dict[int, float]:
            count = min(over, ending or over)
            parts = [1 / over] * (count - 1) + [(over - count + 1) / over]
            return {year: parts[year - first] if 0 <= year - first < count else 0.0 for year in self.years}

        def at_the_end(amount: float) -> dict[int, float]:
            return {year: amount * (year == terms.years) for year in self.years}

        fiscal, accounting, repaid = (
            spread(terms.fiscal_life, life),
            spread(min(terms.economic_life, life or terms.economic_life)),
            spread(terms.repayment_years),
        )
        owed = {year: max(1 - (year - first) / terms.repayment_years, 0) * (year >= first) for year in self.years}
        return Schedule(
            fiscal,
            accounting,
            repaid,
            {year: terms.interest_rate * debt for year, debt in owed.items()},
            at_the_end(sum(repaid.values()) - sum(accounting.values())),
            at_the_end(self.taxes_gain * (sum(fiscal.values()) - sum(accounting.values()))),
            self.years[first - 1 :][:life],
        )
