"""Instances and solutions, each under the fingerprint of all that decides it."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from pipelines.project.errors import UsageError, WoodplanError
from pipelines.project.folder import ProjectFolder
from pipelines.storage.bundle import is_intact, write_whole

FORMAT_VERSION = 1
MIGRATIONS: dict[int, Callable[[Path], None]] = {}
"""For each format, what turns a store of it into the next."""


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
    def __init__(self, project: ProjectFolder) -> None:
        self.folder = project.output / "store"
        self.instances = Shelf(self.folder / "instances")
        self.solutions = Shelf(self.folder / "solutions")
        self.analyses = Shelf(self.folder / "analyses")
        self._require_format()

    def _require_format(self) -> None:
        marker = self.folder / "format"
        text = marker.read_bytes().strip() if marker.exists() else None
        if text is not None and not re.fullmatch(rb"[1-9]\d{0,5}", text):
            raise WoodplanError(
                f"{marker} is damaged: it should hold the number of the store's format. "
                "Delete that file, and the stored solutions are used as before."
            )
        found = FORMAT_VERSION if text is None else int(text)
        if found > FORMAT_VERSION:
            raise UsageError(
                f"{self.folder} has format {found}, and this woodplan knows formats up to {FORMAT_VERSION}. Upgrade woodplan. It was left as it is."
            )
        for version in range(found, FORMAT_VERSION):
            MIGRATIONS[version](self.folder)
        if text is None or found < FORMAT_VERSION:
            write_whole(marker, f"{FORMAT_VERSION}\n".encode())
