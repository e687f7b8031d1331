"""What pulp and energy could have done otherwise in the closed periods, and at which prices."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import polars as pl

from models.core.frames import Frames
from models.core.past import item_of
from models.core.tables import index_of
from models.core.year import AsItWas, Hold, Paid
from models.pulp_energy.closed_setups import lines_as_they_were
from models.pulp_energy.measures import MEASURES
from models.pulp_energy.network import Data, Network
from models.pulp_energy.tables import ELECTRICITY


def as_it_was(data: Data, plan: Frames, closed: Sequence[str]) -> AsItWas:
    """A lane that was used existed in that period, and the energy that was bought was on offer.

    What was not logged in a period is not planned again in it.
    """
    network, frames, past = Network(data), dict(data.frames), pl.col("period").is_in(closed)
    customer = pl.col("order").replace_strict(data.lookup("orders", "customer"), return_dtype=pl.String)
    year_ends = pl.col("period").is_in([network.before[start] for start in sorted(network.years.starts)])
    holds = [Hold("deliveries.amount", ("order", "period"))]
    holds += [Hold("stocks.amount", rows=year_ends & (pl.col("kind") == "district"))] * network.years.are_several
    for name, log, lane in (
        ("wood_freight", "purchases", list(map(pl.col, ("district", "mill", "material")))),
        ("pulp_freight", "deliveries", [pl.col("mill"), customer.alias("customer")]),
    ):
        table, known = data.tables[name], set(data.keys(name))
        columns = [*lane, pl.col("period")]
        used = plan[log].filter(past, pl.col("amount") > 0).select(columns).rows()
        used = [at for at in used if at[:-1] not in known and (*at[:2], None) not in known]
        if added := list(dict.fromkeys(at[:-1] for at in used)):
            frames[name] = pl.concat([data[name], table.complete(table.frame((*at, 0.0) for at in added))])
            holds.append(Hold(f"{log}.amount", rows=_among(lane, added) & ~_among(columns, used)))
    for name, bought in (
        ("electricity_supply", plan["carrier_balance"].filter(carrier=ELECTRICITY).rename({"bought": "maximum"})),
        ("fuel_supply", plan["fuel_purchases"].rename({"energy": "maximum"})),
    ):
        table, bought = data.tables[name], bought.filter(past, pl.col("maximum") > 0)
        lacking = bought.filter(~_among(table.key, network[name])).with_columns(price=0.0)
        frames[name] = pl.concat([data[name], table.complete(lacking)])
    for name in (one.name for one in MEASURES if isinstance(one.source, str) and one.name != "stocks.amount"):
        if unlogged := sorted(set(closed) - set(plan[name.partition(".")[0]]["period"])):
            holds.append(Hold(name, rows=pl.col("period").is_in(unlogged)))
    data = replace(data, frames=frames | {"lines": lines_as_they_were(network, plan, closed)})
    return AsItWas(data, holds, list(_paid(Network(data))), free_choices=("choose", "set_up"))


def _among(columns: Iterable[str | pl.Expr], keys: Iterable[Sequence[str]]) -> pl.Expr:
    joined = pl.Series(["\0".join(key) for key in keys], dtype=pl.String)
    return pl.concat_str(columns, separator="\0").is_in(joined.implode())


def _paid(network: Network) -> Iterator[Paid]:
    lanes = {
        index_of(("mill", "order"), (mill, name)): index_of(("mill", "customer"), (mill, order.customer))
        for mill in network.mills
        for name, order in network.orders.items()
    }
    tonnes = pl.col("recipe").replace_strict(dict(network.daily), return_dtype=pl.Float64)
    carrier, energy = item_of("mill carrier"), pl.col("kind") == "energy"
    all_green = (pl.col("carrier") == ELECTRICITY) & ~_among(("mill", "period"), network.burning_fossil)
    yield Paid("pulp_sales", "deliver", item_of("order"))
    yield Paid("pulp_freight", "deliver", item_of("mill order"), lanes=lanes)
    yield Paid("wood", "buy", item_of("district material"))
    yield Paid("wood_freight", "buy", item_of("district mill material"))
    yield Paid("production", "run", item_of("mill line recipe"), per=tonnes)
    yield Paid("setup", "set_up", item_of("mill line recipe"))
    yield Paid("storage", "stock", item_of("site item"), ~energy)
    yield Paid("energy_storage", "stock", item_of("site item"), energy)
    yield Paid("energy_product_sales", "sell_product", item_of("mill energy_product"))
    yield Paid("carrier_sales", "sell_carrier", carrier)
    yield Paid("certificates", "generate", carrier, all_green)
    yield Paid("certificates", "certified", item_of("mill") + f", carrier={ELECTRICITY}")
    yield Paid("electricity_bought", "buy_power", carrier)
    yield Paid("fuel_bought", "buy_fuel", item_of("mill fuel"))
