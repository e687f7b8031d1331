"""A forecast against its budget, with the cash first, for the terminal, the report and the workbook alike."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from models.core.past import ASSUMED, CASH, PLACES
from models.wording import figure, figures_of, in_a_row, percent, period_words, price_words, sentence_case, spoken
from pipelines.study.study import usable_model
from pipelines.warehouse.read.margins import signed
from pipelines.warehouse.read.queries import Published

FIGURES = ("budget", "value", "price_effect", "volume_effect", "quantity_effect", "mix_effect")
BY = ("site", "supplier", "origin", "destination", "lane", "item")
NOT_CASH = "not cash"
_CAUSES = 5
_NAME = pl.when(pl.col("basis") == ASSUMED).then(pl.lit("assumed_") + pl.col("term")).otherwise("term")
_LANE = pl.format("{} to {}", "origin", "destination")
_EFFECTS = {
    "price_effect": ("Higher prices for {}", "Lower prices for {}"),
    "quantity_effect": ("More {}", "Less {}"),
    "mix_effect": ("Another mix of {1} for {0}",) * 2,
}
_DEEDS = {
    "raw_material": ("bought", "sources"),
    "transport": ("hauled", "lanes"),
    "sales": ("sold", "customers"),
    "chipping": ("chipped", "sites"),
    "storage": ("stored", "sites"),
}
"""For a term, what is done with its items, and what they are a mix of."""


def is_cash(study: Published) -> pl.Expr:
    """For each row's term. An edition of an earlier release does not say."""
    marked = study.terms.drop_nulls("is_cash")
    others = marked.filter(~pl.col("is_cash"))["term"] if marked.height else usable_model(study.facts["model"]).bases
    return ~pl.col("term").is_in(list(others))


def assumed_terms(study: Published, scenario: str) -> list[str]:
    """Those that have an amount which no log has."""
    return study.terms.filter(pl.col("assumed").abs() >= 0.005, scenario=scenario)["term"].to_list()


def to_date(study: Published, scenario: str) -> list[str]:
    """What the closed periods came to, and which prices are carried on from them."""
    terms = study.terms.filter(pl.col("actual").is_not_null(), scenario=scenario).with_columns(
        pl.col("assumed").fill_null(0)
    )
    if terms.is_empty():
        return []
    cash, money = terms.filter(is_cash(study)), study.facts["currency"]
    beside = [
        *terms.filter(~is_cash(study)).select("term", "actual").rows(),
        *cash.select(pl.lit("assumed_") + pl.col("term"), "assumed").rows(),
    ]
    total = float((cash["actual"] - cash["assumed"]).sum())
    noun, amount = study.facts["objective_name"], figures_of(abs(total))
    sentences = [
        f"In cash, the {noun} through {period_words(study.facts['closed_through'])} is {amount(total)} {money}.",
        *_beside(beside, f"the {noun}", amount),
    ]
    if study.carried.height:
        moves = (
            f"{price_words(kind, item)} by {percent(100 * (factor - 1))}"
            for kind, item, factor in study.carried.select("kind", "item", "factor").rows()
        )
        sentences.append(f"From what was last paid, the open periods move {in_a_row(moves, 30, 'prices')}.")
    return sentences


def above_totals(study: Published, scenario: str) -> list[str]:
    """`to_date`, for a place where the whole plan's figures follow, which could be taken for the year's cash."""
    if not (sentences := to_date(study, scenario)):
        return []
    return [*sentences, f"The totals below {whole_plan(study, scenario)}."]


def whole_plan(study: Published, scenario: str) -> str:
    horizon = study.scenarios.filter(scenario=scenario)["horizon"].item()
    return f"are for the whole plan{f' of {horizon}' * bool(horizon)}, and include what is {NOT_CASH}"


def _beside(parts: Sequence[tuple[str, float]], what: str, amount: Callable[[float], str]) -> list[str]:
    """The largest first."""
    named = [
        f"{spoken(name)} {'lowers' if part < 0 else 'raises'} {'it' if at else what} by {amount(abs(part))}"
        for at, (name, part) in enumerate(sorted(parts, key=lambda one: -abs(one[1])))
        if abs(part) >= 0.005
    ]
    return [f"Beside that, and {NOT_CASH}: {in_a_row(named, 30)}."] * bool(named)


@dataclass(frozen=True)
class Cause:
    label: str
    amount: float
    sentence: str


