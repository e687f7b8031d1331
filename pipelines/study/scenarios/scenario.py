"""Applies each scenario's changes to the study's tables, and fingerprints the outcome."""

import hashlib
import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from importlib import metadata
from itertools import groupby
from typing import Any

import polars as pl

from models.analysis.stages.held_decisions import CommitmentValues
from models.core.carried_prices import Factors
from models.core.frames import Frames, Inputs
from models.core.kept import Kept
from models.core.past import NO_PAST, Past
from models.core.periods import periods_of
from models.core.rules import GROUPS, RULES, Groups
from models.core.tables import ROW, Cell, Column, Table
from models.core.unit_factors import UNIT_FACTORS
from models.model import Model
from models.solver.settings import Settings
from models.wording import listed, shown, suggestion
from pipelines.project.errors import InputError, Problem, refusal
from pipelines.reading.grid import Reading, heading_key
from pipelines.reading.periods.roll import Roll
from pipelines.reading.values.canonical_names import Spelling
from pipelines.reading.values.cells import typed_cell
from pipelines.reading.yaml_file import YamlFile
from pipelines.storage.fingerprints import fingerprint_of
from pipelines.study.chains.feeds import Feed
from pipelines.study.code_version import code_version
from pipelines.study.definition.changes_spec import ChangeSpec
from pipelines.study.definition.lineages import Lineage, Step
from pipelines.study.definition.spec import KeepSpec, SolverSpec, StudySpec
from pipelines.study.editions.budget import Budget
from pipelines.study.editions.kept_commitments import Commitments, kept_of, require_keepable, rolled, with_open_volumes
from pipelines.study.editions.stored_plan import NotStoredError, Source
from pipelines.study.scenarios.changes import Append, Change, Drop, Edit
from pipelines.study.scenarios.signed_prices import with_signed_prices
from pipelines.study.scenarios.where_groups import Written, narrowed, parted

_cell = cache(typed_cell)


@cache
def _solver_version() -> str:
    return metadata.version("highspy")


@dataclass(frozen=True)
class Version:
    """One version of a table. Scenarios that make the same changes share it."""

    table: Table
    frame: pl.DataFrame

    @cached_property
    def fingerprint(self) -> str:
        return frame_fingerprint(self.frame.drop(ROW))

    @cached_property
    def column_sums(self) -> list[float]:
        """A rough measure of how alike two versions are."""
        columns = (self.frame[column.name] for column in self.table.columns if column.numeric)
        return [float(cells.abs().sum()) if cells.count() else 0.0 for cells in columns]

    @cached_property
    def fingerprint_without_prices(self) -> str:
        return frame_fingerprint(self.frame.drop(ROW, *self.table.prices)) if self.table.prices else self.fingerprint


def frame_fingerprint(frame: pl.DataFrame) -> str:
    running = hashlib.sha256()
    for part in frame.iter_slices(200_000):
        running.update(part.write_csv().encode())
    return running.hexdigest()


@dataclass(frozen=True)
class Scenario:
    name: str
    description: str
    lineage: Lineage
    model: Model[Any]
    versions: Mapping[str, Version]
    options: Any
    settings: Settings
    commitments: CommitmentValues | None = None
    """Another plan's, which this scenario is then solved under."""
    kept: Kept | None = None
    past: Past = NO_PAST
    budget: Budget | None = None
    """It stays the plan of the open periods for as long as no other is better."""
    reference: "Scenario | None" = None
    """What its plan is measured against."""
    feed: Feed = field(default_factory=Feed)
    """If that is stopped, it is never solved, and its tables only stand in."""
    readings: Mapping[str, Reading] = field(default_factory=dict)
    """Where its upstream plans give other rows than the study's own."""

    @property
    def swept(self) -> tuple[str, ...]:
        """Its value on each axis of its sweep."""
        return tuple(getattr(change, change.operation) for change in self.lineage.own.swept)

    @cached_property
    def data(self) -> Inputs[Any]:
        frames = {name: version.frame for name, version in self.versions.items()}
        return Inputs(self.model.tables, frames, self.options, self.kept, self.past)

    @cached_property
    def settled(self) -> Kept | None:
        """The open offers whose price the closed periods have settled, as one price for the whole year does."""
        offers = (
            (one.table, one.open_volumes.settled(self.data)) for one in self.model.commitments if one.open_volumes
        )
        rows = {table: dict.fromkeys(keys, 0.0) for table, keys in offers if keys}
        return Kept(rows, {}) if rows else None

    @property
    def _given(self) -> list[str | None]:
        stopped = [self.feed.stopped, *(one.version for one in self.feed.links)] if self.feed.stopped else []
        return [self.kept.fingerprint if self.kept else None, *([self.past.fingerprint] if self.past else []), *stopped]

    @cached_property
    def structure_fingerprint(self) -> str:
        """All that decides the variables and constraints."""
        priced = self.model.needs_prices(self.data)
        tables = (one.fingerprint if priced else one.fingerprint_without_prices for one in self.versions.values())
        return fingerprint_of(self.model.name, self.options.model_dump_json(), *tables, *self._given)

    @cached_property
    def input_fingerprint(self) -> str:
        """All that decides the instance, and the one that its plan is measured against."""
        tables = (version.fingerprint for version in self.versions.values())
        return fingerprint_of(
            self.model.name,
            code_version(self.model.name),
            self.options.model_dump_json(),
            *tables,
            *self._given,
            *([self.reference.input_fingerprint] if self.reference else []),
        )

    @cached_property
    def fingerprint(self) -> str:
        """All that decides the solution. Another solver's is sought anew, but it outdates no published result."""
        return fingerprint_of(
            self.input_fingerprint,
            _solver_version(),
            self.settings,
            *([self.commitments.fingerprint] if self.commitments else []),
            *([self.budget.fingerprint] if self.budget else []),
        )


