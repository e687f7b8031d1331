"""What the wood costs at each gate.

At a roadside, a terminal or a yard, an assortment's wood of one period is one pile: what was in stock, was bought and came in.
Each m3 that leaves the pile, or stays in stock, takes an equal share of all that the pile has cost. So what is lost in
storage is paid for by what is left, and a period's storage cost goes on with the stock that it was paid for.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.sparse import coo_array, csc_array, diags_array
from scipy.sparse.csgraph import breadth_first_order
from scipy.sparse.linalg import splu

from models.core.frames import Frames, grouped
from models.core.tables import index_of
from models.wood_market.business.sales import contract_price, market_price, shift_of_curve, slope
from models.wood_market.network import Data, Network
from models.wood_market.rows import ByProductDemandRow, EnergyValuesRow, HeatDemandRow, MarketsRow
from models.wood_market.sites import At
from models.wood_market.tables import ALL_SOLD, AREA, COST_PARTS, PLAN, TERMINAL

_AT = ("site", "assortment", "period")
_TO = ("to", "assortment", "to_period")


def traced_costs(network: Network, plan: Frames, drawn: Mapping[At, float]) -> dict[str, pl.DataFrame]:
    """`delivered_costs`, as yet without marginal costs, and `stock_costs`. `drawn` is what leaves the yards."""
    moves, paid = (
        _moves(network, plan, drawn),
        pl.concat([_opening(network), _with_parts(plan["purchases"], purchase="cost")]),
    )
    places = pl.concat(
        [moves.select(_AT), paid.select(_AT), moves.select(site="to", assortment="assortment", period="to_period")]
    )
    places = (
        places.filter(_is_pile(network, "site"), pl.col("period").is_not_null())
        .unique(maintain_order=True)
        .with_row_index("pile")
    )
    moves = moves.join(places, on=_AT, how="left", maintain_order="left").join(
        places, left_on=_TO, right_on=_AT, how="left", maintain_order="left", suffix="_to"
    )
    moves = moves.with_columns(
        pl.Series(name, carried) + pl.col(name)
        for name, carried in zip(COST_PARTS, _carried(moves, paid.join(places, on=_AT), places.height).T, strict=True)
    )
    delivered = moves.filter(~_is_pile(network, "to") | pl.col("to").is_null(), ~pl.col("stays"))
    delivered = delivered.with_columns(site=pl.coalesce("to", "site"))
    wanted = pl.DataFrame(network.demands, dict.fromkeys(_AT, pl.String), orient="row")
    return {
        "delivered_costs": _summed("delivered_costs", delivered, wanted),
        "stock_costs": _summed("stock_costs", moves.filter("stays"), wanted.clear()),
    }


def _is_pile(network: Network, site: str) -> pl.Expr:
    found = network.is_a(site, AREA) | network.is_a(site, TERMINAL)
    for wood in network.assortments if network.yard_sites else ():
        yards = [one for one in network.yard_sites if network.is_yard(one, wood)]
        found |= pl.col(site).is_in(yards) & (pl.col("assortment") == wood)
    return found


def _with_parts(rows: pl.DataFrame, *more: str, **given: str | pl.Expr) -> pl.DataFrame:
    parts = {name: given.get(name, pl.lit(0.0)) for name in COST_PARTS}
    return rows.with_columns(**parts).select(*_AT, *more, *COST_PARTS)


def _opening(network: Network) -> pl.DataFrame:
    past, first = network.data.past, pl.lit(network.periods[0] if network.periods else None, pl.String)
    if past:
        left = past.frames["stock_costs"].filter(period=past.periods[-1])
        return left.with_columns(period=first).select(*_AT, *COST_PARTS)
    stocks = network.data["stocks"].with_columns(period=first)
    return _with_parts(stocks, purchase=pl.col("opening") * pl.col("opening_cost").fill_null(0))


def _moves(network: Network, plan: Frames, drawn: Mapping[At, float]) -> pl.DataFrame:
    """Each haul, each stock that is carried on and each draw on a yard, with what it costs by itself."""
    after = {earlier: later for later, earlier in network.before.items()}
    price = pl.DataFrame(
        [(*at, row.price) for at, row in network["by_products"].items()],
        {"assortment": pl.String, "period": pl.String, "price": pl.Float64},
        orient="row",
    )
    hauls = plan["flows"].join(price, on=["assortment", "period"], how="left", maintain_order="left")
    hauls = hauls.with_columns(site="origin", to="destination", to_period="period", stays=False)
    stocks = plan["stocks"].with_columns(
        to="site", to_period=pl.col("period").replace_strict(after, default=None, return_dtype=pl.String), stays=True
    )
    draws = pl.DataFrame(
        [(*at, m3) for at, m3 in drawn.items()],
        {**dict.fromkeys(_AT, pl.String), "amount": pl.Float64},
        orient="row",
    ).with_columns(to=pl.lit(None, pl.String), to_period="period", stays=False)
    more, amount = ("to", "to_period", "stays", "amount"), pl.col("amount")
    bought = amount * pl.col("price").fill_null(0) * ~network.is_a("origin", TERMINAL)
    chipping = amount * network.of_assortment("chipping_cost") * network.is_chipped
    return pl.concat(
        [
            _with_parts(hauls, *more, purchase=bought, haulage="freight", chipping=chipping),
            _with_parts(stocks, *more, storage="cost"),
            _with_parts(draws, *more),
        ]
    )


def _carried(moves: pl.DataFrame, paid: pl.DataFrame, count: int) -> NDArray[np.float64]:
    """For each move and part, the cost that it takes from its pile. Lanes between terminals can make piles feed each other."""
    start, end = (moves[name].fill_null(count).to_numpy().astype(int) for name in ("pile", "pile_to"))
    amount, costs = np.maximum(moves["amount"].to_numpy(), 0), np.zeros((count + 1, len(COST_PARTS)))
    np.add.at(costs, end, moves.select(COST_PARTS).to_numpy())
    np.add.at(costs, paid["pile"].to_numpy(), paid.select(COST_PARTS).to_numpy())
    # A pile of which all is lost is an end too, so the stocks that led to it keep their cost.
    end = np.where(np.bincount(start, amount, count + 1)[end] > 0, end, count)
    feeding = csc_array(coo_array((amount, (end, start)), shape=(count + 1, count + 1)))
    feeding.eliminate_zeros()
    # What only goes round in a circle reaches no end, and has no cost to pass on.
    leading = breadth_first_order(feeding, count, return_predecessors=False)[1:]
    unit = np.zeros_like(costs)
    if len(leading):
        system = csc_array(diags_array(feeding.sum(axis=0)) - feeding)[leading][:, leading]
        unit[leading] = splu(csc_array(system)).solve(costs[leading])
    return np.asarray(unit[start] * amount[:, None])


def _summed(table: str, moves: pl.DataFrame, wanted: pl.DataFrame) -> pl.DataFrame:
    rows = pl.concat([moves.select(*_AT, "amount", *COST_PARTS), wanted], how="diagonal")
    sums = rows.group_by(_AT, maintain_order=True).sum().with_columns(cost=pl.sum_horizontal(COST_PARTS))
    unit_cost = pl.when(pl.col("amount") > 0).then(pl.col("cost") / pl.col("amount"))
    return sums.with_columns(unit_cost=unit_cost, marginal_cost=pl.lit(None, pl.Float64)).select(PLAN[table].names)


def with_fixed_shares_in_doubt(prices: pl.DataFrame) -> pl.DataFrame:
    """A by-product's least share cannot rise alone while it equals the greatest. Its price is then only the penalty."""
    name = pl.col("limit_name")
    has_maximum = name.eq("by_product_demand.maximum").any().over("limit_index", "limit_value")
    return prices.with_columns(pl.col("certain") & ~(name.eq("by_product_demand.minimum") & has_maximum))


