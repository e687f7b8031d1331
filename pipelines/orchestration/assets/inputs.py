"""The assets from files to validated scenarios: one for each file, one for each table, and their blocking checks."""

from collections.abc import Iterator, Sequence
from typing import Any

import dagster as dg
import polars as pl

from models.core.frames import filled
from models.core.tables import Table, key, text, whole
from models.model import Model
from pipelines.orchestration.assets.previews import as_markdown, previewed, table_schema
from pipelines.orchestration.partitions import sync_partitions
from pipelines.orchestration.resources import Runs
from pipelines.orchestration.run_cleanup import remove_finished
from pipelines.orchestration.study_names import StudyNames
from pipelines.project.errors import Problem
from pipelines.project.problems import gathered, to_mend
from pipelines.reading.files import ACTUALS
from pipelines.reading.ingest import staging_path
from pipelines.solving.workers.pools import warm_up
from pipelines.study.checks.actuals import Actuals

_MOST_SHOWN = 100
_SCENARIOS = Table("scenarios", "", (key("scenario", "Its name"), text("description", "As the study gives it")))
_LOGS = Table(
    ACTUALS, "", (key("log", "The plan table that it is shaped like"), whole("rows", "", "In the closed periods"))
)


def _file_key(names: StudyNames, name: str) -> dg.AssetKey:
    return names.key("files", f"{name}_file")


def _tables(model: Model[Any] | None) -> Sequence[Table]:
    return model.inputs if model else ()


def file_assets(names: StudyNames, model: Model[Any] | None) -> list[dg.AssetSpec]:
    described = {"study": f"data/{names.study}/study.yaml: the settings and scenarios."}
    for table in _tables(model):
        described[table.name] = (
            f"The {'optional ' * table.optional}file of the {table.name} table, in data/{names.study}/."
        )
    if model and model.year:
        described[ACTUALS] = f"The optional logs of what has happened, in data/{names.study}/{ACTUALS}/."
    return [
        dg.AssetSpec(_file_key(names, name), description=description, group_name=names.study, kinds={"file"})
        for name, description in described.items()
    ]


def input_assets(names: StudyNames, model: Model[Any] | None) -> dg.AssetsDefinition:
    """`model` is None where `study.yaml` names none; the step then fails and says why."""
    specs = [
        dg.AssetSpec(
            names.key("inputs", table.name),
            deps=[_file_key(names, table.name)],
            description=table.description,
            metadata={"dagster/column_schema": table_schema(table)},
            kinds={"polars", "duckdb"},
            skippable=True,
        )
        for table in _tables(model)
    ]
    if model and model.year:
        specs.append(
            dg.AssetSpec(
                names.key("inputs", ACTUALS),
                deps=[_file_key(names, ACTUALS), *(spec.key for spec in specs)],
                description="The closed periods: their logs summed, valued and audited.",
                metadata={"dagster/column_schema": table_schema(_LOGS)},
                kinds={"polars", "duckdb"},
                skippable=True,
            )
        )
    specs.append(
        dg.AssetSpec(
            names.key("scenarios"),
            deps=[_file_key(names, "study"), *(spec.key for spec in specs)],
            description="Each scenario's tables and options, after its changes.",
            metadata={"dagster/column_schema": table_schema(_SCENARIOS)},
            kinds={"polars"},
            skippable=True,
        )
    )
    description = "Types, ranges, keys and references by Great Expectations, then the model's own checks."
    checks = [dg.AssetCheckSpec("valid", asset=spec.key, blocking=True, description=description) for spec in specs]

    @dg.multi_asset(name=names.step("read"), specs=specs, check_specs=checks, group_name=names.study, can_subset=True)
    def read(context: dg.AssetExecutionContext, woodplan: dg.ResourceParam[Runs]) -> Iterator[Any]:
        with woodplan.of(context, names) as run:
            remove_finished(context.instance, run.project)
            if names.is_in_job(context, "plan"):
                warm_up(run.project, run.request.cluster)
            run.ingest()
            loaded = run.study
        checked = {check.asset_key.path[-1] for check in context.selected_asset_check_keys}
        errors = gathered(one for one in loaded.errors if {one.table, "scenarios"} & checked)[:_MOST_SHOWN]
        if errors:
            context.log.error(_told(errors))
        for spec in specs:
            table = None if spec.key == names.key("scenarios") else spec.key.path[-1]
            problems = [problem for problem in loaded.problems if problem.table == table]
            metadata: dict[str, Any] | None = None
            if table is None and not loaded.errors:
                sync_partitions(context.instance, names, [*loaded.scenarios, *loaded.set_aside])
                metadata = {
                    **previewed(_SCENARIOS.frame((one.name, one.description) for one in loaded.scenarios.values())),
                    "baseline": loaded.baseline.name,
                }
            elif table == ACTUALS and table not in loaded.readings:
                metadata = None if any(problem.blocking for problem in problems) else _of_actuals(loaded.actuals)
            elif table is not None and (frame := loaded.readings[table].frame) is not None:
                metadata = {
                    **previewed(frame),
                    "file": loaded.readings[table].origin.label,
                    "database": dg.MetadataValue.path(staging_path(run.project, run.name)),
                }
            if metadata and spec.key in context.selected_asset_keys:
                yield dg.MaterializeResult(asset_key=spec.key, metadata=metadata)
            if dg.AssetCheckKey(spec.key, "valid") in context.selected_asset_check_keys:
                yield _check_result(spec.key, problems)
        if errors:
            run.folder.remove()
            # Dagster's own failure would name only the checks.
            listing = as_markdown(("Where", "Problem"), ((one.place, one.message) for one in errors))
            raise dg.Failure(_told(errors), {"problems": dg.MetadataValue.md(listing)}, allow_retries=False)

    return read


def _told(errors: Sequence[Problem]) -> str:
    return "\n".join([to_mend(errors), *map(str, errors)])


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
