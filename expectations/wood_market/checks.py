"""What must hold of the wood market's inputs."""

from collections.abc import Iterator
from contextlib import suppress

from expectations.core import periods, plausibility
from expectations.core.checks import RowProblem, check, located, whatever
from expectations.wood_market.business_checks import market_faults, odd_discounts, pulping_faults, unmeasured_work
from expectations.wood_market.lane_checks import (
    lane_faults,
    odd_indices,
    past_the_bands,
    unclear_rows,
    uncounted_co2,
    unused_rows,
)
from expectations.wood_market.lane_count import lane_count_fault
from models.core.frames import grouped
from models.core.periods import by_period
from models.core.rules import RuleError, conditions, folded, groups_of
from models.wood_market.network import Data, Network
from models.wood_market.offers import in_any_period
from models.wood_market.rows import (
    AssortmentsRow,
    ByProductsRow,
    FossilFuelsRow,
    SitesRow,
    SupplyRow,
    TerminalsRow,
)
from models.wood_market.tables import (
    AREA,
    BY_PRODUCT,
    FUEL_LOG,
    HEATING_PLANT,
    PULP_MILL,
    PULPWOOD,
    RESIDUE,
    SAWLOG,
    SAWMILL,
    TERMINAL,
)
from models.wording import counted, listed, shown

RAW, CHIPS = (SAWLOG, PULPWOOD, FUEL_LOG, RESIDUE), (RESIDUE, BY_PRODUCT)
_TAKES: dict[str | None, tuple[str, ...]] = {
    SAWMILL: (SAWLOG,),
    PULP_MILL: (PULPWOOD, SAWLOG, BY_PRODUCT),
    HEATING_PLANT: (PULPWOOD, FUEL_LOG, *CHIPS),
}
STORES = {AREA: RAW, TERMINAL: (*RAW, BY_PRODUCT), **_TAKES}
_BELONGS: dict[str, dict[str | None, tuple[str, ...]]] = {
    "supply": {AREA: RAW},
    "demand": {SAWMILL: (SAWLOG,), PULP_MILL: (PULPWOOD,)},
    "heat_demand": {HEATING_PLANT: ()},
    "by_products": {None: (BY_PRODUCT,)},
    "by_product_demand": {PULP_MILL: (BY_PRODUCT,)},
    "by_product_outlets": dict.fromkeys((SAWMILL, PULP_MILL), (BY_PRODUCT,)),
    "markets": _TAKES,
    "terminals": {TERMINAL: ()},
    **{table: {**STORES, None: STORES[TERMINAL]} for table in ("storage_losses", "storage_ages")},
    **dict.fromkeys(("storage", "storage_costs", "stocks"), STORES),
}

distances_fit_the_map = plausibility.distances_fit_the_map
periods_are_in_order = periods.periods_are_in_order
energy_values_are_whole = periods.covers_every_period("energy_values")
fossil_fuels_are_whole = periods.covers_every_period("fossil_fuels")
by_products_are_whole = periods.covers_every_period("by_products")
terminals_are_whole = periods.covers_every_period("terminals")
storage_is_whole = periods.covers_every_period("storage")
forest_chipping_is_whole = periods.covers_every_period("forest_chipping", "no limit")
supply_is_whole = periods.covers_every_period("supply", "no supply")
demand_is_whole = periods.covers_every_period("demand", "no demand")
heat_demand_is_whole = periods.covers_every_period("heat_demand", "no demand")
by_product_demand_is_whole = periods.covers_every_period("by_product_demand", "no demand")
markets_are_whole = periods.covers_every_period("markets", "no market")
co2_prices_are_whole = periods.covers_every_period("co2_prices", "no price")
freight_index_is_whole = periods.covers_every_period("freight_index", "a factor of 1")


@check("lanes")
def lanes_are_whole(data: Data) -> Iterator[RowProblem]:
    """A lane joins two sites, has a cost unless it is by truck, and has one clear tariff for each case."""
    return lane_faults(data)


@check("freight_index", "lanes", "periods")
def indices_are_likely(data: Data) -> Iterator[RowProblem]:
    """Each index is near 1, and holds for a mode and a period of the study."""
    return odd_indices(data)


@check("storage_losses")
def losses_are_clear(data: Data) -> Iterator[RowProblem]:
    """Each site and period has one clear loss for an assortment."""
    return unclear_rows(data, "storage_losses", "loss")


@check("storage_ages")
def ages_are_clear(data: Data) -> Iterator[RowProblem]:
    """Each site and period has one clear age for an assortment."""
    return unclear_rows(data, "storage_ages", "periods")


@check("markets", "demand", "periods")
def markets_are_sound(data: Data) -> Iterator[RowProblem]:
    """A falling price has a range to fall over, and no market pays for breaking a contract."""
    return market_faults(data)