def with_marginal_costs(data: Data, plan: Frames, prices: pl.DataFrame) -> Mapping[str, pl.DataFrame]:
    """The shadow price of the demand that a delivery meets, for a m3 and before its revenue. Blank if it is not certain."""
    network, rows = Network(data), plan["delivered_costs"]
    certain = prices.filter("certain", pl.col("limit_name").str.contains("demand."), pl.col("slack").fill_null(0) == 0)
    known = {row[:2]: row[2] for row in certain.select("limit_name", "limit_index", "shadow_price").rows()}
    binds = ~pl.col("certain") | pl.col("shadow_price").ne_missing(0)
    shared = set(prices.filter(binds, limit_name="heat_demand.bioenergy_share", slack=0)["limit_index"])
    contracted, sold = network.contracted, plan.lookup("market_sales", "amount")
    measures = data["rules"].filter("active")["measure"]
    are_sales_ruled, are_contracts_ruled = (measures.str.contains(one).any() for one in ("(?i)sales", r"(?i)\bsales"))
    of_markets = prices.filter(pl.col("limit_name").str.starts_with("markets."))
    ends = grouped((row["limit_index"], row) for row in of_markets.to_dicts())

    def priced(cell: str, key: Sequence[str], times: float) -> float | None:
        found = known.get((cell, index_of(data.tables[cell.partition(".")[0]].key, key)))
        return None if found is None else found * times

    def on_market(at: At) -> float | None:
        """What the last m3 fetches, and what the end of the range that holds it is worth."""
        row, m3, own = network[MarketsRow][at], sold[at], ends[index_of(_AT, at)]
        if are_sales_ruled or not all(end["certain"] for end in own):
            return None
        held = sum(end["shadow_price"] - shift_of_curve(row, m3, end["limit_name"].partition(".")[2]) for end in own)
        return float(market_price(row, m3) - slope(row) * m3 + held)

    def marginal(at: At, m3: float) -> float | None:
        # A demand that gets none of this wood has the price of another fuel, another log or a shortfall.
        if at in sold and sold[at] >= ALL_SOLD * m3:
            return on_market(at)
        if not network.is_needed(*at):
            return None
        found, price = of_demand(*at), contract_price(network, *at)
        return None if found is None or (are_contracts_ruled and price is not None) else found + (price or 0)

    def of_demand(site: str, assortment: str, period: str) -> float | None:
        if (site, period) in network[HeatDemandRow]:
            # Where the bioenergy share binds, one more MWh is part wood and part oil, and its price is not the wood's.
            if index_of(("site", "period"), (site, period)) in shared:
                return None
            return priced("heat_demand.energy", (site, period), network[EnergyValuesRow][assortment, period].energy)
        if (site, assortment, period) in network[ByProductDemandRow] and contracted[site, period]:
            return priced("by_product_demand.minimum", (site, assortment, period), 1 / contracted[site, period])
        return priced("demand.amount", (site, network.counts_as(site, assortment), period), 1)

    costs = pl.Series([marginal(*one) for one in plan.lookup("delivered_costs", "amount").items()], dtype=pl.Float64)
    return {"delivered_costs": rows.with_columns(marginal_cost=costs)}
