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
# kraft yield, packing density, tensile index as kraft and as mechanical pulp, refining energy in MWh/t
_GRADES: dict[int, tuple[Any, ...]] = {
    1: (0.56, 215, 0, 0, 0), 2: (0.54, 185, 0, 0, 0), 3: (0.55, 200, 0, 0, 0),
    4: (0.51, 185, 105, 43, 2.24), 5: (0.45, 220, 80, 33, 2.48), 6: (0.44, 195, 95, 39, 2), 7: (0.4667, 200, 93.3, 38.3, 2.24),
}  # fmt: skip
_PRICES = {"skp": 430, "bskp": 530, "bhkp": 480, "newsprint": 500, "coated_mechanical": 700, "coated_fine": 1050}
_PULPS = {
    "bhkp": (175, "kraft", "kraft_bleaching"),
    "bskp": (175, "kraft", "kraft_bleaching"),
    "skp": (140, "kraft", None),
    "stmp": (45, "mechanical", None),
    "bstmp": (60, "mechanical", "mechanical_bleaching"),
}
_M3_PER_TONNE, _PLENTY = {1: 2.698, 2: 3.135, 3: 2.9}, 2_000_000


def generate(size: str | int = "example", seed: int = 2005) -> dict[str, pl.DataFrame]:
    """Both named sizes are the paper's. A number multiplies the sources, recipes and customers."""
    copies, random = size if isinstance(size, int) else 1, Random(seed)
    rows: dict[str, list[Any]] = {table.name: [] for table in INPUTS}
    _supply(rows, copies, random)
    _mill(rows)
    _treatments(rows)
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
        ("chipper", f"chip_{grade}", f"log_{grade}", _M3_PER_TONNE[grade], 0, 8, 1) for grade in _HARDWOOD
    ]
    rows["conversions"].append(("sheeter", "fine_sheets", "fine_rolls", 1.06, 0, 70, 1))
    rows["converters"] = [("sheet_works", 50_000, 400_000, "exclude")]
    rows["converter_products"] = [("sheet_works", "fine_sheets", "fine_rolls", 1.08, 500_000, 110)]


def _treatments(rows: dict[str, list[Any]]) -> None:
    rows["treatments"] = [
        ("kraft", "pulping", 0.5, 200, None, 0.01, 0.005, 0.01, 0.005),
        ("mechanical", "pulping", 0.98, 200, 50, 0.01, 0, 0, 0.005),
        ("kraft_bleaching", "bleaching", 0.97, None, None, 0, 0, 0, 0.005),
        ("mechanical_bleaching", "bleaching", 0.97, None, None, 0, 0.005, 0.01, 0.005),
        *((name, "papermaking", None, None, None, 0.005, 0, 0, 0.0025) for name in ("uncoated", "coated")),
    ]
    rows["fibres"] = [(f"chip_{grade}", density, grade in _MIXED) for grade, (_, density, *_) in _GRADES.items()]
    rows["fibre_yields"] = [
        *(("kraft", f"chip_{grade}", own[0], 0) for grade, own in _GRADES.items()),
        *(("mechanical", f"chip_{grade}", 0.98, _GRADES[grade][4]) for grade in _SOFTWOOD),
        ("kraft_bleaching", None, 0.96, 0),
        ("mechanical_bleaching", None, 0.97, 0),
    ]
    rows["treatment_chemicals"] = [
        ("kraft", "cooking_chemicals", None, 0.06),
        ("kraft_bleaching", "bleach", None, 0.05),
        ("mechanical_bleaching", "bleach", None, 0.04),
    ]
    rows["treatment_components"] = [
        ("kraft", "digester", 1),
        ("mechanical", "refiners", 1),
        ("kraft_bleaching", "bleach_plant", 1),
        ("mechanical_bleaching", "bleach_plant", 1),
        ("uncoated", "paper_machine", 1),
        ("coated", "paper_machine", 1),
        ("coated", "coater", 1),
    ]


def _pulps(rows: dict[str, list[Any]]) -> None:
    for grade, (_, _, kraft_tensile, mechanical_tensile, _) in _GRADES.items():
        for pulp in ("bhkp",) if grade in _HARDWOOD else ("bskp", "skp", "stmp", "bstmp"):
            name, (cost, treatment, bleaching) = f"{pulp}_{grade}", _PULPS[pulp]
            rows["products"].append((name, "pulp", "t", pulp if pulp in _PRICES else None, None))
            rows["recipes"].append((name, name, 0, cost, None, 1))
            rows["derived_recipes"].append((name, treatment, f"chip_{grade}", bleaching))
            rows["recipe_systems"] += [(name, "pulp_mill"), (name, "large_pulp_mill")]
        if grade in _SOFTWOOD:
            rows["pulp_properties"] += [
                (f"skp_{grade}", "tensile_index", kraft_tensile),
                (f"stmp_{grade}", "tensile_index", mechanical_tensile),
            ]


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
            rows["recipes"].append((name, paper, 0, cost, None, 1))
            rows["derived_recipes"].append((name, "uncoated" if paper == "newsprint" else "coated", None, None))
            rows["recipe_systems"].append((name, "paper_mill"))
            if paper == "newsprint":
                rows["furnishes"] += [(name, pulp, 0, 1, None) for pulp in pulps] + [(name, "recycled", 0, 0.25, None)]
            else:
                furnish = {pulps[0]: 0.55, pulps[1]: 0.25, "calcium_carbonate": 0.2}
                rows["recipe_inputs"] += [(name, *part) for part in furnish.items()]


def _variants(rows: dict[str, list[Any]], copies: int, random: Random) -> None:
    """Further versions of each recipe, which trade a fixed cost against the cost of a tonne."""
    originals = {
        table: list(rows[table])
        for table in ("recipes", "recipe_inputs", "derived_recipes", "recipe_systems", "furnishes")
    }
    for copy in range(1, copies):
        for table, given in originals.items():
            for name, *rest in given:
                if table == "recipes":
                    rest[1:3] = round(random.uniform(1e5, 2e6)), round(rest[2] * random.uniform(0.93, 1.0), 3)
                rows[table].append((f"{name}_v{copy}", *rest))
