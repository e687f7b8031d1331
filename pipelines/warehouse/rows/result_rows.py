"""Turns a study and run's results into the rows of a publication."""

import json
import platform
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from typing import Any

import polars as pl

from expectations.catalog import checks
from expectations.core import rule_checks
from models.close_periods import assumed_in
from models.core.metrics import Metric
from models.core.rules import RULES
from models.core.tables import ROW, Column, Table, text
from models.results import Result
from models.wording import listed, shown
from pipelines.analysis.variance import checked_ledger
from pipelines.solving.results import AuditedResult
from pipelines.study.code_version import code_version
from pipelines.study.definition.alerts import MOVES
from pipelines.study.definition.lineages import as_number
from pipelines.study.files import history_tables
from pipelines.study.scenarios.differences import SCHEMA, differences
from pipelines.study.scenarios.scenario import Scenario
from pipelines.study.study import Study
from pipelines.warehouse.rows.chain_rows import chain_parts
from pipelines.warehouse.schema import tables
from pipelines.warehouse.write.publication import Part, Publication, Scope

_LIBRARIES = ("woodplan", "dagster", "duckdb", "great_expectations", "highspy", "polars", "pyomo")


@dataclass(frozen=True)
class RunFacts:
    run_id: str
    edition: str
    started_at: datetime


def publication(study: Study, results: Sequence[AuditedResult], run: RunFacts) -> Publication:
    head, parts = (run.edition, study.name), _summary_parts(study, results, run)
    # The baseline may have changed under scenarios that this run leaves alone, so all are compared with it anew.
    changes = stack(tables.SCENARIO_CHANGES, head, _changes(study))
    parts.append(Part.of(tables.SCENARIO_CHANGES, changes, Scope.STUDY))
    for table in study.model.outputs:
        full = replace(table, columns=(*tables.OF_SCENARIO, *plan_columns(study, table)))
        plans = {one.scenario.name: one.result.plan[table.name] for one in results if one.audit_passed}
        rows = _marked(study, table, stack(full, head, plans))
        parts.append(Part.of(full, rows, Scope.SCENARIO, study.name, study.spec.currency))
    parts += [*_input_parts(study, run.edition), *chain_parts(study, run.edition)]
    return Publication(*head, [audited.scenario.name for audited in results], parts)


def _summary_parts(study: Study, results: Sequence[AuditedResult], run: RunFacts) -> list[Part]:
    head, actuals = (run.edition, study.name), study.actuals
    rows: dict[Table, Any] = {
        tables.RESULTS: ((*head, *_result(study, audited, run)) for audited in results),
        tables.OBJECTIVE_TERMS: ((*head, *row) for audited in results for row in _terms(audited)),
        tables.COMPARISON: ((*head, *row) for audited in results for row in _metrics(study, audited)),
        tables.SCENARIOS: ((*head, *row) for row in _scenarios(study)),
        tables.SWEEP_POINTS: ((*head, *row) for one in study.scenarios.values() for row in _sweep_points(one)),
        tables.RULE_RESULTS: (
            (*head, one.scenario.name, *row)
            for one in results
            if one.audit_passed
            for row in one.result.insights.get("rule_results", pl.DataFrame()).rows()
        ),
        tables.KEPT_PLANS: (
            (*head, *source, table, json.dumps(key, ensure_ascii=False), value)
            for source, commitments in study.kept_plans.items()
            for table, key, value in commitments
        ),
        tables.EASED_LIMITS: (
            (*head, one.scenario.name, *row)
            for one in results
            if one.audit_passed and "eased" in one.result.insights
            for row in one.result.insights["eased"].drop("key").rows()
        ),
        tables.ACTUAL_DIFFERENCES: (
            (
                *head,
                one.kind,
                one.table,
                one.period,
                one.at,
                one.actual,
                one.expected,
                one.value,
                actuals.place_of(one),
                one.message,
            )
            for one in actuals.differences
        ),
        tables.CARRIED_PRICES: (
            (*head, *row) for row in actuals.factors.select(tables.CARRIED_PRICES.names[2:]).rows()
        ),
        tables.ALERTS: _alerts(study, run),
        tables.STUDIES: [(*head, *_description(study), run.run_id, *_year(study), study.futures_fingerprint)],
        tables.DATA_CHECKS: ((run.run_id, *head, *row) for row in _checks(study, results)),
        tables.RUNS: [(run.run_id, *head, *_run(study, results, run))],
    }
    scopes = dict.fromkeys(tables.BY_SCENARIO, Scope.SCENARIO) | dict.fromkeys(tables.BY_STUDY, Scope.STUDY)
    return [Part.of(table, table.frame(given), scopes.get(table, Scope.NONE)) for table, given in rows.items()]


