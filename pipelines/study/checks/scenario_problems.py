"""Makes a study's scenarios, and tells what is wrong with them by file and line."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain

import polars as pl

from expectations.core.checks import RowProblem
from models.core.frames import grouped
from models.core.tables import ROW
from models.wording import counted, listed, shown
from pipelines.project.errors import InputError, Problem
from pipelines.reading.grid import Reading, heading_key
from pipelines.study.checks.validator import Validator
from pipelines.study.definition.lineages import Lineage
from pipelines.study.definition.select_scenarios import as_warning
from pipelines.study.editions.kept_commitments import not_held, resized, unmatched
from pipelines.study.editions.stored_commitments import StoredPlans
from pipelines.study.scenarios.scenario import Scenario, ScenarioMaker


@dataclass(frozen=True)
class Checking:
    maker: ScenarioMaker
    validator: Validator
    known: set[RowProblem]
    """What is wrong with the files themselves."""
    readings: Mapping[str, Reading]

    def made(
        self, lineages: Sequence[Lineage], needed: Collection[str], problems: list[Problem]
    ) -> tuple[dict[str, Scenario], list[str]]:
        """The scenarios, and the names of those that are set aside. What is wrong is added to `problems`.

        One that is not needed is only published as a list of changes, so it is spared the checks across tables.
        """
        scenarios, set_aside = {}, []
        for lineage in lineages:
            try:
                scenarios[lineage.name] = self.maker.make(lineage)
            except InputError as error:
                problems += error.problems if lineage.name in needed else map(as_warning, error.problems)
                set_aside.append(lineage.name)
        planned = [one for one in scenarios.values() if not one.feed.stopped]
        own, others = ([one for one in planned if (one.name in needed) is side] for side in (True, False))
        problems += self._told(own, self.validator.problems([(one.versions, one.options) for one in own]))
        found = self.validator.problems([(one.versions, None) for one in others])
        errors = [[problem for problem in some if problem.blocking] for some in found]
        problems += map(as_warning, self._told(others, errors))
        set_aside += [one.name for one, some in zip(others, errors, strict=True) if some]
        return {name: one for name, one in scenarios.items() if name not in set_aside}, set_aside

    def baseline_fed_as(self, baseline: Lineage, scenario: Scenario) -> Scenario | None:
        """The baseline with the other scenario's upstream plans. None if that would not be valid."""
        with suppress(InputError):
            made = self.maker.make(baseline, self.maker.fed(scenario.name))
            (found,) = self.validator.problems([(made.versions, made.options)])
            if not any(one.blocking for one in found):
                return replace(made, name=f"{baseline.name} with the upstream plans of {scenario.name}")
        return None

    def _told(self, scenarios: Sequence[Scenario], row_problems: Sequence[Sequence[RowProblem]]) -> Iterator[Problem]:
        """What the changes bring about. A fault that many scenarios share is told once."""
        alike = grouped(
            (replace(row_problem, message="") if row_problem.row is not None else row_problem, (scenario, row_problem))
            for scenario, found in zip(scenarios, row_problems, strict=True)
            for row_problem in found
            if row_problem not in self.known
        )
        for cases in alike.values():
            (scenario, row_problem), others = cases[0], len({scenario.name for scenario, _ in cases}) - 1
            problem = placed(row_problem, {**self.readings, **scenario.readings})
            which = f"scenario {shown(scenario.name)}" + (f" (and {counted(others, 'other')})" if others else "")
            place = f"{self.maker.file.place('scenarios', scenario.lineage.own.entry)}, {which}"
            is_changed = any(layer.steps for layer in scenario.lineage.layers) or not scenario.readings
            yield replace(problem, place=place, message="after its changes, " * is_changed + str(problem), table=None)


def placed(row_problem: RowProblem, readings: Mapping[str, Reading]) -> Problem:
    origin = readings[row_problem.table].origin
    first = "" if row_problem.other_row is None else f" The first is on {origin.line(row_problem.other_row)}."
    place = origin.place(row_problem.row, row_problem.column)
    if origin.mapped and " is not a known " in row_problem.message:
        first = " In study.yaml, `rename` gives it another name, and `only_known: true` leaves such rows out."
    return Problem(place, row_problem.message + first, row_problem.blocking, row_problem.table, row_problem.check)


def keep_problems(maker: ScenarioMaker, stored: StoredPlans, scenarios: Iterable[Scenario]) -> Iterator[Problem]:
    for scenario in {one.structure_fingerprint: one for one in scenarios if one.kept and one.kept.rows}.values():
        keep, place = maker.keep_of(scenario.lineage)
        assert keep
        if (then := stored.starts.get(keep.source)) is not None:
            timeline = scenario.model.timeline(scenario.data)
            if then != timeline.stages[0]:
                starts = f"that plan starts in {timeline.stage} {then}, and this one in {timeline.stage} {timeline.stages[0]}"
                yield Problem(
                    place, f"{starts}, so `keep` cannot hold its commitments. Remove `keep`, or name another plan."
                )
                continue
        if keep.where:
            yield from (Problem(place, fault) for fault in unmatched(keep, scenario.model, scenario.data))
        if keep.source in stored.carried and keep.commit == "prices":
            message = "that plan's prices were moved by `carry_prices`, so they would bring other volumes here."
            yield Problem(place, f"{message} Keep its volumes instead, with `commit: volumes`.")
        doubts = [
            *not_held(stored(keep.source), scenario.model, scenario.data, maker.roll),
            stored.doubts.get(keep.source),
            *resized(stored.sizes.get(keep.source, {}), scenario.model, scenario.data),
        ]
        for doubt in filter(None, doubts):
            yield Problem(place, doubt, blocking=False, check="A plan that is kept is as it was, and cannot change.")


def _own_rates(rows: pl.DataFrame) -> list[str]:
    """The periods whose rows are copies of one with a blank period."""
    copies = rows.filter(pl.col("period").is_null().any().over(ROW))
    return copies["period"].drop_nulls().unique(maintain_order=True).to_list()


def passed_by(maker: ScenarioMaker, scenarios: Iterable[Scenario]) -> Iterator[Problem]:
    """A scenario that moves a price leaves alone those that take its place, which is easily forgotten."""
    for scenario in scenarios:
        entries = [maker.spec.scenarios[layer.entry] for layer in scenario.lineage.layers]
        changes = [one for entry in entries for one in (*entry.changes, *entry.sweep, *chain(*entry.grid))]
        moved = {f"{one.table}.{one.column}" for one in changes}
        for name in {heading_key(one.table) for one in changes if None in one.where.get("period", ())}:
            if name in maker.base and (periods := _own_rates(maker.base[name].frame)):
                message = (
                    f"this scenario changes the rows of {name} with a blank period, but not those that {listed(periods, 3)} "
                    "got for a factor of its own in unit_factors. Name the periods under `where`, or leave `period` out."
                )
                yield Problem(maker.file.place("scenarios", scenario.lineage.own.entry), message, blocking=False)
        for cell, other in ((cell, one) for cell, own in maker.model.replaced_by.items() for one in own.split("|")):
            table, column = other.split(".")
            if cell in moved and all(one.table != table for one in changes) and scenario.data[table][column].count():
                message = (
                    "this scenario changes {1} in {0}, but not {3} in {2}, which holds instead wherever it is given."
                )
                place = maker.file.place("scenarios", scenario.lineage.own.entry)
                yield Problem(place, message.format(*cell.split("."), table, column), blocking=False)
