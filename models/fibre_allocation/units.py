"""The units of fibre allocation's limits, which follow from the grades that each is about."""

from collections.abc import Callable, Iterable
from typing import Any

from models.core.frames import Frames, grouped
from models.fibre_allocation.derivation import written_out

_CAPACITY = "units of capacity"


def joined(units: Iterable[str]) -> str:
    return " + ".join(dict.fromkeys(units))


def capacity_units(data: Frames) -> dict[str, str]:
    """By component or system. Without a unit of its own, it has that of its products if each takes one for one."""
    data = written_out(data)
    unit, made = data.lookup("products", "unit"), data.lookup("recipes", "product")
    uses = grouped(
        (at[1], (unit[made[at[0]]], need)) for at, need in data.lookup("recipe_components", "amount").items()
    )
    for (system, product), need in data.lookup("conversions", "capacity_use").items():
        uses[system].append((unit[product], need))
    given = data.lookup("systems", "capacity_unit") | data.lookup("components", "capacity_unit")
    plain = {name: own[0][0] for name, own in uses.items() if set(own) == {(own[0][0], 1)}}
    return {name: own or plain.get(name, _CAPACITY) for name, own in given.items()}


def limit_units(data: Frames, table: str, column: str) -> list[str] | None:
    """For each row of a table."""
    unit, keys = data.lookup("products", "unit"), data.keys(table)
    if column == "capacity":
        return [capacity_units(data)[at if table == "systems" else at[1]] for at in keys]
    if table == "paper_specifications":
        return [own or f"points of {at[1]}" for at, own in data.lookup(table, "property_unit").items()]
    grades: dict[str, Callable[[], Iterable[tuple[Any, str]]]] = {
        "products": lambda: ((name, name) for name in unit),
        "recipes": lambda: data.lookup("recipes", "product").items(),
        "sorts": lambda: ((at[:2], at[2]) for at in data.keys("sort_yields")),
        "converters": lambda: data.keys("converter_products"),
        "demand": lambda: (
            (at, name) for at in keys for name, group in data.lookup("products", "group").items() if group == at[1]
        ),
    }
    if table not in grades:
        return None
    of_row = grouped(grades[table]())
    return [joined(unit[name] for name in of_row[at]) or "units" for at in keys]
