"""What a run's steps leave for the warehouse. Where a run repeats the last, its large tables are not even made."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pipelines.project.folder import ProjectFolder
from pipelines.warehouse.publication import Publication
from pipelines.warehouse.publish import WholeRun, publish, publish_repeat
from pipelines.warehouse.repeats import Held, Holdings


@dataclass
class Handover:
    project: ProjectFolder
    study: str
    repeated: Held | None = None
    """The run that this one seems to repeat. Only publishing, which has the file locked, can be sure."""
    previews: dict[str, Sequence[Any]] = field(default_factory=dict)
    _summary: Publication | None = None
    _put_off: list[Callable[[], Publication]] = field(default_factory=list)
    _saved: dict[Path, Publication] = field(default_factory=dict)
    """Held, so that publishing need not decode them."""

    def look_for(self, summary: Publication, fingerprint: str | None) -> None:
        held = Holdings.read(self.project).studies.get(self.study)
        if held and held.fingerprint == fingerprint:
            self.repeated, self._summary, self.previews = held, summary, dict(held.previews)

    def save(self, publication: Publication) -> Publication:
        self._saved[publication.save(self.project)] = publication
        return publication

    def offer(self, make: Callable[[], Publication]) -> Publication | None:
        """Makes and saves it, unless the warehouse seems to hold it."""
        if self.repeated:
            self._put_off.append(make)
            return None
        return self.save(make())

    def publish(self, note: Callable[[str], None], fingerprint: Callable[[], str | None]) -> int:
        """`fingerprint` gives None for a run that no later one may take as done."""
        repeated, self.repeated = self.repeated, None
        if repeated and self._summary and publish_repeat(self.project, self._summary, repeated.fingerprint):
            return 1
        while self._put_off:
            self.save(self._put_off.pop(0)())
        whole = (
            WholeRun(self.study, list(self._saved), Held(found, self.previews)) if (found := fingerprint()) else None
        )
        return publish(self.project, note, whole)
