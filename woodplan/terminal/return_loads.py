"""Shows a dispatcher which hauls to drive as rounds."""

import polars as pl

from models.wording import counted, figure, period_words, said
from pipelines.warehouse.read.queries import Published
from woodplan.terminal.console import print_rows, say

_MOST = 20


def show_return_loads(study: Published, scenario: str, pairs: pl.DataFrame, *, are_stored: bool) -> None:
    """Those that the warehouse does not have are all shown."""
    money, work = study.facts["currency"], pl.col("amount") * pl.col("km_saved")
    synthetic = ", synthetic data" * study.facts["synthetic"]
    say(f"\nReturn loads for {scenario} of {study.name} (edition {study.edition}{synthetic})", "bold")
    if pairs.is_empty():
        say(
            "No two hauls of an open period save empty driving. A pair needs the same truck, and distances between them."
        )
        return
    largest = pairs.sort(work, descending=True, maintain_order=True).head(_MOST if are_stored else pairs.height)
    names = ("period", "truck", "origin", "destination", "return_origin", "return_destination")
    rows = [
        (period_words(period), truck, f"{a} → {b}", f"{c} → {d}", figure(m3), figure(km), saving and figure(saving))
        for period, truck, a, b, c, d, m3, km, saving in largest.select(*names, "amount", "km_saved", "saving").rows()
    ]
    print_rows(("period", "truck", "haul", "return haul", "m³ of each", "km saved a round", money), rows, left=4)
    if pairs.height > largest.height:
        say(f"These are the largest of {pairs.height:,}. The table return_loads has them all.")
    say(
        f"\nIn all, {said(pairs.select(work.sum()).item())} m³·km of empty driving is saved, by {counted(pairs.height, 'pair')}."
    )
    if pairs["saving"].count():
        say(f"That is worth {said(float(pairs['saving'].sum()))} {money}.")
    else:
        say("To see what that is worth, set the option empty_rate.")
    if pairs["co2_saved"].count():
        say(f"It saves at most {said(float(pairs['co2_saved'].sum()))} t of CO₂. That is counted as for a full truck.")
    say("The plan and its cost stay as they are.")