@check("discounts", "supply", "periods")
def discounts_are_likely(data: Data) -> Iterator[RowProblem]:
    """Each discount can be reached, and is a likely amount of money for a m3."""
    return odd_discounts(data)


@check("sites", "by_products", "by_product_demand", "by_product_outlets", "markets", "stocks", "storage_costs")
def pulp_mills_leave_or_take(data: Data) -> Iterator[RowProblem]:
    """Pulp mills either leave a by-product or take it."""
    return pulping_faults(data)


@check("sites", "assortments", *_BELONGS)
def kinds_fit(data: Data) -> Iterator[RowProblem]:
    """Each table names only the kinds of site and assortment that it is about."""
    site_kind, kind = data.lookup("sites", "kind"), data.lookup("assortments", "kind")
    for table, allowed in _BELONGS.items():
        for at, row in located(data, table):
            here = site_kind.get(getattr(row, "site", None))
            if here not in allowed:
                yield RowProblem(
                    table,
                    f"{shown(row.site)} is a {here}; this table is for {listed(filter(None, allowed))}.",
                    at,
                    "site",
                )
            elif hasattr(row, "assortment") and kind[row.assortment] not in allowed[here]:
                message = (
                    f"{shown(row.assortment)} is {kind[row.assortment]}; only {listed(allowed[here])} belongs here."
                )
                yield RowProblem(table, message, at, "assortment")
    for at, row in located(data, AssortmentsRow):
        if row.replaces and (row.kind, kind[row.replaces]) != (SAWLOG, PULPWOOD):
            yield RowProblem(
                "assortments", "only a sawlog can replace another assortment, and only pulpwood.", at, "replaces"
            )


@check("sites", "terminals", "storage", "storage_costs", "stocks", "assortments")
def sites_are_whole(data: Data) -> Iterator[RowProblem]:
    """Terminals are described, coordinates come in pairs, and stock is kept only where it can be."""
    described, stores = set(data["terminals"]["site"]), set(data["storage"]["site"])
    with_bins, kind = set(data["terminals"].filter("stores_chips")["site"]), data.lookup("assortments", "kind")
    for at, row in located(data, SitesRow):
        if row.kind == TERMINAL and row.site not in described:
            yield RowProblem("sites", f"the terminal {shown(row.site)} has no row in the terminals table.", at)
        if row.optional and row.kind != AREA:
            yield RowProblem("sites", f"only a harvest area can be optional, and this is a {row.kind}.", at, "optional")
        if (row.latitude is None) != (row.longitude is None):
            yield RowProblem("sites", "give both latitude and longitude, or neither.", at)
    for at, row in located(data, TerminalsRow):
        if row.chipping_capacity and not row.has_chipper:
            message = f"{shown(row.site)} has no chipper, so its capacity is not used."
            yield RowProblem("terminals", message, at, "chipping_capacity", blocking=False)
    for table in ("storage_costs", "stocks"):
        for at, row in located(data, table):
            if row.site not in stores and getattr(row, "closing_minimum", True):
                yield RowProblem(table, f"{shown(row.site)} has no row in the storage table, so it stores nothing.", at)
            elif table == "stocks" and row.site in described - with_bins and kind[row.assortment] in CHIPS:
                yield RowProblem(table, f"{shown(row.site)} does not store chips.", at)


@check("assortments", "energy_values", "heat_demand", "fossil_fuels", "by_products", "periods", "lanes")
def fuels_are_described(data: Data) -> Iterator[RowProblem]:
    """What can be burnt has an energy value, and sawing leaves no more than is sawn."""
    burnable = (FUEL_LOG, *CHIPS, *[PULPWOOD] * data.options.pulpwood_as_fuel) if data["heat_demand"].height else ()
    for at, row in located(data, AssortmentsRow):
        if row.kind in burnable and row.assortment not in data["energy_values"]["assortment"]:
            yield RowProblem(
                "assortments", f"{shown(row.assortment)} can be burnt, and has no row in energy_values.", at
            )
    for at, row in located(data, FossilFuelsRow):
        if row.fuel in data["lanes"]["mode"]:
            yield RowProblem("fossil_fuels", f"{shown(row.fuel)} is also a mode. Choose another name.", at, "fuel")
        if row.fuel in data["assortments"]["assortment"]:
            yield RowProblem(
                "fossil_fuels", f"{shown(row.fuel)} is also an assortment. Choose another name.", at, "fuel"
            )
    for column, name in (("share", "shares"), ("pulpwood_share", "shares of pulpwood")):
        shares = grouped((at[1], getattr(row, column)) for at, row in by_period(data, ByProductsRow).items())
        if excess := [period for period, parts in shares.items() if sum(parts) > 1 + 1e-9]:
            yield RowProblem("by_products", f"the {name} sum to more than 1 in {listed(excess)}.")


