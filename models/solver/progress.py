"""Tells how a long solve is going: the best plan so far, and its gap."""

import logging
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from models.solver.solution import relative_gap
from models.wording import figure, gap_text

_PROGRESS = logging.getLogger("woodplan.progress")
_SECONDS = 2.0


@dataclass
class _Teller:
    due: float
    unit: float | None = None


_teller: ContextVar[_Teller | None] = ContextVar("teller", default=None)


@contextmanager
def reporting() -> Iterator[None]:
    """Within it, what is solved is the scenario itself, and not a question about it."""
    token = _teller.set(_Teller(time.monotonic() + _SECONDS) if _PROGRESS.handlers else None)
    try:
        yield
    finally:
        _teller.reset(token)


@contextmanager
def counted_in(unit: float | None) -> Iterator[None]:
    """`unit` turns the solver's cost into the study's objective. With None, nothing is told."""
    teller = _teller.get() or _Teller(0)
    before, teller.unit = teller.unit, unit
    try:
        yield
    finally:
        teller.unit = before


def is_heard() -> bool:
    return (teller := _teller.get()) is not None and teller.unit is not None


def report(cost: float, bound: float) -> None:
    if (
        (teller := _teller.get()) is None
        or teller.unit is None
        or time.monotonic() < teller.due
        or not math.isfinite(cost)
    ):
        return
    teller.due, best = time.monotonic() + _SECONDS, cost * teller.unit
    gap = f"gap {gap_text(relative_gap(best, bound * teller.unit))}" if math.isfinite(bound) else "no bound yet"
    _PROGRESS.info("best plan so far %s, %s", figure(best), gap)
