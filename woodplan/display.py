"""What a project shows while it works. This one shows nothing; the terminal has its own."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from pipelines.orchestration.request import Observer
from pipelines.project.errors import InputError, WoodplanError
from pipelines.project.folder import ProjectFolder
from pipelines.solving.results import AuditedResult
from pipelines.study.study import Study
from pipelines.warehouse.write.publication import Publication


class Record(Observer):
    """What one study's job came to."""

    def __init__(self, study: str) -> None:
        self.study, self.published = study, False
        self.results: list[AuditedResult] = []
        self.errors: list[WoodplanError] = []
        self.paths: list[Path] = []
        self.publication: Publication | None = None
        self.read: Study | None = None

    @contextmanager
    def live(self) -> Iterator[None]:
        yield

    def loaded(self, study: Study) -> None:
        self.read = study
        if study.errors:
            self.errors.append(InputError(study.problems))

    def finished(self, audited: AuditedResult) -> None:
        self.results.append(audited)

    def is_fatal(self, audited: AuditedResult) -> bool:
        is_baseline = self.read is not None and audited.scenario.name == self.read.baseline.name
        return audited.broken or (is_baseline and not audited.audit_passed)

    def in_warehouse(self) -> None:
        self.published = True

    def answered(self, publication: Publication) -> None:
        self.publication = publication

    def wrote(self, paths: Sequence[Path]) -> None:
        self.paths += paths

    def failed(self, error: WoodplanError) -> None:
        self.errors.append(error)


class Records(Observer):
    """Those of the studies in one Dagster run. The one whose step is under way is the one that is shown."""

    def __init__(self, records: Sequence[Record]) -> None:
        self._records = {record.study: record for record in records}
        self._shown, self._live = records[0], ExitStack()

    @contextmanager
    def live(self) -> Iterator[None]:
        with self._live:
            self._live.enter_context(self._shown.live())
            yield

    def of(self, study: str) -> Observer:
        if (record := self._records.get(study, self._shown)) is not self._shown:
            self._live.close()
            self._live.enter_context(record.live())
            self._shown = record
        return record


class Display:
    def record(self, study: str) -> Record:
        return Record(study)

    def note(self, message: str) -> None: ...

    def ran(self, project: ProjectFolder, edition: str, records: Sequence[Record]) -> None:
        """Of the studies that a run has published."""
