"""CO₂ from the transport of wood and pulp."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import polars as pl

from models.core.books import Books
from models.core.co2 import KG_PER_TONNE, co2_prices, emission_rows
from models.core.frames import Frames
from models.core.measures import Index, Part
from models.pulp_energy.network import Data, Network
from models.pulp_energy.tables import OF_PULP, OF_WOOD

_HAULS = {OF_WOOD: ("buy", "purchases"), OF_PULP: ("deliver", "deliveries")}
"""Each source's variables and plan table, which have the same key."""


def counts_co2(data: Frames) -> bool:
    return bool(data["wood_co2"].height or data["pulp_co2"].height)


class Emissions:
    def __init__(self, network: Network) -> None:
        self._wood, self._pulp = (network.data.lookup(table, "co2") for table in ("wood_co2", "pulp_co2"))
        self._network, self.prices = network, co2_prices(network)

    def of_wood(self, district: str, mill: str, material: str) -> float | None:
        """The kg for a m3, if any row holds for the lane."""
        keys = ((place, mill, kind) for place in (district, None) for kind in (material, None))
        return next((self._wood[at] for at in keys if at in self._wood), None)

    def of_pulp(self, mill: str, customer: str) -> float | None:
        """The kg for a tonne, if any row holds for the lane."""
        return self._pulp.get((mill, customer), self._pulp.get((mill, None)))

    def of_haul(self, source: str, at: tuple[str, ...]) -> float | None:
        """The tonnes for each unit of a row of `purchases` or `deliveries`."""
        kg = self.of_wood(*at[:3]) if source == OF_WOOD else self.of_pulp(at[0], self._network.orders[at[1]].customer)
        return kg and kg / KG_PER_TONNE

    def parts(self, index: Callable[[str], Iterable[Any]]) -> Iterator[Part]:
        for source, (family, _) in _HAULS.items() if self._wood or self._pulp else ():
            for at in index(family):
                if tonnes := self.of_haul(source, at):
                    yield (source, at[-1]), tonnes, family, at

    def rows(self, plan: Frames) -> list[tuple[Any, ...]]:
        """Of the plan table."""
        hauled = {family: plan.lookup(table, "amount") for family, table in _HAULS.values()}
        parts = self.parts(hauled.__getitem__)
        return emission_rows(
            ((*key, tonnes * hauled[str(family)][at]) for key, tonnes, family, at in parts), self.prices
        )

    def in_freight(self, plan: Frames) -> Frames:
        """The plan with the cost of each haul's CO₂ added to its freight.

        A period's cost is shared out and not worked out anew, as a closed period has the study's rates and not the scenario's.
        """
        frames = dict(plan.frames)
        for source, (_, table) in _HAULS.items() if plan["emissions"]["cost"].abs().sum() else ():
            costs = dict(plan["emissions"].filter(source=source).select("period", "cost").rows())
            tonnes = pl.Series([self.of_haul(source, at) or 0.0 for at in plan.keys(table)], dtype=pl.Float64)
            own, size = pl.col("amount") * tonnes, pl.col("amount").abs()
            rows = plan[table].with_columns(own=own)
            rows = rows.with_columns(
                own=pl.when(pl.col("own").sum().over("period").abs() > 1e-9).then("own").otherwise(size)
            )
            share = (pl.col("own") / pl.col("own").sum().over("period")).fill_nan(0)
            cost = pl.col("period").replace_strict(costs, default=0.0, return_dtype=pl.Float64)
            frames[table] = rows.with_columns(pl.col("freight") + share * cost).drop("own")
        return Frames(plan.tables, frames)

    def report_uncounted(self, books: Books) -> None:
        for source, (_, table) in _HAULS.items() if self._wood or self._pulp else ():
            for at, entry in books[table].items():
                if entry.amount and self.of_haul(source, at) is None:
                    message = f"the CO₂ of this haul is not counted, since {source}_co2 has no row for its lane"
                    books.report("CO2", table, at, message)


def emitted(data: Data, index: Index) -> Iterator[Part]:
    """What a rule on CO₂ measures."""
    return Emissions(Network(data)).parts(index)
