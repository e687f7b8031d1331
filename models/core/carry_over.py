"""What a model without stocks declares so that a rolled study can start where a stored plan had got to."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

from models.core.frames import Frames, Inputs


@dataclass(frozen=True)
class CarryOver:
    what: str
    """A plural noun for messages, such as `plants`."""
    clock: tuple[str, str]
    """The table and column to which the rolled years are added."""
    cells: Mapping[str, tuple[str, ...]]
    """The tables that keep their rows, with the columns that are filled. The clock is among them."""
    rows: tuple[str, ...]
    """The tables whose rows are all replaced."""
    carried: Callable[[Inputs[Any], Frames, Frames], Mapping[str, pl.DataFrame]]
    """All those tables, from the stored plan's inputs, that plan, and the study's own `cells` tables with their clock moved.

    It raises ValueError with the reason where the plan does not fit.
    """

    @property
    def tables(self) -> tuple[str, ...]:
        return *self.cells, *self.rows
