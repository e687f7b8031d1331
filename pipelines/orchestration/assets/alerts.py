"""A study's alerts, as checks of the asset `warehouse`.

They are evaluated in that asset's own step, since a step of their own would be skipped when the baseline has no plan.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress

import dagster as dg

from pipelines.orchestration.run import StudyRun
from pipelines.orchestration.study_names import StudyNames
from pipelines.project.errors import InputError
from pipelines.project.folder import STUDY_FILE
from pipelines.reading.yaml_file import YamlFile
from pipelines.study.definition.alerts import AlertSpec
from pipelines.study.definition.spec import StudySpec
from pipelines.warehouse.read.queries import rows_of

_PREFIX = "alert_"


def _described(alerts: Iterable[AlertSpec]) -> dict[str, str]:
    """Each check's name and description, in the order of `alerts.position`. A changed threshold keeps the name."""
    found, seen = {}, Counter[str]()
    for alert in alerts:
        for condition, threshold in alert.thresholds.items():
            words = "_".join(filter(None, (alert.scenario, alert.metric, condition)))
            seen[name := _PREFIX + re.sub(r"\W+", "_", words, flags=re.ASCII)] += 1
            found[name + f"_{seen[name]}" * (seen[name] > 1)] = (
                f"{alert.metric} in {alert.scenario or 'the baseline'}: {condition.replace('_', ' ')} {threshold:g}."
            )
    return found


def alert_checks(names: StudyNames) -> list[dg.AssetCheckSpec]:
    """None while `alerts` cannot be read. A run then fails, and says why."""
    path, alerts = names.project.data / names.study / STUDY_FILE, []
    with suppress(InputError):
        file = YamlFile.read(path, names.project.label(path))
        alerts = file.parse(StudySpec, {"model": "", "alerts": file.content.get("alerts")}).alerts
    return [
        dg.AssetCheckSpec(name, asset=names.key("warehouse"), description=description)
        for name, description in _described(alerts).items()
    ]


def alert_results(context: dg.AssetExecutionContext, run: StudyRun) -> Iterator[dg.AssetCheckResult]:
    """Once the run is published. The checks may have been defined from an earlier study.yaml than the run has read."""
    checks = sorted(one for one in context.selected_asset_check_keys if one.name.startswith(_PREFIX))
    if not checks:
        return
    rows = rows_of(run.project, "alerts", run.request.edition, run.name).sort("position").to_dicts()
    # A run without results of its own has not published its alerts.
    judged = dict(zip(_described(run.study.spec.alerts), rows, strict=False)) if run.results else {}
    for check in checks:
        row = judged.get(check.name) or {
            "is_raised": True,
            "message": "This run did not judge the alert. If study.yaml no longer has it, reload the code location.",
        }
        facts = ("edition", "scenario", "value", "threshold", "reference", "moved")
        yield dg.AssetCheckResult(
            asset_key=check.asset_key,
            check_name=check.name,
            passed=not row["is_raised"],
            severity=dg.AssetCheckSeverity.WARN,
            description=row["message"],
            metadata={name: row[name] for name in facts if row.get(name) is not None},
        )
