"""The folder through which a run's steps hand over: `output/runs/<study>/<run id>/`.

| File | Written by | Holds |
| --- | --- | --- |
| `inputs.duckdb` | Ingestion | The study's tables and logs, as this run read them |
| `warehouse.duckdb` | Ingestion | The warehouse as it was then, if the study takes anything from an edition |
| `kept/` | Ingestion | In a restored study, the plans of the editions that were not restored |
| `ingested.json` | Ingestion, last | The run's number and start, `study.yaml` the files' checksums and what each scenario reads upstream |
| `solved.json` | Solving | The run's scenarios, and any errors. Their solutions are in the store |
| `failures.json` | Publishing | Why the run is to fail, once the studies that read this one are done |
| `<step>-<fingerprint>.zip` | Each later step | Its rows for the warehouse |
"""

import json
import shutil
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from pipelines.project.errors import WoodplanError
from pipelines.project.folder import ProjectFolder
from pipelines.reading.ingest import read_staged
from pipelines.reading.yaml_file import YamlFile
from pipelines.storage.bundle import DamagedError, write_whole
from pipelines.study.chains.feeds import Feed, Upstream
from pipelines.study.files import Ingested, reads_editions
from pipelines.study.study import ingest_study
from pipelines.warehouse.write.publication import Publication
from pipelines.warehouse.write.publish import copy_warehouse

_FEEDS = TypeAdapter(Mapping[str, Feed])


@dataclass(frozen=True)
class Solved:
    run_id: str
    reused: dict[str, bool]
    """For each of the run's scenarios, whether its solution was stored already."""
    errors: dict[str, list[str]]
    """The message and the time of each scenario that ended in an error."""
    is_recalled: bool
    """The results were looked up in the store, and nothing was solved."""
    unsolved: list[str]
    """Those that were not found there."""


@dataclass(frozen=True)
class RunFolder:
    project: ProjectFolder
    study: str
    root_run_id: str
    """A run that is re-executed goes on in the folder of its first attempt."""

    @property
    def path(self) -> Path:
        return self.project.runs / self.study / self.root_run_id

    @property
    def inputs(self) -> Path:
        return self.path / "inputs.duckdb"

    @property
    def project_as_ingested(self) -> ProjectFolder:
        return replace(self.project, snapshot=self.path)

    def ingest(self, edition: str, number: int, upstream: Upstream | None = None) -> None:
        started_at = datetime.now(UTC).isoformat()
        self.remove()
        self.path.mkdir(parents=True)
        ingested = ingest_study(self.project, self.study, edition, copy_to=self.inputs, upstream=upstream)
        if reads_editions(ingested.file, edition):
            copy_warehouse(self.project, self.project_as_ingested.warehouse)
            if (kept := self.project.restored(self.study, "kept")).is_dir():
                shutil.copytree(kept, self.path / kept.name)
        files = {
            "definition": ingested.file.as_json(),
            "checksums": ingested.checksums,
            "feeds": _FEEDS.dump_python(ingested.feeds, mode="json"),
        }
        self.write("ingested", {"number": number, "started_at": started_at, **files})

    def ingested(self) -> Ingested:
        if (facts := self.read("ingested")) is None:
            raise WoodplanError(f"What this run read is no longer in {self.path.parent}. Launch a new run.")
        file = YamlFile.from_json(facts["definition"])
        return Ingested(
            self.study,
            file,
            facts["checksums"],
            read_staged(self.inputs),
            feeds=_FEEDS.validate_python(facts.get("feeds", {})),
        )

    def solved(self) -> Solved | None:
        return Solved(**facts) if (facts := self.read("solved")) else None

    def write(self, name: str, facts: Any) -> None:
        write_whole(self.path / f"{name}.json", json.dumps(facts).encode())

    def read(self, name: str) -> Any:
        """None if that has not been written."""
        with suppress(FileNotFoundError):
            return json.loads((self.path / f"{name}.json").read_bytes())
        return None

    def rows(self, name: str, make: Callable[[], Publication]) -> Publication:
        """The rows that a step has left under that name. If none has, or they are damaged, they are made and left."""
        path = self.path / f"{name}.zip"
        with suppress(FileNotFoundError, DamagedError):
            return Publication.load(path)
        write_whole(path, (made := make()).pack())
        return made

    def remove(self) -> None:
        shutil.rmtree(self.path, ignore_errors=True)
