"""What can be hauled, run and delivered, as sparse index sets."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from models.core.books import differs
from models.core.frames import Frames, Inputs, grouped
from models.core.past import Past
from models.core.periods import PeriodTables, by_period, periods_of
from models.core.planning_years import PlanningYears
from models.pulp_energy.rows import (
    CertificatePricesRow,
    EnergySeasonsRow,
    FuelSupplyRow,
    LineRecipesRow,
    MillsRow,
    OrdersRow,
    PulpFreightRow,
    RecipeMaterialsRow,
    RecipeProductsRow,
    RecipesRow,
    SeasonsRow,
    SupplyRow,
    WoodFreightRow,
)
from models.pulp_energy.tables import PulpOptions

Data = Inputs[PulpOptions]

STORES = {
    "district": "supply",
    "material": "material_storage",
    "product": "product_storage",
    "energy": "energy_storage",
}
"""Each kind of stock, and the table that says where it is kept."""


class Network(PeriodTables):
    def __init__(self, data: Data) -> None:
        super().__init__(data)
        self.mills, self.orders, self.recipes = data.keyed(MillsRow), data.keyed(OrdersRow), data.keyed(RecipesRow)
        self.line_recipes, self.wood_use = data.keyed(LineRecipesRow), data.lookup("wood_use", "amount")
        self.last, self.years = periods_of(data.whole)[-1], PlanningYears(data)
        self.outputs = grouped((row.recipe, row) for row in data.rows(RecipeProductsRow))
        self.daily = data.sums("recipe_products", "output", "recipe")
        self.members = grouped(data.keys("material_groups"))
        self.groups_of = grouped((row.recipe, row) for row in data.rows(RecipeMaterialsRow))
        self.stores = {(kind, *at): row for kind, table in STORES.items() for at, row in data.keyed(table).items()}
        self._wood_freight, self.pulp_freight = data.keyed(WoodFreightRow), data.keyed(PulpFreightRow)

    @cached_property
    def materials_of(self) -> dict[tuple[str, str, str], list[str]]:
        """For each recipe on each line, the materials that it may use."""
        return {
            (mill, line, recipe): [
                material
                for material in dict.fromkeys(one for row in self.groups_of[recipe] for one in self.members[row.group])
                if (mill, line, material) in self.wood_use
            ]
            for mill, line, recipe in self.line_recipes
        }

    @cached_property
    def wood_lanes(self) -> dict[tuple[str, str, str], WoodFreightRow]:
        """District, mill and material, with their row of wood_freight."""
        wanted = {(mill, material) for (mill, _, _), materials in self.materials_of.items() for material in materials}
        return {
            (district, mill, material): row
            for district, material in self.data.keys("supply")
            for mill in self.mills
            if (mill, material) in wanted or ("material", mill, material) in self.stores
            if (
                row := self._wood_freight.get((district, mill, material))
                or self._wood_freight.get((district, mill, None))
            )
        }

    @cached_property
    def products_at(self) -> list[tuple[str, str]]:
        made = [(mill, row.product) for mill, _, recipe in self.line_recipes for row in self.outputs[recipe]]
        left = [at[1:] for at in self.opening if at[0] == "product"]
        return list(dict.fromkeys(made + self.data.keys("product_storage") + left))

    @cached_property
    def deliveries(self) -> list[tuple[str, str, str]]:
        mills_with = grouped((product, mill) for mill, product in self.products_at)
        return [
            (mill, name, period)
            for name, order in self.orders.items()
            for mill in mills_with[order.product]
            if (mill, order.customer) in self.pulp_freight
            for period in self.periods
            if self.is_due(name, period)
        ]

    @cached_property
    def _ordered_as(self) -> dict[str, str | None]:
        """A period of a later year that has no orders of its own has those of the period a year earlier."""
        dated, found = set(self.data["orders"]["period"]), dict[str, str | None]()
        for period in self.years.of:
            found[period] = period if period in dated else found.get(self.years.earlier.get(period, ""))
        return found

    def is_due(self, order: str, period: str) -> bool:
        return self.orders[order].period in (None, self._ordered_as[period])

    def share_of_order(self, order: str, year: str) -> float:
        """The part of its minimum and maximum that holds in a planning year."""
        if self.orders[order].period is None:
            return self.years.share(year)
        return float(any(self.is_due(order, period) for period in self.years.periods[year]))

    @cached_property
    def open_years(self) -> list[str]:
        """Those that have an open period; else the last."""
        return list(dict.fromkeys(self.years.of[period] for period in self.periods or [self.last]))

    def yearly(self, plan: Frames | Past, table: str, column: str, *by: str) -> defaultdict[Any, float]:
        """Totals by some columns, and then by planning year."""
        totals = defaultdict[Any, float](float)
        for (*at, period), amount in plan.sums(table, column, *by, "period").items():
            totals[*at, self.years.of[period]] += amount
        return totals

    @cached_property
    def season(self) -> dict[tuple[str, str], float]:
        """For the closed periods too."""
        given = grouped((at[0], (at[1], row.share)) for at, row in by_period(self.data.whole, SeasonsRow).items())
        return {
            (material, period): share
            for material in self.data.keys("materials")
            for period, share in self.years.spread(dict(given[material]) or None).items()
        }

    @cached_property
    def opening(self) -> dict[tuple[str, ...], float]:
        """The stocks before the first period that is planned. Wood and pulp may be left where there is no store."""
        if not self.data.past:
            return {at: row.opening for at, row in self.stores.items() if row.opening}
        left = self.data.past.sums("stocks", "amount", "kind", "site", "item", last=True)
        return {at: amount for at, amount in left.items() if at in self.stores or at[0] in ("material", "product")}

    @cached_property
    def coming(self) -> dict[tuple[str, ...], tuple[float, float]]:
        """What each supply brings in each open period, and the share of the year's that this is.

        The closed periods have had their part. If they took more than the year's supply has for them, less comes later.
        """
        found, past = {}, self.data.past
        for at, row in self.data.keyed(SupplyRow).items():
            share = sum(self.season[at[1], period] for period in self.last_closed_year(past.periods))
            ahead, stock = past.carried.get(at, 0.0), self.opening.get(("district", *at), 0.0)
            for period in self.periods:
                if period in self.years.starts:
                    ahead = share = stock = 0.0
                share += self.season[at[1], period]
                amount = row.amount * share - ahead
                found[*at, period] = (amount, share) if amount >= -stock else (-stock, 0.0)
                ahead, share, stock = (0.0, 0.0, 0.0) if amount >= -stock else (ahead - stock, share, 0.0)
        return found

    def last_closed_year(self, closed: Sequence[str]) -> list[str]:
        """The closed periods of the last planning year that has any."""
        return [period for period in closed if self.years.of[period] == self.years.of[closed[-1]]]

    @cached_property
    def chosen(self) -> defaultdict[str, list[str]]:
        """The choices of each kind that the closed periods have made."""
        return grouped(row[:2] for row in self.data.past.rows("choices"))

    @cached_property
    def open_alternatives(self) -> list[str]:
        """The allowed ones that the closed periods leave: the one that is logged, or those with most of what has run."""
        allowed = [name for name, may in self.data.lookup("alternatives", "allowed").items() if may]
        run, recipes = self.data.past.sums("runs", "days", "recipe"), grouped(self.data.keys("alternative_recipes"))
        days = {name: sum(run[recipe] for recipe in recipes[name]) for name in allowed}
        logged = [name for name in allowed if name in self.chosen["alternative"]]
        return logged or [name for name in allowed if not differs(days[name], max(days.values()))]

    def certificate(self, mill: str, period: str) -> float:
        """What certificates add to a MWh of electricity."""
        row = self[CertificatePricesRow].get(period)
        return float(row.price * self.mills[mill].certificate_share) if row else 0.0

    @cached_property
    def burning_fossil(self) -> list[tuple[str, str]]:
        """Each mill and period with a fossil fuel on offer."""
        return list(dict.fromkeys(at[::2] for at, row in self[FuelSupplyRow].items() if row.fossil))

    def held(self, mill: str, material: str, energy_product: str, period: str) -> float:
        """In a m3, in that season."""
        season = self[EnergySeasonsRow].get((mill, energy_product, period))
        return float(self._per_m3.get((material, energy_product), 0) * (season.factor if season else 1))

    def order_price(self, order: str, period: str | None = None) -> float:
        row = self.orders[order]
        own = self._period_prices[0].get((row.product, period or row.period))
        return float(row.price_factor * (self.prices[row.product] if own is None else own))

    def wood_price(self, district: str, material: str, period: str) -> float:
        own = self._period_prices[1]
        usual = own.get((None, material, period), self._wood_prices[district, material])
        return own.get((district, material, period), usual)

    def closing_value(self, kind: str, site: str, item: str, period: str) -> float:
        """For a stock at the end of any period."""
        return getattr(self.stores.get((kind, site, item)), "closing_value", 0.0) if period == self.last else 0.0

    @cached_property
    def _wood_prices(self) -> dict[Any, float]:
        return self.data.lookup("supply", "price")

    @cached_property
    def _period_prices(self) -> tuple[dict[Any, float], dict[Any, float]]:
        return self.data.lookup("pulp_prices", "price"), self.data.lookup("wood_prices", "price")

    @cached_property
    def _per_m3(self) -> dict[Any, float]:
        return self.data.lookup("material_energy_output", "energy")

    @cached_property
    def per_tonne(self) -> dict[Any, float]:
        """By recipe and energy product."""
        return self.data.lookup("recipe_energy_output", "energy")

    @cached_property
    def must_burn(self) -> set[tuple[str, ...]]:
        return set(self.data.keys("must_burn"))

    @cached_property
    def prices(self) -> dict[str, float]:
        return self.data.lookup("products", "price")
