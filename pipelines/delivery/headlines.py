"""What a manager is told of each plan. The report and the workbook both open on it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from models.core.frames import Frames
from models.core.metrics import MARGIN
from models.core.summary import Field, Figure, Listing, Outcome, Summary
from models.core.tables import Column, Kind, Table
from models.model import Model
from models.wording import row_words, sentence_case, spoken
from pipelines.delivery.attention import missed_rules, raised_metrics
from pipelines.delivery.snapshot import Snapshot, frames_of
from pipelines.warehouse.editions.load_edition import Recalled
from pipelines.warehouse.read.margins import shows_margin
from pipelines.warehouse.read.return_load_words import return_load_sentences
from pipelines.warehouse.read.words import Words

_MOST_FIGURES = 5
_MOST_LIMITS = 3


@dataclass(frozen=True)
class Briefing:
    scenario: str
    outcome: Outcome
    summary: Summary
    limits: Sequence[str]
    rule_units: Mapping[str, str]
    """For each rule, the unit of what it measures."""


def unit_words(unit: str, currency: str) -> str:
    return unit.replace("currency", currency).replace("m3", "m³")


def briefings(snapshot: Snapshot, names: Sequence[str]) -> Iterator[Briefing]:
    """Of those among the scenarios that have a plan, in the study's order. `snapshot` has the warehouse's signs."""
    study, words = snapshot.study, Words(snapshot.study)
    recalled = Recalled.of(snapshot.project, study.edition, study.name)
    model, currency, planned = recalled.model, study.facts["currency"], set(recalled.planned)
    for scenario in recalled.scenarios([name for name in names if name in planned]):
        name, metrics = scenario.name, study.comparison.filter(scenario=scenario.name)
        plan = frames_of(snapshot.plans, model.plan_tables, scenario=name)
        ahead = (
            frames_of(snapshot.plans, model.plan_tables, scenario=name, is_actual=False) if recalled.closed else plan
        )
        values = dict(metrics.select("metric", "value").rows())
        outcome = Outcome(scenario.data, plan, ahead, recalled.closed, values, currency)
        own = model.summary(outcome) if model.summary else _as_it_is(model, plan, metrics, set(study.terms["term"]))
        units = {
            one.name: unit_words(model.unit_of(one, scenario.data), currency) for one in model.rules(scenario.data)
        }
        rules = snapshot.rows("rule_results").filter(scenario=name)
        pairs = snapshot.rows("return_loads").filter(scenario=name)
        rounds = [" ".join(return_load_sentences(pairs, model, ahead, currency))] if pairs.height else []
        summary = replace(
            own,
            decisions=[*own.decisions, *rounds],
            figures=[one for one in own.figures if one.value is not None],
            listings=[in_order(one, recalled.periods) for one in own.listings],
            margins=[in_order(one, recalled.periods) for one in own.margins if study.with_revenue],
            alerts=[*(own.alerts or raised_metrics(metrics)), *missed_rules(rules, units, currency)],
        )
        prices = snapshot.rows("shadow_prices").filter(scenario=name)
        is_margin = shows_margin(study, name)
        limits = list(_costliest(prices, model.sign, words, outcome, is_margin))
        yield Briefing(name, outcome, on_the_margin(summary, outcome) if is_margin else summary, limits, units)


def on_the_margin(summary: Summary, outcome: Outcome) -> Summary:
    margin = Figure(sentence_case(MARGIN), 0.0 - outcome.metrics["objective"], "currency", 1)
    figures = [margin, *(one for one in summary.figures if one.label != margin.label)]
    return replace(summary, figures=figures, listings=[*summary.margins, *summary.listings], margins=())


def in_order(listing: Listing, periods: Sequence[str]) -> Listing:
    """area_2 comes before area_10, and periods are in the study's order."""
    rows, keys = listing.rows.select(one.column for one in listing.fields), list[pl.Expr]()
    rows = rows.with_columns(
        pl.col(one.column).cast(pl.Float64).round(9) for one in listing.fields if one.unit is not None
    )
    for field in (one for one in listing.fields if one.unit is None):
        cell = pl.col(field.column)
        if rows[field.column].dtype == pl.List:
            keys.append(cell.list.join(" "))
        elif rows[field.column].dtype != pl.String:
            keys.append(cell)
        elif field.facet == "period":
            keys.append(cell.replace_strict(periods, range(len(periods)), default=None, return_dtype=pl.Int64))
        else:
            keys += [cell.str.replace(r"\d+$", ""), cell.str.len_chars(), cell]
    rows = rows.sort(keys) if keys and rows.height else rows
    return replace(listing, rows=rows.with_columns(pl.selectors.enum().cast(pl.String)))


