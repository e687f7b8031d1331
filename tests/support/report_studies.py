"""Synthetic studies that fill every table of the report. In each, the scenario `other` has rows or columns that `base` lacks."""

from tests.models.biorefinery import test_biorefinery as refinery
from tests.models.facility_design import test_facility_design as design
from tests.models.fibre_allocation import test_fibre_allocation as fibre
from tests.models.pulp_energy import test_pulp_energy as pulp
from tests.models.wood_market import test_wood_market as market
from tests.support import sawmill
from tests.support.years import write_wood

LONG_MILL = "Norra Smålands Sågverk och Hyvleri AB vid Gamla Järnvägsstationen"
LONG_AREA = "Skogsägarföreningens_virkesområde_väster_om_Vätterns_södra_strand"
AREAS = [LONG_AREA, *(f"area_{number}" for number in range(1, 18))]

_DESIGN = sawmill.TABLES | design.BIOCHAR | {"by_products": design.DRYING["by_products"]}
_DESIGN |= {
    "sites": "site,latitude,longitude / forest,57,14 / mill,57.05,14 / town,57.5,15",
    "supply": "site,commodity,available,price / forest,logs,1000,10.37",
    "sizes": sawmill.TABLES["sizes"] + " / kiln,only,20",
}
_DESIGN = {name: text.replace("mill", LONG_MILL) for name, text in _DESIGN.items()}
_DESIGN_SCENARIOS = f"""
scenarios:
  base: {{}}
  other:
    changes:
      - {{table: commodities, where: {{commodity: bark}}, column: gate_price, set: null}}
      - {{table: demand, where: {{commodity: lumber}}, column: maximum, set: 237}}
      - {{table: demand, where: {{commodity: char}}, column: price, set: 1}}
      - {{table: existing_plants, append: {{site: {LONG_MILL}, plant_type: kiln, size: only, annual_cost: 900, closing_cost: 33}}}}
  impossible:
    changes:
      - {{table: demand, where: {{commodity: lumber}}, column: maximum, set: 450}}
      - {{table: demand, where: {{commodity: lumber}}, column: minimum, set: 450}}
  swept:
    sweep: [{{table: demand, where: {{commodity: lumber}}, column: price, multiply: [0.3, 1.1]}}]
"""

_MARKET = {
    "periods": "period / 2027-01 / 2027-02 / 2027-03",
    "sites": " / ".join(
        [
            "site,kind,latitude,longitude",
            *(f"{area},harvest_area,{57 + at // 6 * 0.4},{13 + at % 6 * 0.5}" for at, area in enumerate(AREAS)),
            f"depot,terminal,57.2,14.2 / {LONG_MILL},sawmill,57.6,14.7 / pulp,pulp_mill,56.8,15.2",
        ]
    ),
    "assortments": "assortment,kind,freight_fixed,freight_rate / log,sawlog,18.3,0.42 / thin,pulpwood,17.1,0.39",
    "distances": " / ".join(
        [
            f"from,depot,{LONG_MILL},pulp",
            *(f"{area},{9 + at},{31 + 7 * at},{170 - 3 * at}" for at, area in enumerate(AREAS)),
        ]
    )
    + " / depot,,90,160",
    "supply": " / ".join(
        [market.SUPPLY, *(f"{area},log,,0,{3000 + 137 * at},{401 + at},523" for at, area in enumerate(AREAS))]
    )
    + " / area_1,thin,,0,9000,201,333",
    "demand": f"{market.DEMAND} / {LONG_MILL},log,,41234,5000 / {LONG_MILL},log,2027-02,52345,5000 / pulp,thin,,7000,3000",
    "terminals": f"{market.TERMINAL},yes,yes,,",
    "modes": "mode,co2 / truck,0.06 / rail,0.01",
}
_MARKET_SCENARIOS = """
options: {proportional_harvest: no}
scenarios:
  base: {}
  other:
    changes:
      - {table: lanes, append: {origin: depot, destination: pulp, mode: rail, cost: 11, km: 150}}
      - {table: storage, append: {site: area_2, cost: 0.5}}
      - {table: demand, append: {site: pulp, assortment: thin, period: 2027-01, amount: 9500, penalty: 3000}}
      - {table: rules, append: {rule: trains, measure: flows.amount, where: mode=rail, for_each: period, maximum: 8000, penalty: 2}}
      - {table: rules, append: {rule: spread, measure: purchases.amount, where: site=area_3, share_of: assortment=log, maximum: 0.03}}
"""

_PULP = pulp.BASE | {
    "periods": "period / 2027-01 / 2027-02",
    "products": "product,price / P,100.5 / Q,83",
    "recipes": "recipe,cost / R,10 / S,11",
    "recipe_products": "recipe,product,output / R,P,7 / R,Q,3 / S,P,9",
    "recipe_materials": "recipe,group / R,logs / S,chips",
    "line_recipes": "mill,line,recipe / M,1,R / M,1,S",
    "alternative_recipes": "alternative,recipe / A,R / A,S",
    "contracts": "contract,decision / K,free",
    "orders": f"{pulp.ORDER} / O,C,P,,60,,,,2027-01 / L,C,P,,53,0.93,,,2027-02 / N,C,Q,,17,,K,,2027-01 / U,C,Q,,11,,K,,2027-02",
}
_FIBRE = fibre.BASE | fibre.SHEETER | fibre.FURNISH | {"purchases": f"{fibre.BUY} / S,recycled,,23,5"}
_FIBRE |= {
    "recipe_inputs": None,
    "recipe_components": "recipe,component,amount / form,wire,1",
    "fibres": "chip,packing_density / mixed,185",
    "treatments": "treatment,kind,reference_density,energy_price / kraft,pulping,200,10",
    "fibre_yields": "treatment,pulp_yield,energy / kraft,0.5,0.125",
    "treatment_components": "treatment,component / kraft,digester",
    "derived_recipes": "recipe,treatment,chip / cook,kraft,mixed",
}
_REFINERY = refinery.BASE | {"finance": f"{refinery.FINANCE} / 3,1,0.05,0.3,2,2,2"}


def _other(*changes):
    return f"scenarios: {{base: {{}}, other: {{changes: [{', '.join(f'{{{one}}}' for one in changes)}]}}}}"


def write_report_studies(project):
    project.write("facility_design", _DESIGN_SCENARIOS, "facility_design", _DESIGN)
    project.write("wood_market", _MARKET_SCENARIOS, "wood_market", _MARKET)
    project.write(
        "pulp_energy", _other("table: products, where: {product: Q}, column: price, set: 1"), "pulp_energy", _PULP
    )
    fewer = (
        "table: purchases, column: maximum, set: 0",
        "table: prices, where: {product: roll}, column: price, set: 171",
    )
    project.write("fibre_allocation", _other(*fewer), "fibre_allocation", _FIBRE)
    dearer = "table: technologies, column: reference_cost, set: 47"
    project.write("biorefinery", _other(dearer), "biorefinery", _REFINERY)
    write_wood(project)
    project.cli("run", "wood", "--edition", "2027", "--workers", 1)
    project.cli("run", "--workers", 1, status=1)
    project.cli("next-best", "facility_design", "base", "--count", 2)
    project.cli("hindsight", "wood")
    project.cli("report")