@dataclass(frozen=True)
class Fed:
    """What a scenario starts from, where that is not the study's own tables."""

    feed: Feed = field(default_factory=Feed)
    versions: Mapping[str, Version] = field(default_factory=dict)
    readings: Mapping[str, Reading] = field(default_factory=dict)
    spelling: Spelling | None = None
    faults: Sequence[Problem] = ()


@dataclass
class ScenarioMaker:
    file: YamlFile
    spec: StudySpec
    model: Model[Any]
    base: Mapping[str, Version]
    """The tables that were read without fault. Changes to the others are checked for their form alone."""
    override: SolverSpec
    spelling: Spelling
    stored: Callable[[Source], Commitments]
    past: Past = NO_PAST
    roll: Roll = field(default_factory=Roll)
    stored_shares: Callable[[Source], Commitments] | None = None
    """Gives the offers' shares too, where `stored` leaves them out."""
    unstored: dict[str, Problem] = field(default_factory=dict)
    """The scenarios that cannot be solved yet, because the plan that they keep has not been."""
    fed: Callable[[str], Fed] = lambda scenario: Fed()
    factors: Factors = field(default_factory=dict)
    """Those of `carry_prices`. They apply before a scenario's own changes, and to an index after them."""
    stored_volumes: Callable[[Source], Commitments] | None = None
    """Gives the offers' volumes too, where `stored` leaves them out."""
    _made: dict[tuple[int, str], Version] = field(default_factory=dict)

    def make(self, lineage: Lineage, fed: Fed | None = None) -> Scenario:
        """With the tables that it gets from upstream, or with those that are given."""
        fed = fed or self.fed(lineage.name)
        if fed.faults:
            raise InputError(fed.faults)
        if fed.feed.stopped:
            return self._stopped(lineage, fed.feed)
        versions, problems = self._at_factors({**self.base, **fed.versions}, self._signed(lineage)), list[Problem]()
        for step in (step for layer in lineage.layers for step in layer.steps):
            try:
                self._apply(step, versions, fed.spelling)
            except InputError as error:
                problems.extend(error.problems)
        versions = self._at_factors(versions, indices=True)
        entries = [self.spec.scenarios[layer.entry] for layer in lineage.layers]
        try:
            options = self._options(lineage)
            kept = self._kept(lineage, versions, options)
            self._require_the_past(lineage, versions)
        except InputError as error:
            problems.extend(error.problems)
        if problems:
            raise InputError(problems)
        tables = Frames(self.model.tables, {name: version.frame for name, version in versions.items()})
        gap = self.model.gap_for(tables) if versions.keys() >= self.model.tables.keys() else self.model.gap
        solver: dict[str, Any] = {"gap": gap}
        for level in (self.spec.solver, *(entry.solver for entry in entries), self.override):
            solver |= level.model_dump(exclude_none=True)
        return Scenario(
            lineage.name,
            entries[-1].description,
            lineage,
            self.model,
            versions,
            options,
            Settings(**solver),
            kept=kept,
            past=self.past,
            feed=fed.feed,
            readings=fed.readings,
        )

    def changed(self, scenario: Scenario, steps: Sequence[Step]) -> Scenario:
        """With further changes, which are not remembered. An offer that is kept or settled is spared those of its prices."""
        own, versions, fed = replace(self, _made={}), dict(scenario.versions), self.fed(scenario.name)
        # The factors of `carry_prices` come on top of all changes to an index, so the indices are made anew.
        indices = set(self.model.year.indices if self.factors and self.model.year else ())
        if anew := any(heading_key(step.change.table) in indices for step in steps):
            versions |= {name: fed.versions.get(name, self.base[name]) for name in indices}
            earlier = (step for layer in scenario.lineage.layers for step in layer.steps)
            steps = [*(step for step in earlier if heading_key(step.change.table) in indices), *steps]
        prices = {cell for one in self.model.commitments if one.is_an_offer for cell in one.basis}
        for is_price, group in groupby(steps, lambda step: step.cell in prices):
            before = Frames(self.model.tables, {name: one.frame for name, one in versions.items()})
            for step in group:
                own._apply(step, versions, fed.spelling)
            for kept in filter(None, (scenario.kept, scenario.settled) if is_price else ()):
                moved = {name: one.frame for name, one in versions.items() if one.frame is not before[name]}
                signed = with_signed_prices(self.model, before, moved, kept)
                versions |= {name: Version(versions[name].table, frame) for name, frame in signed.items()}
        return replace(scenario, versions=own._at_factors(versions, indices=True) if anew else versions)

    def _at_factors(
        self, versions: dict[str, Version], kept: Kept | None = None, *, indices: bool = False
    ) -> dict[str, Version]:
        if not (self.factors and self.model.year and versions.keys() >= self.model.tables.keys()):
            return versions
        tables = Frames(self.model.tables, {name: version.frame for name, version in versions.items()})
        moved = self.model.year.at_factors(tables, self.factors)
        for name, frame in with_signed_prices(self.model, tables, moved, kept).items():
            if (name in self.model.year.indices) == indices and not frame.equals((before := versions[name]).frame):
                versions[name] = self._made.setdefault(
                    (id(before), f"at factors {kept and kept.fingerprint}"), Version(before.table, frame)
                )
        return versions

    def _signed(self, lineage: Lineage) -> Kept | None:
        """What is wrong with its `keep` is told once its changes are made."""
        with suppress(InputError):
            groups = {name: one for name, one in self.base.items() if name == GROUPS.name}
            return self._kept(lineage, groups, None) if self.factors else None
        return None

    def _stopped(self, lineage: Lineage, feed: Feed) -> Scenario:
        tables = {
            name: self.base.get(name) or Version(one, one.complete(one.frame()))
            for name, one in self.model.tables.items()
        }
        description, options = self.spec.scenarios[lineage.own.entry].description, self._options(lineage)
        return Scenario(
            lineage.name, description, lineage, self.model, tables, options, Settings(), past=self.past, feed=feed
        )

    def with_reference(self, scenario: Scenario) -> Scenario:
        if (reference := self.model.reference) is None or scenario.feed.stopped:
            return scenario
        versions, own = dict(scenario.versions), {layer.entry for layer in scenario.lineage.layers}
        for entry in self._ancestry(reference.scenario, own):
            for change in self.spec.scenarios[entry].changes:
                # The scenario may have dropped the rows that a change is about.
                with suppress(InputError):
                    self._apply(Step("", change), versions)
        # It may also have its own row for one that is appended.
        frames = {name: one.frame for name, one in versions.items()}
        frames |= {
            name: one.frame.unique(one.table.key, keep="first", maintain_order=True)
            for name, one in versions.items()
            if one is not scenario.versions[name] and one.table.key
        }
        frames |= reference.tables(Frames(self.model.tables, frames))
        versions = {
            name: one if frames[name] is one.frame else Version(one.table, frames[name])
            for name, one in versions.items()
        }
        other = replace(scenario, name=f"{scenario.name} as {reference.scenario}", versions=versions, kept=None)
        return replace(scenario, reference=other)

    def _ancestry(self, entry: str, seen: set[str]) -> list[str]:
        """An entry under `scenarios`, after all that it extends, without those that are seen."""
        if entry in seen or entry not in self.spec.scenarios:
            return []
        seen.add(entry)
        return [*(one for parent in self.spec.scenarios[entry].extends for one in self._ancestry(parent, seen)), entry]

    def _require_the_past(self, lineage: Lineage, versions: Mapping[str, Version]) -> None:
        """A scenario may close a site from now on, but not do away with one that the actuals name."""
        place, closed = self.file.place("scenarios", lineage.own.entry), list(self.past.periods)
        if not closed or all(version is self.base[name] for name, version in versions.items()):
            return
        if (
            periods_of(Frames(self.model.tables, {"periods": versions["periods"].frame.drop_nulls("period")}))[
                : len(closed)
            ]
            != closed
        ):
            raise refusal(
                place, f"the periods up to {closed[-1]} are closed, so a scenario cannot change which they are."
            )
        for log in self.model.year.logs if self.model.year else ():
            for column in (column for column in log.written.columns if column.references):
                homes = [home.split(".") for home in column.references.split("|")]
                if any(versions[table] is not self.base[table] for table, _ in homes):
                    known = {name for table, own in homes for name in versions[table].frame[own]}
                    if gone := set(self.past.frames[log.name][column.name]) - known:
                        raise refusal(
                            place,
                            f"it drops {shown(min(gone))}, which the actuals of {log.name} name. Set its amounts to 0 instead.",
                        )

    def keep_of(self, lineage: Lineage) -> tuple[KeepSpec | None, str]:
        keep, entry = self.spec.keep_of([layer.entry for layer in lineage.layers])
        return keep, self.file.place("scenarios", entry, "keep")

    def _kept(self, lineage: Lineage, versions: Mapping[str, Version], options: Any) -> Kept | None:
        keep, place = self.keep_of(lineage)
        if keep is None:
            return None
        try:
            require_keepable(self.model)
            model, shares = self.model, self.stored_shares or self.stored
            stored = (keep.commit == "volumes" and self.stored_volumes) or self.stored
            kept = kept_of(keep, rolled(stored(keep.source), model, self.roll), model, _groups(versions))
            if not versions.keys() >= model.tables.keys():
                return kept
            data = Inputs(model.tables, {name: one.frame for name, one in versions.items()}, options)
            return with_open_volumes(kept, model, data, lambda: rolled(shares(keep.source), model, self.roll))
        except NotStoredError as error:
            self.unstored[lineage.name] = Problem(place, str(error))
            return Kept({}, {})
        except ValueError as error:
            raise refusal(place, str(error)) from None

    def _options(self, lineage: Lineage) -> Any:
        given = self.spec.options
        options = self.file.parse(self.model.options, given, "options")
        for layer in lineage.layers:
            given = given | self.spec.scenarios[layer.entry].options
            options = self.file.parse(self.model.options, given, "scenarios", layer.entry, "options")
        return options

    def _apply(self, step: Step, versions: dict[str, Version], spelling: Spelling | None = None) -> None:
        spelling = spelling or self.spelling
        table = self.model.tables.get(heading_key(step.change.table))
        if table is None:
            hint = (
                suggestion(step.change.table, self.model.tables) or f" The tables are {listed(self.model.tables, 40)}."
            )
            raise refusal(step.place, f"there is no table {shown(step.change.table)}.{hint}")
        if table == UNIT_FACTORS:
            raise refusal(
                step.place,
                "unit_factors is used as the files are read, so a scenario cannot change it. Multiply the prices or amounts themselves.",
            )
        try:
            where, written = parted(step.change.where, Groups(()) if table in (GROUPS, RULES) else _groups(versions))
            change = _typed(table, step.change, where, spelling)
            if table.name in versions:
                before = versions[table.name]
                if where != written:
                    plain = getattr(_typed(table, step.change, written, spelling), "where", {})
                    change = narrowed(change, plain, table, before.frame)
                if (id(before), repr(change)) not in self._made:
                    self._made[id(before), repr(change)] = Version(table, change.apply(table, before.frame))
                versions[table.name] = self._made[id(before), repr(change)]
        except ValueError as error:
            raise refusal(step.place, f"in {table.name}, {error}") from None


