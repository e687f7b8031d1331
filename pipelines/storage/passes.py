"""Remembers which content has passed which check."""

from contextlib import suppress

from pipelines.project.folder import ProjectFolder


class Passes:
    def __init__(self, project: ProjectFolder) -> None:
        self.folder = project.output / "passed"

    def __contains__(self, fingerprint: str) -> bool:
        return (self.folder / fingerprint).exists()

    def add(self, fingerprint: str) -> None:
        # A pass that cannot be recorded is only checked again.
        with suppress(OSError):
            self.folder.mkdir(parents=True, exist_ok=True)
            (self.folder / fingerprint).touch()
