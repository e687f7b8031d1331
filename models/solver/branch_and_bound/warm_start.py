"""Branch and bound for a large LP with a few integers, warm started from the search tree of the last scenario.

HiGHS's own search starts every scenario from nothing, and then spends nearly all its time on the first LP. The leaves
of a finished search still cover every choice of the integers, and their bases are a few pivots from optimal when only
prices have changed.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from models.compiled.instance import Vector
from models.results import Status
from models.solver import tolerances as tol
from models.solver.branch_and_bound.branching import is_integral, most_fractional, within_gap
from models.solver.highs import INTERIOR, Basis, Deadline, HighsStatus, Solver, resting
from models.solver.program import Program
from models.solver.progress import report
from models.solver.solution import Solution, Tree
from models.solver.whole_program import solve_direct

Branch = tuple[int, float, float]
"""A column, and the bounds that a leaf puts on it."""


@dataclass(frozen=True)
class _Leaf:
    branches: tuple[Branch, ...] = ()
    basis: Basis | None = None
    cost: float = np.inf
    values: Vector | None = None
    duals: Vector | None = None


class _GiveUpError(Exception):
    pass


def solve_by_branching(program: Program, gap: float, deadline: Deadline, start: Solution | None = None) -> Solution:
    search = _Search(program, deadline)
    if inherits(program, start):
        # The program is scaled already. In HiGHS's own scaling, a change of prices takes a quarter more pivots.
        search.solver.set(simplex_scale_strategy=0)
    try:
        leaves = [search.solve(leaf) for leaf in _inherited(program, start)]
        while True:
            best = min(leaves, key=lambda leaf: leaf.cost)
            plan = min(filter(search.is_integer_feasible, leaves), key=lambda leaf: leaf.cost, default=None)
            if best.values is None:
                return Solution(Status.INFEASIBLE)
            if plan and within_gap(plan.cost, best.cost, gap):
                return search.solution(Status.OPTIMAL, plan, best.cost, leaves)
            if len(leaves) >= tol.MAX_LEAVES:
                raise _GiveUpError
            search.best_bound = best.cost
            report(plan.cost if plan else np.inf, best.cost)
            leaves = [leaf for leaf in leaves if leaf is not best] + [
                search.solve(child) for child in search.children(best)
            ]
    except _GiveUpError:
        known = search.incumbent and search.solution(Status.FEASIBLE, search.incumbent, search.best_bound, [])
        found = solve_direct(program, gap, deadline, known or start) if deadline.left else Solution(Status.NO_SOLUTION)
        return known if known and found.status is Status.NO_SOLUTION else found


class _Search:
    def __init__(self, program: Program, deadline: Deadline) -> None:
        self.program, self.deadline, self.integers = program, deadline, np.flatnonzero(program.integer)
        self.solver = Solver(program.relaxed())
        self.incumbent: _Leaf | None = None
        self.best_bound = -np.inf

    def solve(self, leaf: _Leaf) -> _Leaf:
        lower, upper = self.program.lower.copy(), self.program.upper.copy()
        for column, least, most in leaf.branches:
            lower[column], upper[column] = max(lower[column], least), min(upper[column], most)
        if np.any(lower > upper):
            return _Leaf(leaf.branches, leaf.basis)
        solver, ended = self.solver, HighsStatus.kNotset
        solver.bound(self.integers, lower[self.integers], upper[self.integers])
        if leaf.basis is not None:
            solver.restore(leaf.basis)
            solver.set(
                solver="simplex",
                simplex_strategy=0,
                simplex_dual_edge_weight_strategy=1,
                simplex_iteration_limit=len(self.program.row_lower) // 2 + 1000,
            )
            ended = solver.run(self.deadline)
        if ended not in (HighsStatus.kOptimal, HighsStatus.kInfeasible):
            solver.highs.clearSolver()
            solver.set(**INTERIOR, simplex_iteration_limit=2**31 - 1)
            ended = solver.run(self.deadline)
        if ended == HighsStatus.kInfeasible:
            return _Leaf(leaf.branches, leaf.basis)
        if ended != HighsStatus.kOptimal:
            raise _GiveUpError
        values, duals = solver.solution()
        basis = resting(
            np.append(values, self.program.matrix @ values),
            np.append(lower, self.program.row_lower),
            np.append(upper, self.program.row_upper),
            solver.factored(),
        )
        solved = _Leaf(leaf.branches, basis, self.program.value(values), values, duals)
        if self.is_integer_feasible(solved) and solved.cost < (self.incumbent.cost if self.incumbent else np.inf):
            self.incumbent = solved
        return solved

    def is_integer_feasible(self, leaf: _Leaf) -> bool:
        return leaf.values is not None and is_integral(leaf.values[self.integers])

    def children(self, leaf: _Leaf) -> list[_Leaf]:
        assert leaf.values is not None
        column = int(self.integers[most_fractional(leaf.values[self.integers], self.program.cost[self.integers], 1e-3)])
        below = float(np.floor(leaf.values[column]))
        return [
            _Leaf((*leaf.branches, branch), leaf.basis)
            for branch in ((column, below + 1, np.inf), (column, -np.inf, below))
        ]

    def solution(self, status: Status, plan: _Leaf, bound: float, leaves: list[_Leaf]) -> Solution:
        assert plan.values is not None
        values = np.where(self.program.integer, np.round(plan.values), plan.values)
        return Solution(status, values, bound if np.isfinite(bound) else None, plan.duals, tree=_as_tree(leaves))


def _as_tree(leaves: list[_Leaf]) -> Tree:
    if not leaves:
        return {}
    rows = [(at, *branch) for at, leaf in enumerate(leaves) for branch in leaf.branches]
    schema: dict[str, Any] = {"leaf": pl.Int64, "column": pl.Int64, "lower": pl.Float64, "upper": pl.Float64}
    any_basis = next(leaf.basis for leaf in leaves if leaf.basis is not None)
    bases = {str(at): any_basis if leaf.basis is None else leaf.basis for at, leaf in enumerate(leaves)}
    return {"branches": pl.DataFrame(rows, schema=schema, orient="row"), "bases": pl.DataFrame(bases)}


def inherits(program: Program, start: Solution | None) -> bool:
    """Whether a neighbour of the same shape was solved in this way."""
    return any(leaf.basis is not None for leaf in _inherited(program, start))


def _inherited(program: Program, start: Solution | None) -> list[_Leaf]:
    """Any tree that branches on this program's integers covers all its plans, whatever it was grown for."""
    if start is None or not start.tree:
        return [_Leaf()]
    branches, bases = start.tree["branches"], start.tree["bases"]
    if bases.height != sum(program.matrix.shape) or bases.width > tol.MAX_LEAVES // 2:
        return [_Leaf()]
    if not set(branches["column"]) <= set(np.flatnonzero(program.integer).tolist()):
        return [_Leaf()]
    return [
        _Leaf(tuple(branches.filter(leaf=int(name)).drop("leaf").rows()), bases[name].to_numpy())
        for name in bases.columns
    ]
