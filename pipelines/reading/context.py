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
from pipelines.reading.kinds.parquet import read_parquet, require_within_limits
from pipelines.reading.kinds.parquet_folders import partitions, table_format
from pipelines.reading.layout.find_table import Texts, find_table
from pipelines.reading.mapping.source_spec import Files, matching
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
        for folder in self._folders(patterns):
            label = self.opener.project.label(folder)
            if kind := table_format(folder):
                why = "whose files also hold rows that were changed or deleted"
                raise refusal(label, f"this is a table of {kind}, {why}. Export it as plain Parquet.")
            if folder in paths:
                raise refusal(label, "this folder has no Parquet file. For other files, write a pattern such as *.csv.")
            require_within_limits([one for one in paths if one.is_relative_to(folder)], label, "folder")
        return paths

    def _folders(self, patterns: Sequence[str]) -> dict[Path, str]:
        return {Path(normpath(self.folder / name)): name for name in patterns if (self.folder / name).is_dir()}

    def grid(self, files: Files, path: Path, headings: Collection[str], form: Format) -> Grid:
        """Of one of a source's files. In a folder, it also has the columns that its path gives."""
        for folder, name in self._folders(files.file).items():
            if path.is_relative_to(folder):
                return read_parquet(path, self.opener.project.label(path), partitions(name / path.relative_to(folder)))
        return self.opener.grid(path, headings, form, files.sheet, mapped=True)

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
