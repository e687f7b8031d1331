"""The report's own tables, which are the same for every model."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import polars as pl

from models.wording import counted, figure, gap_text, percent, period_words, row_words, sentence_case, shown, spoken
from pipelines.delivery.attention import verdict
from pipelines.delivery.headlines import unit_words
from pipelines.delivery.report.cells import Amounts, Cell, Line, Shown, amount, change, with_totals
from pipelines.delivery.snapshot import Snapshot
from pipelines.warehouse.read.break_even_words import TITLE, break_even_notes, priced
from pipelines.warehouse.read.forecast import NOT_CASH, assumed_terms, is_cash
from pipelines.warehouse.read.margins import without_revenue
from pipelines.warehouse.read.queries import Published, largest_limits
from pipelines.warehouse.read.return_load_words import AS_IT_IS, EMPTY_WORK
from pipelines.warehouse.read.summaries import caution
from pipelines.warehouse.read.words import Words

_MOST_ROWS = 12
_MOST_FINDINGS = 60


def _as_given(text: str) -> Cell | str:
    with suppress(ValueError):
        return Cell(shown(float(f"{float(text):.10g}")), float(text))
    return text


def _cut_short(count: int, table: str) -> str:
    return f" These are the first {_MOST_FINDINGS} of {count:,} rows. The workbook's sheet {table} has them all." * (
        count > _MOST_FINDINGS
    )


def results_with_differences(study: Published) -> pl.DataFrame:
    objectives = study.comparison.filter(metric="objective").select("scenario", "difference", "percent", "significant")
    return study.scenarios.join(objectives, on="scenario", how="left", maintain_order="left")


class Tables:
    def __init__(self, snapshot: Snapshot, sign: int) -> None:
        """`sign` is the model's."""
        self._rows, self._study, self._words = snapshot.rows, snapshot.study, Words(snapshot.study)
        self.better, self._money = 1 if snapshot.study.is_margin else -sign, snapshot.study.facts["currency"]
        self._noun, self._inputs = snapshot.study.facts["objective_name"], snapshot.inputs

    def scenarios(self, names: Sequence[str], marks: Mapping[str, str]) -> Shown:
        results = results_with_differences(self._study).filter(pl.col("scenario").is_in(names)).to_dicts()

        def against(row: dict[str, Any]) -> list[Cell]:
            if row["is_baseline"] or row["significant"] is False:
                text = "baseline" if row["is_baseline"] else "too small to tell"
                return [Cell(text, row["difference"]), Cell("", row["percent"])]
            moved = change(row["difference"], self.better)
            return [moved, Cell(percent(row["percent"]), row["percent"], moved.tone)]

        def standing(row: dict[str, Any]) -> Cell | str:
            if row["scenario"] not in marks:
                return verdict(row)
            return Cell(verdict(row) + f": {marks[row['scenario']]}" * bool(row["audit_passed"]), tone="worse")

        rows = [
            [
                Cell(row["scenario"], scenario=row["scenario"]),
                amount(row["objective"] if row["audit_passed"] else None),
                *against(row),
                Cell(gap_text(row["gap"]), row["gap"] and 100 * row["gap"]),
                standing(row),
                row["description"] or "",
            ]
            for row in results
        ]
        note = " ".join(without_revenue(self._study, [row["scenario"] for row in results]))
        figures = (*self._in_money(sentence_case(self._noun), "Difference"), "Difference, %", "Gap, %")
        return Shown("", ("Scenario", *figures, "Result", "Description"), rows, note=note, ends_in_words=2)

    def _in_money(self, *headings: str) -> list[str]:
        return [f"{one}, {self._money}" for one in headings]

    def changes(self, scenario: str) -> Iterator[Shown]:
        changes = self._rows("scenario_changes").filter(scenario=scenario)
        some = changes.filter(pl.int_range(pl.len()).over("table_name") < _MOST_ROWS // 2).head(_MOST_ROWS)
        rows: list[Line] = []
        for row in some.to_dicts():
            what, where, *values = self._words.change(row)
            table, column = self._inputs.get(row["table_name"]), row["column_name"]
            unit = table.meaning(column)[0] if table and column in table.comments else ""
            rows.append((what, where, *map(_as_given, values), unit_words(unit, self._money)))
        if rows:
            note = f"These are {some.height} of the {changes.height:,} values that differ." * (
                some.height < changes.height
            )
            headings = ("What", "Where", "Before", "After", "Unit")
            yield Shown(f"What differs from {self._study.baseline}", headings, rows, 2, note, ends_in_words=1)

    def diagnosis(self, scenario: str) -> Iterator[Shown]:
        found = self._rows("diagnosis").filter(scenario=scenario)
        some = found.head(_MOST_FINDINGS).select("remedy", "message")
        if rows := [(str(remedy or ""), message) for remedy, message in some.rows()]:
            note = "Make all the changes of any one remedy, and there is a plan." * bool(found["remedy"].sum())
            note += _cut_short(found.height, "diagnosis")
            yield Shown("Why there is no plan", ("Remedy", "Finding"), rows, 2, note.strip())

    def explaining(self, scenario: str, rule_units: Mapping[str, str]) -> Iterator[Shown]:
        tables = (self._terms(scenario), self._rules(scenario, rule_units), self._limits(scenario))
        asked_for = self._next_best(scenario), self._break_even(scenario), self._return_loads(scenario)
        return (one for one in (*tables, *asked_for) if one.rows)

    def _terms(self, scenario: str) -> Shown:
        own = self._study.comparison.filter(pl.col("metric").is_in(set(self._study.terms["term"])), scenario=scenario)
        return with_totals(
            f"What the {self._noun} is made of",
            (f"Part of the {self._noun}",),
            [(sentence_case(spoken(term)),) for term in own["metric"]],
            [Amounts(f"Amount, {self._money}", own["value"].to_list())],
        )

    def _rules(self, scenario: str, units: Mapping[str, str]) -> Shown:
        every = self._rows("rule_results").filter(scenario=scenario)
        tight = every.filter((pl.col("missed") > 0) | (pl.col("slack") == 0)).sort(
            -pl.col("missed"), maintain_order=True
        )
        rows: list[Line] = [
            (
                row["rule"],
                row_words(row["rule_index"]),
                Cell("Missed", tone="worse") if row["missed"] else "At its limit",
                "% of " * (row["share_of"] is not None) + units.get(row["rule"], ""),
                *(
                    amount(row[name] if row["share_of"] is None else row[name] and 100 * row[name])
                    for name in ("value", "minimum", "maximum")
                ),
                *(amount(row[name] or None) for name in ("missed", "penalty")),
            )
            for row in tight.head(_MOST_FINDINGS).to_dicts()
        ]
        note = (
            f"The rules set {counted(every.height, 'limit')}. The plan misses or just meets {tight.height:,} of them."
        )
        if tight.filter(pl.col("missed") > 0)["share_of"].count():
            note += " A share is missed by an amount, and not by a percentage."
        figures = ("In the plan", "At least", "At most", "Missed by", *self._in_money("Penalty"))
        return Shown(
            "Rules that bind or are missed",
            ("Rule", "Where", "Standing", "Unit", *figures),
            rows,
            4,
            note + _cut_short(tight.height, "rule_results"),
        )

    def _limits(self, scenario: str) -> Shown:
        prices = largest_limits(self._rows("shadow_prices").filter(scenario=scenario), _MOST_ROWS)
        rows: list[Line] = [
            (
                sentence_case(self._words.cell(row["limit_name"])) + " (not certain)" * (row["certain"] is False),
                row_words(row["limit_index"]),
                unit_words(row["unit"] or "", self._money),
                amount(row["limit_value"]),
                *(change(row[name], self.better) for name in ("shadow_price", "worth")),
            )
            for row in prices.to_dicts()
        ]
        note = f"The last two columns show how the {self._noun} moves. They hold for small changes"
        note += ", with the yes-or-no decisions as they are." if prices["integers_fixed"].any() else "."
        note += " Try a figure that is not certain in a scenario before you rely on it." * (False in prices["certain"])
        headings = ("Limit", "Where", "Unit", "As given", *self._in_money("One more", "1% more"))
        return Shown("What the limits are worth", headings, rows, 3, note)

    def _next_best(self, scenario: str) -> Shown:
        plans = self._rows("next_best").filter(scenario=scenario).sort("rank")
        rows = [
            (str(row["rank"]), row["description"], amount(row["objective"]), amount(row["loss"]))
            for row in plans.to_dicts()
        ]
        measure = plans["measure"][0] if plans.height else None
        title = f"How far the {self._words.cell(measure)} can move at little cost" if measure else "The next-best plans"
        return Shown(title, ("Rank", "How it differs", *self._in_money(sentence_case(self._noun), "Loss")), rows, 2)

    def _break_even(self, scenario: str) -> Shown:
        every = self._rows("break_even_prices").filter(scenario=scenario)
        found = priced(every, self._money)
        rows: list[Line] = [(name, *map(amount, figures)) for name, *figures in found.rows()]
        return Shown(TITLE, tuple(found.columns), rows, 1, " ".join(break_even_notes(every)))

    def _return_loads(self, scenario: str) -> Shown:
        pairs = self._rows("return_loads").filter(scenario=scenario).with_columns(work=EMPTY_WORK)
        pairs = pairs.sort("work", descending=True, maintain_order=True)
        some, others = pairs.head(_MOST_FINDINGS), pairs.slice(_MOST_FINDINGS)
        ends = some.select("period", "truck", "origin", "destination", "return_origin", "return_destination").rows()
        names = [(period_words(period), truck, f"{a} → {b}", f"{c} → {d}") for period, truck, a, b, c, d in ends]
        has_more = bool(others.height)
        columns = [
            Amounts(f"{heading}, {unit}", [*some[name], *[rest] * has_more], has_total=unit != "km", unit=unit)
            for name, heading, unit in (
                ("amount", "Volume of each haul", "m³"),
                ("km_saved", "Saved on a round", "km"),
                ("work", "Empty driving saved", "m³·km"),
                ("saving", "Saving", self._money),
                ("co2_saved", "CO₂ saved at most", "t"),
            )
            if pairs[name].count()
            for rest in [None if unit == "km" else float(others[name].sum())]
        ]
        return with_totals(
            "Return loads",
            ("Period", "Truck", "Haul", "Return haul"),
            names + [(counted(others.height, "other pair"), "", "", "")] * has_more,
            columns,
            f"One truck drives each pair of hauls as a round. {AS_IT_IS}" + _cut_short(pairs.height, "return_loads"),
        )

    def hindsight(self) -> Iterator[Shown]:
        terms, changes = self._rows("hindsight"), self._rows("hindsight_changes")
        part, (actual, best, saving) = f"Part of the {self._noun}", self._in_money("Actual", "At best", "Saving")
        if terms.height:
            assumed = assumed_terms(self._study, self._study.baseline)
            terms = terms.with_columns(is_cash=is_cash(self._study)).sort(~pl.col("is_cash"), maintain_order=True)
            yield with_totals(
                f"{figure(float(terms['saving'].sum()))} {self._money} could have been saved in the closed periods",
                (part,),
                [
                    (
                        sentence_case(spoken(term))
                        + f", {NOT_CASH}" * (not cash)
                        + ", with what is assumed" * (term in assumed),
                    )
                    for term, cash in terms.select("term", "is_cash").rows()
                ],
                [
                    Amounts(actual, terms["actual"].to_list()),
                    Amounts(best, terms["best"].to_list()),
                    Amounts(saving, terms["saving"].to_list(), 1),
                ],
                caution(terms["held"][0]),
            )
        if changes.height:
            ranked = changes.sort(-pl.col("saving").abs(), maintain_order=True)
            some, others = ranked.head(_MOST_ROWS).sort(-pl.col("saving")), ranked.slice(_MOST_ROWS)
            names = [
                (sentence_case(spoken(term)), row_words(item)) for term, item in some.select("term", "item").rows()
            ]
            has_more = bool(others.height)
            yield with_totals(
                "The largest changes",
                (part, "Lane or choice"),
                names + [(counted(others.height, "other change"), "")] * has_more,
                [
                    Amounts("Actual quantity", [*some["actual_quantity"], *[None] * has_more], has_total=False),
                    Amounts("Best quantity", [*some["best_quantity"], *[None] * has_more], has_total=False),
                    Amounts(saving, [*some["saving"], *[float(others["saving"].sum())] * has_more], 1),
                ],
            )
