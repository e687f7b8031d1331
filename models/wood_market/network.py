"""The lanes that a study has, from the paper's Table 2 and from its own `lanes`, and its tables by period."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import product

import polars as pl

from models.core.frames import Inputs, grouped
from models.core.geography import straight_km
from models.core.periods import PeriodTables
from models.core.planning_years import PlanningYears
from models.core.specific import cells_for
from models.wood_market.rows import (
    AssortmentsRow,
    ByProductOutletsRow,
    ByProductsRow,
    FossilFuelsRow,
    HeatDemandRow,
    MarketsRow,
    SitesRow,
    StorageCostsRow,
    StorageRow,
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
    TRUCK,
    USERS,
    MarketOptions,
)

Data = Inputs[MarketOptions]
HAUL = ("origin", "destination", "assortment", "period", "mode")
LANE = ("origin", "destination", "mode")

At = tuple[str, str, str]
"""A site, an assortment and a period."""

CHIPS = (RESIDUE, BY_PRODUCT)
HAD_A_YARD = "yard"
"""In `Past.carried`, with a site. A scenario that takes a yard away is still left with its stock."""
_IN_YARDS = {SAWMILL: (SAWLOG,), PULP_MILL: (PULPWOOD, SAWLOG, BY_PRODUCT), HEATING_PLANT: (PULPWOOD, FUEL_LOG, *CHIPS)}


def by_name(column: str, numbers: Mapping[str, float]) -> pl.Expr:
    """For each row, the number of the name in that column. `numbers` has every name that the column can hold."""
    return pl.lit(pl.Series(list(numbers.values()), dtype=pl.Float64)).gather(
        pl.col(column).cast(pl.Enum(list(numbers))).to_physical()
    )


class Network(PeriodTables):
    def __init__(self, data: Data) -> None:
        super().__init__(data)
        self.sites, self.assortments = data.keyed(SitesRow), data.keyed(AssortmentsRow)
        self.kind_of_site = data.lookup("sites", "kind")
        self.kind = data.lookup("assortments", "kind")
        self.sites_of = grouped((kind, site) for site, kind in self.kind_of_site.items())

    @cached_property
    def years(self) -> PlanningYears:
        return PlanningYears(self.data)

    @cached_property
    def given_km(self) -> dict[tuple[str, str], float]:
        km = self.data.lookup("distances", "km")
        return {(destination, origin): length for (origin, destination), length in km.items()} | km

    def km(self, origin: str, destination: str) -> float | None:
        if (origin, destination) in self.given_km:
            return self.given_km[origin, destination]
        if self.options.winding_factor is None:
            return None
        straight = straight_km(self.sites[origin], self.sites[destination])
        return None if straight is None else straight * self.options.winding_factor

    def can_hold(self, site: str, assortment: str) -> bool:
        kind, wood = self.kind_of_site.get(site), self.kind.get(assortment)
        is_store = kind == TERMINAL or (kind == AREA and wood != BY_PRODUCT)
        return wood is not None and (is_store or self.is_yard(site, assortment))

    @cached_property
    def yard_sites(self) -> dict[str, None]:
        """The mills and heating plants that hold stock."""
        before = (at[1] for at in self.data.past.carried if at[0] == HAD_A_YARD)
        named = (*self.data["storage"]["site"], *self.data["stocks"]["site"], *before)
        return dict.fromkeys(sorted({site for site in named if self.kind_of_site.get(site) in USERS}))

    def is_yard(self, site: str, assortment: str) -> bool:
        fits = site in self.yard_sites and self.kind.get(assortment) in _IN_YARDS[self.kind_of_site[site]]
        return fits and assortment not in self.made_at[self.kind_of_site[site]]

    @cached_property
    def made_at(self) -> defaultdict[str, list[str]]:
        """For each kind of mill, its by-products."""
        rows = self.data["by_products"]
        pulping = rows.filter(pl.col("pulpwood_share") > 0)
        made = ((SAWMILL, rows), (PULP_MILL, pulping))
        return defaultdict(list, {kind: own["assortment"].unique(maintain_order=True).to_list() for kind, own in made})

    def share_left(self, mill: str, by_product: str, period: str) -> float:
        row = self[ByProductsRow][by_product, period]
        return row.share if self.kind_of_site[mill] == SAWMILL else row.pulpwood_share

    @property
    def removals(self) -> list[At]:
        """Each mill, by-product and period in which the mill may leave some."""
        return [
            (mill, *at)
            for kind in (SAWMILL, PULP_MILL)
            for mill in self.sites_of[kind]
            for at in self[ByProductsRow]
            if at[0] in self.made_at[kind]
        ]

    @cached_property
    def opening(self) -> dict[tuple[str, str], float]:
        """The stocks before the first period that is planned."""
        if not self.data.past:
            return self.data.lookup("stocks", "opening")
        left = self.data.past.sums("stocks", "amount", "site", "assortment", last=True)
        dropped = {site for site in self.yard_sites if (HAD_A_YARD, site) not in self.data.past.carried}
        return {at: amount for at, amount in left.items() if self.can_hold(*at) and at[0] not in dropped}

    @property
    def _stores(self) -> list[str]:
        return [*self.sites_of[AREA], *self.sites_of[TERMINAL], *self.yard_sites]

    @cached_property
    def optional_areas(self) -> list[str]:
        """Those that may still be left unused. An area that has sold wood in a closed period has been used."""
        sold = self.data.past.sums("purchases", "amount", "site")
        offering = (
            {at[0] for at, row in self["supply"].items() if row.maximum > 0}
            if self.data["sites"]["optional"].any()
            else ()
        )
        return [site for site, row in self.sites.items() if row.optional and site in offering and sold[site] <= 0]

    @cached_property
    def losses(self) -> dict[tuple[str, str, str], float]:
        """By site, assortment and period, the share of the stock at its start that is lost."""
        table, rows = self.data.tables["storage_losses"], self.data["storage_losses"]
        if rows.is_empty():
            return {}
        held = product(self._stores, rows["assortment"].unique().sort(), self.periods)
        wanted = pl.DataFrame(list(held), dict.fromkeys(("site", "assortment", "period"), pl.String), orient="row")
        return {row[:3]: row[3] for row in cells_for(table, rows, wanted).filter(pl.col("loss") > 0).rows()}

    @cached_property
    def closing_values(self) -> dict[tuple[str, str], float]:
        """By site and assortment."""
        usual, own = (self.data.lookup(table, "closing_value") for table in ("assortments", "stocks"))
        held = (
            at for at in product(self._stores, self.assortments) if at[0] not in self.yard_sites or self.is_yard(*at)
        )
        return {at: value for at in held if (value := usual[at[1]] if own.get(at) is None else own[at])}

    @property
    def outlets(self) -> list[tuple[str, str, str, str]]:
        rows = (at for at in self[ByProductOutletsRow] if at[1::2] in self[ByProductsRow])
        return [at for at in rows if at[1] in self.made_at[self.kind_of_site[at[0]]]]

    @cached_property
    def holdings(self) -> list[tuple[str, str]]:
        """Each harvest area and terminal, with the assortments that can be there."""
        held = [at[:2] for at in self.data.keys("supply")] + self.data.keys("stocks") + list(self.opening)
        moving = dict.fromkeys([assortment for _, assortment in held] + [at[0] for at in self.data.keys("by_products")])
        for (terminal, _), row in self[TerminalsRow].items():
            held += [(terminal, one) for one in moving if row.stores_chips or self.kind[one] not in CHIPS]
        return list(dict.fromkeys(at for at in held if at[0] not in self.yard_sites))

    @cached_property
    def yards(self) -> dict[tuple[str, str], None]:
        """Each mill and heating plant that holds stock, with the assortments that it has, or has a use for."""
        data = self.data
        named = {at[:2] for at in (*data.keys("markets"), *data.keys("stocks"), *self.opening)}
        ordered = {at[:2] for at in (*data.keys("demand"), *data.keys("by_product_demand"))}
        heated = set(data["heat_demand"]["site"])
        return dict.fromkeys(
            (site, one)
            for site, one in product(self.yard_sites, self.assortments)
            if self.is_yard(site, one)
            if (site, one) in named
            or (self._suits(site, one) and (site in heated or (site, self.counts_as(site, one)) in ordered))
        )

    def _suits(self, site: str, assortment: str) -> bool:
        """Whether the options let a mill or plant use an assortment of a kind that it may have."""
        allowed: dict[tuple[str, str], bool] = {
            (HEATING_PLANT, PULPWOOD): self.options.pulpwood_as_fuel,
            (PULP_MILL, SAWLOG): self.options.sawlogs_as_pulpwood,
        }
        return allowed.get((self.kind_of_site[site], self.kind[assortment]), True)

    def is_needed(self, site: str, assortment: str, period: str) -> bool:
        """Whether there is a demand that an assortment of a fitting kind would meet."""
        if self.kind_of_site[site] == HEATING_PLANT:
            return (site, period) in self[HeatDemandRow] and self._suits(site, assortment)
        wanted = self["by_product_demand" if self.kind[assortment] == BY_PRODUCT else "demand"]
        return (site, self.counts_as(site, assortment), period) in wanted and self._suits(site, assortment)

    @cached_property
    def gates(self) -> dict[At, None]:
        """Where what a mill or plant receives need not all go to its demand at once: at a yard, and at a market."""
        return dict.fromkeys([*((*at, period) for at in self.yards for period in self.periods), *self[MarketsRow]])

    @property
    def uses(self) -> list[At]:
        return [at for at in self.gates if self.is_needed(*at)]

    @property
    def stocks(self) -> list[At]:
        storage, held = self[StorageRow], (*self.holdings, *self.yards)
        return [(site, one, period) for site, one in held for period in self.periods if (site, period) in storage]

    @property
    def fossil_uses(self) -> list[tuple[str, str, str]]:
        fuels = self[FossilFuelsRow]
        return [
            (plant, fuel, period) for plant, period in self[HeatDemandRow] for fuel, when in fuels if when == period
        ]

    @property
    def demands(self) -> list[tuple[str, str, str]]:
        return list(dict.fromkeys([*self["demand"], *self["by_product_demand"]]))

    @cached_property
    def contracted(self) -> defaultdict[tuple[str, str], float]:
        """All the logs of each mill and period, which its by-products are a share of."""
        logs = defaultdict[tuple[str, str], float](float)
        for (mill, _, period), row in self["demand"].items():
            logs[mill, period] += row.amount
        return logs

    def counts_as(self, mill: str, assortment: str) -> str:
        """The assortment whose demand a delivery meets."""
        substitute = self.kind[assortment] == SAWLOG and self.kind_of_site[mill] == PULP_MILL
        return str(self.assortments[assortment].replaces) if substitute else assortment

    def _destinations(self, source: str, assortment: str, period: str) -> Iterator[str]:
        """Where a kind of site may send an assortment."""
        kind = self.kind[assortment]
        if source != TERMINAL or self._joins_terminals:
            terminals = self[TerminalsRow]
            yield from (
                one for one in self.sites_of[TERMINAL] if kind not in CHIPS or terminals[one, period].stores_chips
            )
        users = self.sites_of[SAWMILL] if kind == SAWLOG else self.sites_of[PULP_MILL]
        if kind == SAWLOG and self.options.sawlogs_as_pulpwood and self.assortments[assortment].replaces:
            users = users + self.sites_of[PULP_MILL]
        fuel_logs = kind == FUEL_LOG or (kind == PULPWOOD and self.options.pulpwood_as_fuel)
        if kind in CHIPS or (fuel_logs and source == TERMINAL):
            users = users + self.sites_of[HEATING_PLANT]
        for site in users:
            stores = (site, assortment) in self.yards and (site, period) in self[StorageRow]
            if stores or (site, assortment, period) in self[MarketsRow] or self.is_needed(site, assortment, period):
                yield site

    @cached_property
    def _joins_terminals(self) -> bool:
        return not self.data["lanes"].filter(self.between_terminals).is_empty()

    @property
    def between_terminals(self) -> pl.Expr:
        return self.is_a("origin", TERMINAL) & self.is_a("destination", TERMINAL)

    @cached_property
    def routes(self) -> list[tuple[str, str, str, list[str]]]:
        """Each origin, assortment and period with its destinations, whether or not they have a distance."""
        sources = self.holdings + list(dict.fromkeys(at[:2] for at in self.removals))
        reach = {
            (source, assortment, period): list(self._destinations(source, assortment, period))
            for source in (AREA, TERMINAL, SAWMILL, PULP_MILL)
            for assortment in self.assortments
            for period in self.periods
        }
        routes = []
        for origin, assortment in sources:
            source = self.kind_of_site[origin]
            for period in self.periods:
                destinations = reach[source, assortment, period]
                if (
                    source == TERMINAL
                    and self.kind[assortment] not in CHIPS
                    and not self[TerminalsRow][origin, period].has_chipper
                ):
                    destinations = [one for one in destinations if self.kind_of_site[one] != HEATING_PLANT]
                routes.append((origin, assortment, period, destinations))
        return routes

    @cached_property
    def roads(self) -> dict[tuple[str, str], float]:
        """The length of each road that something may use. Two terminals are joined only by a row in `lanes`."""
        ends: dict[str, set[str]] = {site: set() for site in self.sites}
        for origin, _, _, destinations in self.routes:
            ends[origin].update(destinations)
        for terminal in self.sites_of[TERMINAL]:
            ends[terminal].difference_update(self.sites_of[TERMINAL])
        lengths = {(origin, end): self.km(origin, end) for origin in ends for end in sorted(ends[origin])}
        return {lane: km for lane, km in lengths.items() if km is not None}

    @property
    def estimated_roads(self) -> int:
        if self.options.winding_factor is None:
            return 0
        rows = self.data["lanes"].filter(pl.col("km").is_not_null(), mode=TRUCK)
        own = set(rows.select("origin", "destination").rows())
        return sum(road not in self.given_km and road not in own for road in self.roads)

    @cached_property
    def _ways(self) -> pl.DataFrame:
        """A row for each destination of each route."""
        site, wood, period = (pl.Enum(list(names)) for names in (self.sites, self.assortments, self.periods))
        lists = dict.fromkeys(tuple(route[3]) for route in self.routes)
        number = {destinations: at for at, destinations in enumerate(lists)}
        routes = pl.DataFrame(
            [[route[at] for route in self.routes] for at in range(3)]
            + [[number[tuple(route[3])] for route in self.routes]],
            {"origin": site, "assortment": wood, "period": period, "ends": pl.UInt32},
            orient="col",
        )
        ends = pl.DataFrame(
            [(at, end) for one, at in number.items() for end in one],
            {"ends": pl.UInt32, "destination": site},
            orient="row",
        )
        return routes.join(ends, on="ends", maintain_order="left_right").drop("ends")

    @cached_property
    def _listed(self) -> pl.DataFrame:
        """The lanes that `lanes` has a row for."""
        modes = pl.Enum(list(dict.fromkeys([TRUCK, *self.data["lanes"]["mode"].unique().sort()])))
        lanes = self.data["lanes"].select(pl.col(LANE[:2]).cast(pl.Enum(list(self.sites))), pl.col("mode").cast(modes))
        return lanes.unique().sort(LANE)

    @cached_property
    def listed_hauls(self) -> pl.DataFrame:
        """The hauls on the lanes of `lanes`, with their `km` and any `tariff`."""
        own = self.with_tariffs(self._ways.join(self._listed, on=LANE[:2], maintain_order="left_right").select(HAUL))
        own = own.filter(pl.col("origin") != pl.col("destination"))
        # Between terminals there is no road, so a row for one period or assortment opens the lane for that alone.
        rows = cells_for(self.data.tables["lanes"], self.data["lanes"].with_columns(cost=0.0), own.select(HAUL))
        own = own.filter(~self.between_terminals | pl.lit(rows["cost"].is_not_null()))
        return own.filter(pl.col("tariff").is_not_null() | ((pl.col("mode") == TRUCK) & pl.col("km").is_not_null()))

    @cached_property
    def hauls(self) -> pl.DataFrame:
        """Each haul that has a lane, with its `km`, any `tariff`, and whether it is `chipped`."""
        site, modes = self._listed["origin"].dtype, self._listed["mode"].dtype
        roads = pl.DataFrame(
            [(*road, km) for road, km in self.roads.items()],
            {"origin": site, "destination": site, "km": pl.Float64},
            orient="row",
        ).with_columns(mode=pl.lit(TRUCK, modes), tariff=pl.lit(None, pl.Float64))
        found = self._ways.join(roads.join(self._listed, on=LANE, how="anti"), on=LANE[:2], maintain_order="left")
        if self._listed.height:
            found = pl.concat([found, self.listed_hauls.select(found.columns)], rechunk=True)
        return found.select(*HAUL, "km", "tariff", chipped=self.is_chipped)

    def with_tariffs(self, hauls: pl.DataFrame) -> pl.DataFrame:
        """Any hauls, with their `km` and their own `tariff`. Each is null where the study has none."""
        ends = hauls.select(LANE[:2]).unique()
        by_road = ends.with_columns(road=pl.Series([self.km(*one) for one in ends.rows()], dtype=pl.Float64))
        found = cells_for(self.data.tables["lanes"], self.data["lanes"], hauls)
        found = found.join(by_road, on=LANE[:2], how="left", maintain_order="left")
        return found.select(*hauls.columns, km=pl.coalesce("km", "road"), tariff="cost")

    @property
    def is_chipped(self) -> pl.Expr:
        """Residues are chipped as they leave the forest, and logs as they leave a terminal for a heating plant."""
        chips = pl.col("assortment").is_in([one for one, kind in self.kind.items() if kind in CHIPS])
        return pl.when(chips).then(self.is_a("origin", AREA)).otherwise(self.is_a("destination", HEATING_PLANT))

    def is_a(self, end: str, kind: str) -> pl.Expr:
        """For each haul, whether its origin or destination is of a kind."""
        return pl.col(end).is_in(self.sites_of[kind])

    def of_assortment(self, column: str) -> pl.Expr:
        """For each haul, a number from its assortment's row."""
        return by_name("assortment", {name: getattr(row, column) or 0.0 for name, row in self.assortments.items()})

    def by_product_price(self) -> pl.Expr:
        """For each haul, what is paid for it if it is a by-product that leaves its mill."""
        rows = self[ByProductsRow]
        prices = [rows[at].price if at in rows else 0.0 for at in product(self.assortments, self.periods)]
        at = pl.col("assortment").to_physical().cast(pl.Int64) * len(self.periods) + pl.col("period").to_physical()
        return pl.lit(pl.Series(prices, dtype=pl.Float64)).gather(at) * (
            self.is_a("origin", SAWMILL) | self.is_a("origin", PULP_MILL)
        )

    def reachable(self) -> set[tuple[str, str]]:
        """Each site with the assortments that could get there from any supply, counted as the site counts them."""
        ways = self.hauls.select("origin", "assortment", "destination").unique().rows()
        ends = grouped(((origin, one), end) for origin, one, end in ways)
        reached = {at[:2] for at in self.data.keys("supply")} | set(self.data.keys("stocks"))
        waiting = list(reached)
        while waiting:
            site, assortment = waiting.pop()
            onward = {(end, assortment) for end in ends[site, assortment]}
            onward |= {(site, by_product) for by_product in self.made_at[self.kind_of_site[site]]}
            waiting += onward - reached
            reached |= onward
        return {(site, self.counts_as(site, assortment)) for site, assortment in reached}

    def storage_cost(self, site: str, assortment: str, period: str) -> float:
        return float((self[StorageCostsRow].get((site, assortment, period)) or self[StorageRow][site, period]).cost)

    def penalty(self, mill: str, assortment: str, period: str) -> float:
        return float(
            self["by_product_demand" if self.kind[assortment] == BY_PRODUCT else "demand"][
                mill, assortment, period
            ].penalty
        )


def co2_steers(data: Data) -> bool:
    """Whether CO₂ has a price or a rule."""
    rules = data["rules"].filter("active", pl.col("measure").str.contains("(?i)emissions"))
    return bool(rules.height or data["co2_prices"].height)
