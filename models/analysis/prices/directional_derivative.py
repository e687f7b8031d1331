"""The objective's directional derivative: what the next unit of a limit is worth where the duals are not unique.

At a degenerate vertex, such as a limit of 0, a limit is worth more to lose than to gain, and the solver's dual is anything between.
The next unit is priced by an LP over the directions in which the plan can move. Few rows need it: most have their
dual pinned by the columns that are in use.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import block_array, csc_array, csr_array, eye_array, hstack
from scipy.sparse.csgraph import connected_components

from models.analysis.prices.basis_steps import basis_steps
from models.analysis.prices.non_unique_duals import numerically_loose, structurally_loose
from models.compiled.arcs import Arcs
from models.compiled.instance import Indices, Mask, Vector
from models.core.frames import grouped
from models.solver import tolerances as tol
from models.solver.highs import Deadline, HighsStatus, Solver, resting
from models.solver.program import Program

_BIG_M = 1e5
"""Times the dearest column: the cost of missing a row, which only a move that no plan can follow pays."""
_FEW, _MOST_AT_ONCE = 8, 5000
_MOST_WORK = 1e7
"""Entries of the LP times its solves. It is not a time, so that the same study always gets the same prices."""

Piece = tuple[tuple[int, float], ...]
"""A move within one independent part of the LP: its rows, and by how much each one's limit moves."""


@dataclass(frozen=True)
class ActiveSet:
    """The bounds and rows that are active at a plan."""

    at_lower: Mask
    at_upper: Mask
    row_at_lower: Mask
    row_at_upper: Mask
    duals: Vector
    """The solver's, with rounding of the wrong sign removed."""

    @classmethod
    def of(cls, program: Program, values: Vector, duals: Vector) -> "ActiveSet":
        activity = program.matrix @ values
        near = tol.ACTIVE_BOUND * (1 + abs(program.matrix) @ np.abs(values) / 100)
        equation = program.row_lower == program.row_upper
        low, high = (equation | (gap <= near) for gap in (activity - program.row_lower, program.row_upper - activity))
        return cls(
            program.integer | (values - program.lower <= tol.ACTIVE_BOUND),
            program.integer | (program.upper - values <= tol.ACTIVE_BOUND * (1 + np.abs(values) / 100)),
            low,
            high,
            np.clip(duals, np.where(high, -np.inf, 0), np.where(low, np.inf, 0)),
        )


def next_unit_duals(
    program: Program,
    values: Vector,
    duals: Vector,
    moves: tuple[Indices, Indices, Vector],
    deadline: Deadline,
    arcs: Arcs | None = None,
) -> tuple[Vector, Mask]:
    """`moves` are entries: the move that each is part of, its row, and how far that row's limit moves.

    Returns for each entry the dual that holds for its move, and whether that was established. The dual is NaN where
    no plan near this one can follow the move. It is not established where the plan would have to go round a cycle of `arcs`.
    """
    active_set, (move, row, amount) = ActiveSet.of(program, values, duals), moves
    found, known = active_set.duals[row], np.ones(len(row), dtype=bool)
    loose = _non_unique_rows(program, active_set)
    if arcs and loose[program.matrix[:, _needlessly_closed(program, values, arcs)].indices].any():
        known &= ~loose[row]
    # More slack cannot cost anything. So if it is worth nothing by one dual, it is worth nothing by all.
    tightens = np.where(amount > 0, active_set.row_at_lower[row], active_set.row_at_upper[row]) & (amount != 0)
    matters = np.bincount(move, loose[row] & (tightens | (found * amount != 0))) > 0
    open_entries = np.flatnonzero(loose[row] & matters[move] & (amount != 0))
    if not len(open_entries):
        return found, known

    directions = _Directions(
        program, values, active_set, loose, row[open_entries], arcs if arcs and arcs.may_pay else None
    )
    entries = grouped(((move[at], directions.part[row[at]]), at) for at in open_entries.tolist())
    pieces: dict[Piece, list[int]] = {}
    for together in entries.values():
        largest = np.abs(amount[together]).max()
        pieces.setdefault(tuple((int(row[at]), amount[at] / largest) for at in together), []).extend(together)
    priced = directions.price(list(pieces), deadline)
    for piece, together in pieces.items():
        if piece in priced:
            found[together] = [priced[piece][one] for one in row[together].tolist()]
        else:
            known[together] = False
    return found, known


