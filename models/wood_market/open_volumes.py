"""What `keep` holds of an offer whose price has no range."""

from collections.abc import Collection
from dataclasses import replace

from models.core.commitments import OpenVolumes
from models.core.frames import Frames
from models.core.kept import Key
from models.core.periods import by_period
from models.wood_market.network import Data, Network
from models.wood_market.offers import offers_of, paid_prices, share_at
from models.wood_market.rows import SupplyRow


def _shares(data: Data, plan: Frames) -> dict[Key, float]:
    """In a closed period, more or less may have been bought than the range allows."""
    supply, offered = by_period(data, SupplyRow), plan.lookup("offered_prices", "price")
    return {
        at: min(max(share_at(supply[at], offered[at], bought, data.options.price_rule), 0.0), 1.0)
        for at, bought in plan.lookup("purchases", "amount").items()
        if at in supply and at in offered
    }


def _ranges(data: Data, kept: Collection[Key]) -> dict[Key, tuple[float, float]]:
    """Logs that are cut together have one share, which a kept price of any of them settles."""
    # The scenario is not validated yet.
    whole = {
        name: data[name].drop_nulls([one.name for one in data.tables[name].columns if not one.optional])
        for name in ("periods", "supply")
    }
    offers = offers_of(Network(replace(data, frames={**data.frames, **whole})))
    rows = {at: row for at, row in offers.rows.items() if at in kept}
    settled = {offers.share.get(at, at) for at, row in rows.items() if row.maximum_price > row.minimum_price}
    return {
        at: (row.minimum, row.maximum)
        for at, row in rows.items()
        if row.maximum > row.minimum and offers.share.get(at, at) not in settled
    }


def _settled(data: Data) -> list[Key]:
    return list(paid_prices(network := Network(data), offers_of(network))) if data.past else []


OPEN_VOLUMES = OpenVolumes(_shares, _ranges, _settled)