def _as_it_is(model: Model[Any], plan: Frames, metrics: pl.DataFrame, terms: set[str]) -> Summary:
    """For a model that declares no summary."""
    own = metrics.filter("headline", ~pl.col("metric").is_in(terms)).sort(pl.col("metric") != "objective", "position")
    first, *others = own.select("metric", "value", "unit", "alert").rows()
    figures = [
        Figure(sentence_case(model.objective_name), first[1], first[2], -model.sign),
        *(Figure(sentence_case(name), value, unit, -alert, alert) for name, value, unit, alert in others),
    ]
    return Summary(figures[:_MOST_FIGURES], (), [_listed(table, plan) for table in model.outputs])


def _listed(table: Table, plan: Frames) -> Listing:
    def is_rate(column: Column) -> bool:
        """Where a plan has no row, it has none of an amount, but its price is unknown and not 0."""
        return "/" in column.unit.removesuffix("/year") or column.unit in ("%", "share")

    fields = [
        Field(
            one.name,
            sentence_case(spoken(one.name)),
            one.unit if one.numeric and not one.key else None,
            "period" if one.kind is Kind.PERIOD else "site" if one.key and one.references else "",
            over="range" if is_rate(one) else "sum",
            digits=2 * ("/" in one.unit),
        )
        for one in table.columns
    ]
    return Listing(sentence_case(spoken(table.name)), table.description, plan[table.name], fields)


def _costliest(prices: pl.DataFrame, sign: int, words: Words, outcome: Outcome, is_margin: bool) -> Iterator[str]:
    """A limit counts with all its periods, and only if its price is certain in each.

    That more demand costs more is no news, so only a minimum may show a loss.
    """
    place = pl.col("limit_index").str.replace(r"(^|, )(period|year)=[^,]*", "")
    gain = -sign * pl.col("shadow_price") * pl.col("limit_value").abs() / 100
    point = pl.when(pl.col("unit").str.starts_with("share").all()).then(pl.col("shadow_price").sum() / 100)
    limits = (
        prices.filter(pl.col("certain").all().over("limit_name", place))
        .filter((gain > 0) | ((gain < 0) & pl.col("limit_name").str.contains(r"\..*(minimum|share)")))
        .group_by("limit_name", where=place)
        .agg(
            gain=gain.sum(),
            count=pl.len(),
            index=pl.col("limit_index").first(),
            point=point,
        )
        .sort(-pl.col("gain").abs().round_sig_figs(9), "limit_name", "where")
    )
    for row in limits.head(_MOST_LIMITS).to_dicts():
        where = row_words(row["index"] if row["count"] == 1 else row["where"].removeprefix(", "))
        verb = "costs" if row["gain"] < 0 else "saves" if sign > 0 and not is_margin else "earns"
        step, worth = ("1%", row["gain"]) if row["point"] is None else ("percentage point", row["point"])
        yield (
            sentence_case(words.cell(row["limit_name"]))
            + f" ({where})" * bool(where)
            + f": each {step} more{' throughout' * (row['count'] > 1)} {verb} about {outcome.money(abs(worth))}."
        )
