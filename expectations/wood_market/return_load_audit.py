"""What must hold of the pairs of hauls that are given to a dispatcher."""

from collections import defaultdict
from typing import Any

import polars as pl

from expectations.core.audit import Audit
from expectations.wood_market.checks import CHIPS
from models.core.frames import Frames, grouped
from models.core.geography import straight_km
from models.wood_market.network import Data
from models.wood_market.rows import AssortmentsRow, LanesRow, PlanFlowsRow, SitesRow
from models.wood_market.tables import HEATING_PLANT, TRUCK


def audit(audit: Audit, data: Data, plan: Frames, pairs: pl.DataFrame) -> None:
    sites, assortments, given = data.keyed(SitesRow), data.keyed(AssortmentsRow), data.lookup("distances", "km")
    hauls = grouped(
        ((row.period, wood.truck, row.origin, row.destination), row)
        for row in plan.rows(PlanFlowsRow)
        if row.mode == TRUCK
        if (wood := assortments[row.assortment]).kind in CHIPS or sites[row.destination].kind != HEATING_PLANT
    )

    lanes = [row for row in data.rows(LanesRow) if row.mode == TRUCK]

    def road(start: str, end: str) -> Any:
        km = 0 if start == end else given.get((start, end), given.get((end, start)))
        straight = straight_km(sites[start], sites[end]) if km is None and data.options.winding_factor else None
        km = km if straight is None else straight * (data.options.winding_factor or 0)
        own = (row.km for row in lanes if {row.origin, row.destination} == {start, end} and row.km is not None)
        return min(own, default=None) if km is None else km

    paired, co2 = defaultdict[Any, float](float), data.lookup("modes", "co2").get(TRUCK, 0)
    for period, truck, *ends, m3, km, saving, tonnes in pairs.rows():
        at, both = (period, *ends), [(period, truck, *ends[:2]), (period, truck, *ends[2:])]
        empty = [road(ends[one], ends[other]) for one, other in ((1, 0), (3, 2), (1, 2), (3, 0))]
        if audit.require("a round of two hauls", at, all(hauls[one] for one in both) and None not in empty and m3 > 0):
            audit.equal("km saved", at, km, sum(empty[:2]) - sum(empty[2:]))
            audit.equal("saving", at, saving or 0, m3 * km * (data.options.empty_rate or 0))
            audit.equal("CO2 saved", at, tonnes or 0, m3 * km * co2 / 1000)
            for one in both:
                paired[one] += m3
    audit.within("volume paired", paired, {at: sum(row.amount for row in hauls[at]) for at in paired})
