"""Small synthetic studies of every model, drawn from a seed, with limits of 0, trends and blank periods."""

from functools import cache
from itertools import product
from random import Random

import polars as pl

from models.catalog import load_model
from models.core.frames import Inputs
from tests.support.cases import check_problems
from tests.support.random_additions import ADDED, OPTIONS, STEPS


class Draw(Random):
    def amount(self, low, high, zero=0.15):
        """Round numbers, so that several limits often bind together."""
        return 0 if self.random() < zero else 10 * self.randint(low // 10, high // 10)

    def price(self, low, high):
        return round(self.uniform(low, high), 2)

    def maybe(self, value, chance=0.5):
        return value if self.random() < chance else None

    def some(self, rows, chance=0.7):
        rows = list(rows)
        return [row for row in rows if self.random() < chance] or rows[:1]

    def periods(self, own):
        """A row for all periods, perhaps with one that has its own."""
        return [None, *[own] * (self.random() < 0.3)]


def facility_design(d):
    mills, markets = ["m1", "m2"], ["t1", "t2"]
    sizes = [("saw", "small"), ("saw", "large"), ("press", "small")]
    made = {"saw": "lumber", "press": "pellets"}
    return {
        "sites": ("site", [(site,) for site in ["f1", "f2", *mills, *markets]]),
        "commodities": (
            "commodity unit freight_rate gate_price",
            [(name, "t", d.price(0.05, 0.2), d.maybe(d.price(1, 9)) if name == "chips" else None) for name in ("logs", "chips", "lumber", "pellets")],
        ),
        "supply": ("site commodity available price", [(site, "logs", d.amount(200, 800), d.price(10, 30)) for site in ("f1", "f2")]),
        "demand": (
            "site commodity minimum maximum price",
            [
                (site, good, d.choice([0, 0, 0, min(most, 20)]), most, d.price(120, 220))
                for site, good in product(markets, made.values())
                for most in [d.amount(50, 300, 0.3)]
            ],
        ),
        "distances": (
            "origin destination km",
            [(*ends, d.price(10, 90)) for ends in [*product(["f1", "f2"], mills), *product(mills, markets), mills]],
        ),
        "lane_costs": ("origin destination cost", [(*ends, d.price(1, 9)) for ends in d.some(product(mills, markets), 0.3)]),
        "plant_types": ("plant_type investment_factor scale_exponent capital_charge", [(kind, d.price(300, 2000), 0.6, 0.1) for kind in made]),
        "sizes": ("plant_type size capacity", [(*size, d.amount(50, 400, 0)) for size in sizes]),
        "products": ("plant_type product", list(made.items())),
        "production_costs": ("plant_type size product cost", [(*size, made[size[0]], d.price(10, 40)) for size in sizes]),
        "yields": ("plant_type input product output", [("saw", "logs", "lumber", 0.5), ("press", "chips", "pellets", 0.8)]),
        "by_products": ("plant_type input by_product share", [("saw", "logs", "chips", 0.3)]),
        "candidates": ("site plant_type", d.some(product(mills, made), 0.8)),
        "plant_costs": ("site plant_type size annual_cost", [("m1", *size, d.choice([0, d.price(500, 5000)])) for size in d.some(sizes, 0.3)]),
    }, {}  # fmt: skip


def wood_market(d):
    kinds = {"a1": "harvest_area", "a2": "harvest_area", "depot": "terminal", "town": "heating_plant", "saw": "sawmill", "pulp": "pulp_mill"}  # fmt: skip
    woods = {"log": "sawlog", "thin": "pulpwood", "twigs": "residue", "chips": "by_product"}
    prices = {wood: d.price(10, 40) for wood in woods}

    def offer(wood):
        most = d.amount(40, 150)
        return (
            d.choice([0, 0, min(most, 10), min(most, 20)]),
            most,
            prices[wood],
            prices[wood] + d.choice([0, 10, 20, 20]),
        )

    return {
        "periods": ("period", [("jun",), ("jul",)]),
        "sites": ("site kind", list(kinds.items())),
        "assortments": ("assortment kind freight_fixed freight_rate chipping_cost", [(*wood, d.price(1, 3), d.price(0.05, 0.2), d.price(2, 6)) for wood in woods.items()]),
        "distances": ("origin destination km", [(one, other, d.price(10, 60)) for one, other in product(kinds, kinds) if one < other]),
        "supply": (
            "site assortment period minimum maximum minimum_price maximum_price",
            [(*at, period, *offer(at[1])) for at in d.some(product(["a1", "a2"], ["log", "thin", "twigs"])) for period in d.periods("jul")],
        ),
        "demand": (
            "site assortment period amount penalty",
            [(*at, period, d.amount(30, 150), d.price(60, 200)) for at in [("saw", "log"), ("pulp", "thin")] for period in d.periods("jul")],
        ),
        "heat_demand": ("site period energy bioenergy_share", [("town", period, d.amount(80, 250, 0.05), d.choice([0, 0.1, 0.3])) for period in d.periods("jul")]),
        "energy_values": ("assortment energy", [(wood, 2) for wood in ("thin", "twigs", "chips")]),
        "fossil_fuels": ("fuel period price", [("oil", period, d.price(15, 50)) for period in d.periods("jul")]),
        "by_products": ("assortment share price", [("chips", 0.3, d.price(5, 15))]),
        "by_product_demand": ("site assortment minimum maximum penalty", [("pulp", "chips", d.choice([0, 0.1]), d.choice([0.1, 0.5]), d.price(30, 60))]),
        "terminals": ("site has_chipper stores_chips chipping_capacity throughput", [("depot", True, True, d.maybe(d.amount(10, 40, 0.4)), d.maybe(d.amount(10, 60, 0.4)))]),
        "forest_chipping": ("capacity", [(d.amount(20, 100),)] * (d.random() < 0.5)),
        "storage": ("site capacity cost", [(site, d.maybe(d.amount(10, 80, 0.4)), d.price(0.5, 3)) for site in ("a1", "a2", "depot")]),
        "storage_costs": ("site assortment cost", [("a1", "log", d.price(0.5, 3))]),
    }, {
        "price_rule": d.choice(["free", "free", "free", "fixed", "period_same", "area_same"]),
        "proportional_harvest": d.random() < 0.5,
    }  # fmt: skip


def pulp_energy(d):
    recipes, woods = {"R1": "P1", "R2": "P2"}, ["log", "chip"]

    def order(name, contract):
        most = d.amount(20, 120)
        return name, "C", d.choice(["P1", "P2"]), d.choice([0, 0, min(most, 20)]), most, d.price(0.6, 1.1), contract, not contract and d.random() < 0.2, d.maybe("feb", 0.3)  # fmt: skip

    return {
        "periods": ("period", [("jan",), ("feb",)]),
        "districts": ("district", [("D",)]),
        "materials": ("material", [(wood,) for wood in woods]),
        "customers": ("customer", [("C",)]),
        "energy_products": ("energy_product", [("bark",)]),
        "mills": ("mill boiler_efficiency maximum_electricity boiler_capacity turbine_capacity pulp_storage", [("M", 0.8, 0.25, d.maybe(d.amount(100, 300)), d.maybe(d.amount(20, 50)), d.maybe(d.amount(10, 50, 0.4)))]),
        "lines": ("mill line period days", [("M", "1", period, d.choice([0, 6, 8, 10, 10, 12])) for period in d.periods("feb")]),
        "products": ("product price", [(name, d.price(70, 130)) for name in recipes.values()]),
        "supply": ("district material amount price", [("D", wood, d.amount(100, 500), d.price(4, 12)) for wood in woods]),
        "wood_freight": ("district mill cost", [("D", "M", d.price(1, 3))]),
        "wood_use": ("mill line material amount", [("M", "1", wood, 2) for wood in woods]),
        "material_groups": ("group material", [("logs", "log"), ("chips", "chip")]),
        "recipes": ("recipe cost", [(name, d.price(5, 20)) for name in recipes]),
        "recipe_products": ("recipe product output", [(*pair, 10) for pair in recipes.items()]),
        "recipe_materials": ("recipe group minimum", [(*at, d.choice([0, 0, 0, 0.2, 0.6])) for at in product(recipes, ["logs", "chips"])]),
        "line_recipes": ("mill line recipe minimum maximum", [("M", "1", name, d.choice([0, 0, 0, min(most or 0, 2)]), most) for name in recipes for most in [d.choice([None, None, 0, 5, 10])]]),
        "alternatives": ("alternative cost", [("one", 0), ("both", d.choice([0, d.price(100, 900)]))]),
        "alternative_recipes": ("alternative recipe", [("one", "R1"), ("both", "R1"), ("both", "R2")]),
        "contracts": ("contract", [("K",)]),
        "orders": ("order customer product minimum maximum price_factor contract fixed period", [order("O1", None), order("O2", None), order("O3", "K"), order("O4", "K")]),
        "pulp_freight": ("mill customer cost", [("M", "C", d.price(4, 10))]),
        "product_storage": ("mill product storage_cost", [("M", name, d.price(0.5, 2)) for name in d.some(recipes.values())]),
        "energy_storage": ("mill energy_product capacity storage_cost", [("M", "bark", d.amount(10, 60, 0.5), d.price(0.1, 1))]),
        "recipe_energy_output": ("recipe energy_product energy", [(name, "bark", d.choice([1, 3])) for name in recipes]),
        "material_energy_output": ("material energy_product energy", [("log", "bark", 2), ("chip", "bark", 0.5)]),
        "recipe_energy_use": ("recipe carrier minimum", [(name, "electricity", d.choice([0, 0.1, 0.1, 0.3])) for name in recipes]),
        "energy_product_markets": ("energy_product period maximum price", [("bark", period, d.amount(20, 100, 0.4), d.price(2, 12)) for period in d.periods("feb")]),
        "carrier_markets": ("mill carrier period maximum price", [("M", "electricity", period, d.amount(10, 40, 0.4), d.price(20, 60)) for period in d.periods("feb")]),
        "certificate_prices": ("period price", [(period, d.price(1, 5)) for period in d.periods("feb")]),
    }, {}  # fmt: skip


def fibre_allocation(d):
    cooks = {"cook": ("mixed", "kraft", 2), "cook_good": ("good", "strong", 1.25), "cook_poor": ("poor", "kraft", 2.5)}
    groups = {"mixed": "chips", "good": "chips", "poor": "chips", "kraft": "pulp", "strong": None, "recycled": None, "roll": "rolls", "sheet": "sheets"}  # fmt: skip
    kinds = ["chip"] * 3 + ["pulp"] * 3 + ["paper", "converted_paper"]
    sold = {"poor": (3, 9), "kraft": (25, 50), "roll": (70, 120), "sheet": (140, 220)}
    return {
        "products": ("product kind group maximum", [(name, kind, group, d.maybe(d.amount(20, 100), 0.3 * (name in ("roll", "kraft")))) for (name, group), kind in zip(groups.items(), kinds, strict=True)]),
        "sorts": ("source sort minimum maximum", [("wood", sort, d.choice([0, 0, 0, min(most, 20)]), most) for sort in ("none", "split") for most in [d.amount(80, 200)]]),
        "sort_yields": ("source sort product share price", [("wood", "none", "mixed", 1, d.price(8, 12)), *(("wood", "split", chip, 0.5, d.price(9, 13)) for chip in ("good", "poor"))]),
        "purchases": ("supplier product maximum price", [("S", "recycled", d.amount(10, 60, 0.4), d.price(3, 20)), ("S", "mixed", d.amount(10, 60, 0.4), d.price(10, 25))]),
        "systems": (
            "system kind fixed_cost capacity grades",
            [("pulper", "pulping", 0, None, None), ("other", "pulping", d.choice([0, d.price(50, 400)]), None, None), ("machine", "papermaking", 0, None, None), ("sheeter", "converting", d.choice([0, d.price(50, 400)]), d.amount(10, 40, 0.3), None)]
            + [("yard", "chip_handling", 0, None, d.choice([1, 2, 3]))] * (d.random() < 0.3),
        ),
        "components": ("component", [("digester",), ("wire",)]),
        "system_components": ("system component capacity", [(*at, d.amount(40, 150)) for at in [("pulper", "digester"), ("other", "digester"), ("machine", "wire")]]),
        "recipes": ("recipe product fixed_cost cost maximum", [(name, made, d.choice([0, 0, d.price(20, 200)]), d.price(4, 16), d.maybe(d.amount(20, 80), 0.2)) for name, made in [*((name, cook[1]) for name, cook in cooks.items()), ("form", "roll"), ("plain", "roll")]]),
        "recipe_inputs": ("recipe input amount", [*((name, chip, amount) for name, (chip, _, amount) in cooks.items()), ("plain", "kraft", 0.7), ("plain", "recycled", 0.3)]),
        "recipe_systems": ("recipe system", [*product(cooks, ["pulper", "other"]), ("form", "machine"), ("plain", "machine")]),
        "recipe_components": ("recipe component amount", [*((name, "digester", 1) for name in cooks), ("form", "wire", 1), ("plain", "wire", 1)]),
        "furnishes": ("recipe pulp minimum maximum", [("form", "kraft", d.choice([0, 0, 0.2]), 1), ("form", "strong", 0, 1), ("form", "recycled", 0, d.choice([0, 0.25, 0.75]))]),
        "pulp_properties": ("pulp property value", [("kraft", "tensile", 70), ("strong", "tensile", 100), ("recycled", "tensile", 20)]),
        "paper_specifications": ("paper property minimum maximum", [("roll", "tensile", d.price(40, 75), d.maybe(90, 0.2))]),
        "conversions": ("system product input input_amount cost", [("sheeter", "sheet", "roll", 1.25, d.price(15, 35))]),
        "demand": ("customer group minimum maximum", [("C", groups[name], d.choice([0, 0, 0, 0, min(most, 10)]), most) for name in sold for most in [d.amount(30, 150, 0.2)]]),
        "prices": ("customer product price", [("C", name, d.price(*span)) for name, span in sold.items()]),
        "freight": ("origin customer product cost", [("wood", "C", "poor", d.price(0.5, 2))]),
        "overheads": ("item cost", [("office", d.price(10, 90))]),
    }, {}  # fmt: skip


def biorefinery(d):
    def yearly(subject, low, high, prices, zero=0.15):
        return [
            (*subject, year, d.amount(low, high, zero), 0 if year else d.choice([0, 0.1, -0.1]), d.price(*prices), 0 if year else d.choice([0, 0.05]))
            for year in d.periods(3)
        ]  # fmt: skip

    return {
        "finance": ("years cycle_years discount_rate tax_rate fiscal_life economic_life repayment_years", [(4, 2, d.choice([0, 0.05]), d.choice([0, 0.3]), d.randint(2, 5), d.randint(3, 6), d.randint(2, 4))]),
        "commodities": ("commodity unit", [(name, "t") for name in ("pulp", "wood", "spirit", "liquor", "electricity")]),
        "mill": ("product capacity fixed_cost closing_cost electricity_use", [("pulp", d.amount(80, 150, 0.05), d.price(100, 300), d.price(20, 80), d.choice([0, 0.5]))]),
        "mill_years": ("year running", [(year, True) for year in (1, 4) if d.random() < 0.3]),
        "technologies": ("technology product reference_capacity reference_cost scale_exponent", [("still", "spirit", 100, d.price(100, 500), 0.8), ("turbine", "electricity", 100, d.price(50, 200), 0.8)]),
        "capacity_options": ("technology option capacity", [("still", "a", d.amount(50, 150, 0)), ("still", "b", d.amount(50, 150, 0)), ("turbine", "a", d.amount(50, 100, 0))]),
        "investment_costs": ("technology option cycle cost", [("still", "a", 1, d.price(100, 400))]),
        "budgets": ("budget", [(d.amount(200, 900),)] * (d.random() < 0.5)),
        "conversions": ("technology input output", [("still", "wood", 2), ("turbine", "liquor", 2)]),
        "co_products": ("product co_product amount", [("pulp", "liquor", 0.5)]),
        "production_costs": ("product cost cost_trend", [(name, d.price(*span), d.choice([0, 0.03])) for name, span in {"pulp": (3, 5), "spirit": (0.3, 0.8), "electricity": (0.1, 0.3)}.items()]),
        "supply": ("supplier commodity year available available_trend price price_trend", yearly(("S", "wood"), 20, 100, (0.5, 2)) + yearly(("grid", "electricity"), 50, 100, (0.5, 1.5))),
        "demand": ("market commodity year maximum maximum_trend price price_trend", yearly(("M", "pulp"), 60, 150, (8, 12)) + yearly(("M", "spirit"), 50, 200, (2, 4)) + yearly(("M", "electricity"), 10, 50, (0.5, 1), 0.5)),
    }, {"tax_salvage_gain": d.random() < 0.5}  # fmt: skip


DRAWN = {make.__name__: make for make in (facility_design, wood_market, pulp_energy, fibre_allocation, biorefinery)}


@cache
def random_study(name, seed):
    """The model and inputs that its checks accept. The study may well be infeasible."""
    model, draw = load_model(name), Draw(seed)
    while True:
        given, options = DRAWN[name](draw)
        if seed % 2 and name in ADDED:
            given, options = given | ADDED[name](draw, given), options | OPTIONS.get(name, {})
        for step in STEPS.get(name, {}).values() if seed % 4 > 1 else ():
            given |= step(draw, given)
        if is_valid(model, data := as_inputs(model, given, options)):
            return model, data


def as_inputs(model, given, options):
    frames = {}
    for table in model.inputs:
        columns, rows = given.get(table.name, (" ".join(table.names), []))
        schema = {column: table.schema[column] for column in columns.split()}
        frames[table.name] = table.complete(pl.DataFrame(rows, schema=schema, orient="row"))
    return Inputs(model.tables, frames, model.options(**options))


def is_valid(model, data):
    for table in model.inputs:
        if any((data[table.name][low] > data[table.name][high]).any() for low, high in table.ordered):
            return False
    return not any(problem.blocking for problem in check_problems(model, data))
