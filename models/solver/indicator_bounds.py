"""Big-M values for the indicators of counting rules: `amount ≤ M × in use`.

They are derived at each solve, and not stored. Remedies, hindsight and relaxed limits all solve an instance with wider
limits, for which an M from the scenario's own limits would cut off plans.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csc_array, csr_array

from models.compiled.instance import Indices, Instance, Term, Vector
from models.core.count_constraints import ANY_AMOUNT
from models.results import Status
from models.solver import tolerances as tol
from models.solver.acyclic import Solve
from models.solver.bound_tightening import entry_reach, reachable, split_by_sign
from models.solver.highs import Deadline, SolverError
from models.solver.program import with_row
from models.solver.solution import Solution

_MARGIN = 1.01
"""An indicator that is on must never bind, or it would take the shadow price of the limit that its M comes from."""
_REAL_SPREAD = 1e5
"""A limit that is this many times the small ones may stand for none."""
_AMPLE = 10
_MOST_TRIES, _MOST_ENTRIES = 5, 20_000_000


@dataclass(frozen=True)
class Indicators:
    instance: Instance
    entries: Indices
    """Their places among the matrix's coefficients."""
    rows: Indices
    amounts: csr_array
    """Their rows, without them."""
    others: Instance
    """The instance in which those rows limit nothing."""

    @classmethod
    def of(cls, instance: Instance) -> "Indicators | None":
        matrix = instance.matrix
        entries = np.flatnonzero(matrix.data == -ANY_AMOUNT)
        if not len(entries):
            return None
        rows, rest, upper = matrix.indices[entries], matrix.copy(), instance.row_upper.copy()
        rest.data[entries], upper[rows] = 0, np.inf
        rest.eliminate_zeros()
        return cls(instance, entries, rows, csr_array(rest)[rows], replace(instance, matrix=rest, row_upper=upper))

    @property
    def columns(self) -> Indices:
        return np.searchsorted(self.instance.matrix.indptr, self.entries, side="right") - 1

    def implied(self) -> Vector:
        """By bound propagation, and then by surrogate rows.

        The lanes from one area are each bounded by all that it has up to their period. Only the sum of the area's
        balances, in which its stocks cancel, shows that they share that wood. Rows of one kind lie together, so each
        try takes the n-th of the rows that limit each column.
        """
        others, upper = self.others, reachable(self.others, 0.9)
        matrix, rising = others.matrix, self.amounts.maximum(0).tocoo()
        limiting = np.flatnonzero(np.isfinite(entry_reach(others, matrix, split_by_sign(matrix), upper)))
        first, end = (np.searchsorted(limiting, matrix.indptr[rising.col + step]) for step in (0, 1))
        shared = (end > first) & (np.diff(self.amounts.indptr)[rising.row] > 1)
        most, rows = _highest(self.amounts, others.lower, upper), csr_array(matrix)
        for turn in range(min((end - first)[shared].max(initial=0), _MOST_TRIES)):
            entry = limiting[np.minimum(first + turn, end - 1)[shared]]
            own, row, weight = rising.row[shared], matrix.indices[entry], rising.data[shared] / matrix.data[entry]
            order = np.argsort(-np.abs(weight), kind="stable")
            kept = order[np.unique((own.astype(np.int64) * rows.shape[0] + row)[order], return_index=True)[1]]
            if np.diff(rows.indptr)[row[kept]].sum() > _MOST_ENTRIES:
                continue
            weights = csr_array((weight[kept], (own[kept], row[kept])), (len(most), rows.shape[0]))
            rest = csr_array(self.amounts - weights @ rows)
            bound = _highest(weights, others.row_lower, others.row_upper) + _highest(rest, others.lower, upper)
            most = np.fmin(most, bound)
        return np.asarray(most - self.instance.row_upper[self.rows])

    def within_cost(self, wanted: Indices, plan: Vector, deadline: Deadline, solve: Solve) -> Vector:
        """For those indicators, what no plan exceeds that is as good as this one. One LP bounds them all by their sum."""
        others, width = self.others, len(plan)
        cost = replace(
            others, terms={name: others.terms[name] for name in others.first_terms or others.terms}
        ).objective
        total = np.asarray(self.amounts[wanted].maximum(0).sum(axis=0))
        # A square only adds to the cost, so the linear part alone is within it too.
        most = others.sign * (cost.value(plan) - cost.constant)
        relaxed = replace(
            with_row(others, -others.sign * cost.linear, -most - tol.LP_OBJECTIVE * (abs(most) + 1)),
            sense="maximize",
            integer=np.zeros(width, dtype=bool),
            terms={"amounts": Term(0.0, np.arange(width), total, np.zeros(width))},
            first_terms=(),
        )
        try:
            found = solve(relaxed, tol.TIGHT_GAP, deadline, None)
        except SolverError:
            found = Solution(Status.NO_SOLUTION)
        if found.status is not Status.OPTIMAL or found.values is None:
            return np.full(len(wanted), np.inf)
        rise = total[total > 0] @ (found.values - others.lower)[total > 0]
        least = self.amounts[wanted] @ others.lower - self.instance.row_upper[self.rows[wanted]]
        return np.asarray(np.nan_to_num(least + rise, nan=np.inf, posinf=np.inf))

    def bounded(self, most: Vector) -> Instance:
        matrix, real = self.instance.matrix, most[(most > tol.VIOLATION) & np.isfinite(most)]
        # What can carry nothing gets some room too, for the sake of the shadow prices.
        most = np.where(most > tol.VIOLATION, most, real.min() if len(real) else 1.0)
        data = matrix.data.copy()
        data[self.entries] = -np.minimum(_MARGIN * most, ANY_AMOUNT)
        return replace(self.instance, matrix=csc_array((data, matrix.indices, matrix.indptr), matrix.shape))


