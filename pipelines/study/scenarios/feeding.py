"""Gives each scenario the versions of the tables that its upstream plans lead to."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace

from models.core.tables import Table
from pipelines.project.errors import Problem
from pipelines.reading.grid import Reading
from pipelines.reading.values.canonical_names import Spelling
from pipelines.study.chains.feeds import Feed
from pipelines.study.scenarios.scenario import Fed, Version


@dataclass
class Feeding:
    tables: Mapping[str, Table]
    base: Mapping[str, Version]
    feeds: Mapping[str, Feed]
    variants: Mapping[str, Mapping[str, Reading]]
    told: Collection[str] = ()
    """The messages of the faults in the study's own tables, which every variant would repeat."""
    _made: dict[str, Fed] = field(default_factory=dict)

    def __call__(self, scenario: str) -> Fed:
        feed = self.feeds.get(scenario, Feed())
        if feed.variant not in self._made:
            self._made[feed.variant] = self._of(self.variants.get(feed.variant, {}))
        made = self._made[feed.variant]
        return replace(made, feed=feed, faults=[*feed.faults, *made.faults])

    def _of(self, readings: Mapping[str, Reading]) -> Fed:
        if not readings:
            return Fed()
        versions = {}
        for name, rows in ((name, one.frame) for name, one in readings.items() if one.frame is not None):
            # The same object spares the checks, and the lists of changes, from going through the same rows again.
            own = self.base.get(name)
            versions[name] = own if own and own.frame.equals(rows) else Version(self.tables[name], rows)
        frames = {name: one.frame for name, one in {**self.base, **versions}.items()}
        faults = [
            one
            for reading in readings.values()
            for one in reading.problems
            if one.blocking and one.message not in self.told
        ]
        return Fed(Feed(), versions, readings, Spelling(self.tables, frames), faults)

    def warnings(self, told: Mapping[str, Reading]) -> Iterator[Problem]:
        """Those of the variants, each once, that the study's own readings do not have."""
        seen = {one.message for reading in told.values() for one in reading.problems}
        for one in (one for own in self.variants.values() for reading in own.values() for one in reading.problems):
            if not one.blocking and one.message not in seen:
                seen.add(one.message)
                yield one
