"""What follows from the wood market's hauls and stocks, in plans and in closed periods alike: losses, CO₂ and values."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from expectations.core.audit import Audit
from expectations.core.co2_audit import audit_co2
from expectations.wood_market.gate_audit import Stores
from models.core.frames import Frames, grouped
from models.core.periods import by_period, periods_of
from models.wood_market.freight import EDGE_KM
from models.wood_market.network import Data
from models.wood_market.rows import (
    AssortmentsRow,
    FossilFuelsRow,
    FreightBandsRow,
    PlanFlowsRow,
    PlanFuelMixRow,
    PlanStocksRow,
)
from models.wood_market.tables import AREA, TERMINAL


class General:
    """A table whose last two keys may be blank."""

    def __init__(self, data: Frames, table: str) -> None:
        self._rows = data.keyed(table)

    def rows(self, *key: str) -> list[Any]:
        """Those that hold for a key, the most specific first."""
        *fixed, one, other = key
        ends = ((one, other), (one, None), (None, other), (None, None)) if self._rows else ()
        return [row for end in ends if (row := self._rows.get((*fixed, *end)))]

    def cell(self, column: str, *key: str) -> float | None:
        return next((cell for row in self.rows(*key) if (cell := getattr(row, column)) is not None), None)


class Tariffs:
    """What hauling a m3 costs."""

    def __init__(self, data: Data) -> None:
        self._assortments, self._index = data.keyed(AssortmentsRow), data.lookup("freight_index", "factor")
        self._bands = grouped((row.assortment, row) for row in data.rows(FreightBandsRow))

    def by_formula(self, assortment: str, km: float) -> float:
        reaching = (row for row in self._bands[assortment] or self._bands[None] if km <= row.up_to_km + EDGE_KM)
        row = min(reaching, key=lambda row: row.up_to_km, default=self._assortments[assortment])
        return float(row.freight_fixed + row.freight_rate * km)

    def indexed(self, rate: float, haul: PlanFlowsRow) -> float:
        return rate * float(self._index.get((haul.mode, haul.period), self._index.get((haul.mode, None), 1)))


def losses_of(data: Data, plan: Frames, periods: Sequence[str], opening: Mapping[Any, float]) -> dict[Any, float]:
    """What should have been lost."""
    shares, after = General(data, "storage_losses"), dict(pairwise(periods))
    had = {(*at, period): amount for at, amount in opening.items() for period in periods[:1]}
    had |= {(*at[:2], after[at[2]]): m3 for at, m3 in plan.lookup("stocks", "amount").items() if at[2] in after}
    lost = {at: m3 * (shares.cell("loss", at[1], at[0], at[2]) or 0) for at, m3 in had.items()}
    return {at: m3 for at, m3 in lost.items() if m3}


def audit_closing_value(audit: Audit, data: Data, plan: Frames) -> None:
    last, kind, stores = periods_of(data.whole)[-1], data.lookup("sites", "kind"), Stores(data)
    usual, own = data.lookup("assortments", "closing_value"), data.lookup("stocks", "closing_value")
    for row in plan.rows(PlanStocksRow):
        if row.period == last and (kind[row.site] in (AREA, TERMINAL) or stores.is_yard(*row[:2])):
            value = next((one for one in (own.get(row[:2]), usual[row.assortment]) if one is not None), 0)
            audit.charge("closing_stock", -value * row.amount)


def audit_emissions(audit: Audit, data: Data, plan: Frames) -> None:
    factors, fuels, kg = data.lookup("modes", "co2"), by_period(data, FossilFuelsRow), defaultdict[Any, float](float)
    for haul in plan.rows(PlanFlowsRow) if factors else ():
        kg[haul.mode, haul.period] += haul.amount * (haul.km or 0) * factors.get(haul.mode, 0)
    for row in (row for row in plan.rows(PlanFuelMixRow) if row.fossil):
        kg[row.fuel, row.period] += row.energy * (fuels[row.fuel, row.period].co2 or 0)
    audit_co2(audit, data, plan, kg)
