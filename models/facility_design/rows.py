"""The rows of the declared tables. This file is written from the declarations: do not edit it."""

from models.core.frames import Row


class SitesRow(Row, table="sites"):
    site: str
    description: str | None
    latitude: float | None
    longitude: float | None


class CommoditiesRow(Row, table="commodities"):
    commodity: str
    unit: str
    freight_rate: float
    gate_price: float | None
    longest_haul: float | None
    must_be_used: bool


class SupplyRow(Row, table="supply"):
    site: str
    commodity: str
    available: float
    price: float


class HarvestResiduesRow(Row, table="harvest_residues"):
    commodity: str
    residue: str
    share: float


class DemandRow(Row, table="demand"):
    site: str
    commodity: str
    minimum: float
    maximum: float
    price: float


class DistancesRow(Row, table="distances"):
    origin: str
    destination: str
    km: float


class LaneCostsRow(Row, table="lane_costs"):
    origin: str
    destination: str
    commodity: str | None
    cost: float


class PlantTypesRow(Row, table="plant_types"):
    plant_type: str
    investment_factor: float | None
    scale_exponent: float | None
    capital_charge: float | None


class SizesRow(Row, table="sizes"):
    plant_type: str
    size: str
    capacity: float
    capital_charge: float | None


class ProductsRow(Row, table="products"):
    plant_type: str
    product: str
    capacity_use: float
    heat_need: float


class ProductionCostsRow(Row, table="production_costs"):
    plant_type: str
    size: str
    product: str
    cost: float


class YieldsRow(Row, table="yields"):
    plant_type: str
    input: str
    product: str
    output: float


class ByProductsRow(Row, table="by_products"):
    plant_type: str
    input: str
    by_product: str
    share: float


class FuelsRow(Row, table="fuels"):
    plant_type: str
    fuel: str
    heat: float
    source: str
    price: float | None


class CandidatesRow(Row, table="candidates"):
    site: str
    plant_type: str
    decision: str
    size: str | None


class ExistingPlantsRow(Row, table="existing_plants"):
    site: str
    plant_type: str
    size: str
    annual_cost: float
    closing_cost: float


class PlantCostsRow(Row, table="plant_costs"):
    site: str
    plant_type: str
    size: str
    annual_cost: float


class PlanPlantsRow(Row, table="plants"):
    site: str
    plant_type: str
    size: str
    capacity: float
    utilisation: float
    annual_cost: float
    change: str


class PlanClosedPlantsRow(Row, table="closed_plants"):
    site: str
    plant_type: str
    cost: float


class PlanPurchasesRow(Row, table="purchases"):
    site: str
    commodity: str
    amount: float
    cost: float


class PlanFlowsRow(Row, table="flows"):
    commodity: str
    origin: str
    sender: str
    destination: str
    receiver: str
    amount: float
    freight: float


class PlanProcessingRow(Row, table="processing"):
    site: str
    plant_type: str
    input: str
    product: str
    amount: float


class PlanProductionRow(Row, table="production"):
    site: str
    plant_type: str
    product: str
    amount: float
    cost: float


class PlanFuelUseRow(Row, table="fuel_use"):
    site: str
    plant_type: str
    fuel: str
    amount: float
    heat: float
    cost: float


class PlanSalesRow(Row, table="sales"):
    site: str
    commodity: str
    amount: float
    revenue: float


class PlanGateSalesRow(Row, table="gate_sales"):
    site: str
    plant_type: str
    commodity: str
    amount: float
    revenue: float


class PlanResiduesRow(Row, table="residues"):
    site: str
    source: str
    commodity: str
    amount: float
    used: float
    disposed: float