def _needlessly_closed(program: Program, values: Vector, arcs: Arcs) -> Indices:
    """The columns that were shut to leave no cycle, though the plan could use any one of them without making one."""
    used, places = arcs.used(values), np.arange(len(arcs.columns))
    closed = np.flatnonzero(program.upper[arcs.columns] == 0)
    return arcs.columns[[at for at in closed if arcs.components(used | (places == at))[at] < 0]]


def _non_unique_rows(program: Program, active_set: ActiveSet) -> Mask:
    """The rows at their limit whose dual the columns in use do not pin."""
    active = np.flatnonzero(active_set.row_at_lower | active_set.row_at_upper)
    equations = csr_array(program.matrix[:, ~active_set.at_lower & ~active_set.at_upper])[active]
    loose = structurally_loose(equations)
    if program.square.any() and not loose.all():
        loose |= numerically_loose(equations)
    rows = np.zeros(len(active_set.duals), dtype=bool)
    rows[active[loose]] = True
    return rows


class _Directions:
    """The LP over the loose rows, whose duals are not unique. The pinned ones are in its costs. It falls into parts that share no column."""

    def __init__(
        self, program: Program, values: Vector, active_set: ActiveSet, loose: Mask, wanted: Indices, arcs: Arcs | None
    ) -> None:
        movable = np.flatnonzero(~(active_set.at_lower & active_set.at_upper))
        links = csr_array(program.matrix[np.flatnonzero(loose)][:, movable])
        _, parts = connected_components(block_array([[None, links], [links.T, None]]), directed=False)
        self.part = np.full(len(loose), -1)
        self.part[loose] = parts[: loose.sum()]
        needed = np.isin(parts, self.part[wanted])
        self._rows, columns = np.flatnonzero(loose)[needed[: loose.sum()]], movable[needed[loose.sum() :]]
        self._columns, self._values, self._arcs = columns, values, arcs
        self._low, self._high = active_set.row_at_lower[self._rows], active_set.row_at_upper[self._rows]

        # With reduced costs of exactly the right sign the LP is bounded, even at a plan that is optimal only within a gap.
        all_rows = program.matrix[:, columns]
        reduced = (program.cost + 2 * program.square * values)[columns] - all_rows.T @ active_set.duals
        rises, falls = ~active_set.at_upper[columns], ~active_set.at_lower[columns]
        reduced = np.clip(reduced, np.where(rises, 0, -np.inf), np.where(falls, 0, np.inf))
        matrix, height = csc_array(all_rows[self._rows]), len(self._rows)
        cost = reduced + matrix.T @ active_set.duals[self._rows]
        dearest = max(np.abs(cost).max(initial=1), np.abs(active_set.duals[self._rows]).max())
        # The solver's own duals are optimal for no move at all, so what they leave without a price is a basis for that.
        unpriced = np.concatenate(
            [np.abs(reduced) <= tol.ZERO, np.zeros(2 * height, dtype=bool), active_set.duals[self._rows] == 0]
        )
        self._program = Program.linear(
            matrix=csc_array(hstack([matrix, eye_array(height), -eye_array(height)])),
            cost=np.concatenate([cost, np.full(2 * height, _BIG_M * dearest)]),
            lower=np.concatenate([np.where(falls, -np.inf, 0), np.zeros(2 * height)]),
            upper=np.concatenate([np.where(rises, np.inf, 0), np.full(2 * height, np.inf)]),
            least=np.where(self._low, 0, -np.inf),
            most=np.where(self._high, 0, np.inf),
        )
        lower, upper = (
            np.concatenate([getattr(self._program, side), getattr(self._program, f"row_{side}")])
            for side in ("lower", "upper")
        )
        self._start = resting(np.zeros(len(lower)), lower, upper, unpriced)

    def price(self, pieces: list[Piece], deadline: Deadline) -> dict[Piece, dict[int, float]]:
        """Each solve prices one piece of every part. In a large part, its basis often settles most of the others too."""
        solver = Solver(
            self._program, logged=False, presolve="off", solver="simplex", simplex_dual_edge_weight_strategy=1
        )
        solver.restore(self._start)
        turns, priced, bases_help = self._in_turns(pieces), dict[Piece, dict[int, float]](), True
        for _ in range(max(int(_MOST_WORK / (self._program.matrix.nnz + 1000)), _FEW)):
            if not turns or not deadline.left:
                break
            turn = turns.pop()
            moved = self._moves([turn]).toarray().ravel()
            solver.limit(np.where(self._low, moved, -np.inf), np.where(self._high, moved, np.inf))
            if solver.run(deadline) != HighsStatus.kOptimal:
                solver.highs.clearSolver()
                continue
            steps, duals = solver.solution()
            stuck = self._parts_of(steps[-2 * len(moved) :].reshape(2, -1).sum(axis=0) > tol.PRIMAL_FEASIBILITY)
            circling = self._circling_parts(steps)
            for piece in turn:
                if (part := self.part[piece[0][0]]) in stuck or part not in circling:
                    priced[piece] = self._duals_of(piece, duals, part in stuck)
                else:
                    pieces = [other for other in pieces if other != piece]
            if bases_help and len(turns) > _FEW:
                priced |= self._by_basis(solver, duals, turns[:_MOST_AT_ONCE])
                before, turns = len(turns), self._in_turns([piece for piece in pieces if piece not in priced])
                bases_help = len(turns) < 0.9 * before
        return priced

    def _in_turns(self, pieces: list[Piece]) -> list[list[Piece]]:
        queues = grouped((self.part[piece[0][0]], piece) for piece in pieces).values()
        return list(grouped(pair for queue in queues for pair in enumerate(queue)).values())

    def _moves(self, turns: list[list[Piece]]) -> csc_array:
        """A column for each turn, with how far it moves each row's limit."""
        entries = ((*entry, at) for at, turn in enumerate(turns) for piece in turn for entry in piece)
        rows, amounts, places = zip(*entries, strict=True)
        return csc_array((amounts, (np.searchsorted(self._rows, rows), places)), (len(self._rows), len(turns)), float)

    def _parts_of(self, rows: Mask) -> set[int]:
        return set(self.part[self._rows[rows]].tolist())

    def _circling_parts(self, steps: Vector) -> set[int]:
        """Those whose steps, added to the plan, close a cycle."""
        if self._arcs is None:
            return set()
        flows, on_cycle = self._values.copy(), np.zeros(len(self._values), dtype=bool)
        flows[self._columns] += steps[: len(self._columns)] > tol.PRIMAL_FEASIBILITY
        on_cycle[self._arcs.columns] = self._arcs.circling(flows)
        rows = self._program.matrix[:, np.flatnonzero(on_cycle[self._columns])].indices
        return set(self.part[self._rows[rows]].tolist())

    def _duals_of(self, piece: Piece, duals: Vector, stuck: bool = False) -> dict[int, float]:
        return {row: np.nan if stuck else duals[np.searchsorted(self._rows, row)] for row, _ in piece}

    def _by_basis(self, solver: Solver, duals: Vector, turns: list[list[Piece]]) -> dict[Piece, dict[int, float]]:
        """The pieces that the solver's basis can follow with no column and no row going the wrong way."""
        program, height, moved = self._program, len(self._rows), self._moves(turns)
        basic = solver.factored()
        steps = basis_steps(program.matrix, basic, moved).tocoo()
        beyond, tight = (program.matrix @ steps - moved).tocoo(), ~basic[-height:]
        may_rise, may_fall = (~(side | tight)[beyond.row] for side in (self._high, self._low))
        missed = ~(
            (may_rise | (beyond.data <= tol.PRIMAL_FEASIBILITY)) & (may_fall | (beyond.data >= -tol.PRIMAL_FEASIBILITY))
        )
        upper = np.where(steps.row >= len(program.cost) - 2 * height, 0, program.upper[steps.row])
        blocked = (steps.data < program.lower[steps.row] - tol.PRIMAL_FEASIBILITY) | (
            steps.data > upper + tol.PRIMAL_FEASIBILITY
        )
        rows = np.append(beyond.row[missed], program.matrix.indices[program.matrix.indptr[steps.row[blocked]]])
        places = np.append(beyond.col[missed], steps.col[blocked])
        failed = set(zip(places.tolist(), self.part[self._rows[rows]].tolist(), strict=True))
        circling = self._circling_parts(
            np.bincount(steps.row, steps.data > tol.PRIMAL_FEASIBILITY, len(program.cost)).astype(float)
        )
        return {
            one: self._duals_of(one, duals)
            for at, turn in enumerate(turns)
            for one in turn
            if (at, self.part[one[0][0]]) not in failed and self.part[one[0][0]] not in circling
        }
