"""Frees the stored instances and solutions that no edition uses, and the warehouse's unused blocks."""

import shutil
from contextlib import ExitStack

from pipelines.project.errors import WoodplanError
from pipelines.project.folder import ProjectFolder
from pipelines.project.locks import study_lock, warehouse_lock
from pipelines.storage.passes import Passes
from pipelines.storage.store import Store
from pipelines.warehouse.write.publish import opened, publish, revision, warehouse_file


def prune(project: ProjectFolder) -> tuple[int, int]:
    """Returns the number of files removed, and their bytes. Runs under way finish first."""
    with ExitStack() as held:
        for study in project.study_names():
            held.enter_context(study_lock(project, study))
        if project.warehouse.is_symlink() and not (path := warehouse_file(project)).exists():
            raise WoodplanError(f"{project.warehouse} is a link to {path}, which is not there. Nothing was removed.")
        store, used = Store(project), set[str]()
        publish(project)
        if project.warehouse.exists():
            with opened(project.warehouse) as db:
                used = {
                    one
                    for row in db.sql("SELECT fingerprint, input_fingerprint FROM results").fetchall()
                    for one in row
                }
        unused = [path for path in store.folder.glob("*/*") if path.stem not in used]
        size = sum(path.stat().st_size for path in unused)
        for path in unused:
            path.unlink()
        for folder in (Passes(project).folder, *project.runs.glob("*/*/")):
            shutil.rmtree(folder, ignore_errors=True)
        return len(unused), size


def compact(project: ProjectFolder) -> int:
    """Returns the bytes that were given back. DuckDB reuses the blocks of dropped rows, but never shortens its file by them."""
    if not project.warehouse.exists():
        return 0
    with warehouse_lock(project):
        before = project.warehouse.stat().st_size
        with revision(project, compact=True):
            pass
        return max(before - project.warehouse.stat().st_size, 0)
