"""What must hold of the wood market's sales, discounts, ages and pulp mills' by-products."""

from collections.abc import Iterator

import polars as pl

from expectations.core.checks import RowProblem, located
from models.core.periods import by_period
from models.core.planning_years import FIRST, PlanningYears
from models.core.rules import measure_of
from models.wood_market.network import Data, Network
from models.wood_market.rows import DemandRow, DiscountsRow, MarketsRow, SupplyRow
from models.wood_market.tables import PULP_MILL
from models.wording import figure, shown


def market_faults(data: Data) -> Iterator[RowProblem]:
    demand, told = by_period(data, DemandRow), set()
    holding = by_period(data, MarketsRow)
    for at, row in located(data, MarketsRow):
        if row.price_at_maximum is not None and row.maximum is None:
            yield RowProblem("markets", "a price at the maximum needs a maximum.", at, "maximum")
        for key in (key for key, one in holding.items() if key[:2] == row[:2] and one == row and key in demand):
            if row.price > (demand[key].price or 0) + demand[key].penalty and at not in told:
                told.add(at)
                message = (
                    "this price is above the contract's price and penalty together, so the plan may break the "
                    f"contract with {shown(row.site)} to sell it the same wood here. Raise the penalty if it must not."
                )
                yield RowProblem("markets", message, at, "price", blocking=False)


def odd_discounts(data: Data) -> Iterator[RowProblem]:
    supply, years = by_period(data, SupplyRow) if data["discounts"].height else {}, PlanningYears(data)
    offers = [row for at, row in supply.items() if row.maximum > 0 and years.of[at[2]] == FIRST]
    for at, row in located(data, DiscountsRow):
        own = [one for one in offers if one.supplier == row.supplier]
        if (most := sum(one.maximum for one in own)) < row.threshold:
            message = (
                f"{shown(row.supplier)} offers only {figure(most)} m3 over the whole horizon, which is less than this."
            )
            yield RowProblem("discounts", message, at, "threshold", blocking=False)
        least = min((one.minimum_price for one in own), default=row.discount)
        if row.discount > least:
            message = (
                f"this is more than the supplier's lowest price, {figure(least)}, so you would be paid to take wood."
            )
            yield RowProblem("discounts", message, at, "discount", blocking=False)
        elif 0 < row.discount < min(1, least / 100):
            message = f"this takes {shown(row.discount)} off the price of a m3. It is an amount of money, not a share."
            yield RowProblem("discounts", message, at, "discount", blocking=False)


def pulping_faults(data: Data) -> Iterator[RowProblem]:
    """A pulp mill's by-product is hauled away at once, and one pile of it could not also be taken in or stored."""
    made = set(data["by_products"].filter(pl.col("pulpwood_share") > 0)["assortment"])
    mills = set(data["sites"].filter(kind=PULP_MILL)["site"])
    for table in ("by_product_demand", "markets", "stocks", "storage_costs"):
        for at, row in located(data, table) if made else ():
            if row.site in mills and row.assortment in made:
                message = (
                    f"pulp mills leave {shown(row.assortment)}, so they cannot also take or store it. For what a mill "
                    "burns itself, add a row to by_product_outlets; or give the two kinds a name each."
                )
                yield RowProblem(table, message, at, "assortment")
    for at, row in located(data, "by_product_outlets"):
        if row.site in mills and row.assortment not in made:
            message = f"pulp mills leave no {shown(row.assortment)}, so this row does nothing. Give it a pulpwood_share in by_products."
            yield RowProblem("by_product_outlets", message, at, "assortment", blocking=False)


def unmeasured_work(network: Network) -> Iterator[RowProblem]:
    rules = located(network.data, "rules")
    ruled = [at for at, row in rules if row.active and measure_of(row.measure) == "flows.work"]
    if ruled and network.data["lanes"].height:
        for origin, end, mode in (
            network.listed_hauls.filter(pl.col("km").is_null()).select("origin", "destination", "mode").head(1).rows()
        ):
            message = f"the lane from {origin} to {end} by {mode} has no length, so its hauls count as no work. Give its km in lanes."
            yield RowProblem("rules", message, ruled[0], "measure", blocking=False)
