"""The rows of the declared tables. This file is written from the declarations: do not edit it."""

from models.core.frames import Row


class PeriodsRow(Row, table="periods"):
    period: str
    planning_year: str | None


class DistrictsRow(Row, table="districts"):
    district: str
    description: str | None


class MaterialsRow(Row, table="materials"):
    material: str
    description: str | None


class CustomersRow(Row, table="customers"):
    customer: str
    description: str | None


class EnergyProductsRow(Row, table="energy_products"):
    energy_product: str
    description: str | None


class MillsRow(Row, table="mills"):
    mill: str
    boiler_efficiency: float
    minimum_electricity: float
    maximum_electricity: float
    boiler_capacity: float | None
    turbine_capacity: float | None
    certificate_share: float
    pulp_storage: float | None


class LinesRow(Row, table="lines"):
    mill: str
    line: str
    period: str | None
    days: float


class ProductsRow(Row, table="products"):
    product: str
    price: float


class PulpPricesRow(Row, table="pulp_prices"):
    product: str
    period: str
    price: float


class SupplyRow(Row, table="supply"):
    district: str
    material: str
    amount: float
    price: float
    opening: float
    storage_cost: float


class WoodPricesRow(Row, table="wood_prices"):
    district: str | None
    material: str
    period: str
    price: float


class SeasonsRow(Row, table="seasons"):
    material: str
    period: str | None
    share: float


class WoodFreightRow(Row, table="wood_freight"):
    district: str
    mill: str
    material: str | None
    cost: float


class WoodUseRow(Row, table="wood_use"):
    mill: str
    line: str
    material: str
    amount: float


class MaterialGroupsRow(Row, table="material_groups"):
    group: str
    material: str


class RecipesRow(Row, table="recipes"):
    recipe: str
    cost: float


class RecipeProductsRow(Row, table="recipe_products"):
    recipe: str
    product: str
    output: float


class RecipeMaterialsRow(Row, table="recipe_materials"):
    recipe: str
    group: str
    minimum: float
    maximum: float


class LineRecipesRow(Row, table="line_recipes"):
    mill: str
    line: str
    recipe: str
    minimum: float
    maximum: float | None
    setup_cost: float
    setup_days: float
    minimum_batch: float


class AlternativesRow(Row, table="alternatives"):
    alternative: str
    cost: float
    allowed: bool


class AlternativeRecipesRow(Row, table="alternative_recipes"):
    alternative: str
    recipe: str


class ContractsRow(Row, table="contracts"):
    contract: str
    decision: str


class OrdersRow(Row, table="orders"):
    order: str
    customer: str
    product: str
    minimum: float
    maximum: float
    price_factor: float
    contract: str | None
    fixed: bool
    period: str | None


class PulpFreightRow(Row, table="pulp_freight"):
    mill: str
    customer: str
    cost: float


class WoodCo2Row(Row, table="wood_co2"):
    district: str | None
    mill: str
    material: str | None
    co2: float


class PulpCo2Row(Row, table="pulp_co2"):
    mill: str
    customer: str | None
    co2: float


class Co2PricesRow(Row, table="co2_prices"):
    period: str | None
    price: float


class MaterialStorageRow(Row, table="material_storage"):
    mill: str
    material: str
    capacity: float | None
    opening: float
    storage_cost: float
    closing_minimum: float
    closing_value: float


class ProductStorageRow(Row, table="product_storage"):
    mill: str
    product: str
    opening: float
    storage_cost: float
    closing_minimum: float
    closing_value: float


class EnergyStorageRow(Row, table="energy_storage"):
    mill: str
    energy_product: str
    capacity: float | None
    opening: float
    storage_cost: float
    closing_minimum: float
    safety_share: float
    closing_value: float


class RecipeEnergyOutputRow(Row, table="recipe_energy_output"):
    recipe: str
    energy_product: str
    energy: float


class MaterialEnergyOutputRow(Row, table="material_energy_output"):
    material: str
    energy_product: str
    energy: float


class EnergySeasonsRow(Row, table="energy_seasons"):
    mill: str
    energy_product: str
    period: str | None
    factor: float


class RecipeEnergyUseRow(Row, table="recipe_energy_use"):
    recipe: str
    carrier: str
    minimum: float
    maximum: float | None


class EnergyProductMarketsRow(Row, table="energy_product_markets"):
    energy_product: str
    period: str | None
    minimum: float
    maximum: float | None
    price: float


class CarrierMarketsRow(Row, table="carrier_markets"):
    mill: str
    carrier: str
    period: str | None
    minimum: float
    maximum: float | None
    price: float


class ElectricitySupplyRow(Row, table="electricity_supply"):
    mill: str
    period: str | None
    price: float
    maximum: float | None


class FuelSupplyRow(Row, table="fuel_supply"):
    mill: str
    fuel: str
    period: str | None
    price: float
    maximum: float | None
    fossil: bool


class MustBurnRow(Row, table="must_burn"):
    mill: str
    energy_product: str


class WasteRow(Row, table="waste"):
    mill: str
    carrier: str
    period: str | None
    minimum: float
    maximum: float | None


class CertificatePricesRow(Row, table="certificate_prices"):
    period: str | None
    price: float


class PlanChoicesRow(Row, table="choices"):
    kind: str
    name: str
    cost: float


class PlanPurchasesRow(Row, table="purchases"):
    district: str
    mill: str
    material: str
    period: str
    amount: float
    cost: float
    freight: float


class PlanRunsRow(Row, table="runs"):
    mill: str
    line: str
    recipe: str
    period: str
    days: float
    cost: float


class PlanSetupsRow(Row, table="setups"):
    mill: str
    line: str
    recipe: str
    period: str
    amount: float
    days: float
    cost: float


class PlanMaterialUseRow(Row, table="material_use"):
    mill: str
    line: str
    recipe: str
    material: str
    period: str
    amount: float


class PlanProductionRow(Row, table="production"):
    mill: str
    line: str
    recipe: str
    product: str
    period: str
    amount: float


class PlanDeliveriesRow(Row, table="deliveries"):
    mill: str
    order: str
    period: str
    amount: float
    revenue: float
    freight: float


class PlanStocksRow(Row, table="stocks"):
    kind: str
    site: str
    item: str
    period: str
    amount: float
    cost: float


class PlanEnergyOutputRow(Row, table="energy_output"):
    mill: str
    line: str
    recipe: str
    energy_product: str
    period: str
    energy: float


class PlanEnergyProductUseRow(Row, table="energy_product_use"):
    mill: str
    energy_product: str
    period: str
    burnt: float
    sold: float
    revenue: float


class PlanCarrierBalanceRow(Row, table="carrier_balance"):
    mill: str
    carrier: str
    period: str
    made: float
    used: float
    sold: float
    wasted: float
    revenue: float
    certificates: float
    bought: float
    cost: float


class PlanFuelPurchasesRow(Row, table="fuel_purchases"):
    mill: str
    fuel: str
    period: str
    energy: float
    cost: float


class PlanEmissionsRow(Row, table="emissions"):
    source: str
    period: str
    amount: float
    cost: float


class PlanUnrecoveredRow(Row, table="unrecovered"):
    mill: str
    energy_product: str
    period: str
    energy: float


class PlanMarginsRow(Row, table="margins"):
    mill: str | None
    product: str | None
    order: str | None
    amount: float
    revenue: float
    wood: float
    production: float
    freight: float
    energy: float
    shared: float
    stock_value: float
    margin: float
