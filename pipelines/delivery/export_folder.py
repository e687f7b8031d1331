"""A folder of exported files, with a record of which ones woodplan wrote, so that it removes those and no others."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from models.wording import listed
from pipelines.delivery.instances.instance_files import INSTANCE_FORMATS, SINGLE_STAGE
from pipelines.storage.atomic_write import unused_name
from pipelines.storage.bundle import write_whole
from pipelines.storage.fingerprints import file_checksum

RECORD = ".woodplan-export.json"
_SET_ASIDE = "earlier"
_UNRECORDED = {
    r".*\.lp": rb"\\ File written by HiGHS",
    r".*\.mps": rb"NAME +\r?\n(OBJSENSE\s+MAX\s+)?ROWS\r?\n N  Obj",
    r"(plan|input)_\w+\.csv": rb"\xef\xbb\xbfedition,",
    r"(plan|input)_\w+\.parquet": rb"PAR1",
}
"""The names and first bytes of what releases without a record exported."""


@dataclass(frozen=True)
class Entry:
    study: str
    checksum: str | None
    """None for a file that only looks like an export. It is moved and never deleted."""


_ENTRIES = TypeAdapter(dict[str, Entry])


class ExportFolder:
    def __init__(self, path: Path, study: str, *, is_default: bool) -> None:
        """Only in the study's default folder can a file without a record be taken for one of its exports."""
        self.path, self.study = path, study
        self.written: list[Path] = []
        try:
            self._entries = _ENTRIES.validate_json((path / RECORD).read_bytes())
        except (FileNotFoundError, ValidationError):
            lookalikes = filter(_looks_exported, self._files() if is_default else ())
            self._entries = {file.name: Entry(study, None) for file in lookalikes}

    def record(self, files: Iterable[Path]) -> None:
        """Takes the files as they are written. Those before a fault are recorded too."""
        try:
            for file in files:
                self.written.append(file)
                self._entries[file.name] = Entry(self.study, file_checksum(file))
        finally:
            if self.written:
                self._save()

    def tidy(self, form: str, scenarios: Collection[str], chosen: Collection[str], tell: Callable[[str], None]) -> None:
        """Remove the files of scenarios that the study has lost, and those that this export would have replaced."""
        removed, moved, edited = [], [], []
        for file in [file for file in self._earlier() if _is_stale(file, form, scenarios, chosen)]:
            checksum = self._entries.pop(file.name).checksum
            if checksum is None:
                (self.path / _SET_ASIDE).mkdir(exist_ok=True)
                file.rename(unused_name(self.path / _SET_ASIDE / file.name))
                moved.append(file.name)
            elif checksum == file_checksum(file):
                file.unlink()
                removed.append(file.name)
            else:
                edited.append(file.name)
        self._save()
        if removed:
            tell(f"Removed what an earlier export wrote and the results no longer have: {listed(removed)}.")
        if moved:
            tell(f"Moved what the results no longer have to {self.path / _SET_ASIDE}: {listed(moved)}.")
        if edited:
            tell(f"Kept what the results no longer have, as it was edited after its export: {listed(edited)}.")

    def _files(self) -> list[Path]:
        return sorted(file for file in self.path.glob("*") if file.is_file() and not file.is_symlink())

    def _earlier(self) -> Iterator[Path]:
        # On some disks a file that was just written as `base.lp` is still listed as `Base.lp`.
        fresh = {file.name.casefold(): file for file in self.written}
        for file in self._files():
            entry, twin = self._entries.get(file.name), fresh.get(file.name.casefold())
            if entry and entry.study == self.study and not (twin and twin.samefile(file)):
                yield file

    def _save(self) -> None:
        present = {file.name for file in self.path.iterdir()}
        kept = {name: entry for name, entry in self._entries.items() if name in present}
        write_whole(self.path / RECORD, _ENTRIES.dump_json(kept, indent=1))


def _is_stale(file: Path, form: str, scenarios: Collection[str], chosen: Collection[str]) -> bool:
    if file.suffix[1:] not in INSTANCE_FORMATS:
        return file.suffix[1:] == form
    scenario = file.stem if file.stem in scenarios else file.stem.removesuffix(SINGLE_STAGE)
    return scenario not in scenarios or (file.suffix[1:] == form and scenario in chosen)


def _looks_exported(file: Path) -> bool:
    for name, start in _UNRECORDED.items():
        if re.fullmatch(name, file.name):
            with file.open("rb") as content:
                return bool(re.match(start, content.read(100)))
    return False
