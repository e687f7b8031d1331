"""Removes one study's results from one edition, all or nothing."""

import re
from collections.abc import Callable
from pathlib import Path

from models.wording import listed, shown
from pipelines.project.errors import UsageError
from pipelines.project.folder import ProjectFolder
from pipelines.project.locks import study_lock, warehouse_lock
from pipelines.project.logs import LOG
from pipelines.project.names import study_name_fault
from pipelines.storage.database import Connection, columns_of, quoted
from pipelines.warehouse.schema import analysis_tables, tables
from pipelines.warehouse.schema.ready_views import definitions_by_analysts, drop_unread_views
from pipelines.warehouse.write import statements
from pipelines.warehouse.write.apply_publication import apply
from pipelines.warehouse.write.downstream_results import drop_downstream
from pipelines.warehouse.write.judge_alerts import judge_alerts
from pipelines.warehouse.write.publication import pending
from pipelines.warehouse.write.publish import discard, load_pending, revision


def forget(
    project: ProjectFolder, study: str, edition: str, note: Callable[[str], None] = LOG.warning
) -> tuple[int, int]:
    """Returns how many published results went, and how many runs that were waiting. A run under way finishes first.

    `note` hears of the results downstream, which go too.
    """
    if fault := study_name_fault(study):
        raise UsageError(fault)
    with study_lock(project, study), warehouse_lock(project):
        waiting = {path: load_pending(path) for path in pending(project) if path.name.endswith(f"-{study}.zip")}
        dropped = [path for path, one in waiting.items() if one.edition == edition]
        applied, told = list[Path](), list[str]()
        with revision(project) as db:
            if statements.is_frozen(db, edition):
                raise UsageError(f"Edition {shown(edition)} is frozen, so nothing in it can be forgotten.")
            if not dropped:
                _require_present(db, study, edition)
            # What waits for the study's other editions may hold a bridge from this one, which has to go with it.
            for path, one in waiting.items():
                if one.edition != edition and not statements.is_frozen(db, one.edition):
                    apply(db, one)
                    applied.append(path)
                    told += drop_downstream(db, one.edition)
            count = db.sql("FROM results WHERE edition = ? AND study = ?", params=[edition, study]).shape[0]
            _delete_rows(db, study, edition)
            told += drop_downstream(db, edition)
            judge_alerts(db, study)
            if not db.sql("FROM studies WHERE study = ?", params=[study]).fetchall():
                _drop_tables(db, study)
        discard([*dropped, *applied])
    for message in told:
        note(message)
    return count, sum(bool(waiting[path].of_main(tables.RUNS.name)) for path in dropped)


def _require_present(db: Connection, study: str, edition: str) -> None:
    present = db.sql("SELECT study, edition FROM studies ORDER BY ALL").fetchall()
    if (study, edition) not in present:
        raise UsageError(
            f"The warehouse has no results of {shown(study)} in edition {shown(edition)}. "
            f"It has: {listed(f'{name} ({home})' for name, home in present) or 'nothing'}."
        )


def _owned(db: Connection, study: str) -> list[tuple[str, str]]:
    return db.sql("SELECT schema_name, table_name FROM woodplan_tables WHERE study = ?", params=[study]).fetchall()


def _delete_rows(db: Connection, study: str, edition: str) -> None:
    for table in (*tables.CORE, *analysis_tables.ALL):
        if {"edition", "study"} <= set(table.names):
            db.execute(f"DELETE FROM {quoted(table.name)} WHERE edition = ? AND study = ?", [edition, study])
        if "from_edition" in table.names:
            db.execute(
                f"""DELETE FROM {quoted(table.name)} WHERE from_edition = ? AND study = ?
                    AND edition NOT IN (SELECT edition FROM frozen_editions)""",
                [edition, study],
            )
    for schema, name in _owned(db, study):
        if columns_of(db, schema, name):
            db.execute(f"DELETE FROM {quoted(schema, name)} WHERE edition = ?", [edition])


def _words(definition: str) -> set[str]:
    return set(re.findall(r"\w+", definition.lower()))


def _drop_tables(db: Connection, study: str) -> None:
    """The study's tables go with its last edition, except one that an analyst's view or macro may read."""
    words = [_words(text) for text in definitions_by_analysts(db)]
    words += map(_words, drop_unread_views(db, study, words))
    for schema, name in _owned(db, study):
        if columns_of(db, schema, name):
            is_read = any({schema.lower(), name} <= found for found in words)
            if is_read or db.sql(f"FROM {quoted(schema, name)} LIMIT 1").fetchall():
                continue
            db.execute(f"DROP TABLE {quoted(schema, name)}")
        db.execute("DELETE FROM woodplan_tables WHERE schema_name = ? AND table_name = ?", [schema, name])
    members = " UNION ".join(
        f"SELECT lower(schema_name) FROM duckdb_{kind}() WHERE database_name = 'warehouse'"
        for kind in ("tables", "views", "sequences", "functions", "types")
    )
    for schema in {study.lower(), f"{study.lower()}_inputs"} - {name for (name,) in db.sql(members).fetchall()}:
        db.execute(f"DROP SCHEMA IF EXISTS {quoted('warehouse', schema)}")