@dataclass(frozen=True)
class Forecast:
    study: Published
    variance: pl.DataFrame
    stored_details: pl.DataFrame
    periods: pl.DataFrame
    """These are one scenario's rows of `variance`, `variance_details` and `period_terms`, as the warehouse signs them."""

    @cached_property
    def details(self) -> pl.DataFrame:
        """An edition of an earlier release has none, and is then told by its terms."""
        rows = self.stored_details
        if rows.is_empty():
            rows = self.variance.with_columns(
                *(pl.lit(None, pl.String).alias(name) for name in PLACES),
                is_cash=is_cash(self.study),
                basis=pl.when(is_cash(self.study)).then(pl.lit(CASH)).otherwise(pl.lit(NOT_CASH)),
                quantity_effect="volume_effect",
                mix_effect=0.0,
            )
        rows = rows.filter(pl.col("period").is_in(self.order))
        return signed(self.study, "variance_details", rows).with_columns(name=_NAME, lane=_LANE)

    @cached_property
    def order(self) -> list[str]:
        """The budget's periods."""
        planned = self.periods.sort("position").select("period", "in_budget").unique(maintain_order=True).rows()
        named = dict.fromkeys([*(period for period, _ in planned), *self.variance["period"]])
        return [period for period in named if dict(planned).get(period, True)]

    def total(self, rows: pl.Expr | bool = True) -> dict[str, float]:
        return _sums(self.details.filter(rows), pl.lit("")).drop("name").sum().row(0, named=True)

    def by_term(self, rows: pl.Expr | bool = True) -> pl.DataFrame:
        """The cash, and then the rest by name."""
        own = self.details.filter(rows).sort(~pl.col("is_cash"), "name")
        return _sums(own, pl.col("name"), "is_cash")

    def by_period(self) -> pl.DataFrame:
        """The cash. `other` is the difference in the rest."""
        cash = _sums(self.details.filter("is_cash"), pl.col("period"))
        other = _sums(self.details.filter(~pl.col("is_cash")), pl.col("period")).select("name", other="difference")
        rows = pl.DataFrame({"name": self.order}, {"name": pl.String})
        return (
            rows.join(cash, on="name", how="left", maintain_order="left")
            .join(other, on="name", how="left", maintain_order="left")
            .fill_null(0.0)
        )

    def by(self, column: str) -> pl.DataFrame:
        """The cash, with the largest difference first; then the cash that has no such name; then what is not cash."""
        cash, has_name = self.details.filter("is_cash"), pl.col(column).is_not_null()
        named = _sums(cash.filter(has_name), pl.col(column)).sort(-pl.col("difference").abs(), "name")
        rest = _sums(cash.filter(~has_name), pl.col("term")).with_columns(
            pl.format(f"{{}}, with no {column}", pl.col("name").str.replace_all("_", " ")).alias("name")
        )
        others = _sums(
            self.details.filter(~pl.col("is_cash")), pl.col("name").str.replace_all("_", " ") + f", {NOT_CASH}"
        )
        return pl.concat(
            [named.with_columns(is_named=True), *(one.with_columns(is_named=False) for one in (rest, others))]
        )

    def opening(self) -> list[str]:
        cash, money, noun = (
            self.total(pl.col("is_cash")),
            self.study.facts["currency"],
            self.study.facts["objective_name"],
        )
        span, amount = (
            f"{period_words(self.order[0])} to {period_words(self.order[-1])}",
            figures_of(abs(cash["budget"])),
        )
        moved = f"{amount(abs(cash['difference']))} {_way(cash['difference'])}"
        sentences = [
            f"In cash, the {noun} for {span} is forecast at {amount(cash['value'])} {money}, against {amount(cash['budget'])} "
            f"in the budget. That is {moved if amount(abs(cash['difference'])) != '0' else 'the same'}."
        ]
        if others := self.by_term(~pl.col("is_cash")).select("name", "difference").rows():
            whole = self.total()
            sentences += [
                *_beside(others, f"the {noun} against the budget", amount),
                f"With what is {NOT_CASH}, the {noun} is {amount(whole['value'])}, against {amount(whole['budget'])}.",
            ]
        return [*sentences, *self.beyond()]

    def beyond(self) -> list[str]:
        rows = (
            signed(self.study, "period_terms", self.periods)
            .filter(~pl.col("period").is_in(self.order))
            .sort("position")
        )
        if rows.is_empty() or not rows["amount"].abs().sum():
            return []
        cash, periods = float(rows.filter("is_cash")["amount"].sum()), rows["period"].unique(maintain_order=True)
        return [
            f"The plan also covers {period_words(periods[0])} to {period_words(periods[-1])}, which the budget does not. "
            f"In cash, the {self.study.facts['objective_name']} of those periods is {figure(cash)} {self.study.facts['currency']}."
        ]

    @cached_property
    def causes(self) -> list[Cause]:
        """The largest. In cash, a cause is the price, the quantity or the mix of one item in one term."""
        cash, found = self.details.filter("is_cash"), list[Cause]()
        for (term, item), rows in cash.group_by("term", "item", maintain_order=True):
            deed, among = _DEEDS.get(term, (f"({spoken(term)})", "sources"))
            what = spoken(term) if item is None else f"{item} {deed}"
            way = float(rows["budget"].sum() or rows["value"].sum())
            for effect, (up, down) in _EFFECTS.items():
                amount = float(rows[effect].sum())
                found.append(
                    self._cause((up if amount * way > 0 else down).format(what, among), rows, pl.col(effect), "")
                )
        for (name,), rows in self.details.filter(~pl.col("is_cash")).group_by("name", maintain_order=True):
            then = " No log has it." if rows["basis"][0] == ASSUMED else " That is not cash."
            found.append(self._cause(sentence_case(spoken(name)), rows, pl.col("value") - pl.col("budget"), then))
        least = 1e-7 * float(self.details["budget"].abs().sum()) + 0.005
        return sorted((one for one in found if abs(one.amount) > least), key=lambda one: -abs(one.amount))[:_CAUSES]

    def _cause(self, label: str, rows: pl.DataFrame, effect: pl.Expr, then: str) -> Cause:
        place = pl.coalesce(
            pl.lit("on the lane from ") + pl.col("lane"),
            pl.concat_str(pl.lit("at ") + pl.col("site"), pl.lit(" from ") + pl.col("supplier"), ignore_nulls=True),
        )
        parts = rows.group_by(place=place).agg(part=effect.sum())
        amount, named = float(parts["part"].sum()), parts.filter(pl.col("place") != "")
        noun, money = self.study.facts["objective_name"], self.study.facts["currency"]
        sentence = f"{label}: the {noun} is {figure(abs(amount))} {money} {_way(amount)}."
        for where, part in named.sort(-pl.col("part") * amount, "place").head(1).rows():
            if abs(part - amount) <= 1e-6 * abs(amount):
                sentence += f" All of it is {where}."
            elif abs(part) > abs(amount) and part * amount > 0:
                sentence += f" It is {figure(abs(part))} {_way(part)} {where}, and {figure(abs(amount - part))} {_way(-part)} elsewhere."
            elif part * amount > 0:
                sentence += f" The largest part, {figure(abs(part))}, is {where}."
        return Cause(label, amount, sentence + then)

    def waterfall(self) -> list[tuple[str, float]]:
        """The budget, each step, and the forecast."""
        whole = self.total()
        rest = whole["difference"] - sum(one.amount for one in self.causes)
        others = [("All other causes", rest)] * (abs(rest) > 1e-9 * abs(whole["budget"]) + 0.005)
        return [
            ("Budget", whole["budget"]),
            *((one.label, one.amount) for one in self.causes),
            *others,
            ("Forecast", whole["value"]),
        ]


