"""Turns what explains a study's results, and what hedges over them, into the rows of publications."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from models.core.tables import Table
from pipelines.analysis.alternatives import Alternative, Wish
from pipelines.analysis.bridges import Bridge
from pipelines.analysis.limits import described_diagnosis, described_prices
from pipelines.solving.results import AuditedResult
from pipelines.study.study import Study
from pipelines.warehouse.rows.result_rows import plan_columns, plan_rows, stack
from pipelines.warehouse.schema import analysis_tables as tables
from pipelines.warehouse.schema.risk_tables import OF_RISK
from pipelines.warehouse.schema.tables import OF_SCENARIO
from pipelines.warehouse.write.publication import Part, Publication, Scope

Head = tuple[str, str]
"""The edition and the study."""


def limit_parts(head: Head, study: Study, results: Sequence[AuditedResult]) -> list[Part]:
    prices, edition_and_study = described_prices(study, results), {"edition": pl.lit(head[0]), "study": pl.lit(head[1])}
    priced = tables.SHADOW_PRICES.frame() if prices is None else prices.with_columns(**edition_and_study)
    causes = tables.DIAGNOSIS.frame((*head, *row) for one in results for row in described_diagnosis(study, one))
    return [Part.of(tables.SHADOW_PRICES, priced, Scope.SCENARIO), Part.of(tables.DIAGNOSIS, causes, Scope.SCENARIO)]


def bridge_parts(
    head: Head, from_edition: str, old: AuditedResult | None, found: Sequence[tuple[AuditedResult, Bridge]]
) -> list[Part]:
    parts = []
    for table in (tables.BRIDGE, tables.DECISION_CHANGES):
        frames = {new.scenario.name: frames[table.name] for new, frames in found}
        rows = stack(table, head, frames)
        if old and frames:
            rows = rows.with_columns(from_edition=pl.lit(from_edition), from_scenario=pl.lit(old.scenario.name))
        parts.append(Part.of(table, rows, Scope.BRIDGE))
    return parts


def _framed(name: str, head: Sequence[str], rows: Iterable[Any]) -> tuple[Table, pl.DataFrame]:
    """A row is the cells after the head, or those that are not blank by their columns."""
    table = next(one for one in tables.ALL if one.name == name)
    rest = table.names[len(head) :]
    return table, table.frame((*head, *(map(row.get, rest) if isinstance(row, dict) else row)) for row in rows)


def of_whole_study(head: Head, rows: Mapping[str, Iterable[Any]]) -> Publication:
    """Rows by table, which take the place of all that the study has there."""
    frames = (_framed(name, head, given) for name, given in rows.items())
    return Publication(*head, [], [Part.of(table, frame, Scope.STUDY) for table, frame in frames])


def of_risk(head: Head, found: Mapping[str, Mapping[str, Iterable[Any]]]) -> Publication:
    """Rows by scenario and table."""
    parts = []
    for table in OF_RISK:
        frames = (_framed(table.name, (*head, name), rows[table.name])[1] for name, rows in found.items())
        parts.append(Part.of(table, pl.concat(frames), Scope.SCENARIO))
    return Publication(*head, list(found), parts)


def of_alternatives(edition: str, study: Study, wish: Wish, found: Mapping[str, Sequence[Alternative]]) -> Publication:
    """Each scenario's next-best plans, with their plan tables."""
    measure = wish.measure and wish.measure + f" where {wish.where}" * bool(wish.where)
    ranked = [(name, rank, one) for name, plans in found.items() for rank, one in enumerate(plans, 1)]
    rows = (
        (
            edition,
            study.name,
            name,
            rank,
            one.result.objective,
            one.loss,
            one.result.gap,
            one.result.status.value,
            one.description,
            measure,
            one.value,
            study.scenarios[name].input_fingerprint,
        )
        for name, rank, one in ranked
    )
    parts = [Part.of(tables.NEXT_BEST, tables.NEXT_BEST.frame(rows), Scope.SCENARIO)]
    for table in study.model.outputs:
        full = replace(
            table,
            name=tables.NEXT_BEST_PLAN + table.name,
            columns=(*OF_SCENARIO, tables.RANK, *plan_columns(study, table)),
        )
        frames = {
            name: pl.concat(
                plan_rows(study, table, one.result).with_columns(rank=pl.lit(rank, pl.Int64))
                for rank, one in enumerate(plans, 1)
            )
            for name, plans in found.items()
        }
        parts.append(
            Part.of(full, stack(full, (edition, study.name), frames), Scope.SCENARIO, study.name, study.spec.currency)
        )
    return Publication(edition, study.name, list(found), parts)
