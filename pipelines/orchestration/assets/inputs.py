"""The assets from sources to validated scenarios: one for each table, and their blocking checks."""

from collections.abc import Iterator, Sequence
from typing import Any

import dagster as dg
import polars as pl

from models.core.frames import filled
from models.core.tables import Table, key, text, whole
from models.model import Model
from models.wording import listed
from pipelines.orchestration.assets.previews import as_markdown, previewed, table_schema
from pipelines.orchestration.lineage.columns import column_lineage
from pipelines.orchestration.lineage.sources import DEFINITION, SourceNode
from pipelines.orchestration.lineage.versions import data_version, made_from, observations, source_versions
from pipelines.orchestration.partitions import sync_partitions
from pipelines.orchestration.resources import Runs
from pipelines.orchestration.run import StudyRun
from pipelines.orchestration.run_cleanup import remove_finished
from pipelines.orchestration.study_names import StudyNames
from pipelines.project.errors import Problem
from pipelines.project.problems import gathered, to_mend
from pipelines.reading.files import ACTUALS
from pipelines.reading.ingest import reader_version, staging_path
from pipelines.solving.workers.pools import warm_up
from pipelines.study.checks.actuals import Actuals

_MOST_SHOWN = 100
_SCENARIOS = Table(
    "scenarios",
    "Each scenario's tables and options, after its changes.",
    (key("scenario", "Its name"), text("description", "As the study gives it")),
)
_LOGS = Table(
    ACTUALS,
    "The closed periods: their logs summed, valued and audited.",
    (key("log", "The plan table that it is shaped like"), whole("rows", "", "In the closed periods")),
)


def _tables(model: Model[Any] | None) -> Sequence[Table]:
    return model.inputs if model else ()


def _specs(names: StudyNames, model: Model[Any] | None, nodes: Sequence[SourceNode]) -> list[dg.AssetSpec]:
    def spec(path: Sequence[str], table: Table, after: Sequence[dg.AssetSpec] = ()) -> dg.AssetSpec:
        own = [node for node in nodes if table.name in node.feeds]
        # A source is never stale itself, so a company's asset counts only if the table depends on it directly.
        theirs = (dg.AssetKey(asset) for node in own for asset in node.assets)
        return dg.AssetSpec(
            names.key(*path),
            deps=dict.fromkeys([*(names.source(node) for node in own), *theirs, *(one.key for one in after)]),
            description=table.description,
            metadata={"dagster/column_schema": table_schema(table), **column_lineage(names, nodes, table)},
            kinds={"polars", "duckdb"} if path[1:] else {"polars"},
            skippable=True,
            code_version=data_version(reader_version(), table) if path[1:] else None,
        )

    specs = [spec(("inputs", table.name), table) for table in _tables(model)]
    specs += [spec(("inputs", ACTUALS), _LOGS, specs)] if model and model.year else []
    return [*specs, spec(("scenarios",), _SCENARIOS, specs)]