def _groups(versions: Mapping[str, Version]) -> Groups:
    rows = versions[GROUPS.name].frame if GROUPS.name in versions else None
    return Groups(rows.select(GROUPS.key).drop_nulls().rows() if rows is not None and rows.height else ())


def _column(table: Table, name: str) -> Column:
    if heading_key(name) not in table.names:
        hint = suggestion(name, table.names) or f" The columns are {listed(table.names, 40)}."
        raise ValueError(f"there is no column {shown(name)}.{hint}")
    return table.column(heading_key(name))


def _typed(table: Table, spec: ChangeSpec, written: Written, spelling: Spelling) -> Change:
    def cells(name: str, texts: list[str | None]) -> tuple[Cell, ...]:
        column = _column(table, name)
        values, names = (_cell(column, text) for text in texts), spelling.of(table.name, column)
        # A name that is being defined is new, however like another it is.
        known = column.references or name in spec.where
        return tuple(names.spell(value) if names and known and isinstance(value, str) else value for value in values)

    where = {_column(table, name).name: cells(name, texts) for name, texts in written.items()}
    if spec.operation == "drop":
        return Drop(where)
    if spec.operation == "append":
        return Append(
            tuple(
                {_column(table, name).name: cells(name, [text])[0] for name, text in row.items()} for row in spec.append
            )
        )
    column = _column(table, spec.column or "")
    if spec.operation == "set":
        return Edit(where, column.name, "set", cells(column.name, [spec.set])[0])
    if not column.numeric:
        raise ValueError(f"{column.name} is not a number, so it can only be set.")
    if spec.operation == "add":
        return Edit(where, column.name, "add", _cell(column, spec.add))
    return Edit(where, column.name, "multiply", _factor(spec.multiply or ""))


def _factor(text: str) -> float:
    try:
        factor = float(text)
    except ValueError:
        factor = math.nan
    if not math.isfinite(factor):
        raise ValueError(f"`multiply` takes one number, such as 1.25 for a quarter more; it is {shown(text)}.")
    return factor
