"""Orders scenarios so that each is solved from a finished one that is much like it."""

from collections.abc import Iterator, Sequence

import numpy as np

from models.compiled.instance import Vector
from models.results import LabelledSolution
from pipelines.study.scenarios.scenario import Scenario


def _profile(scenario: Scenario) -> Vector:
    return np.concatenate([version.column_sums for version in scenario.versions.values()])


class Neighbours:
    """Hands out next the scenario that is nearest to any finished one, so that a sweep is walked outwards in small steps.

    While a nearer one of the same structure is being solved, it waits if another can go first. So workers walk different
    sweeps, and do not take every second step of one.
    """

    def __init__(self, scenarios: Sequence[Scenario]) -> None:
        self._scenarios = scenarios
        self._profiles = np.array([_profile(scenario) for scenario in scenarios])
        self._structures = np.array([scenario.structure_fingerprint for scenario in scenarios])
        self._options = np.array([scenario.options.model_dump_json() for scenario in scenarios])
        self._distance = np.full(len(scenarios), np.inf)
        self._nearest = np.full(len(scenarios), -1)
        self._solutions: list[LabelledSolution] = []
        self._under_way: dict[str, Vector] = {}

    def _from(self, scenario: Scenario) -> Vector:
        own = _profile(scenario)
        distance = (np.abs(self._profiles - own) / (self._profiles + own + 1e-12)).sum(axis=1)
        distance += 10 * (self._structures != scenario.structure_fingerprint) + (
            self._options != scenario.options.model_dump_json()
        )
        return np.asarray(distance)

    def finished(self, scenario: Scenario, solution: LabelledSolution | None) -> None:
        self._under_way.pop(scenario.name, None)
        if not self._scenarios or solution is None:
            return
        nearer = (distance := self._from(scenario)) < self._distance
        self._distance[nearer], self._nearest[nearer] = distance[nearer], len(self._solutions)
        self._solutions.append(solution)

    def __iter__(self) -> Iterator[tuple[Scenario, LabelledSolution | None]]:
        waiting = np.arange(len(self._scenarios))
        while len(waiting):
            ready = waiting
            for distance in self._under_way.values():
                ready = ready[distance[ready] >= self._distance[ready]]
            among = ready if len(ready) and self._solutions else waiting
            at = among[np.argmin(self._distance[among])]
            waiting, alike = waiting[waiting != at], self._structures == self._structures[at]
            self._under_way[self._scenarios[at].name] = np.where(alike, self._from(self._scenarios[at]), np.inf)
            yield self._scenarios[at], self._solutions[self._nearest[at]] if self._nearest[at] >= 0 else None
