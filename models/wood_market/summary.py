"""What a manager is told of a wood budget."""

from collections.abc import Iterator

import polars as pl

from models.core.frames import grouped
from models.core.periods import by_period, periods_of
from models.core.summary import Field, Figure, Listing, Outcome, Summary, during, largest_first, rate
from models.wood_market.business.margin_listings import margin_listings
from models.wood_market.rows import DiscountsRow, SupplyRow
from models.wood_market.tables import BY_PRODUCT, COST_PARTS, TERMINAL, TRUCK, UNNAMED
from models.wording import counted, in_a_row, period_words, said

LABELS = {
    "supply.minimum": "supply at the lowest price",
    "supply.maximum": "supply at the highest price",
    "supply.minimum_price": "lowest price",
    "supply.maximum_price": "highest price",
    "supply.supplier": "supplier",
    "discounts.threshold": "threshold of a discount",
    "discounts.discount": "volume discount",
    "discounts.on_invoice": "whether a discount is on the invoices",
    "demand.amount": "mill demand",
    "demand.price": "price that a mill pays",
    "heat_demand.price": "price that a heating plant pays",
    "markets.minimum": "least sale on a market",
    "markets.maximum": "most that a market buys",
    "markets.price": "price on a market",
    "markets.price_at_maximum": "price on a market at its largest volume",
    "by_products.pulpwood_share": "by-product of pulping",
    "heat_demand.energy": "demand for heat",
    "heat_demand.bioenergy_share": "least share of bioenergy",
    "by_product_demand.minimum": "least share of by-products",
    "by_product_demand.maximum": "greatest share of by-products",
    "by_product_outlets.maximum": "room at an outlet",
    "storage.capacity": "room in storage",
    "storage_ages.periods": "longest time in storage",
    "stocks.closing_minimum": "least closing stock",
    "forest_chipping.capacity": "chipping capacity in the forest",
    "terminals.chipping_capacity": "chipping capacity of a terminal",
    "terminals.throughput": "throughput of a terminal",
    "lane_limits.capacity": "capacity of a lane",
    "fossil_fuels.price": "price of fossil fuel",
    "co2_prices.price": "price of CO₂",
    "freight_index.factor": "index of freight",
    "freight_bands.up_to_km": "end of a freight band",
    "freight_bands.freight_fixed": "fixed freight in a band",
    "freight_bands.freight_rate": "freight rate in a band",
    "distances.km": "distance",
}
_REMEDIES = {
    "sold out": "No more {} is on offer then, so it takes more supply, a larger stock or less demand.",
    "left": "More {} is on offer, but it cannot get there or costs more than the shortfall does. "
    "Look at the roads, the rules and the mill's penalty.",
    "made": "For {}, it takes more sawing within reach of the mill, a higher penalty, or a lower least share.",
}
_AT = ("site", "assortment", "period")
_OFFER = (*_AT, "supplier")
_WOOD, _PERIOD = Field("assortment", "Assortment", facet="assortment"), Field("period", "Period", facet="period")
_VOLUME = Field("amount", "Volume", "m3", total=True)
_SUPPLIER = Field("supplier", "Supplier", default=UNNAMED)


def summary(outcome: Outcome) -> Summary:
    found = outcome.metrics
    co2 = Figure("CO₂", found.get("CO2"), "t", -1)
    revenue, without_co2 = found.get("revenue"), found["objective"] - found.get("co2", 0)
    against_co2 = (
        Figure("Cost without the price of CO₂", without_co2, "currency", -1)
        if revenue is None
        else Figure("Margin without the price of CO₂", -without_co2, "currency", 1)
    )
    return Summary(
        [
            Figure("Revenue", revenue, "currency", 1),
            Figure("Total cost", found["objective"] + (revenue or 0), "currency", -1),
            Figure("Delivered cost", found.get("delivered cost"), "currency/m3", -1),
            Figure("Wood delivered", found.get("wood delivered"), "m3"),
            Figure("Shortfall", found.get("shortfall"), "m3", -1, alert=True),
            co2,
        ],
        [*_sales(outcome), *_offers(outcome), *_suppliers(outcome), *_logistics(outcome)],
        list(_listings(outcome)),
        list(_alerts(outcome)),
        dict.fromkeys(("co2_prices.price", "rules.maximum"), (co2, against_co2)),
        {"fossil energy": -1, "lost in storage": -1, "volume discounts": 1},
        list(margin_listings(outcome)),
    )