def _way(amount: float) -> str:
    return "lower" if amount < 0 else "higher"


def _sums(rows: pl.DataFrame, name: pl.Expr, *more: str) -> pl.DataFrame:
    """`actual` is the part of the value that is in closed periods."""
    actual = (pl.col("value") * pl.col("is_actual")).sum()
    sums = (
        rows.with_columns(name=name)
        .group_by("name", *more, maintain_order=True)
        .agg(pl.col(FIGURES).sum(), actual=actual)
    )
    return sums.with_columns(difference=pl.col("value") - pl.col("budget"))


def shortened(rows: pl.DataFrame, most: int) -> pl.DataFrame:
    """Rows of `Forecast.by`, with the names after the first so many as one row."""
    named, others = rows.filter("is_named"), rows.filter(~pl.col("is_named"))
    if named.height <= most + 1:
        return rows
    rest = named.slice(most).select(
        pl.exclude("name", "is_named").sum(), name=pl.format("{} others", pl.len()), is_named=False
    )
    return pl.concat([named.head(most), rest, others], how="diagonal")


def breakdowns(forecast: Forecast, columns: Sequence[str] = BY) -> dict[str, pl.DataFrame]:
    """Those that have any name."""
    return {column: rows for column in columns if (rows := forecast.by(column))["is_named"].any()}
