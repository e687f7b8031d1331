"""Remembers which content has passed which check."""

from contextlib import suppress
from copy import copy

from pipelines.project.folder import ProjectFolder


class Passes:
    def __init__(self, project: ProjectFolder) -> None:
        self.folder = project.output / "passed"
        self._records = True

    def unrecorded(self) -> "Passes":
        """The same, for content that will not be seen again."""
        other = copy(self)
        other._records = False
        return other

    def __contains__(self, fingerprint: str) -> bool:
        return (self.folder / fingerprint).exists()

    def add(self, fingerprint: str) -> None:
        # A pass that cannot be recorded is only checked again.
        with suppress(OSError):
            if self._records:
                self.folder.mkdir(parents=True, exist_ok=True)
                (self.folder / fingerprint).touch()
