"""The shadow prices of supply.

A minimum or maximum is one end of a supply curve. Moving it changes what the offered price brings, and that wood has
to be paid for. The solver's price is only for a m3 that turns up at the roadside for nothing.
"""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from models.compiled.instance import Decisions
from models.core.tables import index_of
from models.wood_market.network import Data, Network
from models.wood_market.offers import MIDDLE, Offer, Pricing, harvest_of, offers_of, price
from models.wood_market.rows import (
    SupplyRow,
)


def with_supply_prices(data: Data, decided: Decisions, prices: pl.DataFrame) -> pl.DataFrame:
    market, of_supply = _Market(Network(data.in_key_order), decided), pl.col("limit_name").str.starts_with("supply.")
    key = data.tables["supply"].key
    offers = {index_of(key, at): (at, row) for at, row in market.network[SupplyRow].items()}
    supply, rows, unused = prices.filter(of_supply), [], decided["unused"]
    cells = (supply[name].to_list() for name in ("limit_name", "limit_index", "shadow_price", "certain"))
    for name, index, free, certain in zip(*cells, strict=True):
        at, row = offers[index]
        top, share = name == "supply.maximum", market.share(at)
        cost = market.next_unit(at, row, None if free is None else free / market.weight, top)
        slack = (row.maximum - row.minimum) * (1 - share if top else share)
        # An offer of nothing has no price yet. Several that were raised together would have to agree on one.
        certain = (certain or free is None) and not (row.maximum == 0 and market.pricing.group(at))
        # A minimum that equals its maximum cannot be raised by itself.
        kept = (top or row.minimum < row.maximum) and at[0] not in unused
        rows.append((round(slack, 6), cost, cost is not None and certain, kept))
    schema = {"slack": pl.Float64, "shadow_price": pl.Float64, "certain": pl.Boolean, "kept": pl.Boolean}
    supply = supply.with_columns(pl.DataFrame(rows, schema=schema, orient="row").get_columns())
    return pl.concat([supply.filter("kept").drop("kept"), prices.filter(~of_supply)])


@dataclass
class _Market:
    network: Network
    decided: Decisions

    def __post_init__(self) -> None:
        self.offers, self._shares = offers_of(self.network), self.decided["share"]
        self.pricing = Pricing.of(self.network)
        self.fixed = self.pricing.rule == "fixed"
        self.weight = MIDDLE if self.fixed else 1.0

    def share(self, at: Offer) -> float:
        return MIDDLE if self.fixed else self._shares.get(self.offers.share.get(at), 0.0)

    def next_unit(self, at: Offer, row: SupplyRow, free: float | None, top: bool) -> float | None:
        """`free` is what a m3 for nothing adds to the cost. None stands for a jump, which no price describes."""
        shares = self._open_shares(at, row)
        if shares is None:
            return None
        (share, most), spread = shares, row.maximum_price - row.minimum_price
        if free is not None and share < most:
            gain = -free - row.minimum_price
            share = min(max(gain / (2 * spread), 0), 1) if spread else float(gain > 0)
        part = share if top else 1 - share
        if not part:
            return 0.0
        cost = None if free is None else part * (price(row, share) + free)
        return 0.0 if cost is not None and abs(cost) < 1e-9 * abs(price(row, share)) else cost

    def _open_shares(self, at: Offer, row: SupplyRow) -> tuple[float, float] | None:
        """The least and greatest share that an offer could have, once its volume has a range."""
        if self.fixed or row.minimum < row.maximum:
            return self.share(at), self.share(at)
        harvest = self._harvests.get(harvest_of(at)) if at[1] in self.pricing.fresh else None
        priced = row.maximum_price > row.minimum_price
        if row.maximum and priced:
            return (self.share(at), self.share(at)) if harvest is None or harvest == self.share(at) else None
        if not row.maximum and self._price_groups[self.pricing.group(at)]:
            return None
        return (0, 1) if harvest is None else (harvest, harvest)

    @cached_property
    def _harvests(self) -> dict[tuple[str, ...], float]:
        """The share that an area's fresh logs have in common, by area, period and supplier."""
        ranged = (at for at, row in self.offers.rows.items() if row.minimum < row.maximum)
        return {harvest_of(at): self.share(at) for at in ranged if at[1] in self.pricing.fresh}

    @cached_property
    def _price_groups(self) -> Counter[tuple[str, ...] | None]:
        return Counter(group for at in self.offers.rows if (group := self.pricing.group(at)))
