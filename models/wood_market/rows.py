"""The rows of the declared tables. This file is written from the declarations: do not edit it."""

from models.core.frames import Row


class PeriodsRow(Row, table="periods"):
    period: str
    planning_year: str | None


class SitesRow(Row, table="sites"):
    site: str
    kind: str
    latitude: float | None
    longitude: float | None
    optional: bool


class AssortmentsRow(Row, table="assortments"):
    assortment: str
    kind: str
    freight_fixed: float
    freight_rate: float
    chipping_cost: float
    replaces: str | None
    closing_value: float | None
    truck: str | None


class DistancesRow(Row, table="distances"):
    origin: str
    destination: str
    km: float


class LanesRow(Row, table="lanes"):
    origin: str
    destination: str
    mode: str
    assortment: str | None
    period: str | None
    cost: float | None
    km: float | None


class LaneLimitsRow(Row, table="lane_limits"):
    origin: str
    destination: str
    mode: str
    period: str | None
    capacity: float | None


class FreightBandsRow(Row, table="freight_bands"):
    assortment: str | None
    up_to_km: float
    freight_fixed: float
    freight_rate: float


class FreightIndexRow(Row, table="freight_index"):
    mode: str
    period: str | None
    factor: float


class ModesRow(Row, table="modes"):
    mode: str
    co2: float


class SupplyRow(Row, table="supply"):
    site: str
    assortment: str
    period: str | None
    minimum: float
    maximum: float
    minimum_price: float
    maximum_price: float
    supplier: str


class DiscountsRow(Row, table="discounts"):
    supplier: str
    threshold: float
    discount: float
    on_invoice: bool | None


class DemandRow(Row, table="demand"):
    site: str
    assortment: str
    period: str | None
    amount: float
    penalty: float
    price: float | None


class HeatDemandRow(Row, table="heat_demand"):
    site: str
    period: str | None
    energy: float
    bioenergy_share: float
    price: float | None


class MarketsRow(Row, table="markets"):
    site: str
    assortment: str
    period: str | None
    minimum: float
    maximum: float | None
    price: float
    price_at_maximum: float | None


class EnergyValuesRow(Row, table="energy_values"):
    assortment: str
    period: str | None
    energy: float


class FossilFuelsRow(Row, table="fossil_fuels"):
    fuel: str
    period: str | None
    price: float
    co2: float | None


class Co2PricesRow(Row, table="co2_prices"):
    period: str | None
    price: float


class ByProductsRow(Row, table="by_products"):
    assortment: str
    period: str | None
    share: float
    price: float
    pulpwood_share: float


class ByProductDemandRow(Row, table="by_product_demand"):
    site: str
    assortment: str
    period: str | None
    minimum: float
    maximum: float
    penalty: float


class ByProductOutletsRow(Row, table="by_product_outlets"):
    site: str
    assortment: str
    outlet: str
    period: str | None
    cost: float
    price: float
    maximum: float | None


class TerminalsRow(Row, table="terminals"):
    site: str
    period: str | None
    has_chipper: bool
    stores_chips: bool
    chipping_capacity: float | None
    throughput: float | None


class ForestChippingRow(Row, table="forest_chipping"):
    period: str | None
    capacity: float


class StorageRow(Row, table="storage"):
    site: str
    period: str | None
    capacity: float | None
    cost: float


class StorageCostsRow(Row, table="storage_costs"):
    site: str
    assortment: str
    period: str | None
    cost: float


class StorageLossesRow(Row, table="storage_losses"):
    assortment: str
    site: str | None
    period: str | None
    loss: float


class StorageAgesRow(Row, table="storage_ages"):
    assortment: str
    site: str | None
    period: str | None
    periods: int


class StocksRow(Row, table="stocks"):
    site: str
    assortment: str
    opening: float
    closing_minimum: float
    closing_value: float | None
    opening_cost: float | None


class PlanOfferedPricesRow(Row, table="offered_prices"):
    site: str
    assortment: str
    period: str
    price: float
    supplier: str


class PlanPurchasesRow(Row, table="purchases"):
    site: str
    assortment: str
    period: str
    amount: float
    cost: float
    supplier: str


class PlanEarnedDiscountsRow(Row, table="earned_discounts"):
    supplier: str
    amount: float
    saving: float
    planning_year: str


class PlanDiscountRefundsRow(Row, table="discount_refunds"):
    supplier: str
    amount: float
    cost: float
    planning_year: str


class PlanSalesRow(Row, table="sales"):
    site: str
    assortment: str
    period: str
    amount: float
    revenue: float


class PlanMarketSalesRow(Row, table="market_sales"):
    site: str
    assortment: str
    period: str
    amount: float
    price: float


class PlanFlowsRow(Row, table="flows"):
    origin: str
    destination: str
    assortment: str
    period: str
    amount: float
    km: float | None
    freight: float
    mode: str
    work: float


class PlanStocksRow(Row, table="stocks"):
    site: str
    assortment: str
    period: str
    amount: float
    cost: float


class PlanChippingRow(Row, table="chipping"):
    site: str
    assortment: str
    period: str
    amount: float
    cost: float


class PlanFuelMixRow(Row, table="fuel_mix"):
    site: str
    fuel: str
    period: str
    fossil: bool
    energy: float


class PlanShortfallsRow(Row, table="shortfalls"):
    site: str
    assortment: str
    period: str
    amount: float
    cost: float


class PlanLossesRow(Row, table="losses"):
    site: str
    assortment: str
    period: str
    amount: float


class PlanDisposalsRow(Row, table="disposals"):
    site: str
    assortment: str
    outlet: str
    period: str
    amount: float
    cost: float


class PlanUnusedAreasRow(Row, table="unused_areas"):
    site: str


class PlanEmissionsRow(Row, table="emissions"):
    source: str
    period: str
    amount: float
    cost: float


class PlanDeliveredCostsRow(Row, table="delivered_costs"):
    site: str
    assortment: str
    period: str
    amount: float
    cost: float
    marginal_cost: float | None
    unit_cost: float | None
    purchase: float
    haulage: float
    storage: float
    chipping: float


class PlanSalesMarginsRow(Row, table="sales_margins"):
    site: str
    assortment: str
    period: str
    amount: float
    revenue: float
    cost: float
    margin: float


class PlanStockCostsRow(Row, table="stock_costs"):
    site: str
    assortment: str
    period: str
    amount: float
    cost: float
    unit_cost: float | None
    purchase: float
    haulage: float
    storage: float
    chipping: float
