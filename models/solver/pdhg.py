"""Steps of the primal-dual hybrid gradient with Halpern's anchoring. HiGHS has one too, but it takes no start and no squares."""

import numpy as np
from scipy.sparse import coo_array

from models.compiled.instance import Vector
from models.solver.highs import Deadline
from models.solver.program import Program


def stepped(
    program: Program, start: tuple[Vector, Vector], sizes: tuple[Vector, Vector], steps: int, deadline: Deadline
) -> tuple[Vector, Vector]:
    """Values and duals. `sizes` are those of each column's and each row's step."""
    (values, duals), (primal_step, dual_step), entries = start, sizes, coo_array(program.matrix)
    rows, columns = entries.row.astype(np.int32), entries.col.astype(np.int32)
    # Single precision and plain lists of entries halve the time of a step. Counting from the start keeps the digits.
    pull = coo_array((np.float32(entries.data * primal_step[columns]), (columns, rows)), entries.shape[::-1])
    push = coo_array((np.float32(entries.data * dual_step[rows]), (rows, columns)), entries.shape)
    slope, taken = program.cost + 2 * program.square * values - program.matrix.T @ duals, program.matrix @ values
    drift, shrink, lower, upper, least, most, before = (
        one.astype(np.float32)
        for one in (
            primal_step * slope,
            1 / (1 + 2 * primal_step * program.square),
            program.lower - values,
            program.upper - values,
            dual_step * (program.row_lower - taken),
            dual_step * (program.row_upper - taken),
            duals,
        )
    )
    x, y, curved = np.zeros_like(drift), np.zeros_like(before), np.flatnonzero(program.square)
    bent = slice(0, curved.max(initial=-1) + 1)
    for step in range(steps):
        new_x = pull @ y
        new_x += x
        new_x -= drift
        new_x[bent] *= shrink[bent]
        np.minimum(np.maximum(new_x, lower, out=new_x), upper, out=new_x)
        np.subtract(new_x, x, out=x)
        x += new_x
        activity = push @ x
        activity -= y
        held = activity - before
        np.minimum(np.maximum(held, least, out=held), most, out=held)
        new_y = held - activity
        np.subtract(new_y, y, out=y)
        y += new_y
        x *= np.float32((step + 1) / (step + 2))
        y *= np.float32((step + 1) / (step + 2))
        if not deadline.left:
            break
    values = np.where(new_x <= lower, program.lower, np.where(new_x >= upper, program.upper, values + new_x))
    duals = np.clip(duals + new_y, np.where(held >= most, -np.inf, 0), np.where(held <= least, np.inf, 0))
    return values, duals


def distances_moved(
    start: tuple[Vector, Vector], end: tuple[Vector, Vector], sizes: tuple[Vector, Vector]
) -> list[float]:
    """By the values and by the duals, each measured in its own steps. The method does best where the two are alike."""
    return [
        float(np.sqrt(np.sum((new - old) ** 2 / np.maximum(step, 1e-30))))
        for new, old, step in zip(end, start, sizes, strict=True)
    ]
