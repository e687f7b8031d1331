"""The assets downstream of the warehouse: the report, and exported files."""

from collections.abc import Sequence
from pathlib import Path

import dagster as dg

from pipelines.delivery.export import write_files, write_workbook
from pipelines.delivery.instance_files import write_instances
from pipelines.delivery.report import write_report
from pipelines.delivery.snapshot import take_snapshot
from pipelines.errors import UsageError
from pipelines.orchestration.resources import Runs
from pipelines.run import StudyRun
from pipelines.study.study import matching, require_matches


def delivery_assets(study: str) -> dict[str, dg.AssetsDefinition]:
    deps = [dg.AssetKey([study, "warehouse"])]

    @dg.asset(
        key=[study, "report"],
        description="One HTML page that works offline.",
        kinds={"plotly"},
        deps=deps,
        group_name=study,
    )
    def report(woodplan: dg.ResourceParam[Runs]) -> dg.MaterializeResult[None]:
        with woodplan.of(study) as run:
            return _written(run, [write_report(run.project, take_snapshot(run.project, study, run.request.edition))])

    @dg.asset(
        key=[study, "export"],
        description="The results as a workbook, or in the run setting `format`.",
        kinds={"excel"},
        deps=deps,
        group_name=study,
    )
    def export(woodplan: dg.ResourceParam[Runs]) -> dg.MaterializeResult[None]:
        with woodplan.of(study) as run:
            return _written(run, _export(run))

    return {"report": report, "export": export}


def _export(run: StudyRun) -> list[Path]:
    request, snapshot = run.request, take_snapshot(run.project, run.name, run.request.edition)
    names = snapshot.study.scenarios["scenario"].to_list()
    require_matches(names, request.scenarios)
    chosen, usual = matching(names, request.scenarios), run.project.output / "exports"
    if request.format == "xlsx":
        to = Path(request.to or usual)
        return write_workbook(
            snapshot, chosen, to if to.suffix.lower() == ".xlsx" else to / f"{snapshot.file_name}.xlsx"
        )
    folder = Path(request.to or usual / snapshot.file_name)
    if request.format in ("csv", "parquet"):
        return write_files(snapshot, chosen, request.format, folder)
    if request.format not in ("mps", "lp"):
        raise UsageError("The format is one of xlsx, csv, parquet, mps and lp.")
    if not (paths := list(write_instances(run.project, snapshot, chosen, request.format, folder))):
        raise UsageError("None of these scenarios has a current result. Run them first.")
    return paths


def _written(run: StudyRun, paths: Sequence[Path]) -> dg.MaterializeResult[None]:
    where = paths[0] if len(paths) == 1 else paths[0].parent
    run.observer.note(f"Wrote {where}" if len(paths) == 1 else f"Wrote {len(paths)} files to {where}")
    return dg.MaterializeResult(metadata={"path": dg.MetadataValue.path(where), "files": len(paths)})
