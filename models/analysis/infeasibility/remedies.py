"""Changes of input cells that give a plan to a scenario which has none. Each is tried before it is offered."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from math import ceil, floor, inf
from typing import Any

import numpy as np
import polars as pl

from models.analysis.elastic_program import CELL, Moves, least_cost, least_moves
from models.compiled.instance import Instance
from models.core.frames import Inputs, grouped
from models.core.rules import RULES
from models.model import Model
from models.results import Status
from models.solver import tolerances as tol
from models.solver.highs import Deadline

_MOST_REMEDIES = 3
_MOST_ROUNDS = 6

Cell = tuple[str, int]
"""`table.column`, and the row's position in the table."""
Search = Callable[[Instance], Moves | None]


@dataclass(frozen=True)
class Remedy:
    cells: dict[Cell, dict[str, Any]]
    """Each cell's row of the instance's limits, with the value that is `needed`."""
    least: bool

    @property
    def change(self) -> float:
        return float(sum(abs(cell["needed"] - cell["limit_value"]) / cell["size"] for cell in self.cells.values()))


@dataclass(frozen=True)
class Remedies:
    model: Model[Any]
    data: Inputs[Any]
    deadline: Deadline

    def of(self, instance: Instance) -> list[Remedy]:
        """Each is enough by itself, and spares the kinds of limit that the others use. The least change is first."""
        instance = self._loose(self.data, instance)
        found, spared = list[Remedy | None](), set[str]()
        ruled = {name for name in instance.limits["limit_name"].unique() if name.startswith(f"{RULES.name}.")}
        others = set(instance.limits["limit_name"].unique()) - ruled
        # If the rules are what stands in the way, one remedy says so, however small the others are.
        if ruled and (
            own := self._tried(self._amounts(instance, others), lambda changed: self._amounts(changed, others))
        ):
            found.append(own)
            spared.update(ruled)
        for _ in range(_MOST_REMEDIES - len(found)):
            if not (moves := self._amounts(instance, spared)):
                break
            remedy = self._tried(moves, lambda changed: self._amounts(changed, spared))
            spared.update(moves.cells["limit_name"], (name for name, _ in (remedy.cells if remedy else ())))
            found.append(remedy)
        found += self._of_shares(instance)
        return sorted(filter(None, found), key=lambda remedy: round(remedy.change, 5))

    def _loose(self, data: Inputs[Any], instance: Instance) -> Instance:
        loosely = self.model.formulate_loosely
        return replace(self.model, formulate=loosely).build(data) if loosely else instance

    def _least(self, instance: Instance, limits: pl.DataFrame) -> Moves | None:
        tables = self.data.tables.values()
        ordered = [(f"{one.name}.{low}", f"{one.name}.{high}") for one in tables for low, high in one.ordered]
        return least_moves(instance, limits, ordered, self.deadline) if limits.height and self.deadline.left else None

    def _amounts(self, instance: Instance, spared: set[str]) -> Moves | None:
        return self._least(instance, instance.limits.filter(~_is_share(instance), ~pl.col("limit_name").is_in(spared)))

    def _of_shares(self, instance: Instance) -> Iterator[Remedy | None]:
        for table in instance.limits.filter(_is_share(instance))["limit_name"].str.split(".").list[0].unique().sort():
            if moves := self._shares(instance, table):
                yield self._tried(moves, lambda changed, table=table: self._shares(changed, table))  # type: ignore[misc]

    def _shares(self, instance: Instance, table: str) -> Moves | None:
        """A share times the amount that it is of is not linear. So the amounts are found first, and then held."""
        limits = instance.limits.filter(_is_share(instance), pl.col("limit_name").str.starts_with(f"{table}."))
        wholes, unswitched = limits["switch"].to_numpy(), limits.with_columns(switch=pl.lit(None, pl.Int64))
        unlimited = unswitched.with_columns(least=pl.lit(None, pl.Float64), most=pl.lit(None, pl.Float64))
        if not (rough := self._least(instance, unlimited)):
            return None
        lower, upper = instance.lower.copy(), instance.upper.copy()
        lower[wholes] = upper[wholes] = rough.values[wholes]
        held = unswitched.with_columns(pl.col("per") * pl.Series(rough.values[wholes])).filter(pl.col("per") != 0)
        moves = self._least(replace(instance, lower=lower, upper=upper), held)
        return moves and replace(moves, proven=False)

    def _tried(self, moves: Moves | None, search: Search) -> Remedy | None:
        """The search takes each cell's effect as linear. Where that falls short, it goes on from there, more boldly."""
        cells: dict[Cell, dict[str, Any]] = {}
        for turn in range(_MOST_ROUNDS):
            if moves is None:
                break
            for cell in moves.cells.to_dicts():
                first = cells.setdefault((cell[CELL[0]], cell[CELL[1]]), cell)
                first["needed"] = _rounded_outward(cell, cell["move"] * 2 ** max(turn - 1, 0))
            if not self.deadline.left:
                break
            changed = _changed(self.data, cells)
            instance = self.model.build(changed)
            if least_cost(replace(instance, terms={}, first_terms=()), self.deadline).status is Status.OPTIMAL:
                return Remedy(cells, moves.proven and not turn)
            moves = search(self._loose(changed, instance))
        return None


def _is_share(instance: Instance) -> pl.Series:
    """The limits that an amount multiplies, rather than a yes-or-no decision."""
    return pl.Series(~np.append(instance.integer, True)[instance.limits["switch"].fill_null(-1).to_numpy()])


def _rounded_outward(cell: dict[str, Any], move: float) -> float:
    """Seven digits, on the side that still gives a plan."""
    exact = float(f"{cell['limit_value'] + move:.11g}")
    needed = float(Context(prec=7, rounding=ROUND_CEILING if move > 0 else ROUND_FLOOR).create_decimal(repr(exact)))
    if cell["whole"]:
        needed = ceil(exact - tol.SAME_AMOUNT) if move > 0 else floor(exact + tol.SAME_AMOUNT)
    least, most = -inf if cell["least"] is None else cell["least"], inf if cell["most"] is None else cell["most"]
    return float(min(max(needed, least), most))


def _changed(data: Inputs[Any], cells: dict[Cell, dict[str, Any]]) -> Inputs[Any]:
    frames = dict(data.frames)
    for name, new in grouped((name, (at, cell["needed"])) for (name, at), cell in cells.items()).items():
        table, column = name.split(".")
        values, (places, needed) = frames[table][column], zip(*new, strict=True)
        frames[table] = frames[table].with_columns(values.clone().scatter(places, pl.Series(needed).cast(values.dtype)))
    return replace(data, frames=frames)
