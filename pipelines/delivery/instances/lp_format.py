"""The CPLEX LP format, with its section names in full: CBC takes `bin` and `gen` for variables."""

from collections.abc import Iterable, Iterator
from math import inf

import numpy as np

from pipelines.delivery.instances.portable_instance import Portable, digits

_WIDTH = 200
"""Some readers take no line above 255 characters."""


def lp_lines(problem: Portable) -> Iterator[str]:
    names, matrix = problem.columns, problem.matrix
    yield "\\ Written by woodplan."
    yield from (f"\\ {note}" for note in problem.notes)
    yield problem.sense.capitalize()
    yield from _wrapped(" objective:", _objective(problem))
    yield "Subject To"
    starts, columns, factors = matrix.indptr.tolist(), matrix.indices.tolist(), matrix.data.tolist()
    for at, row in enumerate(problem.rows):
        terms = [_term(factors[entry], names[columns[entry]]) for entry in range(starts[at], starts[at + 1])]
        # A row without variables must stay, since it may be what makes the scenario infeasible.
        terms = terms or [_term(0.0, names[0])]
        yield from _wrapped(f" {row.name}:", [*terms, f"{row.relation} {digits(row.limit)}"])
    if bounds := list(_bounds(problem)):
        yield "Bounds"
        yield from bounds
    if problem.integer.any():
        yield "Generals"
        yield from (f" {names[at]}" for at in np.flatnonzero(problem.integer).tolist())
    yield "End"


def _objective(problem: Portable) -> Iterator[str]:
    """Columns without a cost are listed too, since a reader knows only those that it has met before the bounds."""
    yield from map(_term, problem.linear.tolist(), problem.columns)
    if problem.square.any():
        # With a space before the power, CBC refuses the file. Without, it takes each square for a new variable.
        yield "+ ["
        for at in np.flatnonzero(problem.square).tolist():
            yield _term(2 * float(problem.square[at]), f"{problem.columns[at]} ^2")
        yield "]/2"


def _bounds(problem: Portable) -> Iterator[str]:
    for name, least, most in zip(problem.columns, problem.lower.tolist(), problem.upper.tolist(), strict=True):
        if least == most:
            yield f" {name} = {digits(least)}"
        elif most != inf:
            yield f" {digits(least)} <= {name} <= {digits(most)}"
        elif least:
            yield f" {name} free" if least == -inf else f" {name} >= {digits(least)}"


def _term(factor: float, name: str) -> str:
    return f"{'-' if factor < 0 else '+'} {digits(abs(factor))} {name}"


def _wrapped(line: str, parts: Iterable[str]) -> Iterator[str]:
    for part in parts:
        if len(line) + len(part) >= _WIDTH:
            yield line
            line = "  "
        line = f"{line} {part}"
    yield line
