"""The report's own tables, with each cell in words and with its exact value."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import polars as pl

from models.wording import counted, gap_text, percent, period_words, row_words, said, sentence_case, shown, spoken
from pipelines.delivery.briefing import unit_words
from pipelines.delivery.snapshot import Snapshot
from pipelines.warehouse.queries import largest_limits
from pipelines.warehouse.summaries import caution, variance_by
from pipelines.warehouse.words import Words

_MOST_ROWS = 12
_VERDICTS = {
    "optimal": "Best plan",
    "feasible": "Stopped early",
    "infeasible": "No plan is possible",
    "unbounded": "No plan: something has no limit",
    "no_solution": "No plan was found in time",
    "error": "Ended in an error",
}


@dataclass(frozen=True)
class Cell:
    text: str
    value: float | None = None
    tone: str = ""
    """`better` or `worse`."""
    scenario: str = ""
    """The one that it leads to."""


Line = Sequence[Cell | str]


@dataclass(frozen=True)
class Shown:
    title: str
    headings: Sequence[str]
    rows: Sequence[Line]
    texts: int = 1
    """How many columns come before the figures."""
    note: str = ""
    ends_in_words: int = 0
    """How many columns come after them."""

    def is_figure(self, column: int) -> bool:
        return self.texts <= column < len(self.headings) - self.ends_in_words


def verdict(result: dict[str, Any]) -> str:
    return "Failed its audit" if result["audit_passed"] is False else _VERDICTS[result["status"]]


def _amount(value: float | None) -> Cell:
    return Cell(said(value), value)


def _change(value: float | None, better: int, size: float = 0) -> Cell:
    """`better` is 1 if more is better. Against a total of some `size`, a trace is only rounding."""
    if value is None or abs(value) <= 1e-9 * abs(size) or said(value) == "0":
        return Cell("" if value is None else "0", value)
    return Cell("+" * (value > 0) + said(value), value, "better" if value * better > 0 else "worse" if better else "")


def _as_given(text: str) -> Cell | str:
    with suppress(ValueError):
        return Cell(shown(float(f"{float(text):.6g}")), float(text))
    return text


class Tables:
    def __init__(self, snapshot: Snapshot, sign: int) -> None:
        self._rows, self._study, self._words = snapshot.rows, snapshot.study, Words(snapshot.study)
        self._better, self._money = -sign, snapshot.study.facts["currency"]
        self._noun = snapshot.study.facts["objective_name"]

    def scenarios(self, title: str, results: Sequence[dict[str, Any]]) -> Shown:
        def against(row: dict[str, Any]) -> list[Cell | str]:
            if row["is_baseline"] or row["significant"] is False:
                return ["baseline" if row["is_baseline"] else "too small to tell", ""]
            change = _change(row["difference"], self._better)
            return [change, Cell(percent(row["percent"]), row["percent"], change.tone)]

        rows = [
            [
                Cell(row["scenario"], scenario=row["scenario"]),
                _amount(row["objective"] if row["audit_passed"] else None),
                *against(row),
                gap_text(row["gap"]),
                verdict(row),
                row["description"] or "",
            ]
            for row in results
        ]
        total = f"{sentence_case(self._noun)}, {self._money}"
        return Shown(
            title, ("Scenario", total, "Difference", "Percent", "Gap", "Result", "Description"), rows, ends_in_words=2
        )

    def changes(self, scenario: str) -> Iterator[Shown]:
        changes = self._rows("scenario_changes").filter(scenario=scenario)
        some = changes.filter(pl.int_range(pl.len()).over("table_name") < _MOST_ROWS // 2).head(_MOST_ROWS)
        if rows := [(*one[:2], *map(_as_given, one[2:])) for one in map(self._words.change, some.to_dicts())]:
            note = f"These are {some.height} of the {changes.height:,} values that differ." * (
                some.height < changes.height
            )
            yield Shown(
                f"What differs from {self._study.baseline}", ("What", "Where", "Before", "After"), rows, 2, note
            )

    def diagnosis(self, scenario: str) -> Iterator[Shown]:
        found = self._rows("diagnosis").filter(scenario=scenario).head(3 * _MOST_ROWS)
        if rows := [(str(remedy or ""), message) for remedy, message in found.select("remedy", "message").rows()]:
            note = "Make all the changes of any one remedy, and there is a plan."
            yield Shown("Why there is no plan", ("Remedy", "Finding"), rows, 2, note)

    def explaining(self, scenario: str) -> Iterator[Shown]:
        for make in (self._rules, self._limits, self._next_best):
            if (table := make(scenario)).rows:
                yield table

    def _rules(self, scenario: str) -> Shown:
        every = self._rows("rule_results").filter(scenario=scenario)
        tight = every.filter((pl.col("missed") > 0) | (pl.col("slack") == 0)).sort(
            -pl.col("missed"), maintain_order=True
        )
        rows: list[Line] = [
            (
                row["rule"],
                row_words(row["rule_index"]),
                Cell("Missed", tone="worse") if row["missed"] else "At its limit",
                *(
                    _amount(row[name])
                    if row["share_of"] is None or row[name] is None
                    else Cell(f"{said(100 * row[name])}%", row[name])
                    for name in ("value", "minimum", "maximum")
                ),
                *(_amount(row[name] or None) for name in ("missed", "penalty")),
            )
            for row in tight.head(5 * _MOST_ROWS).to_dicts()
        ]
        note = (
            f"The rules set {counted(every.height, 'limit')}. The plan misses or just meets {tight.height:,} of them."
        )
        headings = (
            "Rule",
            "Where",
            "Standing",
            "In the plan",
            "At least",
            "At most",
            "Missed by",
            f"Penalty, {self._money}",
        )
        return Shown("Rules that bind or are missed", headings, rows, 3, note)

    def _limits(self, scenario: str) -> Shown:
        prices = largest_limits(self._rows("shadow_prices").filter(scenario=scenario), _MOST_ROWS)
        rows: list[Line] = [
            (
                sentence_case(self._words.cell(row["limit_name"])) + " (not certain)" * (row["certain"] is False),
                row_words(row["limit_index"]),
                unit_words(row["unit"] or "", self._money),
                _amount(row["limit_value"]),
                *(_change(row[name], self._better) for name in ("shadow_price", "worth")),
            )
            for row in prices.to_dicts()
        ]
        note = f"The last two columns show how the {self._noun} moves, in {self._money}. They hold for small changes"
        note += ", with the yes-or-no decisions as they are." if prices["integers_fixed"].any() else "."
        note += " Try a figure that is not certain in a scenario before you rely on it." * (False in prices["certain"])
        return Shown(
            "What the limits are worth", ("Limit", "Where", "Unit", "As given", "One more", "1% more"), rows, 3, note
        )

    def _next_best(self, scenario: str) -> Shown:
        plans = self._rows("next_best").filter(scenario=scenario).sort("rank")
        rows = [
            (str(row["rank"]), row["description"], _amount(row["objective"]), _amount(row["loss"]))
            for row in plans.to_dicts()
        ]
        measure = plans["measure"][0] if plans.height else None
        title = f"How far the {self._words.cell(measure)} can move at little cost" if measure else "The next-best plans"
        return Shown(title, ("Rank", "How it differs", f"{sentence_case(self._noun)}, {self._money}", "Loss"), rows, 2)

    def variance(self, rows: pl.DataFrame) -> list[Shown]:
        """`rows` are the baseline's."""
        size, spent = float(rows["budget"].sum()), rows.with_columns(pl.col("value") * pl.col("is_actual"))
        closed, tables = set(rows.filter("is_actual")["period"]), []
        for column, named, last in (("period", period_words, "Forecast"), ("term", spoken, "Forecast for the year")):
            lines: list[Line] = [
                (
                    sentence_case(named(name)),
                    _amount(budget),
                    _amount(actual if column == "term" or name in (*closed, "total") else None),
                    _amount(None if column == "period" and name in closed else value),
                    *(_change(one, self._better, size) for one in moves),
                )
                for (name, budget, value, *moves), actual in zip(
                    variance_by(rows, column).rows(), variance_by(spent, column)["value"], strict=True
                )
            ]
            first = "Period" if column == "period" else f"Part of the {self._noun}"
            headings = (first, "Budget", "Actual", last, "Difference", "Of which price", "Of which volume")
            tables.append(Shown(f"By {first.lower()}", headings, lines))
        return tables

    def hindsight(self) -> Iterator[Shown]:
        terms, changes = self._rows("hindsight"), self._rows("hindsight_changes")
        if terms.height:
            size = float(terms["actual"].sum())
            rows = [
                (sentence_case(spoken(term)), _amount(actual), _amount(best), _change(saving, 1, size))
                for term, actual, best, saving in terms.select("term", "actual", "best", "saving").rows()
            ]
            title = f"{said(float(terms['saving'].sum()))} {self._money} could have been saved in the closed periods"
            yield Shown(
                title, (f"Part of the {self._noun}", "Actual", "At best", "Saving"), rows, 1, caution(terms["held"][0])
            )
        if changes.height:
            some = changes.sort(-pl.col("saving").abs()).head(_MOST_ROWS).sort(-pl.col("saving"))
            lines = [
                (sentence_case(spoken(term)), row_words(item), _amount(was), _amount(best), _change(saving, 1))
                for term, item, was, best, saving in some.drop("edition", "study").rows()
            ]
            headings = (f"Part of the {self._noun}", "Lane or choice", "Actual quantity", "Best quantity", "Saving")
            yield Shown("The largest changes", headings, lines, 2)
