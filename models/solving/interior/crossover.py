"""Moves from the middle of the equally good plans to one of their corners, which uses fewer lanes and has a basis."""

import highspy
import numpy as np

from models.solving.estimate import Estimate
from models.solving.highs import HighsStatus, Solver
from models.solving.program import Program
from models.solving.restricted import Vertex

_ROOM = 1e-7


def vertex_near(program: Program, optimum: Estimate) -> Vertex | None:
    """Squared columns have one best value, so they stay. Any plan of the other columns in use costs the same."""
    values, sums = optimum.values.copy(), program.matrix @ optimum.values
    moving = (program.square == 0) & (values > program.lower) & (values < program.upper)
    loose = (optimum.duals == 0) & (np.minimum(sums - program.row_lower, program.row_upper - sums) > _ROOM)
    matrix, zeros = program.matrix[:, moving], np.zeros(moving.sum())
    own = matrix @ values[moving]
    face = Program(
        matrix=matrix,
        cost=zeros,
        square=zeros,
        offset=0.0,
        lower=program.lower[moving],
        upper=program.upper[moving],
        row_lower=own + np.where(loose, program.row_lower - sums, 0),
        row_upper=own + np.where(loose, program.row_upper - sums, 0),
        integer=zeros > 0,
    )
    if not matrix.nnz:
        return None
    solver, start = Solver(face), highspy.HighsSolution()
    start.col_value, start.row_value, start.value_valid = values[moving], own, True
    solver.highs.crossover(start)
    if solver.highs.getModelStatus() != HighsStatus.kOptimal:
        return None
    basic, basic_columns = solver.basic(), np.zeros_like(moving)
    values[moving], basic_columns[moving] = solver.solution()[0], basic[: len(zeros)]
    return Vertex(values, optimum.duals, basic_columns, basic[len(zeros) :])
