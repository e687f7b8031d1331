"""The rows of the declared tables. This file is written from the declarations: do not edit it."""

from models.core.frames import Row


class PeriodsRow(Row, table="periods"):
    period: str


class SitesRow(Row, table="sites"):
    site: str
    kind: str
    latitude: float | None
    longitude: float | None


class AssortmentsRow(Row, table="assortments"):
    assortment: str
    kind: str
    freight_fixed: float
    freight_rate: float
    chipping_cost: float
    replaces: str | None


class DistancesRow(Row, table="distances"):
    origin: str
    destination: str
    km: float


class SupplyRow(Row, table="supply"):
    site: str
    assortment: str
    period: str | None
    minimum: float
    maximum: float
    minimum_price: float
    maximum_price: float


class DemandRow(Row, table="demand"):
    site: str
    assortment: str
    period: str | None
    amount: float
    penalty: float


class HeatDemandRow(Row, table="heat_demand"):
    site: str
    period: str | None
    energy: float
    bioenergy_share: float


class EnergyValuesRow(Row, table="energy_values"):
    assortment: str
    period: str | None
    energy: float


class FossilFuelsRow(Row, table="fossil_fuels"):
    fuel: str
    period: str | None
    price: float


class ByProductsRow(Row, table="by_products"):
    assortment: str
    period: str | None
    share: float
    price: float


class ByProductDemandRow(Row, table="by_product_demand"):
    site: str
    assortment: str
    period: str | None
    minimum: float
    maximum: float
    penalty: float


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


class StocksRow(Row, table="stocks"):
    site: str
    assortment: str
    opening: float
    closing_minimum: float


class PlanOfferedPricesRow(Row, table="offered_prices"):
    site: str
    assortment: str
    period: str
    price: float


class PlanPurchasesRow(Row, table="purchases"):
    site: str
    assortment: str
    period: str
    amount: float
    cost: float


class PlanFlowsRow(Row, table="flows"):
    origin: str
    destination: str
    assortment: str
    period: str
    amount: float
    km: float
    freight: float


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
