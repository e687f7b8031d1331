"""Orders scenarios so that each is solved from a finished one that is much like it."""

from collections.abc import Iterator, Sequence

import numpy as np

from models.compiled.instance import Vector
from models.results import LabelledSolution
from pipelines.study.scenarios import Scenario


def _profile(scenario: Scenario) -> Vector:
    return np.concatenate([version.column_sums for version in scenario.versions.values()])


class Neighbours:
    """Hands out next the scenario that is nearest to any finished one, so that a sweep is walked outwards in small steps."""

    def __init__(self, scenarios: Sequence[Scenario]) -> None:
        self._scenarios = scenarios
        self._profiles = np.array([_profile(scenario) for scenario in scenarios])
        self._structures = np.array([scenario.structure_fingerprint for scenario in scenarios])
        self._options = np.array([scenario.options.model_dump_json() for scenario in scenarios])
        self._distance = np.full(len(scenarios), np.inf)
        self._nearest = np.full(len(scenarios), -1)
        self._solutions: list[LabelledSolution] = []

    def finished(self, scenario: Scenario, solution: LabelledSolution) -> None:
        if not self._scenarios:
            return
        own = _profile(scenario)
        distance = (np.abs(self._profiles - own) / (self._profiles + own + 1e-12)).sum(axis=1)
        distance += 10 * (self._structures != scenario.structure_fingerprint) + (
            self._options != scenario.options.model_dump_json()
        )
        nearer = distance < self._distance
        self._distance[nearer], self._nearest[nearer] = distance[nearer], len(self._solutions)
        self._solutions.append(solution)

    def __iter__(self) -> Iterator[tuple[Scenario, LabelledSolution | None]]:
        waiting = np.arange(len(self._scenarios))
        while len(waiting):
            at = waiting[np.argmin(self._distance[waiting])]
            waiting = waiting[waiting != at]
            yield self._scenarios[at], self._solutions[self._nearest[at]] if self._nearest[at] >= 0 else None
