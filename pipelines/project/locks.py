"""The locks by which a project's commands take turns."""

from filelock import BaseFileLock, FileLock

from pipelines.project.folder import ProjectFolder


def study_lock(project: ProjectFolder, study: str) -> BaseFileLock:
    return FileLock(project.output / "locks" / f"study-{study}.lock")


def warehouse_lock(project: ProjectFolder) -> FileLock:
    return FileLock(project.output / "locks" / "warehouse.lock")
