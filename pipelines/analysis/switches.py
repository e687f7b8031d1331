"""Where along a sweep a commitment changes or a metric turns. A change between equally good plans is neither."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

from models.analysis.stages.held_decisions import CommitmentValues, Decision
from models.compiled.instance import Family
from models.compiled.labels import aligned
from models.core.frames import grouped
from models.core.metrics import Metric
from pipelines.solving.codec import unpack_instance, unpack_terms
from pipelines.solving.results import AuditedResult, Solving
from pipelines.solving.workers.protocol import Pool
from pipelines.storage.bundle import Bundle, unpack
from pipelines.storage.fingerprints import fingerprint_of
from pipelines.study.definition.lineages import as_number
from pipelines.study.scenarios.scenario import Scenario

LEVEL = 1e-3
"""A metric that moves by less than this share of its size has not moved."""
_MOST_TRIED_ALONE = 4

Switch = tuple[str, str, str, str, str, float, float]
"""The scenarios before and after, the kind, the subject, the change, and the values before and after."""


def sweep_lines(
    scenarios: Sequence[Scenario], results: Mapping[str, AuditedResult]
) -> Iterator[tuple[str, int, list[AuditedResult]]]:
    """Along each axis of each sweep, with its other axes held, the points that have a proven plan, in order."""
    lines = grouped(
        (
            (one.lineage.own.sweep, axis, *(other for at, other in enumerate(one.swept) if at != axis)),
            results[one.name],
        )
        for one in scenarios
        for axis in range(len(one.swept))
        if one.name in results and results[one.name].audit_passed and results[one.name].result.bound is not None
    )
    for (sweep, axis, *_), line in lines.items():
        value = {one.scenario.name: as_number(one.scenario.swept[axis]) for one in line}
        yield (
            sweep,
            axis,
            line if None in value.values() else sorted(line, key=lambda one: value[one.scenario.name] or 0),
        )


@dataclass(frozen=True)
class Switches:
    solving: Solving
    pool: Pool
    _columns: dict[str, Mapping[str, Family]] = field(default_factory=dict)
    """Of the last structure, which all points of a sweep of prices share."""

    def of_study(
        self, scenarios: Sequence[Scenario], results: Mapping[str, AuditedResult]
    ) -> Iterator[tuple[Any, ...]]:
        for sweep, axis, line in sweep_lines(scenarios, results):
            value = {one.scenario.name: as_number(one.scenario.swept[axis]) for one in line}
            fingerprint = fingerprint_of(
                "switches", *((one.scenario.name, one.scenario.fingerprint, one.checksum) for one in line)
            )
            if not (packed := self.solving.store.analyses.get(fingerprint)):
                packed = Bundle({"rows": list(self._along(line)) if len(line) > 1 else []}).pack()
                self.solving.store.analyses.put(fingerprint, packed)
            for before, after, *rest in unpack(packed).facts["rows"]:
                yield sweep, axis + 1, before, after, value[before], value[after], *rest

    def _along(self, line: Sequence[AuditedResult]) -> Iterator[Switch]:
        families = line[0].scenario.model.commitment_variables
        yes_or_no = not any(commitment.value for commitment in line[0].scenario.model.commitments)
        held, plan, distinct = (
            CommitmentValues.at(line[0].result.labelled_solution, families),
            line[0],
            [(line[0], line[0])],
        )
        for previous, point in pairwise(line):
            if self._serves(plan, point):
                continue
            plan = point
            distinct.append((previous, point))
            chosen = CommitmentValues.at(point.result.labelled_solution, families)
            if yes_or_no and chosen.fingerprint != held.fingerprint and not self._as_good(held, point):
                for decision in self._that_matter(held, chosen, point):
                    now = chosen.decisions.get(decision, 0.0)
                    subject = f"{decision[0]}: {', '.join(map(str, decision[1]))}"
                    yield (
                        previous.scenario.name,
                        point.scenario.name,
                        "commitment",
                        subject,
                        "taken" if now else "dropped",
                        1 - now,
                        now,
                    )
                held = chosen
        yield from _turns(distinct)

    def _serves(self, plan: AuditedResult, point: AuditedResult) -> bool:
        """Whether an earlier plan, unchanged, is within the gap here too."""
        packed = self.solving.store.instances.get(point.scenario.input_fingerprint)
        if not packed or plan.scenario.structure_fingerprint != point.scenario.structure_fingerprint:
            return False
        if (structure := plan.scenario.structure_fingerprint) not in self._columns:
            self._columns.clear()
            self._columns[structure] = unpack_instance(packed).columns
        values = aligned(self._columns[structure], plan.result.labelled_solution.values)
        return no_worse(sum(term.value(values) for term in unpack_terms(packed).values()), point)

    def _as_good(self, commitments: CommitmentValues, point: AuditedResult) -> bool:
        (audited,) = self.solving.solve([replace(point.scenario, commitments=commitments)], self.pool)
        return (
            audited.result.objective is not None
            and bool(audited.audit_passed)
            and no_worse(audited.result.objective, point)
        )

    def _that_matter(self, held: CommitmentValues, chosen: CommitmentValues, point: AuditedResult) -> list[Decision]:
        """Leaves out a decision that changed along with the others, and could as well have stayed."""
        changed = sorted(held.decisions.keys() ^ chosen.decisions.keys())
        if not 1 < len(changed) <= _MOST_TRIED_ALONE:
            return changed
        return [one for one in changed if not self._as_good(chosen.with_one_of(held, one), point)] or changed


def no_worse(objective: float, point: AuditedResult) -> bool:
    best, bound = point.result.objective or 0.0, point.result.bound or 0.0
    loss = (best - objective) * (1 if point.scenario.model.sense == "maximize" else -1)
    return loss <= max(abs(bound - best), point.scenario.settings.gap * abs(best)) + 1e-9 * abs(best)


def _turns(distinct: Sequence[tuple[AuditedResult, AuditedResult]]) -> Iterator[Switch]:
    """Each metric's first move, and each reversal, over the plans that differ. A pair is a point and the one before it."""

    def headline(audited: AuditedResult) -> dict[str, Metric]:
        return {
            metric.name: metric
            for metric in audited.result.metrics
            if metric.headline and "currency" not in metric.unit
        }

    series = [(previous, point, headline(point)) for previous, point in distinct]
    for name in series[0][2]:
        values = [(previous, point, metrics[name].value) for previous, point, metrics in series if name in metrics]
        level, last, rising = LEVEL * max(abs(value) for _, _, value in values) + 1e-6, values[0][2], None
        for previous, point, value in values[1:]:
            if abs(value - last) > level:
                if (value > last) != rising:
                    change = f"{'starts' if rising is None else 'turns'} to {'rise' if value > last else 'fall'}"
                    yield previous.scenario.name, point.scenario.name, "metric", name, change, last, value
                rising, last = value > last, value
