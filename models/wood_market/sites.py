"""What each site of a study can hold, use and leave, with its tables by period."""

from collections import defaultdict
from functools import cached_property
from itertools import product

import polars as pl

from models.core.frames import Inputs, grouped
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
    USERS,
    MarketOptions,
)

Data = Inputs[MarketOptions]

At = tuple[str, str, str]
"""A site, an assortment and a period."""

CHIPS = (RESIDUE, BY_PRODUCT)
HAD_A_YARD = "yard"
"""In `Past.carried`, with a site. A scenario that takes a yard away is still left with its stock."""
_IN_YARDS = {SAWMILL: (SAWLOG,), PULP_MILL: (PULPWOOD, SAWLOG, BY_PRODUCT), HEATING_PLANT: (PULPWOOD, FUEL_LOG, *CHIPS)}


class Sites(PeriodTables):
    def __init__(self, data: Data) -> None:
        super().__init__(data)
        self.sites, self.assortments = data.keyed(SitesRow), data.keyed(AssortmentsRow)
        self.kind_of_site = data.lookup("sites", "kind")
        self.kind = data.lookup("assortments", "kind")
        self.sites_of = grouped((kind, site) for site, kind in self.kind_of_site.items())

    @cached_property
    def years(self) -> PlanningYears:
        return PlanningYears(self.data)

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

    def storage_cost(self, site: str, assortment: str, period: str) -> float:
        return float((self[StorageCostsRow].get((site, assortment, period)) or self[StorageRow][site, period]).cost)

    def penalty(self, mill: str, assortment: str, period: str) -> float:
        return float(
            self["by_product_demand" if self.kind[assortment] == BY_PRODUCT else "demand"][
                mill, assortment, period
            ].penalty
        )
