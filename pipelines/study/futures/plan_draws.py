"""Reads the section `futures` against a scenario's tables, and tells what is wrong with it."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from expectations.core.engine import validate
from expectations.core.suites import suite
from models.core.rules import folded, groups_of
from models.core.timeline import Timeline
from models.wording import counted, shown
from pipelines.project.errors import InputError, Problem, refusal
from pipelines.reading.grid import heading_key
from pipelines.reading.history import history_table
from pipelines.study.checks.scenario_problems import placed
from pipelines.study.definition.changes_spec import ChangeSpec
from pipelines.study.definition.lineages import Step
from pipelines.study.definition.risk_spec import DrawSpec
from pipelines.study.futures.blocks import Series, month_words
from pipelines.study.futures.draws import Draw, Sampler, at_time, names_of
from pipelines.study.scenarios.scenario import Scenario
from pipelines.study.study import Study

_FEW_BLOCKS = 20


def sampler_of(study: Study, scenario: Scenario) -> Sampler:
    if (spec := study.spec.futures) is None:
        raise refusal(study.file.label, "there is no `futures` section, which says what is uncertain.")
    timeline, draws, problems = scenario.model.timeline(scenario.data), [], list[Problem]()
    if timeline.stages and not timeline.open_steps:
        raise refusal(study.file.place("futures"), "every period is closed, so nothing is uncertain any more.")
    for at, (name, draw) in enumerate(zip(names_of(spec.draws), spec.draws, strict=True)):
        place = study.file.place("futures", "draws", at)
        try:
            series = _series(study, at + 1, draw, place) if draw.distribution.history else None
            draws.append(Draw(name, place, draw, _times(study, scenario, timeline, draw, place), series))
        except InputError as error:
            problems += error.problems
    sampler = Sampler(spec, timeline, draws)
    try:
        _ = problems or sampler.blocks
    except ValueError as fault:
        problems.append(Problem(study.file.place("futures"), str(fault)))
    if problems:
        raise InputError(problems)
    return sampler


def _times(study: Study, scenario: Scenario, timeline: Timeline, draw: DrawSpec, place: str) -> list[Any]:
    """Tries the draw with a value that changes nothing."""

    def attempt(where: dict[str, list[str | None]]) -> None:
        neutral = {"set": "1"} if draw.set else {"multiply": "1"}
        changes = ({"table": draw.table, "where": where, "column": column, **neutral} for column in draw.column)
        study.checking.maker.changed(scenario, [Step(place, ChangeSpec.model_validate(one)) for one in changes])

    attempt(draw.where)
    table, step = scenario.model.tables[heading_key(draw.table)], timeline.step
    for column in (table.column(heading_key(name)) for name in draw.column):
        if column.key or not column.numeric:
            raise refusal(place, f"{column.name} in {table.name} is not an amount, so it cannot be drawn.")
    if step not in table.key or not timeline.stages:
        if draw.for_each:
            raise refusal(place, f"{table.name} has no {step} in its key, so it cannot be drawn for each.")
        return []
    if draw.for_each == "year" != step:
        raise refusal(place, "this model plans in periods. Write `for_each: period`.")
    named = [one for name, own in draw.where.items() if heading_key(name) == step for one in own]
    wanted, times = set(map(folded, groups_of(scenario.data).names(filter(None, named)))), []
    own = set(scenario.data[table.name][step]) if None in named else set()
    for time in timeline.open_steps:
        with suppress(InputError):
            if not named or folded(time) in wanted or (None in named and time not in own):
                attempt(at_time(draw, step, time))
                times.append(time)
    return times


def _series(study: Study, number: int, draw: DrawSpec, place: str) -> Series:
    table = history_table(number)
    reading = study.history[table.name]
    if faults := [one for one in reading.problems if one.blocking]:
        raise InputError(faults)
    assert reading.frame is not None
    if found := validate(table, suite(table, {}), [reading.frame])[0]:
        raise InputError(placed(one, study.history) for one in found)
    try:
        series = Series.of(reading.frame)
    except ValueError as fault:
        raise refusal(reading.origin.label, str(fault)) from None
    if draw.multiply and (low := [month for month, value in series.values.items() if value <= 0]):
        message = f"the history is {shown(series.values[low[0]])} in {month_words(low[0])}, which gives no factor."
        raise refusal(place, f"{message} Use `add`, or list it under `missing` if it stands for no value.")
    return series


def doubts_about(sampler: Sampler) -> Iterator[str]:
    """What a planner should know of the draws."""
    for draw in sampler.draws:
        if sampler.timeline.closed and not draw.times and any(heading_key(one) == "period" for one in draw.spec.where):
            yield f"The draw {shown(draw.name)} is only for closed periods, so it moves nothing."
        if draw.series and not sampler.spec.seasons and draw.series.follows_the_seasons():
            yield (
                f"The history of {shown(draw.name)} follows the seasons, and its blocks may start in any month. "
                "With `seasons: true` under `futures`, a month only stands for the same month."
            )
    if blocks := sampler.blocks:
        count, span = (
            min(map(len, blocks.starts)),
            f"{month_words(blocks.shared[0])} to {month_words(blocks.shared[-1])}",
        )
        few = " That is few: the errors here count the drawing alone, and not what history has not shown."
        yield f"The history from {span} gives {count:,} blocks of {counted(blocks.length, 'month')}.{few * (count < _FEW_BLOCKS)}"
