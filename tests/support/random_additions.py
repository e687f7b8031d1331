"""What real companies add to the papers' models, drawn for every other seeded study."""

from itertools import product

from tests.support import random_refineries
from tests.support.pulp_additions import PULP_STEPS
from tests.support.random_fibre import FIBRE_STEPS


def with_column(table, name, value):
    columns, rows = table
    return f"{columns} {name}", [(*row, value(row)) for row in rows]


def facility_design(d, given):
    return {
        "commodities": with_column(given["commodities"], "longest_haul", lambda _: d.maybe(80, 0.3)),
        "existing_plants": ("site plant_type size annual_cost closing_cost", [(*at, d.price(100, 3000), d.price(-200, 900)) for at in d.some([("m1", "saw", "large"), ("m2", "saw", "small"), ("m2", "press", "small")])]),
    }  # fmt: skip


def wood_market(d, given):
    columns, sites = given["sites"]
    ways = [("depot", "yard"), ("yard", "depot"), ("a1", "saw"), ("yard", "pulp"), ("saw", "town")]
    lanes = [
        (*ends, d.choice(["truck", "rail"]), None, None, d.price(0.2, 6), d.maybe(d.price(20, 60)))
        for ends in d.some(ways)
    ]
    own = [
        (*lane[:3], *which, d.price(0.2, 6), None)
        for lane in lanes
        for which in d.some([("log", None), (None, "jul"), ("log", "jul")], 0.3)
    ]
    return {
        "sites": with_column((columns, [*sites, ("yard", "terminal")]), "optional", lambda row: row[0] == "a2" and d.random() < 0.6),
        "assortments": with_column(given["assortments"], "closing_value", lambda _: d.maybe(d.price(10, 45))),
        "distances": (given["distances"][0], given["distances"][1] + [("yard", site, d.price(5, 30)) for site, _ in sites]),
        "terminals": (given["terminals"][0], [*given["terminals"][1], ("yard", d.random() < 0.5, d.random() < 0.7, None, None)]),
        "storage": (given["storage"][0], [*given["storage"][1], ("yard", d.amount(10, 80), d.price(0.5, 3))]),
        "lanes": ("origin destination mode assortment period cost km", lanes + own),
        "lane_limits": ("origin destination mode period capacity", [(*lane[:3], d.maybe("jul"), d.amount(10, 40, 0.4)) for lane in d.some([*lanes, ("a1", "pulp", "truck")], 0.5)]),
        "storage_losses": ("assortment site period loss", [(*at, d.choice([0, 0.05, 0.2])) for at in d.some(product(["log", "twigs"], [None, "a1"], [None, "jul"]), 0.4)]),
        "stocks": ("site assortment opening opening_cost", [(site, "log", d.amount(10, 20, 0.4), d.price(10, 30)) for site in ("a1", "yard")]),
        "by_product_outlets": ("site assortment outlet cost price maximum", d.some([("saw", "chips", "tip", d.price(1, 9), 0, None), ("saw", "chips", "buyer", 0, d.price(5, 40), d.amount(10, 20, 0.3))])),
        "modes": ("mode co2", [("truck", 0.8), ("rail", 0.1)]),
        "fossil_fuels": with_column(given["fossil_fuels"], "co2", lambda _: 270),
        "co2_prices": ("price", [(d.price(10, 60),)] * (d.random() < 0.7)),
        "freight_bands": ("assortment up_to_km freight_fixed freight_rate", [(*at, d.price(0.5, 3), d.price(0.02, 0.2)) for at in d.some(product([None, "log"], [15, 40]))]),
        "freight_index": ("mode period factor", [(*at, d.choice([0.8, 1.25])) for at in d.some(product(["truck", "rail"], [None, "jul"]), 0.4)]),
    }  # fmt: skip


def with_rows(table, rows):
    """Any further columns are blank."""
    columns, own = table
    return columns, [*own, *((*row, *[None] * (len(columns.split()) - len(row))) for row in rows)]


def _sales(d, given):
    def market():
        least, price, falls = d.choice([0, 0, 10]), d.price(20, 70), d.random() < 0.4
        most = least + d.amount(10, 60)
        return least, most if falls else d.maybe(most, 0.8), price, price * 0.75 if falls else None

    places = [("saw", "log"), ("pulp", "thin"), ("pulp", "chips"), ("town", "twigs"), ("buyer", "log")]
    return {
        "sites": with_rows(given["sites"], [("buyer", "sawmill")]),
        "distances": with_rows(given["distances"], [("buyer", site, d.price(10, 60)) for site in ("a1", "depot", "town")]),
        "demand": with_column(given["demand"], "price", lambda _: d.maybe(d.price(20, 70), 0.7)),
        "heat_demand": with_column(given["heat_demand"], "price", lambda _: d.maybe(d.price(5, 30))),
        "markets": ("site assortment period minimum maximum price price_at_maximum", [(*at, period, *market()) for at in d.some(places, 0.5) for period in d.periods("jul")]),
    }  # fmt: skip


