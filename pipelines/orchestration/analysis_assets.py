"""The assets that explain results, and that hedge over them."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import dagster as dg

from models.core.tables import Table
from pipelines.analysis.edition_bridge import edition_bridges
from pipelines.analysis.explanations import explanations, switch_points
from pipelines.analysis.hedges import hedges
from pipelines.errors import UsageError
from pipelines.orchestration.input_assets import table_schema
from pipelines.orchestration.naming import step_name
from pipelines.orchestration.resources import Runs
from pipelines.run import StudyRun
from pipelines.warehouse import analysis_tables as tables
from pipelines.warehouse.publication import Publication
from pipelines.warehouse.publish import opened, publish
from pipelines.warehouse.writing import is_frozen

EXPLAINING = (*tables.OF_RESULTS, tables.SWITCH_POINTS)


def _spec(study: str, table: Table, after: str) -> dg.AssetSpec:
    return dg.AssetSpec(
        [study, table.name],
        deps=[dg.AssetKey([study, after])],
        description=table.description,
        metadata={"dagster/column_schema": table_schema(table)},
        group_name=study,
        kinds={"highs"},
    )


def _materialized(publication: Publication) -> Iterator[dg.MaterializeResult[Any]]:
    for part in publication.parts:
        yield dg.MaterializeResult(
            asset_key=[publication.study, part.name], metadata={"dagster/row_count": part.frame.height}
        )


def explanation_assets(study: str) -> list[dg.AssetsDefinition]:
    """Switch points have a step of their own, since they alone take further solves."""

    def step(name: str, made: Sequence[Table], make: Callable[[StudyRun], Publication]) -> dg.AssetsDefinition:
        @dg.multi_asset(name=step_name(study, name), specs=[_spec(study, table, "comparison") for table in made])
        def explain(woodplan: dg.ResourceParam[Runs]) -> Iterator[Any]:
            with woodplan.of(study) as run:
                run.study.require_valid()
                run.outcomes = run.outcomes or run.current()
                publication = make(run)
                publication.save(run.project)
            yield from _materialized(publication)

        return explain

    return [step("explain", tables.OF_RESULTS, explanations), step("switch", [tables.SWITCH_POINTS], switch_points)]


def hedge_assets(study: str) -> dg.AssetsDefinition:
    @dg.multi_asset(
        name=step_name(study, "hedge"), specs=[_spec(study, table, "warehouse") for table in tables.OF_HEDGES]
    )
    def hedge(context: dg.AssetExecutionContext, woodplan: dg.ResourceParam[Runs]) -> Iterator[Any]:
        with woodplan.of(study) as run:
            if not run.outcomes:
                list(run.solve(run.chosen(None)))
                run.submit(context.run.run_id)
            publication = hedges(run, [run.outcomes[name] for name in run.study.scenarios if name in run.outcomes])
            publication.save(run.project)
            publish(run.project)
            run.observer.answered(publication)
        yield from _materialized(publication)

    return hedge


def edition_bridge_asset(study: str) -> dg.AssetsDefinition:
    spec = dg.AssetSpec(
        key=[study, "edition_bridge"],
        deps=[dg.AssetKey([study, "warehouse"])],
        group_name=study,
        kinds={"duckdb"},
        description="Adds to `bridge` and `decision_changes` the rows from the edition that the run setting `against` names.",
    )

    @dg.multi_asset(name=step_name(study, "_edition_bridge"), specs=[spec])
    def edition_bridge(woodplan: dg.ResourceParam[Runs]) -> None:
        with woodplan.of(study) as run:
            request = run.request
            if request.against is None:
                raise UsageError("Name the other edition in the run setting `against`.")
            publication = edition_bridges(
                run.project, run.pool, study, request.scenarios, request.edition, request.against
            )
            with opened(run.project.warehouse) as db:
                frozen = is_frozen(db, request.edition)
            if not frozen:
                publication.save(run.project)
                publish(run.project)
            run.observer.answered(publication)

    return edition_bridge
