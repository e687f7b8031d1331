"""A plan's commitments as its tables show them, which is what `keep` holds and a planner would sign."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import polars as pl

from models.analysis.stages.held_decisions import CommitmentValues, Holding, as_key, indices_in
from models.compiled.labels import VALUE
from models.core.commitments import Commitment
from models.core.frames import Frames, Inputs, grouped
from models.core.measures import Measuring
from models.model import Model
from models.results import Result
from pipelines.study.scenarios.differences import row_key


def shown_commitments(
    model: Model[Any], data: Inputs[Any], result: Result, holding: Holding | None = None
) -> CommitmentValues:
    """A solver may say yes to a plant that costs nothing and does nothing. What leaves no trace in the plan is not taken."""
    solved = result.labelled_solution.values

    def indices(family: str) -> Iterable[Any]:
        return indices_in(solved[family].drop(VALUE))

    measuring, values = Measuring(model.measures, model.plan_tables, data.in_key_order, indices, True), {}
    # An offer always shows, as its price.
    for one in (one for one in model.commitments if not one.open_volumes):
        traces = []
        for name in (name for name in (one.measure, one.volume) if name and name in measuring.measures):
            keys = result.plan.keys(name.partition(".")[0])
            present = set(map(as_key, keys))
            parts = (part for part in measuring.possible(name).parts if part[2] == one.variable)
            traces += [(index, bool(factor) and key in present) for key, factor, _, index in parts]
        shows = grouped(traces)
        taken = [any(shows[index]) or not shows[index] for index in indices(one.variable)]
        values[one.variable] = solved[one.variable].filter(pl.Series(taken, dtype=pl.Boolean))
    return CommitmentValues.of(model, data, holding or Holding(), {**solved, **values})


def listed_commitments(
    model: Model[Any], data: Frames, holding: Holding, plans: Sequence[Frames]
) -> Iterator[tuple[Any, ...]]:
    """Each one's table, key, value and volume. One that costs nothing shows only in the plans that use it, so all are read."""
    for part in holding.commitments(model) if plans else ():
        rows = pl.concat(_listed(part, data, holding, one) for one in plans).unique(
            "key", keep="first", maintain_order=True
        )
        name = part.of_volume.table if holding.volumes and part.open_volumes else part.table
        yield from ((name, *row) for row in rows.rows())


def _listed(commitment: Commitment, data: Frames, holding: Holding, plan: Frames) -> pl.DataFrame:
    table, rows = plan.tables[commitment.table], plan[commitment.table].filter(commitment.rows_in(data))
    if holding.is_narrowed:
        rows = rows.filter(
            pl.Series([holding.covers(table.key, key) for key in rows[table.key].rows()], dtype=pl.Boolean)
        )
    value, volume = pl.col(commitment.value) if commitment.value else pl.lit(None, pl.Float64), pl.lit(None, pl.Float64)
    if commitment.volume:
        other, column = commitment.volume.split(".")
        amounts = plan[other].select(*table.key, _volume=column)
        rows, volume = rows.join(amounts, on=table.key, how="left", maintain_order="left"), pl.col("_volume")
    if holding.volumes and commitment.open_volumes:
        return rows.select(key=row_key(table), value=volume, volume=pl.lit(None, pl.Float64))
    return rows.select(key=row_key(table), value=value, volume=volume)
