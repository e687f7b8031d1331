"""The free MPS format, always as a minimisation.

The format has no agreed way to ask for a maximum. GLPK refuses an OBJSENSE section, and CBC passes over it and returns
the worst plan as optimal. Minimising the negative of a profit gives the best plan in every solver.
"""

from collections.abc import Iterator
from itertools import groupby
from math import inf

import numpy as np

from pipelines.delivery.instances.portable_instance import Portable, digits

_ROW_TYPES = {"<=": "L", ">=": "G", "=": "E"}


def mps_lines(problem: Portable) -> Iterator[str]:
    sign, objective = (1, "objective") if problem.sense == "minimize" else (-1, "negated_objective")
    yield "* Written by woodplan."
    if sign < 0:
        yield "* The study maximises. This file minimises the negative, so change the sign of its optimum."
    yield from (f"* {note}" for note in problem.notes)
    # Without the word FREE, CBC looks for the fields of a short line at fixed places.
    yield "NAME woodplan FREE"
    yield "ROWS"
    yield f" N {objective}"
    yield from (f" {_ROW_TYPES[row.relation]} {row.name}" for row in problem.rows)
    yield "COLUMNS"
    yield from _columns(problem, objective, (sign * problem.linear).tolist())
    yield "RHS"
    yield from (f" RHS {row.name} {digits(row.limit)}" for row in problem.rows if row.limit)
    yield "BOUNDS"
    yield from _bounds(problem)
    if problem.square.any():
        yield "QUADOBJ"
        for at in np.flatnonzero(problem.square).tolist():
            yield f" {problem.columns[at]} {problem.columns[at]} {digits(2 * sign * float(problem.square[at]))}"
    yield "ENDATA"


def _columns(problem: Portable, objective: str, costs: list[float]) -> Iterator[str]:
    matrix = problem.matrix.tocsc()
    starts, rows, factors = matrix.indptr.tolist(), matrix.indices.tolist(), matrix.data.tolist()
    for integer, run in groupby(range(len(costs)), problem.integer.tolist().__getitem__):
        if integer:
            yield " MARKER 'MARKER' 'INTORG'"
        for at in run:
            name, entries = problem.columns[at], range(starts[at], starts[at + 1])
            if costs[at] or not entries:
                yield f" {name} {objective} {digits(costs[at])}"
            for entry in entries:
                yield f" {name} {problem.rows[rows[entry]].name} {digits(factors[entry])}"
        if integer:
            yield " MARKER 'MARKER' 'INTEND'"


def _bounds(problem: Portable) -> Iterator[str]:
    """An integer always gets its upper bound, which most readers would otherwise take to be 1."""
    columns = zip(problem.columns, problem.lower.tolist(), problem.upper.tolist(), problem.integer, strict=True)
    for name, least, most, integer in columns:
        if least == most:
            yield f" FX BOUND {name} {digits(least)}"
        elif (least, most) == (-inf, inf):
            yield f" FR BOUND {name}"
        else:
            if least == -inf:
                yield f" MI BOUND {name}"
            elif least or most < 0:
                yield f" LO BOUND {name} {digits(least)}"
            if most != inf:
                yield f" UP BOUND {name} {digits(most)}"
            elif integer:
                yield f" PL BOUND {name}"
