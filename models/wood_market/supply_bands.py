"""What can be bought in each period, against what is needed: the paper's Figure 8."""

from collections.abc import Callable, Mapping
from typing import Any

from models.core.charts import Band, Bands, Chart
from models.core.frames import Frames, grouped
from models.core.periods import by_period, periods_of
from models.wood_market.rows import DemandRow, EnergyValuesRow, HeatDemandRow, SupplyRow
from models.wood_market.tables import FUEL_LOG, PULPWOOD, RESIDUE, SAWLOG

_TOTALS = {SAWLOG: "All sawlogs", PULPWOOD: "All pulpwood"}


def supply_bands(data: Frames, plan: Frames) -> list[Chart]:
    periods, kinds = periods_of(data), data.lookup("assortments", "kind")
    supply, energy = by_period(data, SupplyRow), by_period(data, EnergyValuesRow)
    least, most = (_summed({at: getattr(row, end) for at, row in supply.items()}) for end in ("minimum", "maximum"))
    bought, wanted = (
        _summed(plan.lookup("purchases", "amount")),
        _summed({at: row.amount for at, row in by_period(data, DemandRow).items()}),
    )

    def band(unit: str, worth: Callable[[str, str], float], demand: list[float] | None = None) -> Band:
        low, high, taken, needed = (
            [sum(worth(name, period) * own.get((name, period), 0) for name in kinds) for period in periods]
            for own in (least, most, bought, wanted)
        )
        return Band(unit, low, high, {"Demand": demand or needed, "Bought": taken})

    def of(*names: str) -> Band:
        return band("m3", lambda name, _: float(name in names))

    def heat(name: str, period: str) -> float:
        return energy[name, period].energy if kinds[name] in (FUEL_LOG, RESIDUE) and (name, period) in energy else 0

    logs = grouped((kind, name) for name, kind in kinds.items() if kind in _TOTALS)
    bands = {_TOTALS[kind]: of(*names) for kind, names in logs.items() if names[1:]}
    heated = grouped((at[1], row.energy) for at, row in by_period(data, HeatDemandRow).items())
    bands["Forest fuel, against all demand for heat"] = band("MWh", heat, [sum(heated[period]) for period in periods])
    bands |= {name: of(name) for names in logs.values() for name in names}
    bands = {name: one for name, one in bands.items() if any(one.high) or any(one.lines["Demand"])}
    return [Bands("Supply against demand", "What can be bought", periods, bands)] * bool(bands)


def _summed(amounts: Mapping[Any, float]) -> dict[tuple[str, str], float]:
    """By assortment and period, from a key that starts with the site."""
    return {at: sum(own) for at, own in grouped((at[1:3], amount) for at, amount in amounts.items()).items()}
