"""Numbers a study's runs in the order in which they read its files, so that older inputs never replace newer ones.

A clock can go back, and a lock cannot span steps in several processes or a run that is re-executed a day later.
"""

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pipelines.orchestration.run_folder import RunFolder
from pipelines.project.errors import WoodplanError
from pipelines.project.folder import ProjectFolder
from pipelines.storage.bundle import write_whole


@dataclass(frozen=True)
class RunOrder:
    """Only for the holder of the study's lock."""

    project: ProjectFolder
    study: str

    def next_number(self) -> int:
        state = self._read()
        self._write(state | {"started": state["started"] + 1})
        return int(state["started"] + 1)

    def claim(self, edition: str, number: int, inputs: str) -> None:
        """Before a run is published. Runs of the same `inputs`, such as one for each partition, may come in any order."""
        state = self._read()
        latest, its_inputs = state["published"].get(edition, (0, inputs))
        if latest > number and its_inputs != inputs:
            raise WoodplanError(
                f"{self.study}: a later run has published other inputs into edition {edition}, so this one is not published."
            )
        state["published"][edition] = max(latest, number), inputs
        self._write(state)

    @property
    def _path(self) -> Path:
        return self.project.runs / f"{self.study}.json"

    def _read(self) -> dict[str, Any]:
        """If the file is lost, the numbers go on from those of the runs that could still be executed again."""
        folders = (RunFolder(self.project, self.study, one.name) for one in self.project.runs.glob(f"{self.study}/*/"))
        numbers = [facts["number"] for folder in folders if (facts := folder.read("ingested"))]
        state: dict[str, Any] = {"started": max(numbers, default=0), "published": {}}
        with suppress(FileNotFoundError, ValueError, TypeError):
            state |= json.loads(self._path.read_bytes())
        return state

    def _write(self, state: dict[str, Any]) -> None:
        write_whole(self._path, json.dumps(state).encode())
