"""The rows of the declared tables. This file is written from the declarations: do not edit it."""

from models.core.frames import Row


class ProductsRow(Row, table="products"):
    product: str
    kind: str
    unit: str
    group: str | None
    maximum: float | None


class SortsRow(Row, table="sorts"):
    source: str
    sort: str
    minimum: float
    maximum: float
    allowed: bool


class SortYieldsRow(Row, table="sort_yields"):
    source: str
    sort: str
    product: str
    share: float
    price: float


class PurchasesRow(Row, table="purchases"):
    supplier: str
    product: str
    minimum: float
    maximum: float | None
    price: float


class SystemsRow(Row, table="systems"):
    system: str
    kind: str
    fixed_cost: float
    capacity: float | None
    grades: int | None
    decision: str
    capacity_unit: str | None


class ComponentsRow(Row, table="components"):
    component: str
    description: str | None
    capacity_unit: str | None


class SystemComponentsRow(Row, table="system_components"):
    system: str
    component: str
    capacity: float


class RecipesRow(Row, table="recipes"):
    recipe: str
    product: str
    fixed_cost: float
    cost: float
    maximum: float | None
    furnish_amount: float


class RecipeInputsRow(Row, table="recipe_inputs"):
    recipe: str
    input: str
    amount: float


class RecipeSystemsRow(Row, table="recipe_systems"):
    recipe: str
    system: str


class RecipeComponentsRow(Row, table="recipe_components"):
    recipe: str
    component: str
    amount: float


class FibresRow(Row, table="fibres"):
    chip: str
    packing_density: float | None
    mixed: bool


class TreatmentsRow(Row, table="treatments"):
    treatment: str
    kind: str
    reference_yield: float | None
    reference_density: float | None
    energy_price: float | None
    mixed_cost: float
    mixed_yield_loss: float
    mixed_chemicals: float
    mixed_capacity: float


class FibreYieldsRow(Row, table="fibre_yields"):
    treatment: str
    chip: str | None
    pulp_yield: float
    energy: float


class TreatmentChemicalsRow(Row, table="treatment_chemicals"):
    treatment: str
    chemical: str
    chip: str | None
    amount: float


class TreatmentComponentsRow(Row, table="treatment_components"):
    treatment: str
    component: str
    amount: float


class DerivedRecipesRow(Row, table="derived_recipes"):
    recipe: str
    treatment: str
    chip: str | None
    bleaching: str | None


class FurnishesRow(Row, table="furnishes"):
    recipe: str
    pulp: str
    minimum: float
    maximum: float
    cost: float | None


class PulpPropertiesRow(Row, table="pulp_properties"):
    pulp: str
    property: str
    value: float


class PaperSpecificationsRow(Row, table="paper_specifications"):
    paper: str
    property: str
    minimum: float | None
    maximum: float | None
    property_unit: str | None


class ConversionsRow(Row, table="conversions"):
    system: str
    product: str
    input: str
    input_amount: float
    fixed_cost: float
    cost: float
    capacity_use: float


class ConversionInputsRow(Row, table="conversion_inputs"):
    system: str
    product: str
    input: str
    amount: float


class ConvertersRow(Row, table="converters"):
    converter: str
    minimum: float
    maximum: float
    decision: str


class ConverterProductsRow(Row, table="converter_products"):
    converter: str
    product: str
    input: str
    input_amount: float
    fixed_cost: float
    cost: float


class ConverterInputsRow(Row, table="converter_inputs"):
    converter: str
    product: str
    input: str
    amount: float


class DemandRow(Row, table="demand"):
    customer: str
    group: str
    minimum: float
    maximum: float


class PricesRow(Row, table="prices"):
    customer: str
    product: str
    price: float
    freight: float


class FreightRow(Row, table="freight"):
    origin: str
    customer: str
    product: str
    cost: float


class OverheadsRow(Row, table="overheads"):
    item: str
    cost: float


class PlanSortingRow(Row, table="sorting"):
    source: str
    sort: str
    amount: float
    cost: float
    unit: str


class PlanPurchasesRow(Row, table="purchases"):
    supplier: str
    product: str
    amount: float
    cost: float
    unit: str


class PlanChoicesRow(Row, table="choices"):
    kind: str
    name: str
    fixed_cost: float


class PlanProductionRow(Row, table="production"):
    kind: str
    process: str
    product: str
    amount: float
    cost: float
    fixed_cost: float
    unit: str


class PlanAllocationRow(Row, table="allocation"):
    kind: str
    process: str
    product: str
    input: str
    amount: float
    unit: str


class PlanFurnishRow(Row, table="furnish"):
    recipe: str
    pulp: str
    share: float


class PlanUtilisationRow(Row, table="utilisation"):
    equipment: str
    used: float
    capacity: float
    utilisation: float
    unit: str


class PlanSalesRow(Row, table="sales"):
    customer: str
    product: str
    kind: str
    origin: str
    amount: float
    revenue: float
    freight: float
    unit: str


class PlanMarginsRow(Row, table="margins"):
    group: str
    amount: float
    revenue: float
    cost: float
    margin: float
    unit: str


class PlanCoefficientsRow(Row, table="coefficients"):
    recipe: str
    kind: str
    item: str
    value: float
    unit: str
