"""Facility design's pictures."""

from collections import defaultdict

from models.core.charts import Chart, Map, Matrix, Sankey, largest_lanes
from models.core.frames import Frames
from models.facility_design.rows import (
    PlanFlowsRow,
    PlanPlantsRow,
)
from models.facility_design.tables import MARKET, SUPPLY

_TRADES = {"sales": "market", "purchases": "supply"}


def charts(data: Frames, plan: Frames) -> list[Chart]:
    plants, built = plan.rows(PlanPlantsRow), set(plan["plants"]["site"])
    sites = [site for site in dict.fromkeys([*data.keys("sites"), *sorted(built)]) if site in built]
    cells = [(row.plant_type, row.site, 100 * row.utilisation, row.size) for row in plants]
    unit, links = data.lookup("commodities", "unit"), defaultdict[tuple[str, str], float](float)
    for row in plan.rows(PlanFlowsRow):
        sender = f"{row.commodity} supply" if row.sender == SUPPLY else f"{row.sender} plants"
        links[sender, f"market {row.destination}" if row.receiver == MARKET else f"{row.receiver} plants"] += row.amount
    units = " or ".join(dict.fromkeys(unit.get(name, "?") for name in plan["flows"]["commodity"]))
    roles = [(row.site, f"{row.plant_type} plant") for row in plants]
    roles += [(site, role) for table, role in _TRADES.items() for site in plan[table]["site"]]
    mapped = data["sites"].drop_nulls(["latitude", "longitude"]).select("site", "latitude", "longitude")
    where = {site: (north, east) for site, north, east in mapped.rows()}
    places = [(site, role, *where[site], None) for site, role in dict.fromkeys(roles) if site in where]
    lanes = largest_lanes(plan.sums("flows", "amount", "origin", "destination"))
    return [
        *[Map("The plants, and the largest flows", "", places, lanes, units)] * bool(places),
        Matrix("Plants by site, with their sizes", "% of capacity used", "Site", "Kind of plant", sites, cells),
        Sankey("Flows", f"{units} a year", [(*ends, amount) for ends, amount in links.items()]),
    ]
