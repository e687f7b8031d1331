"""What can be hauled, run and delivered, as sparse index sets."""

from functools import cached_property
from typing import Any

from models.core.frames import Inputs, grouped
from models.core.periods import PeriodTables
from models.pulp_energy.rows import (
    CertificatePricesRow,
    LineRecipesRow,
    MillsRow,
    OrdersRow,
    PulpFreightRow,
    RecipeMaterialsRow,
    RecipeProductsRow,
    RecipesRow,
    SeasonsRow,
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
        return list(dict.fromkeys(made + self.data.keys("product_storage")))

    @cached_property
    def deliveries(self) -> list[tuple[str, str, str]]:
        mills_with = grouped((product, mill) for mill, product in self.products_at)
        return [
            (mill, name, period)
            for name, order in self.orders.items()
            for mill in mills_with[order.product]
            if (mill, order.customer) in self.pulp_freight
            for period in ([order.period] if order.period else self.periods)
        ]

    @cached_property
    def season(self) -> dict[tuple[str, str], float]:
        seasonal = set(self.data["seasons"]["material"])
        given: dict[Any, float] = {at: row.share for at, row in self[SeasonsRow].items()}
        return {
            (material, period): given.get((material, period), 0.0) if material in seasonal else 1 / len(self.periods)
            for material in self.data.keys("materials")
            for period in self.periods
        }

    def certificate(self, mill: str, period: str) -> float:
        """What certificates add to a MWh of electricity."""
        row = self[CertificatePricesRow].get(period)
        return float(row.price * self.mills[mill].certificate_share) if row else 0.0

    def order_price(self, order: str) -> float:
        return float(self.orders[order].price_factor * self._prices[self.orders[order].product])

    @cached_property
    def _prices(self) -> dict[str, float]:
        return self.data.lookup("products", "price")
