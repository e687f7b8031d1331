"""CO₂ from haulage and from fossil fuel."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from models.core.co2 import KG_PER_TONNE, co2_prices, emission_rows
from models.core.frames import Frames
from models.core.many import Sum
from models.core.measures import Index, Part
from models.wood_market.network import Data, Network
from models.wood_market.rows import FossilFuelsRow


class Emissions:
    def __init__(self, network: Network) -> None:
        self._factors, self._fuels = network.data.lookup("modes", "co2"), network[FossilFuelsRow]
        self.prices = co2_prices(network)

    @property
    def are_counted(self) -> bool:
        return bool(self._factors) or any(row.co2 is not None for row in self._fuels.values())

    @property
    def of_haul(self) -> pl.Expr:
        """For each haul, the tonnes for a m3."""
        factor = pl.col("mode").cast(pl.String).replace_strict(self._factors, default=0.0, return_dtype=pl.Float64)
        return factor * pl.col("km").fill_null(0) / KG_PER_TONNE

    def of_fuel(self, fuel: str, period: str) -> float:
        """The tonnes for a MWh."""
        return (self._fuels[fuel, period].co2 or 0.0) / KG_PER_TONNE

    def rows(self, plan: Frames) -> list[tuple[Any, ...]]:
        """Of the plan table."""
        hauled = plan["flows"].select("mode", "period", t=self.of_haul * pl.col("amount")) if self._factors else None
        burnt = plan["fuel_mix"].filter("fossil").select("fuel", "period", "energy").rows()
        parts = [
            *(() if hauled is None else hauled.rows()),
            *((*at, energy * self.of_fuel(*at)) for *at, energy in burnt),
        ]
        return emission_rows(parts, self.prices)


def emitted(data: Data, _: Index) -> Iterator[Part]:
    """What a rule on CO₂ measures."""
    network = Network(data)
    emissions = Emissions(network)
    hauls = network.hauls.with_row_index().select("index", "mode", "period", tonnes=emissions.of_haul)
    for at, rows in hauls.filter(pl.col("tonnes") > 0).group_by("mode", "period", maintain_order=True):
        yield at, 1.0, "haul", Sum("haul", rows["index"].to_numpy(), rows["tonnes"].to_numpy())
    for at in (at for at in network.fossil_uses if emissions.of_fuel(*at[1:])):
        yield at[1:], emissions.of_fuel(*at[1:]), "fossil", at
