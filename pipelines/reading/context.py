"""What is known of a study while one of its tables is read."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from os.path import normpath
from pathlib import Path

from models.core.rules import Groups
from models.core.tables import Column, Table
from pipelines.project.errors import InputError, Problem, refusal
from pipelines.reading.files import Place
from pipelines.reading.grid import Format, Grid, Origin, Reading
from pipelines.reading.kinds.opener import Opener
from pipelines.reading.layout.find_table import Texts, find_table
from pipelines.reading.mapping.source_spec import matching
from pipelines.reading.units.targets import Targets


@dataclass(frozen=True)
class Context:
    opener: Opener
    folder: Path
    form: Format
    targets: Targets = field(default_factory=Targets)
    periods: Sequence[str] | None = None
    """Those whose rows are of use. None if they are not known."""
    shared: Collection[Place] = ()
    """The files and sheets that are read both as a table and by a source."""

    @property
    def groups(self) -> Groups:
        return self.targets.groups

    def paths(self, patterns: Sequence[str]) -> list[Path]:
        paths = [Path(normpath(self.folder / name)) for name in matching(self.folder, patterns)]
        for path in (one for one in paths if "*" in str(one) and not one.exists()):
            raise refusal(self.opener.project.label(path), "no file matches this pattern.")
        return paths

    def found(self, table: Table, grid: Grid, place: Place) -> Texts | Reading:
        """The table's cells; or no rows, where an export merely has the name of an optional table."""
        try:
            return find_table(table, grid, self.targets)
        except InputError as error:
            if place not in self.shared or not table.optional:
                raise
            why = next(one.message for one in error.problems if one.blocking)
            warning = Problem(grid.label, f"this is read only as a source, and not as its own table: {why}", False)
            return Reading(table.complete(table.frame()), Origin(grid.label), [warning])

    def known(self, column: Column) -> list[str] | None:
        return self.targets.known(column)
