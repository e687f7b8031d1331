"""A scenario's risk in a planner's words, for the terminal and the report alike."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from math import floor, isclose, log10
from typing import Any

import polars as pl

from models.wording import counted, figure, in_a_row, said, sentence_case
from pipelines.analysis.risk.outcomes import CASH, IN_BUDGET, OBJECTIVE
from pipelines.warehouse.read.margins import signed
from pipelines.warehouse.read.queries import Published

Row = Mapping[str, Any]
COLUMNS = {
    "plan": "Plan",
    "mean": "Mean",
    "p10": "10% are lower",
    "p50": "Median",
    "p90": "90% are lower",
    "tail_mean": "Mean of the worst tenth",
}
_MONEY = (OBJECTIVE, CASH, IN_BUDGET)
_AMOUNTS = (*COLUMNS, "budget", "mean_with_plan")
_FEW = 50
_WAYS = {1: "more", -1: "less"}


def with_error(value: float | None, error: float | None) -> str:
    """To the second digit of the error, as further digits are chance."""
    if value is None:
        return ""
    if not error or error < 1e-9 * abs(value):
        return figure(value)
    digits = 1 - floor(log10(error))
    return " ± ".join(f"{round(one, digits) + 0.0:,.{max(digits, 0)}f}" for one in (value, error))


def _same(one: float | None, other: float | None) -> bool:
    return one is other if one is None or other is None else isclose(one, other, rel_tol=1e-7)


def _chance(row: Row, column: str) -> str:
    share, error = 100 * row[column], 100 * row[f"{column}_error"]
    if share in (0, 100):
        return f"{'under' if share == 0 else 'over'} {abs(share - error):.1f}%"
    digits = int(min(share, 100 - share, error) < 1)
    if error < min(share, 100 - share):
        return f"{share:.{digits}f}% ± {error:.{digits}f} points"
    # The error is the interval's longer side, which is the one towards a half.
    side, end = ("high", share + error) if share <= 50 else ("low", share - error)
    return f"{share:.{digits}f}%, and may be as {side} as {end:.{digits}f}%"


@dataclass(frozen=True)
class RiskStory:
    study: Published
    """As it is shown, which may be as a margin."""
    risk: pl.DataFrame
    risk_drivers: pl.DataFrame
    futures: pl.DataFrame
    """These three are one scenario's rows, with the warehouse's signs."""

    @property
    def scenario(self) -> str:
        return str(self.risk["scenario"][0])

    @property
    def noun(self) -> str:
        return str(self.study.facts["objective_name"])

    @cached_property
    def rows(self) -> dict[str, Row]:
        """By metric. A figure that should be 0, and always is, has no row. Nor has cash that repeats the objective."""
        found: dict[str, Row] = {}
        for row in self.risk.to_dicts():
            if self.study.is_margin and row["metric"] in _MONEY:
                row |= {
                    f"p{10 + 80 * side}{part}": row[f"p{90 - 80 * side}{part}"]
                    for side in (0, 1)
                    for part in ("", "_error")
                }
                row |= {name: row[name] and -row[name] for name in _AMOUNTS}
            if row["metric"] in _MONEY or row["plan"] or row["mean_with_plan"]:
                found[row["metric"]] = row
        if CASH in found and all(_same(found[CASH][name], found[OBJECTIVE][name]) for name in _AMOUNTS):
            del found[CASH]
        return found

    @property
    def results(self) -> list[float]:
        return signed(self.study, "futures", self.futures)["objective"].drop_nulls().to_list()

    @property
    def is_a_cost(self) -> bool:
        senses = self.study.scenarios["sense"].drop_nulls()
        return senses[0] == "minimize" and not self.study.is_margin

    def name_of(self, metric: str) -> str:
        return {OBJECTIVE: self.noun, CASH: f"{self.noun} in cash"}.get(metric, metric.replace(OBJECTIVE, self.noun))

    def without_plan(self) -> str | None:
        row, lacking = self.rows[OBJECTIVE], self.futures.filter(pl.col("objective").is_null()).sort("future")
        if not lacking.height:
            return None
        unsettled = lacking.filter(pl.col("status") != "infeasible").height
        rest, numbers = row["mean_with_plan"], in_a_row(lacking["future"], 8, "others")
        return (
            f"In {lacking.height:,} of the {row['futures']:,} futures the commitments leave no plan. That is a chance of "
            f"{_chance(row, 'chance_without_plan')}."
            + (f" It is future {numbers}." if lacking.height == 1 else f" They are futures {numbers}.")
            + f" In {unsettled:,} of them the solver could not tell whether there is one." * bool(unsettled)
            + " A future without a plan counts as worse than all others, in every chance below too, so there is no mean."
            + f" The others alone have a mean {self.noun} of {said(rest)} {row['unit']}." * (rest is not None)
        )

    def sentences(self) -> Iterator[str]:
        row, money = self.rows[OBJECTIVE], self.rows[OBJECTIVE]["unit"]
        bad, way = (row["p90"], "above") if self.is_a_cost else (row["p10"], "below")
        yield (
            f"The plan has a {self.noun} of {said(row['plan'])} {money}."
            + f" Over {counted(row['futures'], 'future')}, the mean is {said(row['mean'])}." * (row["mean"] is not None)
            + f" One future in ten is {way} {said(bad)}" * (bad is not None)
            + (
                f", and those average {said(row['tail_mean'])}."
                if row["tail_mean"] is not None
                else "." * (bad is not None)
            )
        )
        yield f"The chance that the {self.noun} ends {way} the plan's is {_chance(row, 'chance_worse_than_plan')}."
        for metric, own in self.rows.items():
            if own["chance_worse_than_budget"] is not None:
                budget = f"the budget's {said(own['budget'])} {money}"
                yield f"The chance that the {self.name_of(metric)} ends {way} {budget} is {_chance(own, 'chance_worse_than_budget')}."
        or_none = ", or of no plan," * bool(row["without_plan"])
        for own in self.risk.drop_nulls("chance_above_zero").to_dicts():
            if own["metric"] in self.rows or own["metric"] == "shortfall":
                yield f"The chance of any {own['metric']}{or_none} is {_chance(own, 'chance_above_zero')}."

    def table(self) -> list[tuple[str, list[tuple[str, float | None]]]]:
        """For each metric its name, and each of `COLUMNS` in words and exactly."""
        return [
            (
                f"{sentence_case(self.name_of(metric))}{', ' * bool(row['unit'])}{row['unit'].replace('m3', 'm³')}",
                [(with_error(row[name], row.get(f"{name}_error")) or "no plan", row[name]) for name in COLUMNS],
            )
            for metric, row in self.rows.items()
        ]

    @cached_property
    def drivers(self) -> list[Row]:
        return list(signed(self.study, "risk_drivers", self.risk_drivers).sort("rank").to_dicts())

    def driver_sentences(self) -> Iterator[str]:
        if not self.drivers:
            yield "There are too few futures with a plan to rank the draws."
        for one in self.drivers:
            if one["swing"] <= one["swing_error"]:
                yield f"{sentence_case(one['label'])}: the {self.noun} moves too little to tell."
                continue
            low, high = (_drawn(one["operation"], one[end]) for end in ("low", "high"))
            way = (
                f"Higher means {_WAYS[one['direction']]} {self.noun}"
                if one["direction"]
                else "It does not work in one direction"
            )
            yield (
                f"{sentence_case(one['label'])}: going from {low} to {high} moves the {self.noun} by "
                f"{with_error(one['swing'], one['swing_error'])} {self.study.facts['currency']}. {way}."
            )

    def notes(self) -> Iterator[str]:
        row = self.rows[OBJECTIVE]
        if row["without_plan"]:
            yield (
                "The ranking is of the futures that have a plan, so it does not show which draw leaves the others without. "
                "To see why a future has none, print it as a scenario with the option --future of woodplan risk, and run that."
            )
        yield str(row["held"])
        yield "Each ± is the sampling error, which holds 19 times in 20. Four times the futures halve it. It says nothing of whether the draws are the right ones."
        if row["futures"] < _FEW:
            yield f"With fewer than {_FEW} futures, the worst tenth rests on very few, and its error may be larger than shown."
        if early := self.futures.filter(status="feasible").height:
            yield f"In {counted(early, 'future')} the plan is not proven the best, so the figures may be a little too bad."


def _drawn(operation: str, value: float) -> str:
    return (
        f"{100 * (value - 1):+,.{int(abs(value - 1) < 0.1)}f}%"
        if operation == "multiply"
        else "+" * (operation == "add" and value > 0) + figure(value)
    )
