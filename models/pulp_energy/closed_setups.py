"""The set-ups of the closed periods."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import polars as pl

from models.core.books import Books
from models.core.frames import Frames
from models.pulp_energy.network import Data, Network
from models.pulp_energy.rows import LinesRow
from models.pulp_energy.setups import setups_in, with_setups


def settled_setups(data: Data, books: Books, runs: Sequence[tuple[Any, ...]]) -> Iterator[tuple[Any, ...]]:
    """Those that are logged, and one for each other run of a recipe that needs one."""
    rows, logged = with_setups(data), books["setups"]
    for at in dict.fromkeys([*logged, *(run[:4] for run in runs if run[:3] in rows and run[4] > 0)]):
        days, cost = (row.setup_days, row.setup_cost) if (row := rows.get(at[:3])) else (0.0, 0.0)
        if entry := logged.get(at):
            yield *at, entry.amount, entry.amount * days, books.paid("setups", entry, "cost", cost)
        else:
            yield *at, 1.0, days, cost


def lines_as_they_were(network: Network, plan: Frames, closed: Sequence[str]) -> pl.DataFrame:
    """A line with set-ups had the days that it used. Its longest run comes from them, and must admit the real one."""
    data, rows, used = network.data, with_setups(network.data), defaultdict[Any, float](float)
    for at, days in plan.lookup("runs", "days").items():
        used[*at[:2], at[3]] += max(days, 0) * (at[:3] in network.line_recipes)
    for at in setups_in(data, plan):
        used[*at[:2], at[3]] += rows[at[:3]].setup_days
    table, lines = data.tables["lines"], {at[:2] for at in rows}
    longer = table.frame(
        (*at, days)
        for at, days in used.items()
        if at[:2] in lines and at[2] in closed and days > network[LinesRow][at].days
    )
    return pl.concat([data["lines"].join(longer, on=table.key, how="anti"), table.complete(longer)])