def _suppliers(d, given):
    columns, rows = given["supply"]
    own = {area: d.choice(["", "union"]) for area in ("a1", "a2")}
    traded = [(*at, None, 0, d.amount(20, 80), *[d.price(15, 45)] * 2, "trader") for at in d.some(dict.fromkeys(row[:2] for row in rows), 0.5)]  # fmt: skip
    rows = [*((*row, own[row[0]]) for row in rows), *traded]
    names = d.some(sorted({row[-1] for row in rows} - {""}))
    return {
        "supply": (f"{columns} supplier", rows),
        "discounts": ("supplier threshold discount", [(name, d.amount(30, 250), d.price(1, 9)) for name in names]),
    }


def _yards(d, given):
    yards = d.some(["saw", "pulp", "town"])
    opening = [(*at, d.amount(10, 20, 0.4), d.price(10, 30)) for at in [("saw", "log"), ("town", "twigs")] if at[0] in yards]  # fmt: skip
    return {
        "storage": with_rows(given["storage"], [(site, d.maybe(d.amount(20, 80)), d.price(0.2, 2)) for site in yards]),
        "stocks": with_rows(given.get("stocks", ("site assortment opening opening_cost", [])), opening),
        "storage_ages": ("assortment site period periods", [(*at, d.choice([0, 1, 1, 2])) for at in d.some(product(["log", "twigs"], [None, "a1"], [None, "jul"]), 0.3)]),
    }  # fmt: skip


def _bark(d, given):
    by_products = with_column(given["by_products"], "pulpwood_share", lambda _: 0)
    outlets = given.get("by_product_outlets", ("site assortment outlet cost price maximum", []))
    tips = [(site, "bark", "tip", d.price(1, 9), 0) for site in ("saw", "pulp") if d.random() < 0.7]
    return {
        "assortments": with_rows(given["assortments"], [("bark", "by_product", d.price(1, 3), d.price(0.05, 0.2), 0)]),
        "energy_values": with_rows(given["energy_values"], [("bark", 1.5)]),
        "by_products": with_rows(by_products, [("bark", d.choice([0, 0.1]), d.price(1, 9), 0.1)]),
        "by_product_outlets": with_rows(outlets, tips),
    }


def _waste(d, given):
    columns, demand = given["demand"]
    return {
        "commodities": with_column(given["commodities"], "must_be_used", lambda row: row[0] == "chips"),
        "demand": (columns, [*demand, ("t1", "chips", 0, d.amount(20, 200), -d.price(5, 30))]),
        "sizes": with_column(given["sizes"], "capital_charge", lambda _: d.maybe(d.price(0.05, 0.3))),
    }


STEPS = {
    "facility_design": {"waste": _waste},
    "wood_market": {"sales": _sales, "suppliers": _suppliers, "yards": _yards, "bark": _bark},
}
"""Additions that each build on whatever tables there are."""
STEPS["pulp_energy"] = PULP_STEPS
STEPS["biorefinery"] = random_refineries.STEPS
STEPS["fibre_allocation"] = FIBRE_STEPS


def pulp_energy(d, given):
    stores = with_column(given["product_storage"], "closing_value", lambda _: d.choice([0, d.price(20, 60)]))
    return {
        "electricity_supply": ("mill period price maximum", [("M", period, d.price(15, 50), d.maybe(d.amount(10, 20, 0.3))) for period in d.periods("feb")]),
        "fuel_supply": ("mill fuel price maximum fossil", [("M", *fuel, d.amount(10, 40, 0.3), fuel[0] == "oil") for fuel in d.some([("oil", d.price(2, 12)), ("peat", d.price(2, 12))])]),
        "mills": with_column(given["mills"], "certificate_share", lambda _: 0.8),
        "must_burn": ("mill energy_product", [("M", "bark")] * (d.random() < 0.5)),
        "product_storage": with_column(stores, "closing_minimum", lambda _: d.choice([0, 5])),
        "material_storage": ("mill material capacity closing_minimum closing_value", [("M", "log", 40, d.choice([0, 10]), d.price(5, 14))]),
        "pulp_prices": ("product period price", [("P1", "feb", d.price(70, 130))]),
        "wood_prices": ("district material period price", [(d.maybe("D"), "log", "jan", d.price(4, 12))]),
    }  # fmt: skip


def biorefinery(d, given):
    return {
        "finance": with_column(given["finance"], "interest_rate", lambda _: 0.06),
        "technologies": with_column(given["technologies"], "life", lambda _: d.choice([None, 2, 3])),
    }


OPTIONS = {"biorefinery": {"losses": "carried_forward"}}
ADDED = {add.__name__: add for add in (facility_design, wood_market, pulp_energy, biorefinery)}
