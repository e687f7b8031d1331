"""Instances and solutions, each under the fingerprint of all that decides it."""

from dataclasses import dataclass
from pathlib import Path

from pipelines.project import Project
from pipelines.storage.bundle import is_intact, write_whole


@dataclass(frozen=True)
class Shelf:
    folder: Path

    def path(self, fingerprint: str) -> Path:
        return self.folder / f"{fingerprint}.zip"

    def get(self, fingerprint: str) -> bytes | None:
        """None where there is nothing, or nothing that can be trusted."""
        try:
            packed = self.path(fingerprint).read_bytes()
        except FileNotFoundError:
            return None
        return packed if is_intact(packed) else None

    def put(self, fingerprint: str, packed: bytes) -> None:
        write_whole(self.path(fingerprint), packed)


class Store:
    def __init__(self, project: Project) -> None:
        self.folder = project.output / "store"
        self.instances = Shelf(self.folder / "instances")
        self.solutions = Shelf(self.folder / "solutions")
