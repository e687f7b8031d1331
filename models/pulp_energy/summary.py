"""What a manager is told of a plan for pulp and energy."""

from collections.abc import Iterator

import polars as pl

from models.core.frames import grouped
from models.core.periods import periods_of
from models.core.summary import Field, Figure, Listing, Outcome, Summary, during, largest_first, per, rate
from models.pulp_energy.pricing.listings import margin_by_order, margin_by_product
from models.wording import counted, in_a_row, said

LABELS = {
    "supply.amount": "supply of wood",
    "supply.price": "price of wood",
    "products.price": "list price of pulp",
    "lines.days": "running time of a line",
    "line_recipes.minimum": "least running time of a recipe",
    "line_recipes.maximum": "most running time of a recipe",
    "line_recipes.setup_cost": "cost of a set-up",
    "line_recipes.setup_days": "time of a set-up",
    "line_recipes.minimum_batch": "least batch of a recipe",
    "co2_prices.price": "price of CO₂",
    "orders.minimum": "least delivery on an order",
    "orders.maximum": "size of an order",
    "mills.boiler_capacity": "boiler capacity",
    "mills.turbine_capacity": "turbine capacity",
    "mills.pulp_storage": "room for pulp in store",
    "material_storage.capacity": "room in a wood yard",
    "energy_storage.capacity": "room in an energy store",
    "material_storage.closing_minimum": "least closing stock of wood",
    "product_storage.closing_minimum": "least closing stock of pulp",
    "energy_storage.closing_minimum": "least closing stock of energy",
    "energy_product_markets.minimum": "least sale of an energy product",
    "energy_product_markets.maximum": "market for an energy product",
    "energy_product_markets.price": "price of an energy product",
    "carrier_markets.minimum": "least sale of power or heat",
    "carrier_markets.maximum": "market for power or heat",
    "carrier_markets.price": "price of power or heat",
    "certificate_prices.price": "price of green certificates",
    "electricity_supply.maximum": "electricity on offer",
    "fuel_supply.maximum": "fuel on offer",
}
_MILL, _PERIOD = Field("mill", "Mill", facet="site"), Field("period", "Period", facet="period")
_PRODUCT = Field("product", "Product", facet="assortment")


def summary(outcome: Outcome) -> Summary:
    plan, profit = outcome.plan, outcome.metrics["objective"]
    delivered = plan.total("deliveries", "amount")
    energy = sum(outcome.metrics.get(one, 0) for one in ("energy_product_sales", "carrier_sales", "certificates"))
    co2 = Figure("CO₂", outcome.metrics.get("CO2"), "t", -1)
    against_co2 = Figure("Profit without the price of CO₂", profit - outcome.metrics.get("co2", 0), "currency", 1)
    return Summary(
        [
            Figure("Profit", profit, "currency", 1),
            Figure("Margin on pulp delivered", per(profit, delivered), "currency/t", 1),
            Figure("Pulp delivered", delivered, "t"),
            Figure("Wood bought", plan.total("purchases", "amount"), "m3"),
            Figure("Energy sales", energy, "currency", 1),
            co2,
        ],
        list(_decisions(outcome)),
        list(_listings(outcome)),
        list(_alerts(outcome)),
        dict.fromkeys(("co2_prices.price", "rules.maximum"), (co2, against_co2)),
        better={"pulp profit": 1, "energy profit": 1, "total costs": -1},
    )


def _alerts(outcome: Outcome) -> Iterator[str]:
    """A closed period without production may only lack its log."""
    made = outcome.ahead.sums("production", "amount", "mill", "period")
    for mill in outcome.data.keys("mills"):
        if idle := [one for one in periods_of(outcome.data) if one not in outcome.closed and made[mill, one] < 1e-3]:
            yield f"{mill} stands still in {during(idle)}."


