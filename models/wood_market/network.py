"""The lanes that a study has, from the paper's Table 2 and from its own `lanes`."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import product

import polars as pl

from models.core.frames import grouped
from models.core.geography import straight_km
from models.core.specific import cells_for
from models.wood_market.rows import (
    ByProductsRow,
    MarketsRow,
    StorageRow,
    TerminalsRow,
)
from models.wood_market.sites import CHIPS, Sites
from models.wood_market.sites import Data as Data
from models.wood_market.tables import (
    AREA,
    FUEL_LOG,
    HEATING_PLANT,
    PULP_MILL,
    PULPWOOD,
    SAWLOG,
    SAWMILL,
    TERMINAL,
    TRUCK,
)

HAUL = ("origin", "destination", "assortment", "period", "mode")
LANE = ("origin", "destination", "mode")


def by_name(column: str, numbers: Mapping[str, float]) -> pl.Expr:
    """For each row, the number of the name in that column. `numbers` has every name that the column can hold."""
    return pl.lit(pl.Series(list(numbers.values()), dtype=pl.Float64)).gather(
        pl.col(column).cast(pl.Enum(list(numbers))).to_physical()
    )


class Network(Sites):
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
