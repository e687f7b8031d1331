"""What a manager is told of a design."""

from collections import defaultdict
from collections.abc import Iterator

import polars as pl

from models.core.frames import grouped
from models.core.summary import Field, Figure, Listing, Outcome, Summary, largest_first, per
from models.facility_design.residues import USED
from models.facility_design.rows import DemandRow, PlanPlantsRow
from models.wording import in_a_row, said, sentence_case

LABELS = {
    "supply.available": "supply",
    "supply.price": "price of raw material",
    "demand.maximum": "size of a market",
    "demand.minimum": "least delivery to a market",
    "demand.price": "sales price",
    "sizes.capacity": "capacity of a plant size",
    "distances.km": "distance",
}
_SITE, _GOOD = Field("site", "Site", facet="site"), Field("commodity", "Commodity", facet="assortment")
_MARKET = "to the market"
_VERBS = {"new": "Build", "enlarged": "Enlarge", "kept": "Keep"}


def summary(outcome: Outcome) -> Summary:
    plan, profit = outcome.plan, outcome.metrics["objective"]
    unit = outcome.data.lookup("commodities", "unit")
    units, bought = {unit[one] for one in plan["purchases"]["commodity"]}, plan.total("purchases", "amount")
    sales = plan.total("sales", "revenue") + plan.total("gate_sales", "revenue")
    figures = [Figure("Yearly profit", profit, "currency", 1), Figure("Yearly sales", sales, "currency", 1)]
    for one in units if len(units) == 1 else ():
        figures += [
            Figure("Profit on raw material", per(profit, bought), f"currency/{one}", 1),
            Figure("Raw material bought", bought, one),
        ]
    figures += [
        Figure(sentence_case(name), used, "%", 1)
        for name, used in outcome.metrics.items()
        if name.partition(",")[0] == USED
    ]
    idle = [f"the {row.plant_type} plant at {row.site}" for row in plan.rows(PlanPlantsRow) if row.utilisation < 1e-6]
    return Summary(
        [*figures, Figure("Plants", plan["plants"].height, "")],
        list(_decisions(outcome)),
        list(_listings(outcome)),
        [f"Nothing is made in {in_a_row(idle, 4, 'plants')}."] * bool(idle),
    )


def _decisions(outcome: Outcome) -> Iterator[str]:
    plan, unit = outcome.plan, outcome.data.lookup("commodities", "unit")
    plants = grouped(((row.change, row.plant_type), row) for row in plan.rows(PlanPlantsRow))
    for change, verb in _VERBS.items():
        for kind, rows in ((kind, rows) for (own, kind), rows in plants.items() if own == change):
            places = in_a_row((f"{row.site} (size {row.size})" for row in rows), 7, "sites")
            yield f"{verb} {len(rows):,} {kind} plant{'s' * (len(rows) > 1)}, at {places}."
    if closed := plan.keys("closed_plants"):
        yield f"Close {in_a_row((f'the {kind} plant at {site}' for site, kind in closed), 4, 'plants')}."
    if not plants:
        yield "Build nothing: no plant would pay."
    if bought := largest_first(plan.sums("purchases", "amount", "commodity")):
        parts = [f"{said(amount)} {unit[good]} of {good}" for good, amount in bought]
        yield f"Each year, buy {in_a_row(parts, 4, 'commodities')}."
    markets, delivered = outcome.data.keyed(DemandRow), plan.lookup("sales", "amount")
    sold, asked, tipped = (defaultdict[str, float](float) for _ in range(3))
    for at, row in markets.items():
        (tipped if row.price < 0 else sold)[row.commodity] += delivered.get(at, 0)
        asked[row.commodity] += row.maximum * (row.price >= 0)
    if parts := [f"{said(amount)} {unit[good]} of {good}" for good, amount in largest_first(tipped)]:
        yield f"Pay to be rid of {in_a_row(parts, 4, 'commodities')}."
    wanted = largest_first(asked)
    if shares := [f"{sold[good] / most:.0%} for {good}" for good, most in wanted if sold[good] < 0.995 * most]:
        yield f"The markets would take more. The plan meets {in_a_row(shares, 4, 'commodities in part')}."


def _listings(outcome: Outcome) -> Iterator[Listing]:
    plan, units = outcome.plan, outcome.data["commodities"].select("commodity", "unit")
    closed = plan["closed_plants"].select("site", "plant_type", annual_cost="cost", change=pl.lit("closed"))
    made = outcome.data["products"].join(units, left_on="product", right_on="commodity")
    own = made.group_by("plant_type").agg(pl.col("unit").unique().sort().str.join(" or "))
    yield Listing(
        "Plants",
        "The yearly cost is that of having the plant, without what it makes.",
        pl.concat([plan["plants"], closed], how="diagonal")
        .join(own, on="plant_type", how="left")
        .with_columns(utilisation=100 * pl.col("utilisation")),
        (
            _SITE,
            Field("plant_type", "Plant"),
            Field("size", "Size"),
            Field("change", "Decision"),
            Field("unit", "Unit"),
            Field("capacity", "Yearly capacity", ""),
            Field("utilisation", "Used", "%", over="range"),
            Field("annual_cost", "Yearly cost", "currency", better=-1, total=True),
        ),
    )
    names, amount = (_SITE, _GOOD, Field("unit", "Unit")), Field("amount", "Yearly amount", "")
    yield Listing(
        "What to buy",
        "",
        plan["purchases"].join(units, on="commodity"),
        (*names, amount, Field("cost", "Cost", "currency", total=True)),
    )
    at_gates = plan["gate_sales"].group_by("site", "commodity").agg(pl.col("amount", "revenue").sum())
    sales = [plan["sales"].with_columns(buyer=pl.lit(_MARKET)), at_gates.with_columns(buyer=pl.lit("at the gate"))]
    yield Listing(
        "What to sell",
        "",
        pl.concat(sales, how="diagonal").join(units, on="commodity"),
        (
            *names,
            amount,
            Field("revenue", "Revenue", "currency", better=1, total=True),
            *[Field("buyer", "Sold", default=_MARKET)] * bool(at_gates.height),
        ),
    )
