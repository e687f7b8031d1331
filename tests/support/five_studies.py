"""A small study of each model, from the cases that are worked by hand."""

from tests.models.biorefinery import test_biorefinery as refinery
from tests.models.fibre_allocation import test_fibre_allocation as fibre
from tests.models.pulp_energy import test_pulp_energy as pulp
from tests.models.wood_market import test_wood_market as market
from tests.support import sawmill

HOSTILE = "</script><b>x"
_SITES = f"""
    site,kind,latitude,longitude
    {HOSTILE},harvest_area,57,14
    far,harvest_area,57.3,14
    depot,terminal,57.02,14
    town,heating_plant,57.04,14
    saw,sawmill,57.02,14.05
    pulp,pulp_mill,57,14.05
"""
_MARKET = (
    market.BASE | market.TWO_MONTHS | {key: market.heating("twigs")[key] for key in ("heat_demand", "fossil_fuels")}
)
STUDIES = {
    "facility_design": (
        {name: text.replace("mill", HOSTILE) for name, text in sawmill.TABLES.items()},
        "demand",
        "price",
    ),
    "wood_market": (
        {name: text.replace("forest", HOSTILE) for name, text in _MARKET.items()} | {"sites": _SITES},
        "demand",
        "amount",
    ),
    "pulp_energy": (pulp.BASE | pulp.POWER, "products", "price"),
    "fibre_allocation": (fibre.BASE | fibre.SORTING, "prices", "price"),
    "biorefinery": (refinery.BASE, "demand", "price"),
}


def write_five(project):
    for model, (tables, table, column) in STUDIES.items():
        sweep = f"{{table: {table}, column: {column}, multiply: [0.4, 0.8, 1.2]}}"
        project.write(model, f"synthetic: true\nscenarios: {{base: {{}}, swept: {{sweep: [{sweep}]}}}}", model, tables)