@check("supply", "periods", "sites")
def price_ranges_overlap(data: Data) -> Iterator[RowProblem]:
    """Offers that must have one price have one in common."""
    if data.options.price_rule in ("period_same", "area_same"):
        # Under one price for all areas, an optional one whose range lacks that price is left unused.
        spared = set(data["sites"].filter("optional")["site"]) if data.options.price_rule == "area_same" else set()
        offers = (
            (at, row) for at, row in by_period(data, SupplyRow).items() if row.maximum > 0 and at[0] not in spared
        )
        alike = grouped(
            (in_any_period(at) if data.options.price_rule == "period_same" else at[1:], row) for at, row in offers
        )
        for at, rows in alike.items():
            least, most = max(row.minimum_price for row in rows), min(row.maximum_price for row in rows)
            if least > most:
                message = f"{listed(filter(None, at))} needs one price, but one row asks at least {shown(least)} and another at most {shown(most)}."
                yield RowProblem("supply", message)


_OF_LANES = (
    "distances", "periods", "sites", "assortments", "supply", "stocks", "by_products", "terminals", "demand",
    "by_product_demand", "heat_demand", "lanes", "markets", "storage",
)  # fmt: skip


@whatever("price_rule", "proportional_harvest")
@check(*_OF_LANES, last=True)
def lanes_are_not_too_many(data: Data) -> Iterator[RowProblem]:
    """The study has no more lanes than can be planned."""
    if fault := lane_count_fault(Network(data)):
        yield RowProblem("sites", fault)


@whatever("price_rule", "proportional_harvest")
@check(*_OF_LANES, "lane_limits", last=True)
def sites_have_lanes(data: Data) -> Iterator[RowProblem]:
    """Every site has a lane, and wood can reach every demand. Estimated distances are counted."""
    network = Network(data)
    if estimated := network.estimated_roads:
        message = f"{counted(estimated, 'distance')} of {len(network.roads):,} estimated from coordinates, with a winding factor of {shown(data.options.winding_factor)}."
        yield RowProblem("distances", message, blocking=False)
    yield from unused_rows(network)
    connected = {site for end in ("origin", "destination") for site in network.hauls[end].unique()}
    for at, row in located(data, SitesRow):
        if row.site not in connected:
            yield RowProblem(
                "sites", f"{shown(row.site)} has no lane: nothing can reach or leave it.", at, blocking=False
            )
    reached = network.reachable()
    for table in ("demand", "markets", "heat_demand"):
        for at, row in {
            row[: 1 + (table != "heat_demand")]: (at, row) for at, row in reversed(list(located(data, table)))
        }.values():
            served = (
                (row.site, network.counts_as(row.site, row.assortment)) in reached
                if table != "heat_demand"
                else any(site == row.site for site, _ in reached)
            )
            if row.site in connected and not served:
                yield RowProblem(
                    table, "nothing can reach this demand: no wood for it has a way there.", at, blocking=False
                )


@whatever("price_rule", "proportional_harvest")
@check(*_OF_LANES, "modes", "fossil_fuels", "co2_prices", "rules", last=True)
def co2_is_counted(data: Data) -> Iterator[RowProblem]:
    """All CO₂ is counted, or none."""
    return uncounted_co2(Network(data))


@whatever("price_rule", "proportional_harvest")
@check(*_OF_LANES, "freight_bands", last=True)
def bands_reach_every_haul(data: Data) -> Iterator[RowProblem]:
    """No haul is longer than its assortment's last band."""
    return past_the_bands(Network(data))


@whatever("price_rule", "proportional_harvest")
@check(*_OF_LANES, "rules", last=True)
def work_is_measured(data: Data) -> Iterator[RowProblem]:
    """A rule on haulage work knows the length of every lane."""
    return unmeasured_work(Network(data))


@check("stocks")
def opening_stocks_have_a_cost(data: Data) -> Iterator[RowProblem]:
    """Delivered costs know what the opening stock cost."""
    if free := [at for at, row in located(data, "stocks") if row.opening and row.opening_cost is None]:
        message = (
            f"the opening stock counts as free in the delivered costs, in {counted(len(free), 'row')}. "
            "Give what a m3 of it cost, or 0. The plan and its total are the same either way."
        )
        yield RowProblem("stocks", message, free[0], "opening_cost", blocking=False)


@check("rules", "sites", "groups")
def price_floors_keep_areas_in_use(data: Data) -> Iterator[RowProblem]:
    """A rule on offered prices does not decide by accident whether an optional area is used."""
    optional = set(map(folded, data["sites"].filter("optional")["site"]))
    for at, row in located(data, "rules") if optional else ():
        if row.active and row.minimum and "offered_prices" in row.measure.casefold():
            with suppress(RuleError):
                named = groups_of(data).names(
                    [name for column, name in conditions(row.where) if folded(column) == "site"]
                )
                if not named or optional & set(map(folded, named)):
                    message = "an unused area offers no price, so this minimum keeps its optional areas in use. For a floor alone, raise minimum_price in supply."
                    yield RowProblem("rules", message, at, "minimum", blocking=False)
