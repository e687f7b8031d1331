"""Says what a plan's return loads save, for the terminal, the report and the workbook alike."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from models.core.frames import Frames
from models.model import Model
from models.wording import counted, said

EMPTY_WORK = pl.col("amount") * pl.col("km_saved")
"""The empty driving that a pair saves, in m3 km."""
AS_IT_IS = "The plan and its cost stay as they are."


def return_load_sentences(pairs: pl.DataFrame, model: Model[Any], ahead: Frames, money: str) -> Iterator[str]:
    """From one scenario's rows of `return_loads`, and its plan for the open periods."""
    paired, hauled = 2 * float(pairs["amount"].sum()), sum(ahead.total(leg.table, leg.column) for leg in model.legs)
    yield (
        f"Return loads save {said(pairs.select(EMPTY_WORK.sum()).item())} m³·km of empty driving, "
        f"with {counted(pairs.height, 'pair')} of hauls."
    )
    yield f"They carry {said(paired)} m³, which is {said(100 * paired / hauled)}% of all that is still to be hauled."
    if pairs["saving"].count():
        yield f"The saving is worth {said(float(pairs['saving'].sum()))} {money}."
    else:
        yield "To see what the saving is worth, set the option empty_rate."
    if pairs["co2_saved"].count():
        yield f"They save at most {said(float(pairs['co2_saved'].sum()))} t of CO₂. That is counted as for a full truck."
    yield AS_IT_IS
