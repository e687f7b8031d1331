"""What each scenario of a study gets from upstream. Scenarios that read the same plans share a variant of the tables."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import duckdb

from models.wording import listed, shown, suggestion
from pipelines.project.errors import InputError, Problem, WoodplanError, refusal
from pipelines.project.folder import ProjectFolder
from pipelines.reading.files import changed_files
from pipelines.reading.mapping.source_spec import Source
from pipelines.reading.variants import Sources
from pipelines.reading.yaml_file import YamlFile
from pipelines.storage.database import Connection, columns_of, connect
from pipelines.study.chains.graph import chain_of, require_no_cycle
from pipelines.study.chains.links import Offered, offered_by, upstream_scenario
from pipelines.study.chains.plan_sources import with_plan
from pipelines.study.chains.upstream_plans import UpstreamPlans
from pipelines.study.definition.lineages import Lineage
from pipelines.study.definition.select_scenarios import Narrowed, all_sound
from pipelines.study.definition.study_file import require_study

_Origin = tuple[str, str | None]
"""A study, and the edition if a source names one."""


@dataclass(frozen=True)
class Upstream:
    """Where a study finds the plans that it reads."""

    warehouse: Path | None = None
    """In place of the project's own."""
    just_run: Collection[str] = ()
    """These studies' results count, whatever has become of their files since."""
    is_ignored: bool = False
    """Only the study's own files are to be checked, as if nothing upstream were solved."""


@dataclass(frozen=True)
class Link:
    study: str
    scenario: str
    edition: str
    version: str
    periods: tuple[str, ...] = ()
    """Its first and its last."""
    closed_through: str | None = None
    is_fixed: bool = False
    """A source names the edition, and that is frozen."""
    is_stored: bool = False
    """A source names the edition."""


@dataclass(frozen=True)
class Feed:
    variant: str = ""
    """The name of its tables. They are the study's own if the study has none under that name."""
    links: tuple[Link, ...] = ()
    stopped: str = ""
    """Why it cannot be planned."""
    stopped_at: str = ""
    is_waiting: bool = False
    """An upstream scenario has no current result, so this one has not even that of being stopped."""
    faults: tuple[Problem, ...] = ()
    reads: Mapping[str, str] = field(default_factory=dict)
    """Its scenario of each study that is run before it."""
    lost_namesakes: tuple[str, ...] = ()
    """The studies in which it had a namesake when it was last published, and has none now."""


@dataclass(frozen=True)
class Feeds:
    of: Mapping[str, Feed] = field(default_factory=dict)
    """By scenario."""
    sources: Mapping[str, Sources] = field(default_factory=dict)
    """By variant, with their rows. The baseline's comes first, if it has one."""


def is_stopped(message: str | None) -> bool:
    """Of a result's message: whether it has no plan because an upstream scenario has none."""
    return (message or "").startswith("It reads ")


def feeds_of(project: ProjectFolder, name: str, file: YamlFile, sources: Sources, edition: str, at: Upstream) -> Feeds:
    origins = {(one.study, one.edition): (table, place) for table, place, one in plan_sources(sources) if one.study}
    if not origins:
        return Feeds()
    require_no_cycle(project, name, file, edition)
    own = all_sound(file)
    with _opened(at.warehouse or project.warehouse) as db:
        reader = _Reader(project, file, own, edition)
        for origin, where in origins.items():
            reader.open(db, origin, file.place("sources", *where), at)
        feeds = {one.name: reader.feed(one) for one in own.lineages}
        for scenario, study in _namesakes_read(db, name, edition):
            if (feed := feeds.get(scenario)) and (study, None) in reader.offered:
                offered, is_named = (
                    reader.offered[study, None],
                    own.spec.scenarios[own.by_name[scenario].own.entry].upstream,
                )
                if scenario not in offered.names and study not in is_named:
                    feeds[scenario] = replace(feed, lost_namesakes=(*feed.lost_namesakes, study))
        variants: dict[str, Sources] = {}
        for feed in (feeds[own.baseline], *feeds.values()):
            if feed.links and not (feed.stopped or feed.faults or feed.variant in variants):
                variants[feed.variant] = reader.with_rows(sources, feed)
    return Feeds(feeds, variants)


def _namesakes_read(db: Connection | None, study: str, edition: str) -> list[tuple[str, str]]:
    """Each scenario with a study whose namesake it last read. Unlike its links, these rows outlast its result."""
    if db is None or not columns_of(db, "main", "upstream_tables"):
        return []
    query = "SELECT DISTINCT scenario, upstream FROM upstream_tables WHERE edition = ? AND study = ? ORDER BY ALL"
    rows = db.sql(query, params=[edition, study]).fetchall()
    read = (
        (scenario, *part.split("=", 1)) for scenario, variant in rows for part in variant.split(", ") if "=" in part
    )
    return [(scenario, other) for scenario, other, theirs in read if theirs == scenario]


