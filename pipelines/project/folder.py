"""A project folder: studies under `data/`, and all that woodplan writes under `output/`."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from models.wording import listed, shown, suggestion
from pipelines.project.errors import UsageError
from pipelines.project.names import study_name_fault

STUDY_FILE = "study.yaml"


@dataclass(frozen=True)
class ProjectFolder:
    root: Path
    snapshot: Path | None = None
    """A run's folder. Its copies are read in place of the warehouse and of a restored study's plans."""

    @classmethod
    def find(cls, folder: Path | None = None) -> "ProjectFolder":
        root = Path(folder or os.environ.get("WOODPLAN_PROJECT") or ".").resolve()
        if not (root / "data").is_dir():
            raise UsageError(
                f"{root} is not a woodplan project: it has no data folder. Start one with `woodplan init`."
            )
        if os.sep == "/" and "\\" in str(root):
            raise UsageError(
                f"{root} has a backslash in it, and DuckDB opens no file under such a path. Rename the folder."
            )
        return cls(root)

    @property
    def data(self) -> Path:
        return self.root / "data"

    @property
    def output(self) -> Path:
        return self.root / "output"

    @property
    def runs(self) -> Path:
        """Where the steps of runs hand over to each other."""
        return self.output / "runs"

    @property
    def warehouse(self) -> Path:
        return (self.snapshot or self.output) / "warehouse.duckdb"

    def restored(self, study: str, name: str) -> Path:
        """One of the files in which a restored study has the plans of other editions."""
        return (self.snapshot or self.data / study) / name

    def label(self, path: Path) -> str:
        """A path as messages show it."""
        return path.relative_to(self.root).as_posix() if path.is_relative_to(self.root) else str(path)

    def study_names(self) -> list[str]:
        return sorted(path.parent.name for path in self.data.glob(f"*/{STUDY_FILE}") if path.parent.name[0] != ".")

    def studies(self, asked: Sequence[str] = ()) -> list[str]:
        """The studies named, or all of them."""
        present = self.study_names()
        if not present:
            raise UsageError(f"{self.data} has no study: no folder in it holds a {STUDY_FILE}.")
        for name in asked or present:
            if name not in present:
                hint = suggestion(name, present) or f" The studies are {listed(present)}."
                raise UsageError(f"There is no study {shown(name)}: data/{name}/{STUDY_FILE} is missing.{hint}")
            if fault := self.name_fault(name):
                raise UsageError(f"data/{name}: {fault}")
        return list(dict.fromkeys(asked or present))

    def name_fault(self, study: str) -> str | None:
        twins = [other for other in self.study_names() if other != study and other.lower() == study.lower()]
        return f"its name differs only in letter case from {shown(twins[0])}." if twins else study_name_fault(study)
