"""Where Dagster keeps a project's runs."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from pipelines.project import Project
from pipelines.scaffold import TEMPLATES
from pipelines.storage.bundle import write_whole


def dagster_environment(project: Project) -> dict[str, str]:
    """DAGSTER_HOME where the user has set it; else `output/dagster`, configured by the project's `dagster.yaml`."""
    home = os.environ.get("DAGSTER_HOME")
    if not home:
        own, target = project.root / "dagster.yaml", project.output / "dagster" / "dagster.yaml"
        settings = (own if own.exists() else TEMPLATES / "dagster.yaml").read_bytes()
        if not target.exists() or target.read_bytes() != settings:
            write_whole(target, settings)
        home = str(target.parent)
    Path(home).mkdir(parents=True, exist_ok=True)
    return {"DAGSTER_HOME": home, "DAGSTER_DISABLE_TELEMETRY": "1", "WOODPLAN_PROJECT": str(project.root)}


@contextmanager
def event_log_kept_open(home: str, *run_ids: str) -> Iterator[None]:
    """Dagster connects to SQLite anew for each event, and the last connection to close rewrites the file from its log.

    An idle connection puts that off, which saves a third of an event's time. Other storage has no such files.
    """
    with ExitStack() as held:
        for name in ("index", *run_ids):
            with suppress(sqlite3.Error):
                address = Path(home, "history", "runs", f"{name}.db").absolute().as_uri()
                db = held.enter_context(closing(sqlite3.connect(f"{address}?mode=rw", uri=True)))
                db.execute("PRAGMA schema_version").fetchall()
        yield
