"""Draws each model's flows. An arrow is a plan table, so the picture cannot name one that the model lacks."""

from collections.abc import Mapping
from dataclasses import dataclass
from html import escape
from math import hypot
from typing import Any

from models.model import Model
from models.wording import spoken

_BOX, _STEP, _MARGIN = (150, 44), (290, 100), 12


@dataclass(frozen=True)
class Flows:
    boxes: Mapping[str, tuple[int, int]]
    """Each with its column and row."""
    arrows: tuple[tuple[str, str, str], ...]
    """From, to, and the plan table."""


FLOWS = {
    "wood_market": Flows(
        {"Forest owners": (0, 0), "Harvest areas": (0, 1), "Terminals": (1, 2), "Sawmills": (1, 0), "Outlets": (2, 0)}
        | {"Pulp mills": (2, 1), "Heating plants": (2, 2), "Fossil fuel": (2, 3), "Stock": (0, 2)},
        (
            ("Forest owners", "Harvest areas", "purchases"),
            ("Harvest areas", "Sawmills", "flows"),
            ("Harvest areas", "Pulp mills", "flows"),
            ("Harvest areas", "Terminals", "flows"),
            ("Harvest areas", "Stock", "stocks"),
            ("Terminals", "Stock", "stocks"),
            ("Terminals", "Pulp mills", "flows"),
            ("Terminals", "Heating plants", "chipping"),
            ("Sawmills", "Pulp mills", "flows"),
            ("Sawmills", "Outlets", "disposals"),
            ("Fossil fuel", "Heating plants", "fuel_mix"),
        ),
    ),
    "facility_design": Flows(
        {"Forest owners": (0, 0), "Logs and residues": (0, 1), "Plants": (1, 1), "Fuel": (1, 0), "Markets": (2, 1)}
        | {"Buyers at the gate": (2, 0), "Other plants": (1, 2)},
        (
            ("Forest owners", "Logs and residues", "purchases"),
            ("Logs and residues", "Plants", "flows"),
            ("Fuel", "Plants", "fuel_use"),
            ("Plants", "Other plants", "flows"),
            ("Plants", "Markets", "sales"),
            ("Other plants", "Markets", "sales"),
            ("Plants", "Buyers at the gate", "gate_sales"),
        ),
    ),
    "pulp_energy": Flows(
        {"Districts": (0, 0), "Wood yard": (0, 1), "Recipes": (1, 1), "Pulp": (1, 0), "Orders": (2, 0)}
        | {
            "Bark and liquor": (2, 1),
            "Boiler": (2, 2),
            "Steam and power": (1, 2),
            "Energy markets": (0, 2),
            "Bought fuel": (2, 3),
        },
        (
            ("Districts", "Wood yard", "purchases"),
            ("Wood yard", "Recipes", "material_use"),
            ("Recipes", "Pulp", "production"),
            ("Pulp", "Orders", "deliveries"),
            ("Recipes", "Bark and liquor", "energy_output"),
            ("Bark and liquor", "Boiler", "energy_product_use"),
            ("Bought fuel", "Boiler", "fuel_purchases"),
            ("Boiler", "Steam and power", "carrier_balance"),
            ("Steam and power", "Recipes", "carrier_balance"),
            ("Steam and power", "Energy markets", "carrier_balance"),
        ),
    ),
    "fibre_allocation": Flows(
        {"Own sources": (0, 0), "Logs and chips": (0, 1), "Suppliers": (1, 0), "Pulp": (1, 1), "Paper": (2, 1)}
        | {"Converting": (2, 2), "Customers": (1, 2)},
        (
            ("Own sources", "Logs and chips", "sorting"),
            ("Suppliers", "Logs and chips", "purchases"),
            ("Suppliers", "Pulp", "purchases"),
            ("Logs and chips", "Pulp", "allocation"),
            ("Pulp", "Paper", "furnish"),
            ("Paper", "Converting", "allocation"),
            *((start, "Customers", "sales") for start in ("Logs and chips", "Pulp", "Paper", "Converting")),
        ),
    ),
    "biorefinery": Flows(
        {"Budget": (0, 0), "Biomass": (0, 1), "New plants": (1, 1), "Pulp mill": (1, 2), "Markets": (2, 2)}
        | {"Power and fuels": (2, 1)},
        (
            ("Budget", "New plants", "investments"),
            ("Biomass", "New plants", "purchases"),
            ("Pulp mill", "New plants", "consumption"),
            ("New plants", "Power and fuels", "production"),
            ("Power and fuels", "Pulp mill", "consumption"),
            ("Power and fuels", "Markets", "sales"),
            ("Pulp mill", "Markets", "sales"),
        ),
    ),
}


def picture(model: Model[Any]) -> str:
    flows, (wide, high) = FLOWS[model.name], _BOX
    middles = {
        name: (_MARGIN + wide / 2 + column * _STEP[0], _MARGIN + high / 2 + row * _STEP[1])
        for name, (column, row) in flows.boxes.items()
    }
    width, height = (max(at[axis] for at in middles.values()) + _BOX[axis] / 2 + _MARGIN for axis in (0, 1))
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:g}" height="{height:g}" font-family="sans-serif" text-anchor="middle">',
        '<marker id="tip" refX="8" refY="4" markerWidth="8" markerHeight="8" orient="auto"><path d="M0 0L8 4L0 8z" fill="#4a554f"/></marker>',
        '<rect width="100%" height="100%" fill="#fff"/>',
    ]
    for start, end, table in flows.arrows:
        (x, y), (to_x, to_y) = middles[start], middles[end]
        across, down = to_x - x, to_y - y
        inside = 1 / max(abs(across) / (wide / 2), abs(down) / (high / 2)) + 2 / hypot(across, down)
        label, at = spoken(model.plan_tables[table].name), (x + across / 2, y + down / 2)
        parts += [
            f'<path d="M{x + across * inside:.0f} {y + down * inside:.0f}L{to_x - across * inside:.0f} {to_y - down * inside:.0f}" stroke="#4a554f" marker-end="url(#tip)"/>',
            f'<rect x="{at[0] - 3.3 * len(label):.0f}" y="{at[1] - 8:g}" width="{6.6 * len(label):.0f}" height="16" fill="#fff"/>',
            f'<text x="{at[0]:g}" y="{at[1] + 4:g}" font-size="12" fill="#005a8e">{escape(label)}</text>',
        ]
    for name, (x, y) in middles.items():
        parts += [
            f'<rect x="{x - wide / 2:g}" y="{y - high / 2:g}" width="{wide}" height="{high}" rx="8" fill="#eef4f0" stroke="#2f5d46"/>',
            f'<text x="{x:g}" y="{y + 5:g}" font-size="14">{escape(name)}</text>',
        ]
    return "\n".join([*parts, "</svg>\n"])
