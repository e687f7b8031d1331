"""The two-stage program over several scenarios: one set of commitments, and all other decisions for each scenario."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import block_array, coo_array, csc_array, vstack

from models.compiled.arcs import joined
from models.compiled.commitments import CommitmentValues
from models.compiled.instance import Indices, Instance, Term, Vector
from models.compiled.labels import aligned, labelled
from models.results import LabelledSolution, Status
from models.solver.settings import Settings
from models.solver.solution import Solution
from models.solver.solve import solve


@dataclass(frozen=True)
class Hedge:
    status: Status
    commitments: CommitmentValues | None = None
    bound: float | None = None
    """On the expected objective, or on the worst regret."""


def hedge(
    instances: Sequence[Instance],
    families: Sequence[str],
    weights: Sequence[float],
    settings: Settings,
    optima: Sequence[float] | None = None,
    starts: Sequence[LabelledSolution] = (),
) -> Hedge:
    """The best commitments in expectation; with each scenario's optimum, those of least worst regret."""
    places = _places(instances, families)
    joint = _side_by_side(instances, places, weights)
    values = np.zeros(len(joint.lower))
    for instance, place, start in zip(instances, places, starts, strict=False):
        values[place] = aligned(instance.columns, start.values)
    if optima is None:
        duals = [
            weight * aligned(one.rows, start.duals)
            for one, weight, start in zip(instances, weights, starts, strict=False)
        ]
        guess, scale = Solution(Status.FEASIBLE, values, None, np.concatenate(duals)) if starts else None, 0.0
    else:
        # The constant makes the gap relative to the size of the objectives, as it is for each optimum.
        scale = float(np.dot(weights, np.abs(optima)))
        joint = _with_worst_regret(joint, instances, places, optima, scale)
        guess = (
            Solution(Status.FEASIBLE, np.append(values, 0), None, np.zeros(len(joint.row_lower))) if starts else None
        )
    solution = solve(joint, settings, start=guess, scenarios=len(instances))
    if solution.values is None:
        return Hedge(solution.status)
    chosen = labelled({name: instances[0].columns[name] for name in families}, solution.values[places[0]])
    return Hedge(solution.status, CommitmentValues(chosen), None if solution.bound is None else solution.bound - scale)


def _places(instances: Sequence[Instance], families: Sequence[str]) -> list[Indices]:
    """Where each instance's columns lie in the joint program. The commitments are those of the first."""
    first = instances[0]
    shared = labelled({name: first.columns[name] for name in families}, np.arange(1.0, len(first.lower) + 1))
    places: list[Indices] = [np.arange(len(first.lower))]
    taken = len(first.lower)
    for instance in instances[1:]:
        place = aligned(instance.columns, shared).astype(int) - 1
        own = place < 0
        place[own] = taken + np.arange(own.sum())
        taken += int(own.sum())
        places.append(place)
    return places


def _side_by_side(instances: Sequence[Instance], places: Sequence[Indices], weights: Sequence[float]) -> Instance:
    width = 1 + max(int(place.max(initial=-1)) for place in places)
    lower, upper, integer = np.full(width, -np.inf), np.full(width, np.inf), np.zeros(width, dtype=bool)
    blocks, terms = [], {}
    for at, (instance, place, weight) in enumerate(zip(instances, places, weights, strict=True)):
        lower[place], upper[place] = np.maximum(lower[place], instance.lower), np.minimum(upper[place], instance.upper)
        integer[place] = instance.integer
        entries, objective = instance.matrix.tocoo(), instance.objective
        blocks.append(coo_array((entries.data, (entries.row, place[entries.col])), shape=(entries.shape[0], width)))
        terms[str(at)] = Term(weight * objective.constant, place, weight * objective.linear, weight * objective.square)
    limits = (np.concatenate([getattr(one, side) for one in instances]) for side in ("row_lower", "row_upper"))
    arcs = joined([one.arcs.moved(place) for one, place in zip(instances, places, strict=True) if one.arcs])
    return Instance(
        instances[0].sense,
        csc_array(vstack(blocks)),
        next(limits),
        next(limits),
        lower,
        upper,
        integer,
        {},
        {},
        terms,
        arcs=arcs,
    )


def _with_worst_regret(
    joint: Instance, instances: Sequence[Instance], places: Sequence[Indices], optima: Sequence[float], scale: float
) -> Instance:
    """One more column, to be minimised, that is at least each scenario's regret."""
    width, sign = len(joint.lower), joint.sign
    costs = np.zeros((len(instances), width))
    for row, instance, place in zip(costs, instances, places, strict=True):
        row[place] = sign * instance.objective.linear
    regret_limits: Vector = sign * (np.array(optima) - [one.objective.constant for one in instances])
    return Instance(
        sense="minimize",
        matrix=csc_array(block_array([[joint.matrix, None], [coo_array(costs), coo_array(-np.ones((len(costs), 1)))]])),
        row_lower=np.concatenate([joint.row_lower, np.full(len(costs), -np.inf)]),
        row_upper=np.concatenate([joint.row_upper, regret_limits]),
        lower=np.append(joint.lower, 0),
        upper=np.append(joint.upper, np.inf),
        integer=np.append(joint.integer, False),
        rows={},
        columns={},
        terms={"worst regret": Term(scale, np.array([width]), np.ones(1), np.zeros(1))},
        arcs=joint.arcs,
    )
