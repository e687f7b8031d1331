"""A synthetic version of the mill in the paper's section 3.2, whose prices and costs are not published.

The paper's: the grades, sorts and their 10% premium, the supply, the mechanical yield, the penalties for mixed grades,
the fixed furnishes, the furnish limits and the rule for capacity use. All other figures are assumed.
"""

from itertools import product
from random import Random
from typing import Any

import polars as pl

from models.core.synthetic import first_columns
from models.fibre_allocation.tables import INPUTS

_HARDWOOD, _SOFTWOOD, _MIXED = (1, 2, 3), (4, 5, 6, 7), (3, 7)
# kraft yield, packing density, tensile index as kraft and as mechanical pulp, refining energy cost
_GRADES: dict[int, tuple[Any, ...]] = {
    1: (0.56, 215, 0, 0, 0), 2: (0.54, 185, 0, 0, 0), 3: (0.55, 200, 0, 0, 0),
    4: (0.51, 185, 105, 43, 112), 5: (0.45, 220, 80, 33, 124), 6: (0.44, 195, 95, 39, 100), 7: (0.4667, 200, 93.3, 38.3, 112),
}  # fmt: skip
_PRICES = {"skp": 430, "bskp": 530, "bhkp": 480, "newsprint": 500, "coated_mechanical": 700, "coated_fine": 1050}
_M3_PER_TONNE, _PLENTY = 2.9, 2_000_000


