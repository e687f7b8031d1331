"""What a model's plans are measured against, where that takes a second solve."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

from models.core.frames import Frames, Inputs
from models.core.metrics import Metric
from models.results import Result


@dataclass(frozen=True)
class Reference:
    scenario: str
    """If the study has a scenario of this name, its changes are made to each other one too."""
    tables: Callable[[Frames], Mapping[str, pl.DataFrame]]
    """The tables that then take the place of a scenario's own."""
    metrics: Callable[[Inputs[Any], Result, Result], Iterable[Metric]]
    """From a scenario's inputs and result, and the result of its reference."""
    doubts: Callable[[Frames, Frames], Iterable[str]]
    """Why the one plan may be no fair measure of the other."""
