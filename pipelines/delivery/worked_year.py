"""Synthetic actuals for a study: a year that went nearly to plan, as a log of dated loads."""

import calendar
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from models.analysis.result import result_of
from models.core.books import DATE, Log
from models.core.frames import Frames, Inputs, filled
from models.core.periods import periods_of
from models.solver.solve import solve
from pipelines.analysis.reprice_inputs import values_a_plan
from pipelines.project.errors import WoodplanError
from pipelines.study.scenarios.scenario import Scenario

CLOSED, DAYS_OF_THE_NEXT = 4, 9
_MISJUDGED, _DEARER, _MISCOUNTED = 0.1, 1.04, 0.9


def synthetic_logs(scenario: Scenario, loads: int = 3) -> dict[str, pl.DataFrame]:
    """The plan of someone who misjudged each price and distance by up to 10%, in that many loads for each row.

    From the third month the first cost that is logged is 4% above that plan's, and the last count finds the largest
    stock 10% short. The fifth month has only begun.
    """
    model, random, periods = scenario.model, np.random.default_rng(2027), periods_of(scenario.data)
    data = _misjudged(scenario.data, random)
    instance = model.build(data)
    result = result_of(model, data, instance, solve(instance, scenario.settings, model.highs_options), priced=False)
    if not result.status.has_plan:
        raise WoodplanError(f"No actuals could be made, since {scenario.name} has no plan.")
    logs = filled(model.year).logs
    priced = next(log for log in logs if log.money)
    return {log.name: _logged(log, result.plan, periods, loads, random, priced=log is priced) for log in logs}


def _misjudged(data: Inputs[Any], random: np.random.Generator) -> Inputs[Any]:
    frames = {}
    for name, rows in data.frames.items():
        factor = pl.Series(random.uniform(1 - _MISJUDGED, 1 + _MISJUDGED, rows.height))
        columns = (one for one in data.tables[name].columns if one.price or one.unit == "km")
        frames[name] = rows.with_columns(pl.col(one.name) * factor for one in columns if values_a_plan(one))
    return replace(data, frames=frames)


def _logged(
    log: Log, plan: Frames, periods: Sequence[str], loads: int, random: np.random.Generator, *, priced: bool
) -> pl.DataFrame:
    names, money = [name for name in log.table.key if name != "period"], list(log.money)[:1] * priced
    if not log.is_dated:
        return plan[log.name].select(names)
    closed, period = periods[:CLOSED], pl.col("period")
    rows = plan[log.name].filter(period.is_in(closed if log.counted else periods[: CLOSED + 1])).sort(log.table.key)
    days = period.replace_strict(
        {one: calendar.monthrange(int(one[:4]), int(one[5:]))[1] for one in periods}, return_dtype=pl.Int64
    )
    if log.counted:
        amount = pl.col(log.amounts[0])
        is_largest = (period == closed[-1]) & (amount == amount.max().over("period"))
        rows = rows.with_columns(
            pl.when(is_largest).then(amount * _MISCOUNTED).otherwise(amount).alias(log.amounts[0]), _day=days
        )
    else:
        rows = rows.with_row_index("_of").join(pl.DataFrame({"_load": range(loads)}), how="cross")
        size, when = (pl.lit(pl.Series(random.uniform(*span, rows.height))) for span in ((0.8, 1.2), (0.0, 1.0)))
        rows = rows.with_columns(_size=size, _day=(when * days).cast(pl.Int64) + 1)
        rows = rows.with_columns(pl.col(*log.amounts, *money) * pl.col("_size") / pl.col("_size").sum().over("_of"))
        rows = rows.with_columns(
            pl.col(name) * pl.when(period.is_in(periods[:2])).then(1.0).otherwise(_DEARER) for name in money
        )
        rows = rows.filter(period.is_in(closed) | (pl.col("_day") <= DAYS_OF_THE_NEXT))
    day = pl.format("{}-{}", period, pl.col("_day").cast(pl.String).str.zfill(2))
    return rows.select(day.alias(DATE), *names, pl.col(*log.amounts, *money).round(7)).sort(DATE, maintain_order=True)
