"""What is known of a study while one of its tables is read."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from os.path import normpath
from pathlib import Path

from models.core.rules import Groups
from models.core.tables import Column
from pipelines.project.errors import refusal
from pipelines.reading.formats import Opener
from pipelines.reading.grid import Format
from pipelines.reading.source_spec import matching
from pipelines.reading.units.targets import Targets


@dataclass(frozen=True)
class Context:
    opener: Opener
    folder: Path
    form: Format
    targets: Targets = field(default_factory=Targets)
    periods: Sequence[str] | None = None
    """Those whose rows are of use. None if they are not known."""

    @property
    def groups(self) -> Groups:
        return self.targets.groups

    def paths(self, patterns: Sequence[str]) -> list[Path]:
        paths = [Path(normpath(self.folder / name)) for name in matching(self.folder, patterns)]
        for path in (one for one in paths if "*" in str(one) and not one.exists()):
            raise refusal(self.opener.project.label(path), "no file matches this pattern.")
        return paths

    def known(self, column: Column) -> list[str] | None:
        return self.targets.known(column)
