"""Freezing an edition, and what a planner should know of it first."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import polars as pl

from models.catalog import BrokenModelError, code_version
from models.wording import counted, listed, shown
from pipelines.project.errors import UsageError, WoodplanError
from pipelines.project.folder import ProjectFolder
from pipelines.project.locks import warehouse_lock
from pipelines.reading.files import changed_files
from pipelines.reading.mapping.source_spec import is_query
from pipelines.storage.database import Connection
from pipelines.warehouse.editions.stored_study import studies_in
from pipelines.warehouse.read.queries import Published, published_in, raised_alerts, require_warehouse, study_rows
from pipelines.warehouse.write.publication import pending
from pipelines.warehouse.write.publish import load_pending, opened, publish, revision
from pipelines.warehouse.write.statements import is_frozen


@dataclass(frozen=True)
class Holding:
    """What an edition holds of one study."""

    study: str
    scenarios: int
    plans: int
    last_run: datetime


@dataclass(frozen=True)
class Review:
    edition: str
    frozen: bool
    holdings: Sequence[Holding]
    warnings: Sequence[str]
    runs: frozenset[str]


def review(project: ProjectFolder, edition: str) -> Review:
    if edition == "draft":
        raise UsageError(
            "The draft cannot be frozen. Name an edition with `woodplan run --edition NAME`, and freeze that."
        )
    publish(project)
    holdings, warnings = [], list[str]()
    with opened(require_warehouse(project)) as db:
        studies = studies_in(db, edition)
        for name in studies:
            found = published_in(db, name, edition)
            run = study_rows(db, "runs", edition, name).filter(run_id=found.facts["run_id"]).row(0, named=True)
            plans = found.scenarios.filter("audit_passed").height
            holdings.append(Holding(name, found.scenarios.height, plans, run["finished_at"]))
            warnings += [f"{name}: {doubt}" for doubt in (*_unfinished(found), *_outdated(project, found, run))]
            warnings += [f"{name}: an alert is raised. {one}" for one in raised_alerts(db, edition, name)]
            for other in study_rows(db, "scenario_links", edition, name)["from_edition"].unique().sort():
                if other != edition and not is_frozen(db, other):
                    warnings.append(f"{name}: it rests on plans in edition {other}, which is not frozen.")
            if plans and study_rows(db, "shadow_prices", edition, name).is_empty():
                warnings.append(f"{name}: its plans have no shadow prices. Run it again if you want them.")
        warnings += [
            f"{name}: the study is in data/, but has no results in this edition."
            for name in project.study_names()
            if name not in studies
        ]
        return Review(edition, is_frozen(db, edition), holdings, warnings, _runs(db, edition))


def freeze(project: ProjectFolder, reviewed: Review) -> None:
    """Freezes what was reviewed and nothing else, however long the planner took to answer."""
    edition = reviewed.edition
    with warehouse_lock(project), revision(project) as db:
        if _runs(db, edition) != reviewed.runs or any(load_pending(one).edition == edition for one in pending(project)):
            raise WoodplanError(
                f"Edition {shown(edition)} changed after it was listed, and is not frozen. Run `woodplan freeze` again."
            )
        if not is_frozen(db, edition):
            db.execute("INSERT INTO frozen_editions VALUES (?, ?)", [edition, datetime.now(UTC).replace(tzinfo=None)])


def _runs(db: Connection, edition: str) -> frozenset[str]:
    return frozenset(run for (run,) in db.sql("SELECT run_id FROM runs WHERE edition = ?", params=[edition]).fetchall())


def _unfinished(found: Published) -> Iterator[str]:
    status, passed = pl.col("status"), pl.col("audit_passed")
    failed = found.scenarios.filter(status.is_not_null(), passed.ne_missing(True))
    if failed.height:
        causes = (
            f"{name} ({'failed its audit' if audited is False else cause})"
            for name, cause, audited in failed.select("scenario", status, passed).rows()
        )
        yield f"there is no plan for {counted(failed.height, 'scenario')}: {listed(causes)}."
    if missing := found.scenarios.filter(status.is_null())["scenario"].to_list():
        yield f"there is no result for {counted(len(missing), 'scenario')}: {listed(missing)}."
    if unproven := found.scenarios.filter(passed, status="feasible")["scenario"].to_list():
        yield f"the plan is not proven to be the best for {counted(len(unproven), 'scenario')}: {listed(unproven)}."


def _outdated(project: ProjectFolder, found: Published, run: dict[str, Any]) -> Iterator[str]:
    model = found.facts["model"]
    if found.name not in project.study_names():
        yield f"the study is no longer in data/. `woodplan forget {found.name} --edition {shown(found.edition)}` removes it."
    elif changed := changed_files(project.data / found.name, found.input_hashes):
        yield f"the results are from before {listed(changed)} changed."
    if any(map(is_query, found.input_hashes)):
        when = f"{run['started_at']:%Y-%m-%d %H:%M} UTC"
        yield f"its queries were run at {when}, and their database may have changed since."
    try:
        if json.loads(run["versions"])["model_code"] != code_version(model):
            yield "the results are from another version of woodplan's model, and a new run may give others."
    except BrokenModelError as error:
        yield str(error)
