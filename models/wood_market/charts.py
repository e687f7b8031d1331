"""The wood market's pictures."""

import polars as pl

from models.core.charts import Bars, Chart, Map, largest_lanes, series_of
from models.core.frames import Frames, filled
from models.core.periods import periods_of
from models.wood_market.rows import (
    SitesRow,
)
from models.wood_market.supply_bands import supply_bands
from models.wording import spoken


def charts(data: Frames, plan: Frames) -> list[Chart]:
    periods = periods_of(data)

    def by_period(title: str, unit: str, table: str, column: str, series: str) -> Bars:
        return Bars(title, unit, "Period", periods, series_of(plan.sums(table, column, series, "period"), periods))

    return [
        *_map(data, plan),
        *[by_period("Revenue", "currency", "sales", "revenue", "assortment")] * bool(plan["sales"].height),
        by_period("Wood bought", "m3", "purchases", "amount", "assortment"),
        by_period("Stock at the end of each period", "m3", "stocks", "amount", "assortment"),
        by_period("Fuel mix at heating plants", "MWh", "fuel_mix", "energy", "fuel"),
        *supply_bands(data, plan),
    ]


def _map(data: Frames, plan: Frames) -> list[Chart]:
    """An area's colour is its offers against the mean offer for the same assortments, so that its mix does not decide it."""
    sites = [row for row in data.rows(SitesRow) if None not in (row.latitude, row.longitude)]
    if not sites:
        return []
    paid, bought = plan.sums("purchases", "cost", "assortment"), plan.sums("purchases", "amount", "assortment")
    own, at_mean = plan.sums("purchases", "cost", "site"), dict.fromkeys(plan["purchases"]["site"], 0.0)
    for (site, assortment), amount in plan.sums("purchases", "amount", "site", "assortment").items():
        at_mean[site] += amount * paid[assortment] / bought[assortment] if amount else 0
    level = {site: 100 * (own[site] / usual - 1) for site, usual in at_mean.items() if usual}
    lanes = largest_lanes(plan.sums("flows", "amount", "origin", "destination"))
    places = [
        (row.site, spoken(row.kind), filled(row.latitude), filled(row.longitude), level.get(row.site)) for row in sites
    ]
    return [
        Map(
            "The largest flows, and offered prices",
            "% dearer than the mean offer",
            places,
            lanes,
            "m3",
            {name: [own.get(row.site) for row in sites] for name, own in _offered(plan).items()},
            "currency/m3",
        )
    ]


def _offered(plan: Frames) -> dict[str, dict[str, float]]:
    """By assortment and area, the mean price to offer. It is weighted by volume wherever anything is bought."""
    offers = plan["offered_prices"].join(plan["purchases"], on=plan.tables["purchases"].key)
    mean = (
        pl.when(pl.sum("amount") > 0).then(pl.col("price").dot("amount") / pl.sum("amount")).otherwise(pl.mean("price"))
    )
    prices = offers.group_by("assortment", "site").agg(price=mean.round_sig_figs(6)).sort("assortment")
    return {
        str(name): dict(own.drop("assortment").rows())
        for (name,), own in prices.group_by("assortment", maintain_order=True)
    }
