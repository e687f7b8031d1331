"""The biorefinery's pictures."""

from models.biorefinery.tables import CASH
from models.biorefinery.years import to_calendar, years_of
from models.core.charts import Bars, Chart, Matrix
from models.core.frames import Frames

_GROUPS = {
    "pulp mill": CASH[:4],
    "bioenergy sales": CASH[4:5],
    "bioenergy costs": CASH[5:7],
    **{name: (name,) for name in CASH[7:]},
}


def charts(data: Frames, plan: Frames) -> list[Chart]:
    cash, unit, product = (
        plan["cash_flow"].sort("year"),
        data.lookup("commodities", "unit"),
        data.lookup("technologies", "product"),
    )
    cost, added = (plan.sums("investments", column, "technology", "year") for column in ("cost", "capacity"))
    later = to_calendar(data)
    cells = [
        (name, str(year + later), cost[name, year], f"+{_short(size)} {unit.get(product.get(name), '')}")
        for (name, year), size in added.items()
    ]
    starts = sorted({*years_of(data)[:: data["finance"]["cycle_years"][0]], *(year for _, year in added)})
    groups = _GROUPS | ({"interest": ("interest",)} if cash["interest"].sum() else {})
    series = {name: cash.select(columns).sum_horizontal().to_list() for name, columns in groups.items()}
    return [
        Matrix(
            "Roadmap: yearly capacity added",
            "currency invested",
            "From year",
            "Technology",
            [str(year + later) for year in starts],
            cells,
        ),
        Bars(
            "Cash flow, not discounted",
            "currency",
            "Year",
            (cash["year"] + later).to_list(),
            series,
            {"net": cash["net_cash_flow"].to_list()},
        ),
    ]


def _short(number: float) -> str:
    return f"{number / 1e6:,.4g} million" if number >= 1e6 else f"{number:,.0f}"
