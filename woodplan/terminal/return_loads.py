"""Shows a dispatcher which hauls to drive as rounds."""

import polars as pl

from models.wording import figure, period_words
from pipelines.warehouse.editions.load_edition import Recalled
from pipelines.warehouse.read.queries import Published
from pipelines.warehouse.read.return_load_words import EMPTY_WORK, return_load_sentences
from woodplan.terminal.console import print_rows, say

_MOST = 20


def show_return_loads(study: Published, recalled: Recalled, scenario: str, pairs: pl.DataFrame) -> None:
    """Those that the warehouse does not have are all shown."""
    money, are_stored = study.facts["currency"], not recalled.rows("return_loads", scenario).is_empty()
    synthetic = ", synthetic data" * study.facts["synthetic"]
    say(f"\nReturn loads for {scenario} of {study.name} (edition {study.edition}{synthetic})", "bold")
    if pairs.is_empty():
        say(
            "No two hauls of an open period save empty driving. A pair needs the same truck, and distances between them."
        )
        return
    largest = pairs.sort(EMPTY_WORK, descending=True, maintain_order=True).head(_MOST if are_stored else pairs.height)
    names = ("period", "truck", "origin", "destination", "return_origin", "return_destination")
    rows = [
        (period_words(period), truck, f"{a} → {b}", f"{c} → {d}", figure(m3), figure(km), saving and figure(saving))
        for period, truck, a, b, c, d, m3, km, saving in largest.select(*names, "amount", "km_saved", "saving").rows()
    ]
    print_rows(("period", "truck", "haul", "return haul", "m³ of each", "km saved a round", money), rows, left=4)
    if pairs.height > largest.height:
        say(f"These are the largest of {pairs.height:,}. The table return_loads has them all.")
    say("\n" + "\n".join(return_load_sentences(pairs, recalled.model, recalled.ahead(recalled.plan(scenario)), money)))
