"""Remembers which content has passed which check."""

from contextlib import suppress

from pipelines.project import Project


class Passes:
    def __init__(self, project: Project) -> None:
        self.folder = project.output / "passed"

    def __contains__(self, digest: str) -> bool:
        return (self.folder / digest).exists()

    def add(self, digest: str) -> None:
        # A pass that cannot be recorded is only checked again.
        with suppress(OSError):
            self.folder.mkdir(parents=True, exist_ok=True)
            (self.folder / digest).touch()
