"""The asset that pairs the hauls of published plans."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from pipelines.orchestration.assets.analyses import answer_unless_frozen, table_asset, where_possible
from pipelines.orchestration.assets.previews import previewed
from pipelines.orchestration.resources import Runs
from pipelines.orchestration.run import StudyRun
from pipelines.orchestration.study_names import StudyNames
from pipelines.warehouse.editions.load_edition import Recalled
from pipelines.warehouse.read.queries import study_rows
from pipelines.warehouse.rows.return_load_rows import of_return_loads
from pipelines.warehouse.schema.analysis_tables import RETURN_LOADS
from pipelines.warehouse.write.publish import opened


def return_loads_asset(names: StudyNames) -> dg.AssetsDefinition:
    def answer(run: StudyRun) -> Iterator[Any]:
        run.take_turn()
        publication = of_return_loads(Recalled.of(run.project, run.request.edition, run.name), run.request.scenarios)
        where = answer_unless_frozen(run, publication)
        with opened(run.project.warehouse) as db:
            count = study_rows(db, RETURN_LOADS.name, publication.edition, run.name).height
        yield dg.MaterializeResult(metadata=previewed(publication.parts[0].frame, count) | where)

    @dg.multi_asset(name=names.step("_return_loads"), specs=[table_asset(names, RETURN_LOADS, "warehouse")])
    def return_loads(context: dg.AssetExecutionContext, woodplan: dg.ResourceParam[Runs]) -> Iterator[Any]:
        with woodplan.of(context, names) as run:
            yield from where_possible(context, answer(run), is_asked=context.job_name == names.job("return_loads"))

    return return_loads
