"""The profit by mill, product and order, for the closed and the open periods together."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from models.core.frames import Frames, grouped
from models.pulp_energy.emissions import Emissions
from models.pulp_energy.network import Data, Network
from models.pulp_energy.pricing.run_costs import energy_earnings, production_costs, wood_costs
from models.pulp_energy.pricing.shares import NONE, Totals, spread
from models.pulp_energy.rows import PlanDeliveriesRow, PlanStocksRow
from models.pulp_energy.tables import PLAN

SIGNS = {"revenue": 1, "wood": -1, "production": -1, "freight": -1, "energy": 1, "shared": -1, "stock_value": 1}
"""How each column counts in the margin."""
_CLOSING = ("closing_stock", "closing_energy")
_TRACED = {
    *("pulp_sales", "wood", "wood_freight", "production", "setup", "pulp_freight", "co2", *_CLOSING),
    *("energy_product_sales", "carrier_sales", "certificates", "energy_storage", "electricity_bought", "fuel_bought"),
}
"""The terms that have a column. Any other is shared."""
_NOBODY = (None, None, None)


def margins(data: Data, plan: Frames, terms: Mapping[str, float]) -> dict[str, pl.DataFrame]:
    network, products = Network(data), data.lookup("orders", "product")
    plan = Emissions(network).in_freight(plan)
    columns = {name: Totals(float) for name in ("amount", *SIGNS)}
    for row in plan.rows(PlanDeliveriesRow):
        for name in ("amount", "revenue", "freight"):
            columns[name][row.mill, products.get(row.order), row.order] += getattr(row, name)
    delivered = dict(columns["amount"])
    by_run = {
        "wood": wood_costs(network, plan),
        "production": production_costs(plan),
        "energy": energy_earnings(network, plan),
    }
    for name, money in by_run.items():
        columns[name] = _by_order(plan, _by_product(plan, money), delivered)
    spread(columns["shared"], -sum(one for term, one in terms.items() if term not in _TRACED), delivered, _NOBODY)
    spread(columns["stock_value"], sum(terms.get(term, 0.0) for term in _CLOSING), _left(network, plan), _NOBODY)

    rows = []
    for at in sorted(set[Any]().union(*columns.values()), key=lambda at: [(not part, part) for part in at]):
        cells = {name: own[at] + 0.0 for name, own in columns.items()}
        if any(abs(cell) > 1e-5 for cell in cells.values()):
            rows.append((*at, *cells.values(), sum(sign * cells[name] for name, sign in SIGNS.items())))
    return {"margins": PLAN["margins"].frame(rows)}


def _by_product(plan: Frames, by_run: Mapping[Any, float]) -> Totals:
    """The products of one run share it by the tonne."""
    made = grouped(((*at[:3], at[4]), ((at[0], at[3]), t)) for at, t in plan.lookup("production", "amount").items())
    borne = Totals(float)
    for run, money in by_run.items():
        spread(borne, money, dict(made[run]), (run[0], None))
    return borne


def _by_order(plan: Frames, by_product: Mapping[Any, float], delivered: Mapping[Any, float]) -> Totals:
    """A tonne delivered bears what a tonne made does. The rest is for the change in stock, and has no order."""
    made = plan.sums("production", "amount", "mill", "product")
    borne = Totals(float, {(*at, None): money for at, money in by_product.items()})
    for at, tonnes in delivered.items():
        if made[at[:2]] > NONE:
            borne[at] = tonnes * by_product.get(at[:2], 0.0) / made[at[:2]]
            borne[*at[:2], None] -= borne[at]
    return borne


def _left(network: Network, plan: Frames) -> Totals:
    """What the closing stocks are worth."""
    worth = Totals(float)
    for row in (row for row in plan.rows(PlanStocksRow) if row.period == network.last):
        worth[row.site, row.item if row.kind == "product" else None, None] += row.amount * network.closing_value(
            *row[:4]
        )
    return worth
