"""What an investment means for each year's cash: the paper's (9) to (16), stopping once it is written off or repaid."""

from collections.abc import Mapping
from dataclasses import dataclass

from models.biorefinery.rows import ExistingPlantsRow, FinanceRow

ByYear = Mapping[int, float]


@dataclass(frozen=True)
class Balance:
    book_value: float
    tax_value: float
    debt: float


@dataclass(frozen=True)
class Schedule:
    """For each year of the horizon, shares of one investment; or money, for a plant that stands already."""

    opening: Balance
    years_to_repay: int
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

    def balance_after(self, last: int) -> Balance:
        def left(opening: float, parts: ByYear) -> float:
            rest = opening - sum(part for year, part in parts.items() if year <= last)
            return rest if rest > 1e-9 * opening else 0.0

        one = self.opening
        return Balance(
            left(one.book_value, self.accounting), left(one.tax_value, self.fiscal), left(one.debt, self.repaid)
        )


@dataclass(frozen=True)
class Finance:
    terms: FinanceRow
    taxes_gain: bool = False

    @property
    def years(self) -> range:
        return range(self.terms.years_past + 1, self.terms.years_past + self.terms.years + 1)

    @property
    def cycles(self) -> range:
        return range(self.cycle_of(self.years[0]), self.cycle_of(self.years[-1]) + 1)

    def cycle_of(self, year: int) -> int:
        return int((year - 1) // self.terms.cycle_years + 1)

    def first_year(self, cycle: int) -> int:
        return int((cycle - 1) * self.terms.cycle_years + 1)

    def discount(self, year: int) -> float:
        return float((1 + self.terms.discount_rate) ** (self.terms.years_past - year))

    def present_value(self, amounts: ByYear) -> float:
        return sum(amount * self.discount(year) for year, amount in amounts.items())

    def schedule(self, cycle: int, life: int | None) -> Schedule:
        return self._schedule(self.first_year(cycle), 0, life, Balance(1, 1, 1), self.terms.repayment_years)

    def existing(self, plant: ExistingPlantsRow, life: int | None) -> Schedule:
        """A blank value for tax is what would be left of the first cost that the book value implies."""
        terms, age, tax_value = self.terms, plant.age, plant.tax_value
        if tax_value is None:
            share = 1 - age / self._book_life(life)
            tax_value = plant.book_value / share * max(1 - age / terms.fiscal_life, 0) if share > 0 else 0.0
        years_to_repay = plant.years_to_repay or max(terms.repayment_years - age, 1)
        return self._schedule(
            self.years[0], age, life, Balance(plant.book_value, tax_value, plant.debt), years_to_repay
        )

    def _book_life(self, life: int | None) -> int:
        return min(self.terms.economic_life, life or self.terms.economic_life)

    def _schedule(self, first: int, age: int, life: int | None, opening: Balance, years_to_repay: int) -> Schedule:
        """A plant that retires loses its book value over its life, and the rest of its value for tax in its last year.

        A value whose time is already up goes in the first year.
        """
        terms, standing = self.terms, None if life is None else max(life - age, 0)

        def spread(amount: float, over: int, ending: int | None = None) -> dict[int, float]:
            over = max(over, 1)
            count = over if ending is None else min(over, max(ending, 1))
            parts = [amount / over] * (count - 1) + [amount * (over - count + 1) / over]
            return {year: parts[year - first] if 0 <= year - first < count else 0.0 for year in self.years}

        def at_the_end(amount: float) -> dict[int, float]:
            return {year: amount * (year == self.years[-1]) for year in self.years}

        fiscal = spread(opening.tax_value, terms.fiscal_life - age, standing)
        accounting = spread(opening.book_value, self._book_life(life) - age)
        repaid = spread(opening.debt, years_to_repay)
        owed = {year: max(1 - (year - first) / years_to_repay, 0) * (year >= first) for year in self.years}
        written_off = sum(accounting.values())
        return Schedule(
            opening,
            years_to_repay,
            fiscal,
            accounting,
            repaid,
            {year: terms.interest_rate * opening.debt * share for year, share in owed.items()},
            at_the_end(opening.book_value - opening.debt + sum(repaid.values()) - written_off),
            at_the_end(self.taxes_gain * (opening.book_value - opening.tax_value + sum(fiscal.values()) - written_off)),
            range(first, self.years.stop)[:standing],
        )