def plan_sources(sources: Sources) -> list[tuple[str, int, Source]]:
    """Those that read another study, each with its table and its position there."""
    return [(table, place, one) for table, own in sources.items() for place, one in enumerate(own) if one.study]


@contextmanager
def _opened(warehouse: Path) -> Iterator[Connection | None]:
    try:
        with ExitStack() as stack:
            yield stack.enter_context(connect(warehouse, read_only=True)) if warehouse.exists() else None
    except duckdb.Error as error:
        raise WoodplanError(f"A source reads another study's plan, and the warehouse cannot be read: {error}") from None


@dataclass
class _Reader:
    project: ProjectFolder
    file: YamlFile
    own: Narrowed
    edition: str
    offered: dict[_Origin, Offered] = field(default_factory=dict)
    plans: dict[_Origin, UpstreamPlans] = field(default_factory=dict)
    """Only those that are current."""

    def open(self, db: Connection | None, origin: _Origin, place: str, at: Upstream) -> None:
        study, stored = origin
        plans = UpstreamPlans.of(db, study, stored or self.edition)
        if stored and plans:
            self.offered[origin] = Offered(plans.scenarios, plans.scenarios[0])
        elif stored and stored != self.edition:
            how = f"`woodplan run {study} --edition {stored}` makes them."
            raise refusal(place, f"the warehouse has no results of {shown(study)} in edition {shown(stored)}. {how}")
        else:
            require_study(self.project, study, place)
            self.offered[origin] = offered_by(self.project, study)
        if plans and (stored or study in at.just_run or (not at.is_ignored and self._is_current(db, study))):
            self.plans[origin] = plans

    def _is_current(self, db: Connection | None, study: str) -> bool:
        for one in chain_of(self.project, study).up_to([study]):
            plans = UpstreamPlans.of(db, one, self.edition)
            if not plans or changed_files(self.project.data / one, plans.input_hashes):
                return False
        return True

    def feed(self, lineage: Lineage) -> Feed:
        read = {
            origin: upstream_scenario(lineage.name, self.own, origin[0], one) for origin, one in self.offered.items()
        }
        faults = [problem for origin, (name, entry) in read.items() for problem in self._faults(origin, name, entry)]
        variant = ", ".join(f"{'@'.join(filter(None, origin))}={name}" for origin, (name, _) in read.items())
        live = {study: name for (study, stored), (name, _) in read.items() if not stored}
        links, causes, times = [], [], []
        for (study, stored), (name, _) in read.items():
            plans = self.plans.get((study, stored))
            which = f"the scenario {shown(name)} of {study}" + f" in edition {shown(stored)}" * bool(stored)
            if not (plans and (result := plans.results.get(name))):
                into = " into that edition" * bool(stored)
                waits = f"It reads {which}, which has no current result. Run {study}{into} first."
                return Feed(variant, stopped=waits, is_waiting=True, faults=tuple(faults), reads=live)
            periods, closed = (*plans.periods[:1], *plans.periods[-1:]), plans.facts.get("closed_through")
            is_fixed = bool(stored) and plans.is_frozen
            links.append(Link(study, name, plans.edition, result.version, periods, closed, is_fixed, bool(stored)))
            if not result.has_plan:
                further = result.message * is_stopped(result.message)
                causes.append(
                    f"It reads {which}, which has no plan ({result.status}). {further.replace('It', 'That', 1)}"
                )
                times.append(result.solved_at)
        return Feed(
            variant, tuple(links), " ".join(causes).strip(), max(times, default=""), faults=tuple(faults), reads=live
        )

    def _faults(self, origin: _Origin, name: str, entry: str) -> Iterator[Problem]:
        if name not in (theirs := self.offered[origin].names):
            hint = suggestion(name, theirs) or f" Its scenarios are {listed(theirs)}."
            place = self.file.place("scenarios", entry, "upstream", origin[0])
            yield Problem(place, f"{origin[0]} has no scenario {shown(name)}.{hint}")

    def with_rows(self, sources: Sources, feed: Feed) -> Sources:
        found, problems = {table: list(own) for table, own in sources.items()}, list[Problem]()
        read = dict(zip(self.offered, feed.links, strict=True))
        for table, at, source in plan_sources(sources):
            origin, place = (str(source.study), source.edition), self.file.place("sources", table, at)
            try:
                found[table][at] = with_plan(source, self.plans[origin], read[origin].scenario, place)
            except InputError as error:
                problems += error.problems
        if problems:
            raise InputError(problems)
        return found
