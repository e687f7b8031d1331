"""Makes a scenario's futures from its draws, and validates each as a scenario is."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

from expectations.core.checks import RowProblem
from models.wording import in_a_row, listed, period_words, shown
from pipelines.project.errors import InputError, refusal
from pipelines.study.checks.scenario_problems import placed
from pipelines.study.checks.validator import Validator
from pipelines.study.definition.lineages import Step
from pipelines.study.futures.draws import REPORTED, Sampler
from pipelines.study.futures.plan_draws import sampler_of
from pipelines.study.scenarios.scenario import Scenario
from pipelines.study.study import Study

_BATCH = 20
"""Great Expectations takes hardly longer over several versions of a table than over one."""


@dataclass(frozen=True)
class Futures:
    """They are numbered from 1, and none is kept once it has been handed out."""

    study: Study
    scenario: Scenario
    sample: int = REPORTED

    @cached_property
    def sampler(self) -> Sampler:
        return sampler_of(self.study, self.scenario)

    def steps(self, future: int, only: int | None = None) -> list[Step]:
        """The changes that make it. Those of offered prices come first."""
        prices = {cell for one in self.scenario.model.commitments if one.is_an_offer for cell in one.basis}
        drawn = list(zip(self.sampler.draws, self.sampler.values(future, self.sample), strict=True))
        steps = [
            step
            for draw, values in (drawn if only is None else [drawn[only]])
            for step in draw.steps(values, self.sampler.timeline.step)
        ]
        return sorted(steps, key=lambda one: one.cell not in prices)

    def made(self, futures: Iterable[int]) -> Iterator[tuple[int, Scenario]]:
        """Raises InputError at one that has an impossible input."""
        waiting = iter(futures)
        while batch := list(islice(waiting, _BATCH)):
            made = [self._changed(future) for future in batch]
            for future, faults in zip(batch, self._faults(made), strict=True):
                if faults:
                    raise self._refusal(future, faults[0])
            yield from zip(batch, made, strict=True)

    def require_possible(self, count: int) -> None:
        """Tries the futures in which a draw is lowest or highest, which is where an impossible input is likeliest."""
        ends: dict[tuple[int, int], tuple[float, int]] = {}
        for future in range(1, count + 1):
            for at, values in enumerate(self.sampler.values(future, self.sample)):
                for sign, value in ((sign, value) for sign in (1, -1) for value in values.values()):
                    ends[at, sign] = min(ends.get((at, sign), (sign * value, future)), (sign * value, future))
        for _ in self.made(sorted({future for _, future in ends.values()})):
            pass

    def _changed(self, future: int, only: int | None = None) -> Scenario:
        try:
            made = self.study.checking.maker.changed(self.scenario, self.steps(future, only))
        except InputError as error:
            raise InputError(
                replace(one, message=f"in future {future:,}, {one.message}") for one in error.problems
            ) from None
        return replace(made, name=f"future {future} of {self.scenario.name}", reference=None)

    def _faults(self, made: Sequence[Scenario]) -> list[list[RowProblem]]:
        """A validator knows a table's versions by their identity, so each batch gets a new one."""
        validator = Validator(self.scenario.model, self.study.checking.validator.passes.unrecorded())
        _, *found = validator.problems([(one.versions, one.options) for one in (self.scenario, *made)])
        return [[problem for problem in own if problem.blocking] for own in found]

    def _refusal(self, future: int, fault: RowProblem) -> InputError:
        draws, values = self.sampler.draws, self.sampler.values(future, self.sample)
        alone = self._faults([self._changed(future, at) for at in range(len(draws))])
        blamed = [at for at, own in enumerate(alone) if own][:1]
        fault = alone[blamed[0]][0] if blamed else fault
        near = [at for at, one in enumerate(draws) if any(cell.startswith(f"{fault.table}.") for cell in one.cells)]
        told = []
        for at in (blamed := blamed or near or list(range(len(draws)))):
            ends = dict.fromkeys(pick(values[at].items(), key=lambda one: one[1]) for pick in (min, max) if values[at])
            gave = listed(shown(value) + f" in {period_words(time)}" * (time is not None) for time, value in ends)
            told.append(f"the draw {shown(draws[at].name)} gives {gave}")
        problem = placed(fault, {**self.study.readings, **self.scenario.readings})
        message = f"in future {future:,}, {in_a_row(told)}, which makes an input impossible: {problem}"
        return refusal(draws[blamed[0]].place, f"{message} Narrow the draw. A lognormal one never falls to 0.")
