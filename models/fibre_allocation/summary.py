"""What a manager is told of an allocation of fibre."""

from collections.abc import Iterator

import polars as pl

from models.core.frames import grouped
from models.core.summary import Field, Figure, Listing, Outcome, Summary, largest_first, per, rate
from models.fibre_allocation.network import RECIPE
from models.fibre_allocation.rows import PlanSortingRow, ProductsRow
from models.fibre_allocation.tables import CONVERTER, PAPER, PULP, SHEET
from models.wording import in_a_row, said

LABELS = {
    "sorts.minimum": "least draw from a source",
    "sorts.maximum": "size of a source",
    "purchases.minimum": "least purchase",
    "purchases.maximum": "amount on offer",
    "demand.minimum": "contracted demand",
    "demand.maximum": "size of a market",
    "prices.price": "sales price",
    "products.maximum": "most that is made of a grade",
    "recipes.maximum": "most that a recipe makes",
    "system_components.capacity": "capacity of a component",
    "systems.capacity": "capacity of a system",
    "systems.grades": "number of chip grades",
    "converters.minimum": "least order for a converter",
    "converters.maximum": "capacity of a converter",
    "furnishes.minimum": "least share in a blend",
    "furnishes.maximum": "greatest share in a blend",
    "paper_specifications.minimum": "lower end of a specification",
    "paper_specifications.maximum": "upper end of a specification",
}
_UNIT, _AMOUNT = Field("unit", "Unit"), Field("amount", "Amount", "")


def summary(outcome: Outcome) -> Summary:
    plan, profit, products = outcome.plan, outcome.metrics["objective"], outcome.data.keyed(ProductsRow)
    sold = plan.sums("sales", "amount", "product")
    made = {name: amount for name, amount in sold.items() if products[name].kind in (PULP, PAPER, SHEET)}
    figures = [Figure("Profit", profit, "currency", 1), Figure("Sales", plan.total("sales", "revenue"), "currency", 1)]
    for unit in units if len(units := {products[name].unit for name in made}) == 1 else ():
        figures += [
            Figure("Margin on pulp and paper", per(profit, sum(made.values())), f"currency/{unit}", 1),
            Figure("Pulp and paper sold", sum(made.values()), unit),
        ]
    idle = plan.total("production", "amount") < 1e-3
    return Summary(figures, list(_decisions(outcome)), list(_listings(outcome)), ["The mill stands still."] * idle)


def _decisions(outcome: Outcome) -> Iterator[str]:
    plan = outcome.plan
    for sort, sources in grouped((row.sort, row.source) for row in plan.rows(PlanSortingRow) if row.amount).items():
        yield f'For {in_a_row(sources, 4, "sources")}, choose the sort "{sort}".'
    if spared := [row.source for row in plan.rows(PlanSortingRow) if not row.amount]:
        yield f"Take nothing from {in_a_row(spared, 4, 'sources')}."
    chosen = grouped((kind == CONVERTER, name) for kind, name in plan.keys("choices"))
    yield from [f"Use the systems {in_a_row(chosen[False], 5)}."] * bool(chosen[False])
    yield from [f"Send paper to {in_a_row(chosen[True])} for converting."] * bool(chosen[True])
    sold, products = plan.sums("sales", "amount", "product"), outcome.data.keyed(ProductsRow)
    revenue = plan.sums("sales", "revenue", "product")
    names = sorted((name for name, _ in largest_first(sold)), key=lambda name: -revenue[name])
    if names:
        parts = (f"{said(sold[name])} {products[name].unit} of {name}" for name in names)
        yield f"Sell {in_a_row(parts, 3, 'products')}."
    for group, _ in largest_first(plan.lookup("margins", "margin"))[: len(names) > 1]:
        own = [name for name in names if products[name].group == group]
        yield f"The group that earns the most is {group}" + f", with {in_a_row(own)}" * (own != [group]) + "."


def _derived(outcome: Outcome) -> Listing:
    run = outcome.plan["production"].filter(pl.col("amount") > 1e-6, kind=RECIPE).select("product", recipe="process")
    rows = outcome.plan["coefficients"].join(run, on="recipe", maintain_order="left")
    return Listing(
        "Derived recipes",
        "This is what one unit takes and costs in each derived recipe that is run. The cost is without the inputs.",
        rows.with_columns(pl.col("unit").str.replace("^currency", outcome.currency.replace("$", "$$"))),
        (
            Field("product", "Product", facet="assortment"),
            Field("recipe", "Recipe"),
            Field("item", "Takes"),
            _UNIT,
            Field("value", "For one unit", "", over="range", digits=3),
        ),
    )


def _listings(outcome: Outcome) -> Iterator[Listing]:
    plan = outcome.plan
    yield Listing(
        "Sorts",
        "",
        plan["sorting"].with_columns(rate("cost")),
        (
            Field("source", "Source", facet="site"),
            Field("sort", "Sort"),
            _UNIT,
            _AMOUNT,
            Field("cost", "Cost of one unit", "currency", over="amount", digits=1, better=-1),
        ),
    )
    pulps = outcome.data["products"].filter(kind=PULP)["product"].implode()
    used = plan["allocation"].filter(pl.col("amount") > 1e-6, pl.col("input").is_in(pulps), kind=RECIPE)
    yield Listing(
        "Blends",
        "These are the pulps that go into each recipe.",
        used.with_columns(share=100 * pl.col("amount") / pl.col("amount").sum().over("process")),
        (
            Field("product", "Product", facet="assortment"),
            Field("process", "Recipe"),
            Field("input", "Made from", facet="assortment"),
            _UNIT,
            _AMOUNT,
            Field("share", "Share of the pulp", "%", over="range", digits=1),
        ),
    )
    if plan["coefficients"].height:
        yield _derived(outcome)
    sales = plan["sales"].group_by("customer", "product", "unit").agg(pl.col("amount", "revenue").sum())
    sales = sales.join(outcome.data["products"].select("product", "group"), on="product", how="left")
    yield Listing(
        "Sales",
        "",
        sales,
        (
            Field("customer", "Customer", facet="site"),
            Field("product", "Product", facet="assortment"),
            _UNIT,
            _AMOUNT,
            Field("revenue", "Revenue", "currency", better=1, total=True),
            Field("group", "Group"),
        ),
    )
