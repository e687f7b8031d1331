"""A core is the study with only some of its options and their likeliest lanes, which is small enough for HiGHS."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse import csc_array, vstack

from models.compiled.instance import Indices, Mask, Vector
from models.solver.highs import HighsStatus, Solver
from models.solver.program import Program
from models.solver.siting.relaxation import OutOfTimeError, Point, lane_bounds
from models.solver.siting.sites import NOWHERE
from models.solver.siting.tree import Plan, Tree

_SPARE_LANES = 3
"""For each row that the sites share, beyond the lanes that pay."""
_PIVOT_WORK, _START_PIVOTS = 0.5, 500
"""What a pivot takes for each entry, in the relaxation's steps on one, and the pivots that a start is worth."""
_SEARCH_TIME_SHARE = 0.95
"""The share of the time left that HiGHS may take. The exact cost of its plan has the rest."""


@dataclass(frozen=True)
class Core:
    tree: Tree
    program: Program
    """All integers come first."""
    option: Indices
    """For each column, the option without which it is zero."""
    paying: Mask
    point: Point

    @classmethod
    def without(cls, left_out: Indices, tree: Tree, point: Point) -> "Core":
        """With the lanes that pay at this point, and some spare ones."""
        split, reduced = tree.split, tree.reduced(point)
        alive = ~np.isin(split.option, left_out)
        lanes = np.flatnonzero(alive & tree.lanes)
        wanted = np.sum(reduced[lanes] < 0) + _SPARE_LANES * np.sum(split.own == NOWHERE)
        likeliest = lanes[np.argsort(reduced[lanes], kind="stable")[:wanted]]
        columns = np.union1d(np.flatnonzero(alive & ~tree.lanes), likeliest)
        program = split.program.with_columns(columns)
        program.upper[left_out] = program.lower[left_out]
        return cls(tree, program, split.option[columns], (tree.lanes & (reduced < 0))[columns], point)

    def holding(self, options: Indices) -> "Core":
        """With these taken. The few that are then left to choose can afford a bound on each of their paying lanes."""
        program, lower = self.program, self.program.lower.copy()
        lower[options] = 1
        bounded = np.flatnonzero(self.paying & (self.option != NOWHERE) & (lower[self.option] == 0))
        tighter = replace(
            program,
            matrix=csc_array(vstack([program.matrix, lane_bounds(bounded, self.option, program.upper)])),
            lower=lower,
            row_lower=np.append(program.row_lower, np.full(len(bounded), -np.inf)),
            row_upper=np.append(program.row_upper, np.zeros(len(bounded))),
        )
        return replace(self, program=tighter)

    def solve(self, start: Vector | None, nodes: int, **options: Any) -> Plan | None:
        """The best plan that HiGHS finds. Its limit is in nodes, the same on any machine."""
        tree, integers = self.tree, self.tree.split.integers
        solver = Solver(self.program, logged=False, mip_rel_gap=tree.gap, mip_max_nodes=nodes, **options)
        if start is not None:
            solver.suggest(np.arange(integers), start)
        ended = solver.run(tree.plans.deadline.part(_SEARCH_TIME_SHARE))
        pivots = max(solver.highs.getInfo().simplex_iteration_count, 0) + _START_PIVOTS
        tree.plans.work += int(_PIVOT_WORK * pivots * self.program.matrix.nnz)
        choices = np.round(solver.solution()[0][:integers]) if solver.has_plan else None
        found = None if choices is None else Plan(tree.try_plan(choices, self.point), choices, self.point)
        if ended == HighsStatus.kTimeLimit:
            raise OutOfTimeError
        return found
