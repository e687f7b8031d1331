"""What a roadmap earns on its investments, against the same mill without them."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from models.biorefinery.cash import cash_flow
from models.biorefinery.network import Data, Network
from models.biorefinery.rows import PlanCashFlowRow
from models.biorefinery.tables import ELECTRICITY, MILL
from models.compiled.instance import Vector
from models.core.frames import Frames
from models.core.metrics import Metric


def without_investment(data: Frames) -> Mapping[str, pl.DataFrame]:
    """A rule's minimum stays only if it is about the mill or its product, since any other may need the plants."""
    product = re.escape(data["mill"]["product"][0])
    of_mill = pl.col("measure").str.contains("(?i)mill_years") | pl.col("where").str.contains(
        rf"(?i)=\s*({MILL}|{product})\s*($|[,;])"
    )
    rules = data["rules"].with_columns(minimum=pl.when(of_mill).then("minimum"))
    return {
        "capacity_options": data["capacity_options"].with_columns(decision=pl.lit("exclude")),
        "budgets": data["budgets"].clear(),
        "rules": rules.filter(pl.col("minimum").is_not_null() | pl.col("maximum").is_not_null()),
    }


def doubts(plan: Frames, mill_only: Frames) -> Iterator[str]:
    if plan.total("investments", "cost") and plan["mill_years"]["running"].any():
        makes_power = ELECTRICITY in plan["production"]["commodity"]
        if makes_power and not mill_only["mill_years"]["running"].any():
            yield (
                "The return is measured against a mill that never runs without the new plants. If it could buy "
                "electricity, add a scenario mill_only with a row for that in supply."
            )


def returns(data: Data, plan: Frames, mill_only: Frames) -> Iterator[Metric]:
    """Before financing: each investment is paid at the start of its year, and the plants fetch their book value at the end."""
    if not plan.total("investments", "cost"):
        return
    years, others = (one.rows(PlanCashFlowRow) for one in (plan, mill_only))
    gain = plan.total("cash_flow", "present_value") - mill_only.total("cash_flow", "present_value")
    yield Metric("value added to the mill", "currency", gain)
    # The tax that interest saves is part of the financing too.
    free = replace(data, frames={**data.frames, "finance": data["finance"].with_columns(interest_rate=0.0)})
    earned = [
        row["net_cash_flow"] - row["repayment"] - row["salvage"] - other.net_cash_flow
        for row, other in zip(cash_flow(Network(free), plan), others, strict=True)
    ]
    invested = np.array([row.investment for row in years])
    flows = np.append(-invested, years[-1].salvage + years[-1].debt) + np.append(0, earned)
    if (rate := internal_rate(flows)) is not None:
        yield Metric("internal rate of return", "%", 100 * rate)
    # A later investment can put the sum below zero again, and the roadmap has only paid back once it stays above.
    ahead, start = np.cumsum(earned - invested), int(np.flatnonzero(invested)[0])
    if ahead[-1] >= 0:
        last = max(np.flatnonzero(ahead < 0), default=start - 1) + 1
        owed = earned[last] - ahead[last]
        yield Metric("payback", "years", float(last - start + (max(owed, 0) / earned[last] if earned[last] > 0 else 0)))


def internal_rate(flows: Vector) -> float | None:
    """The one rate at which yearly flows have no present value. None where there is none, or there are several."""
    if not flows.any():
        return None
    roots = np.roots(np.trim_zeros(np.where(np.abs(flows) > 1e-9 * np.abs(flows).max(), flows, 0)))
    rates = [float(root.real) - 1 for root in roots if abs(root.imag) < 1e-9 and root.real > 0]
    return rates[0] if len(rates) == 1 else None
