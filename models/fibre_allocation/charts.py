"""Fibre allocation's pictures."""

from models.core.charts import Bars, Chart, Sankey
from models.core.frames import Frames
from models.fibre_allocation.rows import ProductsRow
from models.fibre_allocation.tables import OTHER


def charts(data: Frames, plan: Frames) -> list[Chart]:
    products, margins = data.keyed(ProductsRow), plan.lookup("margins", "margin")
    fibre = {
        at: amount
        for at, amount in plan.sums("allocation", "amount", "input", "product").items()
        if at[0] not in products or products[at[0]].kind != OTHER
    }
    links = [(*ends, amount) for ends, amount in fibre.items()] + [
        (name, "sold", amount) for name, amount in plan.sums("sales", "amount", "product").items()
    ]
    return [
        Sankey("From grade to product", " or ".join(dict.fromkeys(row.unit for row in products.values())), links),
        Bars(
            "Margin by product group, before fixed costs",
            "currency",
            "Group",
            list(margins),
            {"margin": list(margins.values())},
        ),
    ]
