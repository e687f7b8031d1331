"""Integral choices: bound propagation at a node, and the exact cost of a full set of them."""

from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import coo_array

from models.compiled.instance import Vector
from models.results import Status
from models.solver import tolerances as tol
from models.solver.column_generation.restricted_master import Restricted
from models.solver.column_generation.search import converge
from models.solver.highs import Deadline, SolverError
from models.solver.program import Program
from models.solver.progress import counted_in
from models.solver.siting.disaggregation import Split
from models.solver.siting.relaxation import Box, OutOfTimeError
from models.solver.solution import Solution
from models.solver.whole_program import solve_direct, with_integers_fixed

_WORK = 10_000
"""What an LP takes for each row, in the relaxation's steps on one entry."""


@dataclass
class Plans:
    split: Split
    deadline: Deadline
    work: int = 0
    _costs: dict[bytes, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        program = self.split.program
        rows = np.flatnonzero(abs(program.matrix) @ ~program.integer == 0)
        self._rows = coo_array(program.matrix[:, : self.split.integers][rows])
        self._limits = program.row_lower[rows], program.row_upper[rows]
        self._least, self.cheapest = np.inf, np.zeros(0)
        """The cheapest plan so far, in the columns of the sites' program."""

    def implied(self, box: Box) -> Box | None:
        """With all that the rows of integers alone leave no choice in. None if they cannot be met."""
        (row, column), factor, lower, upper = self._rows.coords, self._rows.data, box.lower.copy(), box.upper.copy()
        while np.all(lower <= upper):
            ends, before = np.sort([factor * lower[column], factor * upper[column]], axis=0), (upper - lower).sum()
            least, most = (np.bincount(row, side, self._rows.shape[0]) for side in ends)
            rise, fall = self._limits[1] - least, most - self._limits[0]
            if min(rise.min(initial=0), fall.min(initial=0)) < -tol.PRIMAL_FEASIBILITY:
                return None
            up, down = (
                np.floor(np.where(factor > 0, *slacks) / np.abs(factor) + tol.PRIMAL_FEASIBILITY)
                for slacks in ((rise[row], fall[row]), (fall[row], rise[row]))
            )
            highest, lowest = lower[column] + up, upper[column] - down
            np.minimum.at(upper, column, highest)
            np.maximum.at(lower, column, lowest)
            if (upper - lower).sum() == before:
                return Box(lower, upper)
        return None

    def cost(self, choices: Vector, reduced: Vector) -> float:
        """Infinite if they allow no plan. `reduced` are rough reduced costs, which tell the lanes to try first."""
        if (key := choices.astype(np.int64).tobytes()) not in self._costs:
            self._costs[key] = self._cost(choices, reduced) if self.implied(Box(choices, choices)) else np.inf
        return self._costs[key]

    def _cost(self, choices: Vector, reduced: Vector) -> float:
        whole, count = self.split.program, self.split.integers
        columns = np.flatnonzero(np.append(choices > 0, True)[self.split.option])
        lower, upper, reduced = whole.lower[columns], whole.upper[columns], reduced[columns]
        lower[:count] = upper[:count] = choices
        cost, matrix = whole.cost[columns], whole.matrix[:, columns]
        lp = Program.linear(matrix, cost, lower, upper, whole.row_lower, whole.row_upper, whole.offset)
        likely = reduced <= np.quantile(reduced, min(np.mean(reduced <= 0) + len(whole.row_lower) / len(cost), 1))
        self.work += _WORK * len(whole.row_lower)
        with counted_in(None):
            found = converge(Restricted(lp, likely), tol.SITING_PLAN_GAP, self.deadline)
        if not self.deadline.left:
            raise OutOfTimeError
        if found.values is None and found.status is not Status.INFEASIBLE:
            raise SolverError(f"The LP of a plan is {found.status.value}.")
        if found.values is None:
            return np.inf
        value = lp.value(found.values)
        if found.bound is None or value - found.bound > tol.LP_OBJECTIVE * (1 + abs(value)):
            raise SolverError("The LP of a plan was not solved to its end.")
        if value < self._least:
            self._least, source = value, self.split.source
            self.cheapest = np.asarray(np.bincount(source[columns], found.values, source.max() + 1), dtype=float)
        return value


def with_prices(program: Program, values: Vector, deadline: Deadline) -> Solution:
    """A plan, solved again in the study's own rows to confirm it and price them. Without the time, it stays as it is.

    Starting from the lanes in use is ten times as quick as the whole LP.
    """
    fixed = with_integers_fixed(program, values)
    with counted_in(None), suppress(SolverError):
        found = converge(Restricted(fixed, values != 0), tol.SITING_PLAN_GAP, deadline)
        if found.values is not None and found.bound is not None and deadline.left:
            cost = program.value(found.values)
            if cost - found.bound <= tol.SITING_PLAN_GAP * (1 + abs(cost)):
                return found
    found = solve_direct(fixed, 0, deadline)
    return found if found.status in (Status.OPTIMAL, Status.INFEASIBLE) else Solution(Status.FEASIBLE, values)
