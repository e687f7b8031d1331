"""The lanes of the paper's Table 2 that a study has, and its tables by period."""

from collections.abc import Iterator
from functools import cached_property
from itertools import product

import polars as pl

from models.core.frames import Inputs, grouped
from models.core.geography import straight_km
from models.core.periods import PeriodTables
from models.wood_market.rows import (
    AssortmentsRow,
    ByProductsRow,
    FossilFuelsRow,
    HeatDemandRow,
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
    MarketOptions,
)

Data = Inputs[MarketOptions]
HAUL = ("origin", "destination", "assortment", "period")

CHIPS = (RESIDUE, BY_PRODUCT)


class Network(PeriodTables):
    def __init__(self, data: Data) -> None:
        super().__init__(data)
        self.sites, self.assortments = data.keyed(SitesRow), data.keyed(AssortmentsRow)
        self.kind_of_site = data.lookup("sites", "kind")
        self.kind = data.lookup("assortments", "kind")
        self.sites_of = grouped((kind, site) for site, kind in self.kind_of_site.items())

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
        return wood is not None and (kind == TERMINAL or (kind == AREA and wood != BY_PRODUCT))

    @cached_property
    def opening(self) -> dict[tuple[str, str], float]:
        """The stocks before the first period that is planned."""
        if not self.data.past:
            return self.data.lookup("stocks", "opening")
        left = self.data.past.sums("stocks", "amount", "site", "assortment", last=True)
        return {at: amount for at, amount in left.items() if self.can_hold(*at)}

    @cached_property
    def holdings(self) -> list[tuple[str, str]]:
        """Each harvest area and terminal, with the assortments that can be there."""
        held = [at[:2] for at in self.data.keys("supply")] + self.data.keys("stocks") + list(self.opening)
        moving = dict.fromkeys([assortment for _, assortment in held] + [at[0] for at in self.data.keys("by_products")])
        for (terminal, _), row in self[TerminalsRow].items():
            held += [(terminal, one) for one in moving if row.stores_chips or self.kind[one] not in CHIPS]
        return list(dict.fromkeys(held))

    @property
    def stocks(self) -> list[tuple[str, str, str]]:
        storage = self[StorageRow]
        return [
            (site, one, period) for site, one in self.holdings for period in self.periods if (site, period) in storage
        ]

    @property
    def fossil_uses(self) -> list[tuple[str, str, str]]:
        fuels = self[FossilFuelsRow]
        return [
            (plant, fuel, period) for plant, period in self[HeatDemandRow] for fuel, when in fuels if when == period
        ]

    @property
    def demands(self) -> list[tuple[str, str, str]]:
        return list(dict.fromkeys([*self["demand"], *self["by_product_demand"]]))

    def counts_as(self, mill: str, assortment: str) -> str:
        """The assortment whose demand a delivery meets."""
        substitute = self.kind[assortment] == SAWLOG and self.kind_of_site[mill] == PULP_MILL
        return str(self.assortments[assortment].replaces) if substitute else assortment

    def _destinations(self, source: str, assortment: str, period: str) -> Iterator[str]:
        """Where a kind of site may send an assortment."""
        kind = self.kind[assortment]
        if source != TERMINAL:
            terminals = self[TerminalsRow]
            yield from (
                one for one in self.sites_of[TERMINAL] if kind not in CHIPS or terminals[one, period].stores_chips
            )
        mills = self.sites_of[SAWMILL] if kind == SAWLOG else self.sites_of[PULP_MILL]
        if kind == SAWLOG and self.options.sawlogs_as_pulpwood and self.assortments[assortment].replaces:
            mills = mills + self.sites_of[PULP_MILL]
        wanted = self["by_product_demand" if kind == BY_PRODUCT else "demand"]
        yield from (mill for mill in mills if (mill, self.counts_as(mill, assortment), period) in wanted)
        fuel_logs = kind == FUEL_LOG or (kind == PULPWOOD and self.options.pulpwood_as_fuel)
        if kind in CHIPS or (fuel_logs and source == TERMINAL):
            yield from (plant for plant in self.sites_of[HEATING_PLANT] if (plant, period) in self[HeatDemandRow])

    @cached_property
    def _routes(self) -> list[tuple[str, str, str, list[str]]]:
        """Each origin, assortment and period with its destinations, whether or not they have a distance."""
        sources = self.holdings + [
            (mill, one) for mill in self.sites_of[SAWMILL] for one in dict.fromkeys(at[0] for at in self[ByProductsRow])
        ]
        reach = {
            (source, assortment, period): list(self._destinations(source, assortment, period))
            for source in (AREA, TERMINAL, SAWMILL)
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
    def lanes(self) -> dict[tuple[str, str], float]:
        """The length of each lane that something may use."""
        ends: dict[str, set[str]] = {site: set() for site in self.sites}
        for origin, _, _, destinations in self._routes:
            ends[origin].update(destinations)
        lengths = {(origin, end): self.km(origin, end) for origin in ends for end in sorted(ends[origin])}
        return {lane: km for lane, km in lengths.items() if km is not None}

    @cached_property
    def hauls(self) -> pl.DataFrame:
        """Each origin, destination, assortment and period that has a lane, with its `km` and whether it is `chipped`."""
        site, wood, period = (pl.Enum(list(names)) for names in (self.sites, self.assortments, self.periods))
        lists = dict.fromkeys(tuple(route[3]) for route in self._routes)
        number = {destinations: at for at, destinations in enumerate(lists)}
        routes = pl.DataFrame(
            [[route[at] for route in self._routes] for at in range(3)]
            + [[number[tuple(route[3])] for route in self._routes]],
            {"origin": site, "assortment": wood, "period": period, "ends": pl.UInt32},
            orient="col",
        )
        ends = pl.DataFrame(
            [(at, end) for one, at in number.items() for end in one],
            {"ends": pl.UInt32, "destination": site},
            orient="row",
        )
        lanes = pl.DataFrame(
            [(*lane, km) for lane, km in self.lanes.items()],
            {"origin": site, "destination": site, "km": pl.Float64},
            orient="row",
        )
        chips = pl.col("assortment").is_in([one for one, kind in self.kind.items() if kind in CHIPS])
        chipped = pl.when(chips).then(self.is_a("origin", AREA)).otherwise(self.is_a("destination", HEATING_PLANT))
        return (
            routes.join(ends, on="ends", maintain_order="left_right")
            .join(lanes, on=["origin", "destination"], maintain_order="left")
            .select(*HAUL, "km", chipped=chipped)
        )

    def is_a(self, end: str, kind: str) -> pl.Expr:
        """For each haul, whether its origin or destination is of a kind."""
        return pl.col(end).is_in(self.sites_of[kind])

    def of_assortment(self, column: str) -> pl.Expr:
        """For each haul, a number from its assortment's row."""
        numbers = pl.Series([getattr(row, column) or 0.0 for row in self.assortments.values()], dtype=pl.Float64)
        return pl.lit(numbers).gather(pl.col("assortment").to_physical())

    def by_product_price(self) -> pl.Expr:
        """For each haul, what is paid for it if it is a by-product that leaves its sawmill."""
        rows = self[ByProductsRow]
        prices = [rows[at].price if at in rows else 0.0 for at in product(self.assortments, self.periods)]
        at = pl.col("assortment").to_physical().cast(pl.Int64) * len(self.periods) + pl.col("period").to_physical()
        return pl.lit(pl.Series(prices, dtype=pl.Float64)).gather(at) * self.is_a("origin", SAWMILL)

    def reachable(self) -> set[tuple[str, str]]:
        """Each site with the assortments that could get there from any supply, counted as the site counts them."""
        ends = grouped(((origin, one), destinations) for origin, one, _, destinations in self._routes)
        reached = {at[:2] for at in self.data.keys("supply")} | set(self.data.keys("stocks"))
        waiting = list(reached)
        while waiting:
            site, assortment = waiting.pop()
            onward = {(end, assortment) for end in set().union(*ends[site, assortment]) if (site, end) in self.lanes}
            if self.kind_of_site[site] == SAWMILL:
                onward |= {(site, by_product) for by_product, _ in self[ByProductsRow]}
            waiting += onward - reached
            reached |= onward
        return {(site, self.counts_as(site, assortment)) for site, assortment in reached}

    def is_chipped(self, origin: str, destination: str, assortment: str) -> bool:
        """Residues are chipped as they leave the forest, and logs as they leave a terminal for a heating plant."""
        if self.kind[assortment] in CHIPS:
            return bool(self.kind_of_site[origin] == AREA)
        return bool(self.kind_of_site[destination] == HEATING_PLANT)

    def freight(self, origin: str, destination: str, assortment: str) -> float:
        rates = self.assortments[assortment]
        return float(rates.freight_fixed + rates.freight_rate * self.lanes[origin, destination])

    def storage_cost(self, site: str, assortment: str, period: str) -> float:
        return float((self[StorageCostsRow].get((site, assortment, period)) or self[StorageRow][site, period]).cost)

    def penalty(self, mill: str, assortment: str, period: str) -> float:
        return float(
            self["by_product_demand" if self.kind[assortment] == BY_PRODUCT else "demand"][
                mill, assortment, period
            ].penalty
        )