def generate(size: str | int = "example", seed: int = 2005) -> dict[str, pl.DataFrame]:
    """Both named sizes are the paper's. A number multiplies the sources, recipes and customers."""
    copies, random = size if isinstance(size, int) else 1, Random(seed)
    rows: dict[str, list[Any]] = {table.name: [] for table in INPUTS}
    _supply(rows, copies, random)
    _mill(rows)
    _pulps(rows)
    _papers(rows)
    _variants(rows, copies, random)
    for at in range(2 * copies):
        for group, price in {**_PRICES, "chips": 45}.items():
            rows["demand"].append((f"customer_{at + 1}", group, 0, _PLENTY // (2 * copies)))
            grades = (row[0] for row in rows["products"] if row[3] == group)
            paid, freight = (
                round(price * random.uniform(0.98, 1.02)),
                round(random.uniform(35, 50) * (0.25 if group == "chips" else 1)),
            )
            rows["prices"] += [(f"customer_{at + 1}", grade, paid, freight) for grade in grades]
    return {table.name: first_columns(table, rows[table.name]) for table in INPUTS if rows[table.name]}


def _supply(rows: dict[str, list[Any]], copies: int, random: Random) -> None:
    rows["products"] += [(f"log_{grade}", "log", "m3", None, None) for grade in _HARDWOOD]
    rows["products"] += [
        (f"chip_{grade}", "chip", "t", "chips" if grade in _SOFTWOOD else None, None) for grade in _GRADES
    ]
    rows["products"] += [
        (name, "non_fibre", "t", None, None) for name in ("cooking_chemicals", "bleach", "calcium_carbonate")
    ]
    rows["products"].append(("recycled", "pulp", "t", None, None))
    for kind, price, (*grades, mixed) in (("log", 28, _HARDWOOD), ("chip", 50, _SOFTWOOD)):
        for at in range(2 * copies):
            source, paid = f"{kind}s_{at + 1}", round(price * random.uniform(0.96, 1.04), 1)
            rows["sorts"] += [(source, sort, 0, 1_000_000 // (2 * copies), True) for sort in ("unsorted", "sorted")]
            rows["sort_yields"].append((source, "unsorted", f"{kind}_{mixed}", 1, paid))
            rows["sort_yields"] += [
                (source, "sorted", f"{kind}_{grade}", round(1 / len(grades), 9), round(1.1 * paid, 2))
                for grade in grades
            ]
    prices = {"cooking_chemicals": 300, "bleach": 600, "calcium_carbonate": 120, "recycled": 85}
    rows["purchases"] = [("market", name, 0, None, price) for name, price in prices.items()]


def _mill(rows: dict[str, list[Any]]) -> None:
    rows["systems"] = [
        ("chipper", "chipping", 0, _PLENTY, None, "free"),
        ("chip_yard", "chip_handling", 0, None, 7, "free"),
        ("pulp_mill", "pulping", 0, None, None, "free"),
        ("paper_mill", "papermaking", 0, None, None, "free"),
        ("sheeter", "converting", 0, _PLENTY, None, "free"),
        ("large_pulp_mill", "pulping", 30_000_000, None, None, "exclude"),
    ]
    parts = {
        "refiners": "pulp_mill",
        "digester": "pulp_mill",
        "bleach_plant": "pulp_mill",
        "paper_machine": "paper_mill",
        "coater": "paper_mill",
    }
    rows["components"] = [(name, None, "t of the reference grade") for name in parts]
    rows["system_components"] = [(system, name, _PLENTY) for name, system in parts.items()]
    rows["system_components"] += [
        ("large_pulp_mill", name, _PLENTY) for name, system in parts.items() if system == "pulp_mill"
    ]
    rows["products"].append(("fine_sheets", "converted_paper", "t", "coated_fine", None))
    rows["conversions"] = [
        ("chipper", f"chip_{grade}", f"log_{grade}", round(_M3_PER_TONNE * 200 / _GRADES[grade][1], 3), 0, 8, 1)
        for grade in _HARDWOOD
    ]
    rows["conversions"].append(("sheeter", "fine_sheets", "fine_rolls", 1.06, 0, 70, 1))
    rows["converters"] = [("sheet_works", 50_000, 400_000, "exclude")]
    rows["converter_products"] = [("sheet_works", "fine_sheets", "fine_rolls", 1.08, 500_000, 110)]


def _recipe(
    rows: dict[str, list[Any]], name: str, made: str, cost: float, inputs: dict[str, float], needs: dict[str, float]
) -> None:
    rows["recipes"].append((name, made, 0, round(cost, 3), None, 1))
    rows["recipe_inputs"] += [(name, one, round(amount, 6)) for one, amount in inputs.items()]
    rows["recipe_components"] += [(name, one, round(amount, 6)) for one, amount in needs.items()]
    rows["recipe_systems"] += [
        (name, one) for one in (["paper_mill"] if "paper_machine" in needs else ["pulp_mill", "large_pulp_mill"])
    ]


def _pulps(rows: dict[str, list[Any]]) -> None:
    for grade, (kraft_yield, density, kraft_tensile, mechanical_tensile, energy) in _GRADES.items():
        chip = f"chip_{grade}"
        dearer, loss, load = (1.01, 0.995, 1.005) if grade in _MIXED else (1, 1, 1)
        kraft = kraft_yield * loss
        digester = load * 200 * 0.5 / (density * kraft)
        bleached = {chip: 1 / kraft / 0.96, "cooking_chemicals": 0.06 * dearer / 0.96, "bleach": 0.05}
        made = {
            ("bhkp" if grade in _HARDWOOD else "bskp"): (
                175 * dearer,
                bleached,
                {"digester": digester / 0.96, "bleach_plant": load * 0.97 / 0.96},
            )
        }
        if grade in _SOFTWOOD:
            refiners, bright = load * 200 / density, 0.97 * loss
            made |= {
                "skp": (140 * dearer, {chip: 1 / kraft, "cooking_chemicals": 0.06 * dearer}, {"digester": digester}),
                "stmp": ((45 + energy) * dearer, {chip: 1 / 0.98}, {"refiners": refiners}),
                "bstmp": (
                    (60 + energy) * dearer,
                    {chip: 1 / 0.98 / bright, "bleach": 0.04 * dearer},
                    {"refiners": refiners / bright, "bleach_plant": load / loss},
                ),
            }
            rows["pulp_properties"] += [
                (f"skp_{grade}", "tensile_index", kraft_tensile),
                (f"stmp_{grade}", "tensile_index", mechanical_tensile),
            ]
        for pulp, recipe in made.items():
            rows["products"].append((f"{pulp}_{grade}", "pulp", "t", pulp if pulp in _PRICES else None, None))
            _recipe(rows, f"{pulp}_{grade}", f"{pulp}_{grade}", *recipe)


def _papers(rows: dict[str, list[Any]]) -> None:
    rows["products"] += [(name, "paper", "t", name, None) for name in ("newsprint", "coated_mechanical")] + [
        ("fine_rolls", "paper", "t", None, None)
    ]
    rows["pulp_properties"].append(("recycled", "tensile_index", 28))
    rows["paper_specifications"] = [("newsprint", "tensile_index", 40, None)]
    papers = (
        ("newsprint", 170, "stmp", "skp", _SOFTWOOD),
        ("coated_mechanical", 230, "bstmp", "bskp", _SOFTWOOD),
        ("fine_rolls", 240, "bskp", "bhkp", _HARDWOOD),
    )
    for paper, cost, main, second, second_grades in papers:
        for one, other in product(_SOFTWOOD, second_grades):
            name, pulps = f"{paper}_{one}_{other}", (f"{main}_{one}", f"{second}_{other}")
            dearer, load = (1.005, 1.0025) if one in _MIXED or other in _MIXED else (1, 1)
            if paper == "newsprint":
                _recipe(rows, name, paper, cost * dearer, {}, {"paper_machine": load})
                rows["furnishes"] += [(name, pulp, 0, 1, None) for pulp in pulps] + [(name, "recycled", 0, 0.25, None)]
            else:
                _recipe(
                    rows,
                    name,
                    paper,
                    cost * dearer,
                    {pulps[0]: 0.55, pulps[1]: 0.25, "calcium_carbonate": 0.2},
                    {"paper_machine": load, "coater": load},
                )


def _variants(rows: dict[str, list[Any]], copies: int, random: Random) -> None:
    """Further versions of each recipe, which trade a fixed cost against the cost of a tonne."""
    originals = {
        table: list(rows[table])
        for table in ("recipes", "recipe_inputs", "recipe_components", "recipe_systems", "furnishes")
    }
    for copy in range(1, copies):
        for table, given in originals.items():
            for name, *rest in given:
                if table == "recipes":
                    rest[1:3] = round(random.uniform(1e5, 2e6)), round(rest[2] * random.uniform(0.93, 1.0), 3)
                rows[table].append((f"{name}_v{copy}", *rest))
