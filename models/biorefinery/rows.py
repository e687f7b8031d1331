"""The rows of the declared tables. This file is written from the declarations: do not edit it."""

from models.core.frames import Row


class FinanceRow(Row, table="finance"):
    years: int
    cycle_years: int
    discount_rate: float
    tax_rate: float
    fiscal_life: int
    economic_life: int
    repayment_years: int
    basis: str | None
    first_year: int | None
    interest_rate: float
    years_past: int
    opening_loss: float


class CommoditiesRow(Row, table="commodities"):
    commodity: str
    unit: str


class MillRow(Row, table="mill"):
    product: str
    capacity: float
    fixed_cost: float
    closing_cost: float
    electricity_use: float
    basis: str | None


class MillYearsRow(Row, table="mill_years"):
    year: int
    running: bool


class TechnologiesRow(Row, table="technologies"):
    technology: str
    product: str
    reference_capacity: float
    reference_cost: float
    reference_cost_trend: float
    scale_exponent: float
    subsidy: float
    electricity_use: float
    basis: str | None
    life: int | None


class CapacityOptionsRow(Row, table="capacity_options"):
    technology: str
    option: str
    capacity: float
    decision: str
    cycle: int | None
    basis: str | None


class ExistingPlantsRow(Row, table="existing_plants"):
    technology: str
    name: str
    capacity: float
    age: int
    book_value: float
    debt: float
    tax_value: float | None
    years_to_repay: int | None
    option: str | None
    basis: str | None


class InvestmentCostsRow(Row, table="investment_costs"):
    technology: str
    option: str
    cycle: int
    cost: float
    basis: str | None


class BudgetsRow(Row, table="budgets"):
    cycle: int | None
    budget: float
    basis: str | None


class ConversionsRow(Row, table="conversions"):
    technology: str
    input: str
    year: int | None
    output: float
    output_trend: float
    basis: str | None


class OtherProductsRow(Row, table="other_products"):
    plant: str
    product: str
    capacity_use: float
    shares_capacity: bool
    basis: str | None


class OtherConversionsRow(Row, table="other_conversions"):
    technology: str
    input: str
    product: str
    year: int | None
    output: float
    output_trend: float
    basis: str | None


class CoProductsRow(Row, table="co_products"):
    product: str
    co_product: str
    amount: float
    basis: str | None


class ProductionCostsRow(Row, table="production_costs"):
    product: str
    year: int | None
    cost: float
    cost_trend: float
    basis: str | None


class SupplyRow(Row, table="supply"):
    supplier: str
    commodity: str
    year: int | None
    available: float | None
    available_trend: float
    price: float
    price_trend: float
    basis: str | None


class DemandRow(Row, table="demand"):
    market: str
    commodity: str
    year: int | None
    maximum: float
    maximum_trend: float
    price: float
    price_trend: float
    basis: str | None


class PlanInvestmentsRow(Row, table="investments"):
    technology: str
    option: str
    cycle: int
    year: int
    capacity: float
    cost: float
    calendar_year: int | None


class PlanMillYearsRow(Row, table="mill_years"):
    year: int
    running: bool


class PlanPurchasesRow(Row, table="purchases"):
    supplier: str
    commodity: str
    year: int
    amount: float
    cost: float


class PlanConsumptionRow(Row, table="consumption"):
    plant: str
    commodity: str
    use: str
    year: int
    amount: float


class PlanProductionRow(Row, table="production"):
    plant: str
    commodity: str
    kind: str
    year: int
    amount: float
    cost: float


class PlanSalesRow(Row, table="sales"):
    market: str
    commodity: str
    year: int
    amount: float
    revenue: float


class PlanTotalsRow(Row, table="totals"):
    commodity: str
    available: float | None
    bought: float
    made: float
    used: float
    sold: float
    demanded: float


class PlanCashFlowRow(Row, table="cash_flow"):
    year: int
    pulp_sales: float
    pulp_production: float
    mill_fixed: float
    mill_closing: float
    bioenergy_sales: float
    bioenergy_production: float
    supply: float
    tax: float
    repayment: float
    salvage: float
    net_cash_flow: float
    discount_factor: float
    present_value: float
    investment: float
    fiscal_depreciation: float
    accounting_depreciation: float
    debt: float
    calendar_year: int | None
    interest: float
    loss_carried: float