def plan_columns(study: Study, table: Table) -> tuple[Column, ...]:
    return (*table.columns, tables.IS_ACTUAL) if study.model.year else table.columns


def plan_rows(study: Study, table: Table, result: Result) -> pl.DataFrame:
    return _marked(study, table, result.plan[table.name])


def _marked(study: Study, table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    return study.actuals.past.marked(table.name, table.key, rows) if study.model.year else rows


def ledger_in(audited: AuditedResult) -> pl.DataFrame:
    scenario, result = audited.scenario, audited.result
    return checked_ledger(scenario.model, scenario.data, result.plan, result.insights.get("rule_results"), result.terms)


def _terms(audited: AuditedResult) -> Iterator[tuple[Any, ...]]:
    closed = audited.scenario.past.periods
    spent = ledger_in(audited).filter(pl.col("period").is_in(closed)) if closed and audited.audit_passed else None
    lines = () if spent is None else (spent, assumed_in(audited.scenario.past, spent))
    bases = audited.scenario.model.bases
    for term, amount in audited.result.terms.items():
        actual, guessed = [float(one.filter(term=term)["amount"].sum()) for one in lines] or (None, None)
        yield audited.scenario.name, term, amount, actual, term not in bases, guessed and guessed * (term not in bases)


def _year(study: Study) -> tuple[str | None, str | None]:
    closed, budget = study.actuals.past.periods, study.spec.actuals.budget if study.spec.actuals else None
    return closed[-1] if closed else None, budget.edition if budget else None


def stack(table: Table, head: tuple[str, str], frames: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    if not frames:
        return table.frame()
    names = pl.Series(list(frames)).repeat_by(pl.Series([frame.height for frame in frames.values()]))
    scenario = names.explode().drop_nulls()
    return pl.concat(frames.values()).with_columns(edition=pl.lit(head[0]), study=pl.lit(head[1]), scenario=scenario)


def _scenarios(study: Study) -> Iterator[tuple[Any, ...]]:
    for at, one in enumerate(study.scenarios.values()):
        yield (
            one.name,
            one.description,
            one is study.baseline,
            at,
            one.input_fingerprint,
            None if one.feed.stopped else one.model.horizon(one.data),
        )
    for at, name in enumerate(study.set_aside, len(study.scenarios)):
        yield name, "It has a fault, which `woodplan check` shows.", False, at, None, None


def _alerts(study: Study, run: RunFacts) -> Iterator[tuple[Any, ...]]:
    """What they ask. They are judged as they are published."""
    asked = ((alert, *limit) for alert in study.spec.alerts for limit in alert.thresholds.items())
    for at, (alert, condition, threshold) in enumerate(asked):
        row = {
            "edition": run.edition,
            "study": study.name,
            "scenario": alert.scenario or study.baseline.name,
            "metric": alert.metric,
            "threshold": threshold,
            "condition": condition,
            "against": alert.against if condition == MOVES else None,
            "position": at,
        }
        yield tuple(map(row.get, tables.ALERTS.names))


def _utc(moment: datetime) -> datetime:
    return moment.astimezone(UTC).replace(tzinfo=None)


def _result(study: Study, audited: AuditedResult, run: RunFacts) -> tuple[Any, ...]:
    scenario, result = audited.scenario, audited.result
    return (
        scenario.name,
        result.status.value,
        study.model.sense,
        result.objective,
        result.bound,
        result.gap,
        audited.audit_passed,
        result.build_seconds,
        result.solve_seconds,
        _utc(datetime.fromisoformat(result.solved_at)),
        scenario.fingerprint,
        scenario.input_fingerprint,
        scenario.settings.gap,
        scenario.settings.time_limit,
        run.run_id,
        " ".join(filter(None, (listed(audited.problems, 20), result.message, *result.warnings))) or None,
    )


def _metrics(study: Study, audited: AuditedResult) -> Iterator[tuple[Any, ...]]:
    result = audited.result
    if not audited.audit_passed or result.objective is None:
        return
    terms = (Metric(name, "currency", amount) for name, amount in result.terms.items())
    for at, metric in enumerate((Metric("objective", "currency", result.objective), *terms, *result.metrics)):
        unit = metric.unit.replace("currency", study.spec.currency)
        yield (
            audited.scenario.name,
            metric.name,
            unit,
            metric.value,
            None,
            None,
            None,
            None,
            at,
            metric.headline,
            metric.alert,
        )


def _sweep_points(scenario: Scenario) -> Iterator[tuple[Any, ...]]:
    layer = scenario.lineage.own
    for axis, change in enumerate(layer.swept, 1):
        text = getattr(change, change.operation)
        yield (
            scenario.name,
            layer.sweep,
            axis,
            f"{change.table}.{change.column}",
            change.operation,
            as_number(text),
            text,
        )


def _checks(study: Study, results: Sequence[AuditedResult]) -> Iterator[tuple[Any, ...]]:
    made: list[tuple[str | None, str]] = [
        (name, one.description)
        for name, suite in study.suites.items()
        if study.baseline.data[name].height
        for one in suite
    ]
    made += [
        (check.tables[0] if len(check.tables) == 1 else None, check.description) for check in checks(study.model.name)
    ]
    made += [(RULES.name, rule_checks.DESCRIPTION)] * bool(study.baseline.data[RULES.name].height)
    warned = {problem.check for problem in study.warnings}
    yield from ((table, what, "passed", None, None) for table, what in made if what not in warned)
    yield from (
        (one.table, one.check or "All that is in the files is used.", "warning", one.place, one.message)
        for one in study.warnings
    )
    yield from (
        (one.table, one.check or "What is no data is passed over.", "passed", one.place, one.message)
        for one in study.notes
    )
    for audited in results:
        place = f"scenario {shown(audited.scenario.name)}"
        yield from ((None, "Nothing is odd about the plan.", "warning", place, one) for one in audited.result.warnings)


def _description(study: Study) -> tuple[Any, ...]:
    spec = study.spec
    return spec.model, spec.description, spec.synthetic, spec.currency, study.model.objective_name, study.file.text


@cache
def _versions() -> dict[str, str]:
    return {name: version(name) for name in _LIBRARIES}


def _run(study: Study, results: Sequence[AuditedResult], run: RunFacts) -> tuple[Any, ...]:
    versions = _versions() | {"python": platform.python_version(), "model_code": code_version(study.model.name)}
    return (
        _utc(run.started_at),
        _utc(datetime.now(UTC)),
        len(results),
        sum(not audited.reused for audited in results),
        sum(not audited.audit_passed for audited in results),
        json.dumps(study.checksums),
        json.dumps(versions),
    )


def _changes(study: Study) -> dict[str, pl.DataFrame]:
    baseline, known = study.baseline, dict[int, pl.DataFrame]()

    def of(scenario: Scenario) -> Iterator[pl.DataFrame]:
        before, after = (one.options.model_dump(mode="json") for one in (baseline, scenario))
        options = [
            ("options", "", name, "changed", _option(before[name]), _option(after[name]))
            for name in before
            if before[name] != after[name]
        ]
        if scenario.kept != baseline.kept:
            options.append(("options", "", "keep", "changed", _kept(study, baseline), _kept(study, scenario)))
        yield pl.DataFrame(options, schema=SCHEMA, orient="row")
        for name, changed in scenario.versions.items():
            if changed is not baseline.versions[name]:
                if id(changed) not in known:
                    known[id(changed)] = differences(study.model.tables[name], baseline.data[name], changed.frame)
                yield known[id(changed)]

    # The tables of a scenario that is stopped upstream only stand in.
    made = {name: one for name, one in study.scenarios.items() if not (one.feed.stopped or baseline.feed.stopped)}
    return {name: pl.concat(of(scenario)) for name, scenario in made.items()}


def _kept(study: Study, scenario: Scenario) -> str | None:
    keep, _ = study.spec.keep_of([layer.entry for layer in scenario.lineage.layers])
    if keep is None:
        return None
    return f"{keep.scenario} of edition {keep.edition}" + "".join(
        f", {name}={listed(values)}" for name, values in keep.where.items()
    )


def _option(value: Any) -> str | None:
    return value if value is None or isinstance(value, str) else json.dumps(value)


def _input_parts(study: Study, edition: str) -> Iterator[Part]:
    logs = study.model.year.logs if study.model.year and study.actuals.past else ()
    read = [(study.model.tables[name], reading) for name, reading in study.readings.items()]
    series = ((table, study.history[table.name]) for table in history_tables(study.spec, study.model))
    read += [(table, reading) for table, reading in series if reading.frame is not None]
    for table, reading in (*read, *((log.written, study.actuals.readings[log.name]) for log in logs)):
        assert reading.frame is not None
        filled = reading.origin.filled_from(pl.col(ROW), table.names)
        places = (
            text(name, f"Where {column} was filled from; null if it is from read_from")
            for column, (name, _) in filled.items()
        )
        full = replace(table, columns=(tables.EDITION, *table.columns, tables.SOURCE, *places))
        frame = reading.frame.with_columns(
            pl.lit(edition).alias("edition"),
            reading.origin.lines(pl.col(ROW)).alias(tables.SOURCE.name),
            **dict(filled.values()),
        )
        yield Part.of(full, frame, Scope.STUDY, f"{study.name}_inputs", study.spec.currency)
