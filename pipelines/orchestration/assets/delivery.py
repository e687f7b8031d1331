"""The assets downstream of the warehouse: the report, and exported files.

Every run defines them and few make them, so each imports its own libraries.
"""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import dagster as dg
from filelock import FileLock

from pipelines.delivery.export_folder import ExportFolder
from pipelines.delivery.snapshot import take_snapshot
from pipelines.orchestration.report_links import served_link
from pipelines.orchestration.resources import Runs
from pipelines.orchestration.run import StudyRun
from pipelines.orchestration.study_names import StudyNames
from pipelines.project.errors import UsageError
from pipelines.project.names import as_file_name, writable
from pipelines.study.study import matching, require_matches

WITH_REPORT = "woodplan/report"
"""The tag of a run that writes the report, whatever its settings say."""


def delivery_assets(names: StudyNames) -> dict[str, dg.AssetsDefinition]:
    def asset(name: str, description: str, kind: str) -> Callable[[Callable[..., Any]], dg.AssetsDefinition]:
        deps = [names.key("warehouse")]
        link = served_link(f"{names.study}.html") if name == "report" else None
        metadata = {"open the draft's report": dg.MetadataValue.url(link)} if link else {}
        spec = dg.AssetSpec(
            names.key(name), description=description, kinds={kind}, deps=deps, group_name=names.study, metadata=metadata
        )
        return dg.multi_asset(name=names.step(f"_{name}"), specs=[spec])

    @asset("report", "One HTML page that works offline.", "plotly")
    def report(context: dg.AssetExecutionContext, woodplan: dg.ResourceParam[Runs]) -> dg.MaterializeResult[None]:
        with woodplan.of(context, names) as run:
            return _report(run)

    @asset("export", "The results as a workbook, or in the run setting `format`.", "excel")
    def export(context: dg.AssetExecutionContext, woodplan: dg.ResourceParam[Runs]) -> dg.MaterializeResult[None]:
        with woodplan.of(context, names) as run:
            return _written(run, _export(run))

    return {"report": report, "export": export}


def report_if_asked(context: dg.AssetExecutionContext, names: StudyNames, run: StudyRun) -> None:
    """For a step that has just published. One of its own would slow every run, and be skipped after a failure."""
    if (run.request.report or WITH_REPORT in context.run.tags) and not names.is_in_job(context, "_report"):
        context.log_event(dg.AssetMaterialization(names.key("report"), metadata=_report(run).metadata))


def _report(run: StudyRun) -> dg.MaterializeResult[None]:
    from pipelines.delivery.report.page import write_report

    page = write_report(run.project, take_snapshot(run.project, run.name, run.request.edition))
    return _written(run, [page], report=dg.MetadataValue.url(served_link(page.name) or page.as_uri()))


def _export(run: StudyRun) -> list[Path]:
    from pipelines.delivery.export import write_files, write_workbook
    from pipelines.delivery.instances.instance_files import INSTANCE_FORMATS, write_instances

    request, snapshot = run.request, take_snapshot(run.project, run.name, run.request.edition)
    names = snapshot.study.scenarios["scenario"].to_list()
    require_matches(names, request.scenarios)
    chosen, usual = matching(names, request.scenarios), run.project.output / "exports"
    if request.format == "xlsx":
        to = writable(Path(request.to or usual))
        return write_workbook(
            snapshot, chosen, to if to.suffix.lower() == ".xlsx" else to / f"{snapshot.file_name}.xlsx"
        )
    if request.format not in ("csv", "parquet", *INSTANCE_FORMATS):
        raise UsageError("The format is one of xlsx, csv, parquet, mps and lp.")
    default = usual / snapshot.file_name
    path = writable(Path(request.to or default))
    with FileLock(run.project.output / "locks" / "export.lock"):
        folder = ExportFolder(path, run.name, is_default=path.resolve() == default.resolve())
        if request.format in INSTANCE_FORMATS:
            folder.record(write_instances(run.project, snapshot, chosen, request.format, path))
        else:
            folder.record(write_files(snapshot, chosen, request.format, path))
        if not folder.written:
            raise UsageError("None of these scenarios has a current result. Run them first.")
        folder.tidy(request.format, set(map(as_file_name, names)), set(map(as_file_name, chosen)), run.observer.note)
    if request.format == "mps" and "maximize" in snapshot.rows("results")["sense"]:
        objective = snapshot.study.facts["objective_name"]
        run.observer.note(f"An MPS file minimises, so a solver shows the {objective} with its sign changed.")
    if request.format in INSTANCE_FORMATS and snapshot.study.with_revenue.intersection(chosen):
        run.observer.note("The files minimise cost less revenue, so a solver shows the margin with its sign changed.")
    return folder.written


def _written(run: StudyRun, paths: Sequence[Path], **more: Any) -> dg.MaterializeResult[None]:
    where = paths[0] if len(paths) == 1 else paths[0].parent
    run.observer.wrote(paths)
    return dg.MaterializeResult(metadata={"path": dg.MetadataValue.path(where), "files": len(paths), **more})
