"""The assets that follow a budget through its year."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from pipelines.orchestration.assets.analyses import (
    answer_unless_frozen,
    edition_of,
    materialized,
    passed_over,
    table_asset,
    where_possible,
)
from pipelines.orchestration.assets.delivery import report_if_asked
from pipelines.orchestration.resources import Runs
from pipelines.orchestration.run import StudyRun
from pipelines.orchestration.study_names import StudyNames
from pipelines.warehouse.editions.load_edition import Recalled
from pipelines.warehouse.rows.variance_rows import of_hindsight
from pipelines.warehouse.schema import analysis_tables as tables


def variance_asset(names: StudyNames) -> dg.AssetsDefinition:
    @dg.multi_asset(
        name=names.step("_variance"), specs=[table_asset(names, one, "comparison") for one in tables.OF_VARIANCE]
    )
    def variance(context: dg.AssetExecutionContext, woodplan: dg.ResourceParam[Runs]) -> Iterator[Any]:
        with woodplan.of(context, names) as run:
            yield from materialized(names, run, run.variance(), edition_of(context, names, run))

    return variance


def hindsight_assets(names: StudyNames) -> dg.AssetsDefinition:
    """It is part of the main job so that the schedule can ask for it. There it does nothing unless it is asked."""
    specs = [table_asset(names, table, "warehouse") for table in tables.OF_HINDSIGHT]

    def answer(context: dg.AssetExecutionContext, run: StudyRun) -> Iterator[Any]:
        run.take_turn()
        publication = of_hindsight(
            Recalled.of(run.project, run.request.edition, run.name), run.pool, run.request.solver
        )
        yield from materialized(names, run, publication, answer_unless_frozen(run, publication))
        report_if_asked(context, names, run)

    @dg.multi_asset(name=names.step("_hindsight"), specs=specs)
    def hindsight(context: dg.AssetExecutionContext, woodplan: dg.ResourceParam[Runs]) -> Iterator[Any]:
        with woodplan.of(context, names) as run:
            is_wanted = not names.is_in_job(context, "_warehouse") or (run.request.hindsight and run.study.actuals.past)
            if is_wanted:
                is_asked = run.request.hindsight or context.job_name == names.job("hindsight")
                yield from where_possible(context, answer(context, run), is_asked=is_asked)
            else:
                yield from passed_over(context, "The run setting `hindsight` is off, or no period is closed.")

    return hindsight