def _decisions(outcome: Outcome) -> Iterator[str]:
    plan, chosen = outcome.ahead, grouped(outcome.plan.keys("choices"))
    for name in chosen["alternative"]:
        yield f"Choose the production alternative {name}."
    if offered := outcome.data.keys("contracts"):
        declined = [one for one in offered if one not in chosen["contract"]]
        yield (
            f"Take {len(offered) - len(declined):,} of the {counted(len(offered), 'contract')}."
            + f" Decline {in_a_row(declined)}." * bool(declined)
        )
    days = plan.sums("runs", "days", "mill", "recipe")
    mills = largest_first(plan.sums("production", "amount", "mill"))
    for mill, tonnes in sorted(mills[:5]):
        recipes = [at[1] for at, _ in largest_first(days) if at[0] == mill]
        yield f"Make {said(tonnes)} t at {mill}" + f", {'mostly ' * (len(recipes) > 2)}with {in_a_row(recipes[:2])}."
    if others := mills[5:]:
        yield f"Make {said(sum(tonnes for _, tonnes in others))} t at {counted(len(others), 'other mill')}."
    sold = plan.sums("energy_product_use", "sold", "energy_product")
    for carrier, energy in plan.sums("carrier_balance", "sold", "carrier").items():
        sold[carrier] += energy
    if selling := largest_first(sold):
        yield f"Sell {in_a_row((f'{said(energy)} MWh of {name}' for name, energy in selling), 3, 'kinds of energy')}."


def _listings(outcome: Outcome) -> Iterator[Listing]:
    plan, run = outcome.plan, ["mill", "line", "recipe", "period"]
    if plan["margins"].height:
        yield from (margin_by_product(plan), margin_by_order(plan))
    made = plan["production"].group_by(run).agg(pl.col("amount").sum(), pl.col("product").unique().sort())
    yield Listing(
        "Recipes by mill",
        "A recipe that makes several products has one row, with the pulp of them all.",
        plan["runs"].join(made, on=run, how="full", coalesce=True),
        (
            _MILL,
            Field("line", "Line"),
            Field("recipe", "Recipe"),
            _PRODUCT,
            _PERIOD,
            Field("days", "Running time", "days", digits=1, total=True),
            Field("amount", "Pulp", "t", total=True),
        ),
        "together",
    )
    if plan["setups"].height:
        fields = Field("line", "Line"), Field("recipe", "Recipe"), _PERIOD
        sums = ("amount", "Set-ups", "set-ups"), ("days", "Time lost", "days"), ("cost", "Cost", "currency")
        totals = (Field(*one, better=-1, total=True) for one in sums)
        yield Listing("Set-ups", "", plan["setups"], (_MILL, *fields, *totals), "together")
    orders = outcome.data["orders"].select("order", "product", pl.col("contract").fill_null("no contract"))
    sent = plan["deliveries"].join(orders, on="order", how="left").group_by("mill", "contract", "product", "period")
    yield Listing(
        "Contracts by mill",
        "Orders outside any contract are summed for each product.",
        sent.agg(pl.col("amount", "revenue", "freight").sum()).with_columns(rate("revenue"), rate("freight")),
        (
            _MILL,
            Field("contract", "Contract"),
            _PRODUCT,
            _PERIOD,
            Field("amount", "Delivered", "t", total=True),
            Field("revenue", "Price", "currency/t", over="amount", better=1),
            Field("freight", "Freight", "currency/t", over="amount", better=-1),
        ),
        "together",
    )
    wood = plan["purchases"].group_by("mill", "material", "period")
    yield Listing(
        "Wood to buy",
        "",
        wood.agg(pl.col("amount").sum(), cost=(pl.col("cost") + pl.col("freight")).sum()).with_columns(rate("cost")),
        (
            _MILL,
            Field("material", "Material", facet="assortment"),
            _PERIOD,
            Field("amount", "Volume", "m3", total=True),
            Field("cost", "Cost at the gate", "currency/m3", over="amount", digits=1, better=-1),
        ),
        "together",
    )