def _highest(sums: csr_array, lower: Vector, upper: Vector) -> Vector:
    """The most that each row comes to within the bounds."""
    positive, negative = split_by_sign(csc_array(sums))
    return np.asarray(positive @ upper + negative @ lower)


def with_bounded_indicators(instance: Instance) -> Instance:
    """The same plans, with each M as small as the limits show that it can be."""
    indicators = Indicators.of(instance)
    return indicators.bounded(indicators.implied()) if indicators else instance


def solve_within_bounds(
    solve: Solve, indicators: Indicators, gap: float, deadline: Deadline, start: Solution | None
) -> Solution:
    """Where only a number that stands for no limit bounds an amount, a first plan is made with a guess at its M.

    That plan's cost then bounds the amounts of all better plans, which proves the guess or replaces it.
    """
    instance = indicators.instance
    most, guess = indicators.implied(), _AMPLE * _real_amounts(indicators.others)
    wide = np.flatnonzero(most > _AMPLE * guess)
    if not len(wide):
        return solve(indicators.bounded(most), gap, deadline, start)
    guessed = most.copy()
    guessed[wide] = guess
    first = solve(indicators.bounded(guessed), gap, deadline, start)
    if first.status is Status.UNBOUNDED:
        return first
    if first.values is not None:
        if not (instance.objective.linear.any() or instance.objective.square.any()):
            return first
        most[wide] = np.minimum(most[wide], indicators.within_cost(wide, first.values, deadline, solve))
        if most[wide].max() <= guess:
            return first
    second = solve(indicators.bounded(most), gap, deadline, first if first.values is not None else start)
    if first.values is None or second.status in (Status.OPTIMAL, Status.UNBOUNDED):
        return second
    plans = [one for one in (second, replace(first, status=Status.FEASIBLE, bound=None)) if one.values is not None]
    return min(plans, key=lambda one: instance.sign * instance.objective.value(np.asarray(one.values)))


def _real_amounts(instance: Instance) -> float:
    """The sum of the limits and of what the bounded columns bring in, without those that are far above the others."""
    bounded = np.where(np.isfinite(instance.upper), np.abs(instance.upper), 0.0)
    sizes = np.abs(np.concatenate([instance.row_lower, instance.row_upper, abs(instance.matrix) @ bounded]))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    return float(max(sizes[sizes < _REAL_SPREAD * max(np.quantile(sizes, 0.1), 10)].sum(), 1)) if len(sizes) else 1.0