def _alerts(outcome: Outcome) -> Iterator[str]:
    plan, order = outcome.plan, periods_of(outcome.data)
    got, short = plan.sums("flows", "amount", "destination", "period"), plan.sums("shortfalls", "amount", *_AT[::2])
    used = plan.sums("delivered_costs", "amount", "site", "period")
    idle = grouped(at for at, m3 in short.items() if m3 > 1e-3 and max(got[at], used[at]) < 1e-3)
    for mill, periods in idle.items():
        yield f"{mill} stands still in {during(one for one in order if one in periods)}: it gets no wood."
    lacking = plan.sums("shortfalls", "amount", *_AT)
    if missing := largest_first(plan.sums("shortfalls", "amount", "site", "assortment")):
        parts = [
            f"{said(m3)} m³ of {wood} at {mill} in {during(one for one in order if lacking[mill, wood, one] > 0)}"
            for (mill, wood), m3 in missing
        ]
        if len(missing) > 1:
            lead = f"{said(sum(m3 for _, m3 in missing))} m³ in all"
            rest = f"; and {said(sum(m3 for _, m3 in missing[3:]))} m³ in {counted(len(missing) - 3, 'other order')}"
            parts = [f"{lead}: {'; '.join(parts[:3])}{rest * (len(missing) > 3)}"]
        yield " ".join([f"Demand is not met. The plan lacks {parts[0]}.", *_shortfall_remedies(outcome)])


def _shortfall_remedies(outcome: Outcome) -> Iterator[str]:
    """For the open periods, by whether any of the wood that is lacking is left unbought then."""
    short, bought = (outcome.ahead.sums(name, "amount", "assortment", "period") for name in ("shortfalls", "purchases"))
    offers = grouped((at[1:3], row.maximum) for at, row in by_period(outcome.data, SupplyRow).items())
    left = grouped((at[0], sum(offers[at]) - bought[at]) for at, _ in largest_first(short))
    kinds = outcome.data.lookup("assortments", "kind")
    causes = grouped(
        ("made" if kinds.get(wood) == BY_PRODUCT else "left" if max(m3) > 1e-3 else "sold out", wood)
        for wood, m3 in left.items()
    )
    for cause, woods in causes.items():
        yield _REMEDIES[cause].format(in_a_row(woods, 3, "assortments"))


def _sales(outcome: Outcome) -> Iterator[str]:
    plan = outcome.ahead
    if (m3 := plan.total("sales", "amount")) > 1e-3:
        customers = [site for site, _ in largest_first(plan.sums("sales", "amount", "site"))]
        mean = plan.total("sales", "revenue") / m3
        yield f"Sell {said(m3)} m³ to {in_a_row(customers, 3, 'customers')}, at {outcome.money(mean)}/m³ on average."
    elif "revenue" in outcome.metrics:
        yield "Sell no wood."


def _suppliers(outcome: Outcome) -> Iterator[str]:
    bought = largest_first(outcome.ahead.sums("purchases", "amount", "supplier"))
    if named := [f"{said(m3)} m³ from {supplier}" for supplier, m3 in bought if supplier != UNNAMED]:
        yield f"Take {in_a_row(named, 3, 'suppliers')}."
    earned = outcome.plan.sums("earned_discounts", "saving", "supplier")
    offered = list(outcome.data.rows(DiscountsRow))
    for row in sorted((row for row in offered if row.supplier in earned), key=lambda row: -earned[row.supplier])[:3]:
        years = outcome.plan["earned_discounts"].filter(supplier=row.supplier).height
        when = (
            "in all"
            if outcome.data["periods"]["planning_year"].n_unique() < 2
            else f"a year, in {counted(years, 'planning year')},"
        )
        yield (
            f"Reach {said(row.threshold)} m³ {when} with {row.supplier}. "
            f"That earns a discount of {outcome.money(earned[row.supplier])}."
        )
    if left := [row.supplier for row in offered if row.supplier not in earned]:
        yield f"Do without the discount from {in_a_row(left, 3, 'suppliers')}."


def _offers(outcome: Outcome) -> Iterator[str]:
    plan, money = outcome.ahead, outcome.currency
    bought = plan["purchases"].filter(pl.col("amount") > 1e-6)
    if m3 := plan.total("purchases", "amount"):
        mean = plan.total("purchases", "cost") / m3
        yield f"Buy {said(m3)} m³ in {counted(bought['site'].n_unique(), 'area')}, at {said(mean)} {money}/m³ on average."
    else:
        yield "Buy no wood."
    prices = bought.join(plan["offered_prices"], on=_OFFER)
    for wood, volume in largest_first(plan.sums("purchases", "amount", "assortment"))[:3]:
        own = prices.filter(assortment=wood)["price"].to_list()
        if own:
            span = " to ".join(dict.fromkeys((said(min(own)), said(max(own)))))
            yield f"For {wood}, offer {span} {money}/m³. That brings {said(volume)} m³."
    if unused := outcome.plan["unused_areas"]["site"].to_list():
        yield f"Offer nothing in {in_a_row(unused, 4, 'areas')}."


