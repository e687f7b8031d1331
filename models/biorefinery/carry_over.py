"""What a rolled study takes over from a stored plan: its plants, with their books, and its losses."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import Any

import polars as pl

from models.biorefinery.cash import cash_flow
from models.biorefinery.network import Data, Network
from models.biorefinery.rows import FinanceRow, PlanInvestmentsRow
from models.core.carry_over import CarryOver
from models.core.frames import Frames
from models.wording import counted


def _carried(theirs: Data, plan: Frames, own: Frames) -> dict[str, pl.DataFrame]:
    # The plants go on standing, so no gain on them has been taxed even if the stored plan ends here.
    network = Network(replace(theirs, options=theirs.options.model_copy(update={"tax_salvage_gain": False})))
    last = _last_year(network, own.rows(FinanceRow)[0])
    loss = next(row["loss_carried"] for row in cash_flow(network, plan) if row["year"] == last)
    table = own.tables["existing_plants"]
    return {
        "finance": own["finance"].with_columns(opening_loss=pl.lit(loss, pl.Float64)),
        table.name: table.complete(pl.DataFrame(list(_plants(network, plan, last)), schema=table.schema)),
    }


def _last_year(network: Network, now: FinanceRow) -> int:
    """The last of the stored plan's years that is over. The calendar decides, where both studies have one."""
    then, years = network.finance.terms, network.finance.years
    if now.first_year and then.first_year:
        start, first, word = now.first_year, then.first_year, ""
    else:
        start, first, word = now.years_past + 1, years[0], "year "
    if not 0 < start - first <= len(years):
        raise ValueError(
            f"that plan covers {counted(len(years), 'year')} from {word}{first}, and the rolled study starts in "
            f"{word}{start}, so the plan does not cover the year before. `years` counts from the study's files."
        )
    return years[start - first - 1]


def _plants(network: Network, plan: Frames, last: int) -> Iterator[dict[str, Any]]:
    """One that has retired stays, without capacity: it may have a debt, and a forced option has been built."""
    start = network.finance.years[0]
    plants = [(dict(zip(row._fields, row, strict=True)), start, 1.0, schedule) for row, schedule in network.existing]
    names = {row[:2] for row, _ in network.existing}
    for row in sorted(plan.rows(PlanInvestmentsRow)):
        if row.year <= last:
            name = f"{row.option} of {row.calendar_year or f'year {row.year}'}"
            while (row.technology, name) in names:
                name += " again"
            new = {"technology": row.technology, "name": name, "option": row.option, "capacity": row.capacity, "age": 0}
            plants.append((new, row.year, row.cost, network.schedule(row[:3])))
    for plant, since, cost, schedule in plants:
        passed, life = last - since + 1, network.technologies[plant["technology"]].life
        age, balance = plant["age"] + passed, schedule.balance_after(last)
        yield (
            plant
            | {name: cost * share for name, share in asdict(balance).items()}
            | {
                "age": age,
                "capacity": plant["capacity"] * (life is None or age < life),
                "years_to_repay": schedule.years_to_repay - passed if balance.debt else None,
            }
        )


CARRY_OVER = CarryOver(
    "plants",
    clock=("finance", "years_past"),
    cells={"finance": ("years_past", "opening_loss")},
    rows=("existing_plants",),
    carried=_carried,
)
