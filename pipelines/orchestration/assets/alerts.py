"""A study's alerts, as checks of the asset `warehouse`.

They are evaluated in that asset's own step, since a step of their own would be skipped when the baseline has no plan.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress

import dagster as dg
import polars as pl

from pipelines.orchestration.run import StudyRun
from pipelines.orchestration.study_names import StudyNames
from pipelines.project.errors import InputError
from pipelines.project.folder import STUDY_FILE
from pipelines.reading.yaml_file import YamlFile
from pipelines.study.definition.alerts import MOVES, AlertSpec
from pipelines.study.definition.spec import StudySpec
from pipelines.warehouse.read.queries import rows_of

_PREFIX = "alert_"


def _by_check(alerts: Iterable[AlertSpec]) -> dict[str, tuple[AlertSpec, str]]:
    """Each check's alert and condition. A changed threshold keeps the check's name, and so its history."""
    found, seen = {}, Counter[str]()
    for alert in alerts:
        for condition in alert.thresholds:
            words = "_".join(filter(None, (alert.scenario, alert.metric, condition)))
            seen[name := _PREFIX + re.sub(r"\W+", "_", words, flags=re.ASCII)] += 1
            found[name + f"_{seen[name]}" * (seen[name] > 1)] = alert, condition
    return found


def _description(alert: AlertSpec, condition: str) -> str:
    limit = f"{condition.replace('_', ' ')} {alert.thresholds[condition]:,.10g}"
    against = f" against edition {alert.against}" * (condition == MOVES)
    return f"Fails for {alert.metric} in {alert.scenario or 'the baseline'}: {limit}{against}."


def alert_checks(names: StudyNames) -> list[dg.AssetCheckSpec]:
    """None while `alerts` cannot be read. A run then fails, and says why."""
    path, alerts = names.project.data / names.study / STUDY_FILE, []
    with suppress(InputError):
        file = YamlFile.read(path, names.project.label(path))
        alerts = file.parse(StudySpec, {"model": "", "alerts": file.content.get("alerts")}).alerts
    return [
        dg.AssetCheckSpec(name, asset=names.key("warehouse"), description=_description(*asked))
        for name, asked in _by_check(alerts).items()
    ]


def alert_results(context: dg.AssetExecutionContext, run: StudyRun) -> Iterator[dg.AssetCheckResult]:
    """From the warehouse. The checks, the run and, if it publishes nothing, the rows may each be of another study.yaml."""
    checks = sorted(one for one in context.selected_asset_check_keys if one.name.startswith(_PREFIX))
    if not checks:
        return
    rows = rows_of(run.project, "alerts", run.request.edition, run.name)
    judged = {}
    for name, (alert, condition) in _by_check(run.study.spec.alerts).items():
        own = rows.filter(
            pl.col("against").eq_missing(alert.against if condition == MOVES else None),
            scenario=alert.scenario or run.study.baseline.name,
            metric=alert.metric,
            condition=condition,
            threshold=alert.thresholds[condition],
        )
        judged[name] = own.row(0, named=True) if own.height else None
    for check in checks:
        row = judged.get(check.name) or {
            "is_raised": True,
            "message": "The edition has no such alert. Run the study, or reload the code location if it was removed.",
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
