"""Crossover: moves from the interior of the optimal face to a vertex, which uses fewer lanes and has a basis."""

import highspy
import numpy as np
from scipy.sparse import csc_array

from models.compiled.instance import Mask
from models.solver import tolerances as tol
from models.solver.column_generation.pdhg_start import PrimalDual
from models.solver.column_generation.restricted_master import Vertex
from models.solver.highs import HighsStatus, Solver
from models.solver.program import Program

_MOST_PASSES = 30


def vertex_near(program: Program, optimum: PrimalDual) -> Vertex | None:
    """Squared columns have one best value, so they stay. Any plan of the other columns in use costs the same."""
    values, sums = optimum.values.copy(), program.matrix @ optimum.values
    basic_columns = (program.square == 0) & (values > program.lower) & (values < program.upper)
    loose = (optimum.duals == 0) & (
        np.minimum(sums - program.row_lower, program.row_upper - sums) > tol.PRIMAL_FEASIBILITY
    )
    used = np.flatnonzero(basic_columns)
    free, basic_rows = _unsettled(program.matrix[:, used], ~loose)
    moving = used[free]
    if not len(moving):
        return Vertex(values, optimum.duals, basic_columns, basic_rows)
    rows, zeros = np.unique(program.matrix[:, moving].indices), np.zeros(len(moving))
    matrix = csc_array(program.matrix[:, moving][rows])
    own = matrix @ values[moving]
    face = Program.linear(
        matrix=matrix,
        cost=zeros,
        lower=program.lower[moving],
        upper=program.upper[moving],
        least=own + np.where(loose, program.row_lower - sums, 0)[rows],
        most=own + np.where(loose, program.row_upper - sums, 0)[rows],
    )
    if not len(rows):
        return None
    solver, start = Solver(face), highspy.HighsSolution()
    start.col_value, start.row_value, start.value_valid = values[moving], own, True
    solver.highs.crossover(start)
    if solver.highs.getModelStatus() != HighsStatus.kOptimal:
        return None
    values[moving] = solver.solution()[0]
    basic_columns[moving], basic_rows[rows] = np.split(solver.basic(), [len(moving)])
    return Vertex(values, optimum.duals, basic_columns, basic_rows)


def _unsettled(matrix: csc_array, tight: Mask) -> tuple[Mask, Mask]:
    """The last open column of a tight row cannot move, and takes that row's place in the basis. Returns what is left of both."""
    pattern = csc_array(matrix != 0).astype(np.int64)
    columns, rows = np.ones(matrix.shape[1], dtype=bool), np.ones(len(tight), dtype=bool)
    for _ in range(_MOST_PASSES):
        single = np.flatnonzero(tight & (pattern @ columns == 1))
        settled, first = np.unique((pattern @ (columns * np.arange(len(columns))))[single], return_index=True)
        columns[settled], rows[single[first]] = False, False
    return columns, rows
