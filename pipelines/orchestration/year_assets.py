"""The assets that follow a budget through its year."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from pipelines.orchestration.analysis_assets import answer_unless_frozen, materialized, table_asset
from pipelines.orchestration.naming import step_name
from pipelines.orchestration.resources import Runs
from pipelines.warehouse import analysis_tables as tables
from pipelines.warehouse.following import of_hindsight, of_variance
from pipelines.warehouse.recalling import Recalled


def variance_asset(study: str) -> dg.AssetsDefinition:
    @dg.multi_asset(name=step_name(study, "_variance"), specs=[table_asset(study, tables.VARIANCE, "comparison")])
    def variance(woodplan: dg.ResourceParam[Runs]) -> Iterator[Any]:
        with woodplan.of(study) as run:
            run.study.require_valid()
            run.results = run.results or run.current()
            publication = of_variance(run.request.edition, study, list(run.results.values()))
            if publication.parts[0].frame.height:
                publication.save(run.project)
        yield from materialized(publication)

    return variance


def hindsight_assets(study: str) -> dg.AssetsDefinition:
    """It is part of the main job so that the schedule can ask for it. There it does nothing unless it is asked."""
    specs = [table_asset(study, table, "warehouse").replace_attributes(skippable=True) for table in tables.OF_HINDSIGHT]

    @dg.multi_asset(name=step_name(study, "_hindsight"), specs=specs)
    def hindsight(context: dg.AssetExecutionContext, woodplan: dg.ResourceParam[Runs]) -> Iterator[Any]:
        with woodplan.of(study) as run:
            follows_a_run = dg.AssetKey([study, "warehouse"]) in context.job_def.asset_layer.selected_asset_keys
            if follows_a_run and not (run.request.hindsight and run.study.actuals.past):
                return
            run.take_turn()
            publication = of_hindsight(
                Recalled.of(run.project, run.request.edition, study), run.pool, run.request.solver
            )
            answer_unless_frozen(run, publication)
        yield from materialized(publication)

    return hindsight
