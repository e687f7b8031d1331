"""Solves a joint program for the best mean, the best mix of mean and tail, or the least worst regret."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.sparse import block_array, coo_array, csc_array, eye_array

from models.analysis.stages.aims import Aim
from models.analysis.stages.joint_program import Joint
from models.compiled.instance import Indices, Instance, Term, Vector
from models.results import LabelledSolution, Status
from models.solver import tolerances as tol
from models.solver.bound_tightening import with_squares_bounded
from models.solver.highs import Deadline
from models.solver.settings import Settings
from models.solver.solution import Solution
from models.solver.solve import solve

_REWEIGHINGS, _MOST_ROUNDS = 3, 60


def best_joint_plan(
    joint: Joint, aim: Aim, settings: Settings, floor: float | None = None, starts: Sequence[LabelledSolution] = ()
) -> Solution:
    """Its bound is on the aim's value. `floor` is a cost that no scenario can get below, if one is known.

    The tail's mean is the largest of the means under a set of weights. So a plan that is best under some of these weights
    gives a bound, and is the optimum if its own tail has those weights. That keeps the squares in the objective, and
    usually settles a quadratic program. Otherwise each scenario's cost goes into a row, as Rockafellar and Uryasev put it,
    with tangents in place of the squares.
    """
    search = _Search(joint, aim, settings.gap, Deadline.after(settings.time_limit))
    curved = np.flatnonzero(joint.whole.objective.square)
    weights, guess = np.array(aim.weights), joint.guess(starts, aim.weights)
    if aim.optima is None and (len(curved) or not aim.caution):
        weights = weights if guess is None or guess.values is None else aim.weights_at(joint.costs(guess.values))
        for _ in range(_REWEIGHINGS):
            found = search.solved(joint.weighted(weights.tolist()), guess)
            if found.values is None or search.is_done or not aim.caution:
                return search.outcome(found.status)
            weights, guess = aim.weights_at(joint.costs(found.values)), found
    bounded = with_squares_bounded(joint.whole)
    touching = [(np.arange(len(curved)), at[curved]) for at in (bounded.lower, bounded.upper, *search.seen)]
    # The constant makes a regret's gap relative to the size of the objectives, as it is for each optimum.
    scale = 0.0 if aim.optima is None else float(np.dot(aim.weights, np.abs(aim.optima)))
    for _ in range(_MOST_ROUNDS):
        program = _epigraph(joint, aim, floor, scale, touching)
        start = None
        if guess and guess.values is not None:
            values = np.append(guess.values, np.zeros(len(program.lower) - len(guess.values)))
            start = Solution(Status.FEASIBLE, values, None, np.zeros(len(program.row_lower)))
        found = search.solved(program, start, scale, settings.gap / (2 if len(curved) else 1))
        if found.values is None or search.is_done:
            break
        at, squared = found.values[curved], found.values[len(bounded.lower) :][: len(curved)]
        if not len(loose := np.flatnonzero(at**2 - squared > tol.ZERO * (1 + at**2))):
            break
        touching.append((loose, at[loose]))
    return search.outcome(found.status)


@dataclass
class _Search:
    joint: Joint
    aim: Aim
    gap: float
    deadline: Deadline
    seen: list[Vector] = field(default_factory=list)
    bound: float = -np.inf
    scale: float = 0.0

    def value(self, values: Vector) -> float:
        return self.aim.value(self.joint.costs(values))

    def solved(
        self, program: Instance, start: Solution | None, scale: float = 0.0, gap: float | None = None
    ) -> Solution:
        settings = Settings(self.gap if gap is None else gap, self.deadline.left)
        found, self.scale = solve(program, settings, start=start, scenarios=len(self.joint.instances)), scale
        if found.values is not None:
            self.seen.append(found.values[: len(self.joint.whole.lower)])
        if found.bound is not None:
            self.bound = max(self.bound, program.sign * found.bound - scale)
        return found

    @property
    def is_proven(self) -> bool:
        value = min(map(self.value, self.seen))
        return value - self.bound <= (self.gap + tol.OBJECTIVE) * max(abs(value + self.scale), 1)

    @property
    def is_done(self) -> bool:
        return self.is_proven or not self.deadline.left

    def outcome(self, without_plan: Status) -> Solution:
        if not self.seen:
            return Solution(without_plan)
        status = Status.OPTIMAL if self.is_proven else Status.FEASIBLE
        return Solution(status, min(self.seen, key=self.value), self.bound if np.isfinite(self.bound) else None)


def _epigraph(
    joint: Joint, aim: Aim, floor: float | None, scale: float, touching: Sequence[tuple[Indices, Vector]]
) -> Instance:
    """After the joint program's columns come one for each square, one for the threshold, and each scenario's excess over it.

    For the tail, the threshold is the value at risk, counted from the floor. For regret it is the worst, and there is no excess.
    """
    whole, count = joint.whole, len(joint.instances)
    width, curved, terms = len(whole.lower), np.flatnonzero(whole.objective.square), list(whole.terms.values())
    rows = np.repeat(np.arange(count), [len(term.columns) for term in terms])
    columns = np.concatenate([term.columns for term in terms])
    linear, square = (
        csc_array(
            (whole.sign * np.concatenate([getattr(term, part) for term in terms]), (rows, columns)), (count, width)
        )
        for part in ("linear", "square")
    )
    constants, square = whole.sign * np.array([term.constant for term in terms]), square[:, curved]
    which, points = (np.concatenate(part) for part in zip(*touching, strict=True))
    cuts = np.arange(len(points))
    matrix = csc_array(
        block_array(
            [
                [whole.matrix, None, None, None],
                [linear, square, coo_array(-np.ones((count, 1))), -eye_array(count)],
                [
                    coo_array((2 * points, (cuts, curved[which])), (len(cuts), width)),
                    coo_array((-np.ones(len(cuts)), (cuts, which)), (len(cuts), len(curved))),
                    None,
                    None,
                ],
            ]
        )
    )
    matrix.eliminate_zeros()
    weights, is_regret = np.array(aim.weights), aim.optima is not None
    least, floor = 0.0 if is_regret or floor is not None else -np.inf, floor or 0.0
    of_mean, of_tail = (0 * weights, 1.0) if is_regret else ((1 - aim.caution) * weights, aim.caution)
    cost = np.concatenate([of_mean @ linear, of_mean @ square, [of_tail], of_tail * weights / aim.tail])
    constant = scale if is_regret else of_mean @ constants + of_tail * floor
    limits = np.concatenate([np.array(aim.optima or [floor] * count) - constants, points**2])
    added = len(curved) + 1 + count
    return replace(
        whole,
        sense="minimize",
        matrix=matrix,
        row_lower=np.append(whole.row_lower, np.full(len(limits), -np.inf)),
        row_upper=np.append(whole.row_upper, limits),
        lower=np.concatenate([whole.lower, np.zeros(len(curved)), [least], np.zeros(count)]),
        upper=np.concatenate([whole.upper, np.full(added - count, np.inf), np.full(count, 0 if is_regret else np.inf)]),
        integer=np.append(whole.integer, np.zeros(added, dtype=bool)),
        terms={"aim": Term(float(constant), np.arange(len(cost)), cost, np.zeros(len(cost)))},
    )
