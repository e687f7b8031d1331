"""The furnish LP of the paper's section 3.2: the cheapest blend of pulps that meets a paper's specification."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from math import inf

import numpy as np
from scipy.optimize import linprog

from models.core.changes import Edit
from models.core.frames import Inputs, Row, grouped
from models.core.wording import listed, shown
from models.fibre_allocation.tables import FibreOptions

Data = Inputs[FibreOptions]
Numbers = tuple[float, ...]


@dataclass(frozen=True)
class NoBlend:
    properties: tuple[str, ...]
    """Those at fault; none where the shares' own limits are."""
    reason: str


def blends(data: Data) -> dict[str, dict[str, float] | NoBlend]:
    """For each recipe with a furnish, each pulp's share."""
    furnishes = grouped((row.recipe, row) for row in data.rows("furnishes"))
    if not furnishes:
        return {}
    paper, values = data.lookup("recipes", "product"), data.lookup("pulp_properties", "value")
    limits, costs = grouped((row.paper, row) for row in data.rows("paper_specifications")), unit_costs(data)
    found: dict[str, dict[str, float] | NoBlend] = {}
    for recipe, rows in furnishes.items():
        pulps = [row for row in rows if costs[row.pulp] < inf]
        if lacking := [row.pulp for row in rows if row not in pulps and (row.minimum or not pulps)]:
            found[recipe] = NoBlend((), f"{listed(lacking)} can be neither bought nor made")
            continue
        prices = [costs[row.pulp] if row.cost is None else row.cost for row in pulps]
        found[recipe] = _blend(pulps, prices, limits[paper[recipe]], values)
    return found


def shapes_blend(data: Data, table: str, key: tuple[str, ...]) -> bool:
    """Whether any blend would change if this row's maximum of 0 were raised."""
    where = {name: (part,) for name, part in zip(data.tables[table].key, key, strict=True)}
    raised = Edit(where, "maximum", "set", 1.0).apply(data.tables[table], data[table])
    return blends(replace(data, frames={**data.frames, table: raised})) != blends(data)


def unit_costs(data: Data) -> dict[str, float]:
    """The least variable cost of a unit of each product, by any route; infinite where it cannot be had.

    Sorts that are not allowed count too, so that scenarios which differ only in sorting have the same blends.
    """
    costs, sorts = dict.fromkeys(data.keys("products"), inf), data.lookup("sorts", "maximum")
    systems = {row.system for row in data.rows("systems") if row.decision != "exclude"}
    offers = [row for row in data.rows("purchases") if row.maximum != 0]
    for row in offers + [row for row in data.rows("sort_yields") if row.share and sorts.get(row[:2])]:
        costs[row.product] = min(costs[row.product], row.price)
    for row in data.rows("conversions"):
        if row.system in systems:
            costs[row.product] = min(costs[row.product], row.cost + row.input_amount * costs[row.input])
    takes = grouped((row.recipe, row) for row in data.rows("recipe_inputs"))
    equipped = {row.recipe for row in data.rows("recipe_systems") if row.system in systems}
    recipes = [row for row in data.rows("recipes") if row.recipe in equipped and row.maximum != 0]
    for _ in recipes:
        before = dict(costs)
        for row in recipes:
            costs[row.product] = min(
                costs[row.product], row.cost + sum(one.amount * costs[one.input] for one in takes[row.recipe])
            )
        if costs == before:
            break
    return costs


def _cheapest(
    pulps: Sequence[Row], costs: Sequence[float], limits: Sequence[Row], values: dict[tuple[str, str], float]
) -> Numbers | None:
    sides = tuple(
        (tuple(sign * values[row.pulp, one.property] for row in pulps), sign * limit)
        for one in limits
        for sign, limit in ((-1, one.minimum), (1, one.maximum))
        if limit is not None
    )
    return cheapest_shares(tuple(costs), tuple((row.minimum, row.maximum) for row in pulps), sides)


@lru_cache(maxsize=10_000)
def cheapest_shares(
    costs: Numbers, shares: tuple[Numbers, ...], sides: tuple[tuple[Numbers, float], ...]
) -> Numbers | None:
    """Remembered, since constraints, objective and plan each ask for it, and most scenarios leave it as it is."""
    found = linprog(
        costs,
        A_ub=np.array([row for row, _ in sides]).reshape(-1, len(costs)),
        b_ub=[limit for _, limit in sides],
        A_eq=[[1.0] * len(costs)],
        b_eq=[1.0],
        bounds=shares,
    )
    return tuple(map(float, found.x)) if found.success else None


def _blend(
    pulps: Sequence[Row], costs: Sequence[float], limits: Sequence[Row], values: dict[tuple[str, str], float]
) -> dict[str, float] | NoBlend:
    if shares := _cheapest(pulps, costs, limits, values):
        return {row.pulp: share for row, share in zip(pulps, shares, strict=True) if share > 1e-9}
    if not _cheapest(pulps, costs, [], values):
        return NoBlend((), "the pulps' least and greatest shares cannot sum to 1")
    needed = list(limits)
    for limit in limits:
        rest = [other for other in needed if other is not limit]
        if not _cheapest(pulps, costs, rest, values):
            needed = rest
    names = tuple(limit.property for limit in needed)
    if len(names) > 1:
        return NoBlend(names, f"its limits on {listed(names)} cannot be met together")
    own = np.array([values[row.pulp, names[0]] for row in pulps])
    least, most = (float(own @ np.array(_cheapest(pulps, list(sign * own), [], values))) for sign in (1, -1))
    return NoBlend(names, f"its {names[0]} can only be from {shown(round(least, 4))} to {shown(round(most, 4))}")