def _logistics(outcome: Outcome) -> Iterator[str]:
    plan, kinds = outcome.ahead, outcome.data.lookup("sites", "kind")
    received = plan.sums("flows", "amount", "destination")
    ways = {"through terminals": sum(m3 for site, m3 in received.items() if kinds.get(site) == TERMINAL)}
    ways |= {f"by {mode}": m3 for mode, m3 in plan.sums("flows", "amount", "mode").items() if mode != TRUCK}
    if used := largest_first(ways):
        yield f"Send {in_a_row(f'{said(m3)} m³ {way}' for way, m3 in used)}."
    for period, m3 in largest_first(plan.sums("stocks", "amount", "period"))[:1]:
        yield f"Store the most at the end of {period_words(period)}: {said(m3)} m³."
    if (fossil := plan.sums("fuel_mix", "energy", "fossil")[True]) > 1e-3:
        share = fossil / plan.total("fuel_mix", "energy")
        yield f"Burn {said(fossil)} MWh of fossil fuel, which is {said(100 * share)}% of the heat."


def _listings(outcome: Outcome) -> Iterator[Listing]:
    plan, ahead, price = outcome.plan, outcome.ahead, "currency/m3"
    has_suppliers, has_discounts = any(outcome.data["supply"]["supplier"]), bool(outcome.data["discounts"].height)
    yield Listing(
        "Prices to offer",
        "Choose a period to see the volume that each price brings."
        + " The prices are before any discount." * has_discounts,
        ahead["offered_prices"]
        .join(ahead["purchases"], on=_OFFER, how="left")
        .with_columns(pl.col("amount").fill_null(0)),
        (
            Field("site", "Area", facet="site"),
            *[_SUPPLIER] * has_suppliers,
            _WOOD,
            _PERIOD,
            Field("price", "Price", price, "", "amount", 1),
            _VOLUME,
        ),
        "across",
    )
    if has_suppliers:
        yield Listing(
            "Wood from each supplier",
            "The cost is after any discount.",
            plan["purchases"].filter(pl.col("amount").abs() > 1e-6).with_columns(price=rate("cost")),
            (
                _SUPPLIER,
                Field("site", "Area", facet="site"),
                _WOOD,
                _PERIOD,
                _VOLUME,
                Field("price", "Unit cost", price, over="amount", digits=1, better=-1),
                Field("cost", "Cost", "currency", better=-1, total=True),
            ),
            "together",
        )
    if has_discounts:
        yield _discounts(outcome)
    short = plan["shortfalls"].select(*_AT, short="amount")
    gates = plan["delivered_costs"].join(short, on=_AT, how="full", coalesce=True)
    parts = [one for one in COST_PARTS if plan.total("delivered_costs", one)]
    yield Listing(
        "Cost at each mill",
        "One more m³ costs more than the average, as a higher offer is paid on all of an area's wood.",
        gates.with_columns(*map(rate, parts), pl.col("short", "amount").fill_null(0)),
        (
            Field("site", "Mill", facet="site"),
            _WOOD,
            _PERIOD,
            _VOLUME,
            *[Field("short", "Shortfall", "m3", better=-1, total=True)] * bool(short.height),
            Field("unit_cost", "Delivered cost", price, over="amount", digits=1, better=-1),
            *(Field(one, f"Of which {one}", price, over="amount", digits=1, better=-1, default=0) for one in parts),
            Field("marginal_cost", "One more m³", price, over="range", better=-1),
        ),
        "together",
    )
    has_modes = bool(outcome.data["lanes"].height or set(plan["flows"]["mode"]) - {TRUCK})
    yield Listing(
        "Where the wood comes from",
        "Wood that passes a terminal has a row for each leg, and counts in the total each time.",
        plan["flows"].with_columns(rate("freight")),
        (
            Field("destination", "To", facet="site"),
            Field("origin", "From", facet="site"),
            _WOOD,
            *[Field("mode", "By", default=TRUCK)] * has_modes,
            _PERIOD,
            _VOLUME,
            Field("freight", "Freight", price, over="amount", digits=1, better=-1),
        ),
        "together",
    )


def _discounts(outcome: Outcome) -> Listing:
    bought = outcome.plan["purchases"].group_by("supplier").agg(pl.col("amount").sum())
    rows = outcome.data["discounts"].join(bought, on="supplier", how="left")
    rows = rows.join(
        outcome.plan["earned_discounts"].group_by("supplier").agg(pl.col("saving").sum()), on="supplier", how="left"
    )
    return Listing(
        "Volume discounts",
        "This is for all periods. A discount that is earned is on all that is bought from the supplier in its planning year.",
        rows.with_columns(pl.col("amount", "saving").fill_null(0)),
        (
            _SUPPLIER,
            Field("threshold", "Threshold", "m3"),
            Field("amount", "Bought", "m3"),
            Field("discount", "Discount", "currency/m3", over="range", digits=1, better=1),
            Field("saving", "Earned", "currency", better=1, total=True),
        ),
    )