def input_assets(names: StudyNames, model: Model[Any] | None, nodes: Sequence[SourceNode]) -> dg.AssetsDefinition:
    """`model` is None where `study.yaml` names none; the step then fails and says why."""
    specs = _specs(names, model, nodes)
    description = "Types, ranges, keys and references by Great Expectations, then the model's own checks."
    checks = [dg.AssetCheckSpec("valid", asset=spec.key, blocking=True, description=description) for spec in specs]

    # Branches of a chain are all read before one is solved, so that they can be solved side by side.
    @dg.multi_asset(
        name=names.step("read"),
        op_tags={"dagster/priority": "1"},
        specs=specs,
        check_specs=checks,
        group_name=names.study,
        can_subset=True,
    )
    def read(context: dg.AssetExecutionContext, woodplan: dg.ResourceParam[Runs]) -> Iterator[Any]:
        with woodplan.of(context, names) as run:
            remove_finished(context.instance, run.project)
            if names.is_in_job(context, "plan"):
                warm_up(run.project, run.request.cluster)
            run.ingest()
            loaded = run.study
        sources = source_versions(names, nodes, loaded.checksums, run.folder.project_as_ingested)
        yield from observations(context.instance, sources)
        checked = {check.asset_key.path[-1] for check in context.selected_asset_check_keys}
        errors = gathered(one for one in loaded.errors if {one.table, "scenarios"} & checked)[:_MOST_SHOWN]
        before = [one for one in names.chain.before(run.name) if one in run.upstream.just_run]
        if errors:
            context.log.error(_told(errors, before))
        for spec in specs:
            table = None if spec.key == names.key("scenarios") else spec.key.path[-1]
            problems = [problem for problem in loaded.problems if problem.table == table]
            if table is None and not loaded.errors:
                sync_partitions(context.instance, names, [*loaded.scenarios, *loaded.set_aside])
            if spec.key in context.selected_asset_keys and (made := _made(names, nodes, run, table, problems)):
                read_from = {dep.asset_key: sources[dep.asset_key] for dep in spec.deps if dep.asset_key in sources}
                yield dg.MaterializeResult(
                    asset_key=spec.key,
                    metadata=made[0],
                    data_version=dg.DataVersion(made[1]),
                    tags=made_from(read_from),
                )
            if dg.AssetCheckKey(spec.key, "valid") in context.selected_asset_check_keys:
                yield _check_result(spec.key, problems)
        if errors:
            run.folder.remove()
            # Dagster's own failure would name only the checks.
            listing = as_markdown(("Where", "Problem"), ((one.place, one.message) for one in errors))
            raise dg.Failure(_told(errors, before), {"problems": dg.MetadataValue.md(listing)}, allow_retries=False)

    return read


def _made(
    names: StudyNames, nodes: Sequence[SourceNode], run: StudyRun, table: str | None, problems: Sequence[Problem]
) -> tuple[dict[str, Any], str] | None:
    """The metadata and the data version of a table, or of the scenarios. None if they could not be made."""
    study = run.study
    if table is None:
        if study.errors:
            return None
        rows = _SCENARIOS.frame((one.name, one.description) for one in study.scenarios.values())
        return {**previewed(rows), "baseline": study.baseline.name}, run.scenarios_version
    if table not in study.readings:
        past = study.actuals.past
        is_faulty = any(problem.blocking for problem in problems)
        return None if is_faulty else (_of_actuals(study.actuals), data_version(past.fingerprint if past else ""))
    if (reading := study.readings[table]).frame is None:
        return None
    read_from = (node.label for node in nodes if table in node.feeds and node.path != DEFINITION)
    metadata = {
        **previewed(reading.frame),
        "file": listed(read_from) or (reading.origin.label if reading.frame.height else "none"),
        **column_lineage(names, nodes, study.model.tables[table], reading),
        "database": dg.MetadataValue.path(staging_path(run.project, run.name)),
    }
    return metadata, data_version(study.base[table].fingerprint)


def _told(errors: Sequence[Problem], published: Sequence[str]) -> str:
    return "\n".join([to_mend(errors, published), *map(str, errors)])


def _of_actuals(actuals: Actuals) -> dict[str, Any]:
    logs: pl.DataFrame = _LOGS.frame((name, filled(one.frame).height) for name, one in actuals.readings.items())
    return {
        **previewed(logs),
        "dagster/row_count": int(logs["rows"].sum()),
        "closed through": actuals.past.periods[-1] if actuals.past else "no period is closed",
        "differences": len(actuals.differences),
    }


def _check_result(asset: dg.AssetKey, problems: Sequence[Problem]) -> dg.AssetCheckResult:
    blocking = sum(problem.blocking for problem in problems)
    return dg.AssetCheckResult(
        asset_key=asset,
        check_name="valid",
        passed=not problems,
        severity=dg.AssetCheckSeverity.WARN if problems and not blocking else dg.AssetCheckSeverity.ERROR,
        description="\n".join(map(str, problems[:_MOST_SHOWN])) or None,
        metadata={"errors": blocking, "warnings": len(problems) - blocking},
    )
