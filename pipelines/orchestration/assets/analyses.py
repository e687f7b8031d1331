"""The assets that explain results, and that hedge over them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import dagster as dg

from models.core.tables import Table
from pipelines.analysis.alternatives import alternatives, require_possible
from pipelines.analysis.break_even import break_even_prices
from pipelines.analysis.hedging.hedges import hedges
from pipelines.analysis.hedging.over_futures import hedges_over_futures
from pipelines.analysis.hedging.request import HedgeRequest
from pipelines.analysis.risk.outcomes import Trying
from pipelines.analysis.risk.risk_rows import risk_rows
from pipelines.orchestration.assets.plan_checks import fail_if_unsound
from pipelines.orchestration.assets.previews import previewed, table_schema
from pipelines.orchestration.partitions import is_backfill
from pipelines.orchestration.resources import Runs
from pipelines.orchestration.run import StudyRun
from pipelines.orchestration.study_names import StudyNames
from pipelines.project.errors import UsageError
from pipelines.solving.results import AuditedResult
from pipelines.study.definition.risk_spec import MOST_FUTURES
from pipelines.warehouse.rows.analysis_rows import of_alternatives, of_risk, of_whole_study
from pipelines.warehouse.rows.edition_bridge_rows import edition_bridges
from pipelines.warehouse.schema import analysis_tables as tables
from pipelines.warehouse.schema.risk_tables import OF_HEDGES, OF_RISK
from pipelines.warehouse.write.publication import Part, Publication, Scope
from pipelines.warehouse.write.publish import opened, publish
from pipelines.warehouse.write.statements import is_frozen

EXPLAINING = (*tables.OF_RESULTS, tables.SWITCH_POINTS)


def table_asset(names: StudyNames, table: Table, after: str) -> dg.AssetSpec:
    return dg.AssetSpec(
        names.key(table.name),
        deps=[names.key(after)],
        description=table.description,
        metadata={"dagster/column_schema": table_schema(table)},
        group_name=names.study,
        kinds={"highs"},
        skippable=after == "warehouse",
    )


def edition_of(context: dg.AssetExecutionContext, names: StudyNames, run: StudyRun) -> dict[str, Any]:
    """As metadata. A run without the asset `warehouse` gives no edition anything."""
    return {"edition": run.request.edition} if names.is_in_job(context, "_warehouse") else {}


def materialized(
    names: StudyNames, run: StudyRun, publication: Publication, more: Mapping[str, Any]
) -> Iterator[dg.MaterializeResult[Any]]:
    for part in publication.parts:
        metadata = {**previewed(part.frame, run.row_count(part)), **more}
        yield dg.MaterializeResult(asset_key=names.key(part.name), metadata=metadata)


def where_possible(context: dg.AssetExecutionContext, events: Iterator[Any], *, is_asked: bool) -> Iterator[Any]:
    """Unless it is asked for by name, as it is not under "Materialize all", a refused analysis is passed over."""
    try:
        yield from events
    except UsageError as refusal:
        if is_asked:
            raise
        context.log.warning(f"Nothing was worked out. {refusal}")
        yield from passed_over(context, str(refusal))


def passed_over(context: dg.AssetExecutionContext, reason: str) -> Iterator[Any]:
    for key in context.selected_asset_keys if is_backfill(context) else ():
        yield dg.MaterializeResult(asset_key=key, metadata={"nothing was worked out": reason})


def answer_unless_frozen(run: StudyRun, publication: Publication) -> dict[str, Any]:
    """Of a frozen edition, the answer is only shown. Returns the metadata that says which it was."""
    with opened(run.project.warehouse) as db:
        frozen = is_frozen(db, publication.edition)
    if not frozen:
        publish(run.project, run.observer.note, publication)
    run.observer.answered(publication)
    return {"only shown, of the frozen edition" if frozen else "edition": publication.edition}


def _solve_if_alone(run: StudyRun) -> None:
    """A step that is materialized without those before it has no results from them."""
    chosen = run.chosen()
    if not run.has_solved:
        list(run.solve(chosen, force=run.request.force))
        run.publish_results(run.observer.note)


def _hedges(run: StudyRun) -> Publication:
    asked = run.request
    request = HedgeRequest(
        run.study, run.solving, run.pool, run.observer.note, bool(asked.scenarios), asked.force, asked.solver.time_limit
    )
    if asked.futures is None:
        return of_whole_study((asked.edition, run.name), hedges(request, list(run.results.values())))
    audited, *others = _picked(run)
    if others:
        raise UsageError("A hedge over futures starts from one scenario. Name one, or none for the baseline.")
    return of_whole_study((asked.edition, run.name), hedges_over_futures(request, audited, asked.futures))


def _picked(run: StudyRun) -> list[AuditedResult]:
    """The scenarios that were picked. A run of the whole study takes its baseline."""
    is_whole = not run.request.scenarios and len(run.results) == len(run.study.scenarios)
    return [run.results[run.study.baseline.name]] if is_whole else list(run.results.values())


def _risk(run: StudyRun) -> Publication:
    asked = run.request
    if asked.futures is not None and not 2 <= asked.futures <= MOST_FUTURES:
        raise UsageError(f"Risk takes from 2 to {MOST_FUTURES:,} futures.")
    trying = Trying(run.solving, run.pool, run.observer.note, asked.force)
    found = {one.scenario.name: risk_rows(run.study, one, trying, asked.futures) for one in _picked(run)}
    return of_risk((asked.edition, run.name), found)


def _next_best(run: StudyRun) -> Publication:
    wish, found = run.request.wish, {}
    for name, best in run.results.items():
        require_possible(run.study.model, best.scenario.data, wish)
        found[name] = alternatives(run.solving, run.pool, best, wish, run.study.spec.currency, run.observer.note)
    return of_alternatives(run.request.edition, run.study, wish, found)


def _break_even(run: StudyRun) -> Publication:
    asked, table, chosen = run.request, tables.BREAK_EVEN_PRICES, _picked(run)
    rows = table.frame(
        (asked.edition, run.name, one.scenario.name, *row)
        for one in chosen
        for row in break_even_prices(run.solving, run.pool, one, asked.offers, run.observer.note)
    )
    return Publication(
        asked.edition, run.name, [one.scenario.name for one in chosen], [Part.of(table, rows, Scope.SCENARIO)]
    )


def explanation_assets(names: StudyNames) -> list[dg.AssetsDefinition]:
    """Switch points have a step of their own, since they alone take further solves."""

    def step(name: str, made: Sequence[Table], make: Callable[[StudyRun], Publication]) -> dg.AssetsDefinition:
        @dg.multi_asset(name=names.step(name), specs=[table_asset(names, table, "comparison") for table in made])
        def explain(context: dg.AssetExecutionContext, woodplan: dg.ResourceParam[Runs]) -> Iterator[Any]:
            with woodplan.of(context, names) as run:
                rows = make(run)
                yield from materialized(
                    names,
                    run,
                    replace(
                        rows, parts=[one for one in rows.parts if names.key(one.name) in context.selected_asset_keys]
                    ),
                    edition_of(context, names, run),
                )

        return explain

    return [
        step("explain", tables.OF_RESULTS, lambda run: run.explanations()),
        step("switch", [tables.SWITCH_POINTS], lambda run: run.switch_points()),
    ]


def hedge_assets(names: StudyNames) -> dg.AssetsDefinition:
    return _after_the_run(names, "hedge", "hedge", OF_HEDGES, _hedges)


def risk_assets(names: StudyNames) -> dg.AssetsDefinition:
    return _after_the_run(names, "risk", "_risk", OF_RISK, _risk)


def next_best_asset(names: StudyNames) -> dg.AssetsDefinition:
    return _after_the_run(names, "next_best", "_next_best", [tables.NEXT_BEST], _next_best)


def break_even_asset(names: StudyNames) -> dg.AssetsDefinition:
    return _after_the_run(names, "break_even", "_break_even", [tables.BREAK_EVEN_PRICES], _break_even)


def _after_the_run(
    names: StudyNames, job: str, step: str, made: Sequence[Table], make: Callable[[StudyRun], Publication]
) -> dg.AssetsDefinition:
    def answer(run: StudyRun) -> Iterator[Any]:
        run.publish(publication := make(run), run.observer.note)
        run.observer.answered(publication)
        shown = replace(publication, parts=[part for part in publication.parts if part.schema == "main"])
        yield from materialized(names, run, shown, {"edition": publication.edition})

    @dg.multi_asset(name=names.step(step), specs=[table_asset(names, table, "warehouse") for table in made])
    def analysis(context: dg.AssetExecutionContext, woodplan: dg.ResourceParam[Runs]) -> Iterator[Any]:
        with woodplan.of(context, names) as run:
            _solve_if_alone(run)
            yield from where_possible(context, answer(run), is_asked=context.job_name == names.job(job))
            fail_if_unsound(context, names, run, needs_baseline=True)

    return analysis


def edition_bridge_asset(names: StudyNames) -> dg.AssetsDefinition:
    spec = dg.AssetSpec(
        key=names.key("edition_bridge"),
        deps=[names.key("warehouse")],
        group_name=names.study,
        kinds={"duckdb"},
        description="Adds to `bridge` and `decision_changes` the rows from the edition that the run setting `against` names.",
        metadata={"dagster/column_schema": table_schema(tables.BRIDGE)},
        skippable=True,
    )

    def answer(run: StudyRun) -> Iterator[Any]:
        asked = run.request
        if asked.against is None:
            raise UsageError("Name the other edition in the run setting `against`.")
        run.take_turn()
        publication = edition_bridges(run.project, run.pool, run.name, asked.scenarios, asked.edition, asked.against)
        yield dg.MaterializeResult(
            metadata=answer_unless_frozen(run, publication) | previewed(publication.parts[0].frame)
        )

    @dg.multi_asset(name=names.step("_edition_bridge"), specs=[spec])
    def edition_bridge(context: dg.AssetExecutionContext, woodplan: dg.ResourceParam[Runs]) -> Iterator[Any]:
        with woodplan.of(context, names) as run:
            is_asked = bool(run.request.against) or context.job_name == names.job("bridge")
            yield from where_possible(context, answer(run), is_asked=is_asked)

    return edition_bridge
