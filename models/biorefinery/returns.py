"""What a roadmap earns on its investments, against the same mill without them."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import polars as pl

from models.biorefinery.cash import cash_flow
from models.biorefinery.network import Data, Network
from models.biorefinery.rows import PlanCashFlowRow
from models.biorefinery.tables import ELECTRICITY, MILL
from models.compiled.instance import Vector
from models.core.frames import Frames, filled, grouped
from models.core.metrics import Metric
from models.core.rules import PENALTY, RULES, RuleError, conditions, folded, groups_of
from models.results import Result


def without_investment(data: Frames) -> Mapping[str, pl.DataFrame]:
    """A rule's minimum that may need the plants is dropped, unless it has a penalty, which the mill alone then pays."""
    of_mill = pl.Series([_is_about_the_mill(data, row) for row in data.rows("rules")], dtype=pl.Boolean)
    soft, decision = pl.col("penalty").is_not_null(), pl.lit("exclude")
    rules = data["rules"].with_columns(minimum=pl.when(soft | of_mill).then("minimum"))
    helped = pl.col("minimum").is_not_null() | pl.col("share_of").is_not_null()
    rules = rules.with_columns(least_amount=pl.when(helped).then("least_amount"))
    rules = rules.filter(pl.col("minimum").is_not_null() | pl.col("maximum").is_not_null())
    if rules.filter(soft, pl.col("minimum").is_not_null()).height:
        # A minimum is only missed where a plan could have had rows. So the options stay, and a rule forbids them.
        decision = pl.col("decision").replace("build", "free")
        ban = pl.DataFrame({"rule": ["the mill alone"], "measure": ["investments"], "maximum": [0.0]})
        rules = pl.concat([rules, RULES.complete(ban)])
    return {
        "capacity_options": data["capacity_options"].with_columns(decision=decision),
        "budgets": data["budgets"].clear(),
        "rules": rules,
    }


def _is_about_the_mill(data: Frames, rule: Any) -> bool:
    """Whether all that a rule counts is the mill's own, however its `where` is written."""
    products = [*data["mill"]["product"], *data["other_products"].filter(plant=MILL)["product"]]
    own = set(map(folded, [*products, *data["co_products"].filter(pl.col("product").is_in(products))["co_product"]]))
    try:
        written = grouped((folded(column), name) for column, name in conditions(rule.where))
    except RuleError:
        return False
    where = {column: set(map(folded, names)) for column, names in groups_of(data).opened(written).items()}
    goods = where.get("commodity")
    if "market" in where:
        sold = {folded(good) for market, good, _ in data.keys("demand") if folded(market) in where["market"]}
        goods = sold & (goods or sold)
    return "mill_years" in folded(rule.measure) or where.get("plant") == {MILL} or bool(goods and goods <= own)


def doubts(plan: Frames, mill_only: Frames) -> Iterator[str]:
    if plan.total("investments", "cost") and plan["mill_years"]["running"].any():
        makes_power = ELECTRICITY in plan["production"]["commodity"]
        if makes_power and not mill_only["mill_years"]["running"].any():
            yield (
                "The return is measured against a mill that never runs without the new plants. If it could buy "
                "electricity, add a scenario mill_only with a row for that in supply."
            )


def returns(data: Data, result: Result, mill_only: Result) -> Iterator[Metric]:
    """Before financing: each investment is paid at the start of its year, and the plants fetch their book value at the end.

    The existing plants and their debts are in both plans, so they are no part of the return.
    """
    plan = result.plan
    if not plan.total("investments", "cost"):
        return
    yield Metric("value added to the mill", "currency", filled(result.objective) - filled(mill_only.objective))
    years, others = (one.plan.rows(PlanCashFlowRow) for one in (result, mill_only))
    invested = np.array([row.investment for row in years])
    start = int(np.flatnonzero(invested)[0])
    # The tax that interest saves is part of the financing too.
    network = Network(data)
    unfinanced = cash_flow(network, plan, financed=False)
    earned = np.array(
        [row["net_cash_flow"] - other.net_cash_flow for row, other in zip(unfinanced, others, strict=True)]
    )
    # A rule's penalty belongs to no year, so it becomes equal yearly amounts with the same present value.
    penalty = result.terms.get(PENALTY, 0.0) - mill_only.terms.get(PENALTY, 0.0)
    earned[start:] += penalty / sum(row.discount_factor for row in years[start:])
    costs = plan.lookup("investments", "cost")
    worth = sum(cost * network.schedule(at).balance_after(years[-1].year).book_value for at, cost in costs.items())
    flows = np.append(-invested, worth) + np.append(0, earned)
    if (rate := internal_rate(flows)) is not None:
        yield Metric("internal rate of return", "%", 100 * rate)
    if (paid_back := payback(invested, earned)) is not None:
        yield Metric("payback", "years", max(paid_back - start, 0.0))


def payback(invested: Vector, earned: Vector) -> float | None:
    """The years until the running sum stays above zero; None if it ends below.

    A year's investment is paid at its start and its earnings come evenly, so a later plant can put the sum below zero
    again within a year that both begins and ends above it.
    """
    ends, rounding = np.cumsum(earned - invested), 1e-9 * invested.sum()
    if ends[-1] < -rounding:
        return None
    owed = earned - ends
    behind = np.flatnonzero(owed > rounding)
    return float(behind[-1] + min(owed[behind[-1]] / earned[behind[-1]], 1)) if len(behind) else 0.0


def internal_rate(flows: Vector) -> float | None:
    """The one rate at which yearly flows have no present value. None where there is none, or there are several."""
    if not flows.any():
        return None
    roots = np.roots(np.trim_zeros(np.where(np.abs(flows) > 1e-9 * np.abs(flows).max(), flows, 0)))
    rates = [float(root.real) - 1 for root in roots if abs(root.imag) < 1e-9 and root.real > 0]
    return rates[0] if len(rates) == 1 else None
