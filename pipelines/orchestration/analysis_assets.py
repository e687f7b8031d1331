"""The assets that explain results, and that hedge over them."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import dagster as dg

from models.core.tables import Table
from pipelines.analysis.alternatives import alternatives, require_possible
from pipelines.analysis.bridges import bridges
from pipelines.analysis.hedges import HedgeRequest, hedges
from pipelines.analysis.switches import Switches
from pipelines.orchestration.naming import step_name
from pipelines.orchestration.previews import as_preview, first_rows, previewed, table_schema
from pipelines.orchestration.resources import Runs
from pipelines.orchestration.run import StudyRun
from pipelines.project.errors import UsageError
from pipelines.warehouse import analysis_tables as tables
from pipelines.warehouse.edition_bridge import edition_bridges
from pipelines.warehouse.explanations import bridge_parts, limit_parts, of_alternatives, of_whole_study
from pipelines.warehouse.publication import Publication
from pipelines.warehouse.publish import opened, publish
from pipelines.warehouse.writing import is_frozen

EXPLAINING = (*tables.OF_RESULTS, tables.SWITCH_POINTS)


def table_asset(study: str, table: Table, after: str) -> dg.AssetSpec:
    return dg.AssetSpec(
        [study, table.name],
        deps=[dg.AssetKey([study, after])],
        description=table.description,
        metadata={"dagster/column_schema": table_schema(table)},
        group_name=study,
        kinds={"highs"},
    )


def materialized(publication: Publication) -> Iterator[dg.MaterializeResult[Any]]:
    for part in publication.parts:
        yield dg.MaterializeResult(
            asset_key=[publication.study, part.name],
            metadata={**previewed(part.frame), "edition": publication.edition},
        )


def answer_unless_frozen(run: StudyRun, publication: Publication) -> None:
    """Of a frozen edition, the answer is only shown."""
    with opened(run.project.warehouse) as db:
        frozen = is_frozen(db, publication.edition)
    if not frozen:
        publication.save(run.project)
        publish(run.project, run.observer.note)
    run.observer.answered(publication)


def _explanations(run: StudyRun) -> Publication:
    head, (baseline, others) = (run.request.edition, run.name), run.to_bridge(run.current())
    found = list(bridges(run.solving, run.pool, baseline, others)) if baseline and others else []
    parts = limit_parts(head, run.study, list(run.results.values())) + bridge_parts(head, head[0], baseline, found)
    return Publication(*head, list(run.results), parts)


def _switch_points(run: StudyRun) -> Publication:
    found = Switches(run.solving, run.pool).of_study(list(run.study.scenarios.values()), run.current())
    return of_whole_study((run.request.edition, run.name), {tables.SWITCH_POINTS.name: found})


def _hedges(run: StudyRun) -> Publication:
    asked = run.request
    request = HedgeRequest(
        run.study, run.solving, run.pool, run.observer.note, bool(asked.scenarios), asked.force, asked.solver.time_limit
    )
    return of_whole_study((asked.edition, run.name), hedges(request, run.in_order))


def explanation_assets(study: str) -> list[dg.AssetsDefinition]:
    """Switch points have a step of their own, since they alone take further solves."""

    def step(name: str, made: Sequence[Table], make: Callable[[StudyRun], Publication]) -> dg.AssetsDefinition:
        @dg.multi_asset(name=step_name(study, name), specs=[table_asset(study, table, "comparison") for table in made])
        def explain(woodplan: dg.ResourceParam[Runs]) -> Iterator[Any]:
            with woodplan.of(study) as run:
                run.study.require_valid()
                run.results = run.results or run.current()
                previews = run.handover.previews
                if publication := run.handover.offer(lambda: make(run)):
                    previews |= {part.name: (part.frame.height, first_rows(part.frame)) for part in publication.parts}
            for table in made:
                metadata = {**as_preview(*previews[table.name]), "edition": run.request.edition}
                yield dg.MaterializeResult(asset_key=[study, table.name], metadata=metadata)

        return explain

    return [step("explain", tables.OF_RESULTS, _explanations), step("switch", [tables.SWITCH_POINTS], _switch_points)]


def hedge_assets(study: str) -> dg.AssetsDefinition:
    @dg.multi_asset(
        name=step_name(study, "hedge"), specs=[table_asset(study, table, "warehouse") for table in tables.OF_HEDGES]
    )
    def hedge(context: dg.AssetExecutionContext, woodplan: dg.ResourceParam[Runs]) -> Iterator[Any]:
        with woodplan.of(study) as run:
            run.ensure_solved(context.run.run_id)
            publication = _hedges(run)
            publication.save(run.project)
            publish(run.project, run.observer.note)
            run.observer.answered(publication)
        yield from materialized(publication)

    return hedge


def next_best_asset(study: str) -> dg.AssetsDefinition:
    @dg.multi_asset(name=step_name(study, "_next_best"), specs=[table_asset(study, tables.NEXT_BEST, "warehouse")])
    def next_best(context: dg.AssetExecutionContext, woodplan: dg.ResourceParam[Runs]) -> Iterator[Any]:
        with woodplan.of(study) as run:
            run.ensure_solved(context.run.run_id)
            wish, found = run.request.wish, {}
            for name, best in run.results.items():
                require_possible(run.study.model, best.scenario.data, wish)
                found[name] = alternatives(
                    run.solving, run.pool, best, wish, run.study.spec.currency, run.observer.note
                )
            publication = of_alternatives(run.request.edition, run.study, wish, found)
            publication.save(run.project)
            publish(run.project, run.observer.note)
            run.observer.answered(publication)
        yield dg.MaterializeResult(metadata=previewed(publication.parts[0].frame))

    return next_best


def edition_bridge_asset(study: str) -> dg.AssetsDefinition:
    spec = dg.AssetSpec(
        key=[study, "edition_bridge"],
        deps=[dg.AssetKey([study, "warehouse"])],
        group_name=study,
        kinds={"duckdb"},
        description="Adds to `bridge` and `decision_changes` the rows from the edition that the run setting `against` names.",
        metadata={"dagster/column_schema": table_schema(tables.BRIDGE)},
    )

    @dg.multi_asset(name=step_name(study, "_edition_bridge"), specs=[spec])
    def edition_bridge(woodplan: dg.ResourceParam[Runs]) -> dg.MaterializeResult[None]:
        with woodplan.of(study) as run:
            request = run.request
            if request.against is None:
                raise UsageError("Name the other edition in the run setting `against`.")
            publication = edition_bridges(
                run.project, run.pool, study, request.scenarios, request.edition, request.against
            )
            answer_unless_frozen(run, publication)
        return dg.MaterializeResult(metadata=previewed(publication.parts[0].frame))

    return edition_bridge
