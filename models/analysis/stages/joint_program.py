"""The extensive form of a program in stages: the scenarios side by side, with one column for each decision that they share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import polars as pl
from scipy.sparse import coo_array, csc_array, vstack
from scipy.sparse.csgraph import connected_components

from models.analysis.stages.held_decisions import Columns, Holding, are_equal, held_decisions
from models.compiled.arcs import joined
from models.compiled.instance import Indices, Instance, Mask, Term, Vector
from models.compiled.labels import aligned, labelled
from models.core.frames import Inputs
from models.core.timeline import Timeline
from models.model import Model
from models.results import LabelledSolution, Status
from models.solver.solution import Solution


@dataclass(frozen=True)
class Bundle:
    """Scenarios that cannot be told apart, and so take the same decisions."""

    members: Sequence[int]
    holding: Holding
    """The commitments that they share."""
    until: int = -1
    """They also share every other decision up to and with this stage."""


@dataclass(frozen=True)
class Joint:
    instances: Sequence[Instance]
    places: Sequence[Indices]
    """Where each instance's columns lie in the whole."""
    whole: Instance
    """Its terms are the scenarios' objectives, in order."""

    def costs(self, values: Vector) -> Vector:
        return np.array([self.whole.sign * term.value(values) for term in self.whole.terms.values()])

    def weighted(self, weights: Sequence[float]) -> Instance:
        terms = {
            name: Term(weight * term.constant, term.columns, weight * term.linear, weight * term.square)
            for (name, term), weight in zip(self.whole.terms.items(), weights, strict=True)
        }
        return replace(self.whole, terms=terms)

    def guess(self, starts: Sequence[LabelledSolution], weights: Sequence[float]) -> Solution | None:
        if not starts:
            return None
        values, duals = np.zeros(len(self.whole.lower)), []
        for instance, place, start, weight in zip(self.instances, self.places, starts, weights, strict=True):
            values[place] = aligned(instance.columns, start.values)
            duals.append(weight * aligned(instance.rows, start.duals))
        ties = np.zeros(len(self.whole.row_lower) - sum(map(len, duals)))
        return Solution(Status.FEASIBLE, values, None, np.concatenate([*duals, ties]))


@dataclass
class _Ties:
    """The non-anticipativity constraints, in the columns of all the instances one after another."""

    same: list[tuple[int, int]] = field(default_factory=list)
    zero: list[int] = field(default_factory=list)
    rows: list[tuple[Mapping[int, float], float]] = field(default_factory=list)

    def equate(self, one: tuple[float, Mapping[int, float]], other: tuple[float, Mapping[int, float]]) -> None:
        """Each is a constant and its columns' factors. Where those are alike, merging the columns saves the row."""
        if one[0] == other[0] and list(one[1].values()) == list(other[1].values()):
            self.same += zip(one[1], other[1], strict=True)
        elif one[1] or other[1] or not are_equal(one[0], other[0]):
            self.rows.append(({**one[1], **{at: -factor for at, factor in other[1].items()}}, other[0] - one[0]))


def joint_of(model: Model[Any], scenarios: Sequence[tuple[Inputs[Any], Instance]], bundles: Sequence[Bundle]) -> Joint:
    instances, ties = [instance for _, instance in scenarios], _Ties()
    starts = np.cumsum([0, *(len(one.lower) for one in instances)]).tolist()
    timeline, offers = model.timeline(scenarios[0][0]), {one.variable for one in model.commitments if one.open_volumes}

    def held(member: int, holding: Holding) -> dict[Any, tuple[float, dict[int, float]]]:
        columns = Columns(instances[member].columns)
        found = held_decisions(model, scenarios[member][0], holding, columns.index)
        sums = ((name, *columns.linear(shares)) for name, shares in found.items())
        return {name: (fixed, {at + starts[member]: own for at, own in rest.items()}) for name, fixed, rest in sums}

    for bundle in bundles:
        first, *others = bundle.members
        mine, early = held(first, bundle.holding), _early(instances[first], timeline, bundle.until, offers)
        numbers = labelled(instances[first].columns, early * np.arange(1.0, len(early) + 1))
        for other in others:
            theirs = held(other, bundle.holding)
            for name in {**mine, **theirs}:
                if (name in mine and name in theirs) or bundle.holding.volumes or name[0] in instances[first].columns:
                    ties.equate(mine.get(name, (0.0, {})), theirs.get(name, (0.0, {})))
            twin = aligned(instances[other].columns, numbers).astype(int) - 1
            ties.same += zip(twin[twin >= 0] + starts[first], np.flatnonzero(twin >= 0) + starts[other], strict=True)
            # What only one of them can do this early would tell them apart.
            lone = _early(instances[other], timeline, bundle.until, offers) & (twin < 0)
            ties.zero += [
                *np.flatnonzero(lone) + starts[other],
                *np.setdiff1d(np.flatnonzero(early), twin) + starts[first],
            ]
    return _side_by_side(instances, starts, ties)


def _early(instance: Instance, timeline: Timeline, until: int, but: set[str]) -> Mask:
    """The columns whose label tells a time up to and with that stage."""
    found = np.zeros(len(instance.lower), dtype=bool)
    for name, family in instance.columns.items():
        if until >= 0 and name not in but and (label := timeline.column_in(family.labels.columns)):
            times = [str(time) for time, at in timeline.places[label].items() if at <= until]
            found[family.span] = family.labels[label].cast(pl.String).is_in(times).to_numpy()
    return found


def _side_by_side(instances: Sequence[Instance], starts: Sequence[int], ties: _Ties) -> Joint:
    pairs = np.array(ties.same, dtype=int).reshape(-1, 2).T
    width, merged = connected_components(coo_array((np.ones(pairs.shape[1]), pairs), shape=(starts[-1],) * 2), False)
    places = np.split(merged, starts[1:-1])
    lower, upper, integer = np.full(width, -np.inf), np.full(width, np.inf), np.zeros(width, dtype=bool)
    blocks, terms, zero = [], {}, merged[ties.zero]
    lower[zero] = upper[zero] = 0
    for at, (instance, place) in enumerate(zip(instances, places, strict=True)):
        np.maximum.at(lower, place, instance.lower)
        np.minimum.at(upper, place, instance.upper)
        integer[place] = instance.integer
        entries = instance.matrix.tocoo()
        blocks.append(coo_array((entries.data, (entries.row, place[entries.col])), shape=(entries.shape[0], width)))
        terms[str(at)] = replace(instance.objective, columns=place)
    cells = [(row, merged[at], factor) for row, (own, _) in enumerate(ties.rows) for at, factor in own.items()]
    row, column, factor = np.array(cells).reshape(-1, 3).T
    blocks.append(coo_array((factor, (row.astype(int), column.astype(int))), shape=(len(ties.rows), width)))
    matrix, sums = csc_array(vstack(blocks)), np.array([amount for _, amount in ties.rows])
    matrix.eliminate_zeros()
    least, most = (
        np.concatenate([*(getattr(one, side) for one in instances), sums]) for side in ("row_lower", "row_upper")
    )
    arcs = joined([one.arcs.moved(place) for one, place in zip(instances, places, strict=True) if one.arcs])
    whole = Instance(instances[0].sense, matrix, least, most, lower, upper, integer, {}, {}, terms, arcs=arcs)
    return Joint(instances, places, whole)
