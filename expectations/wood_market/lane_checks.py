"""What must hold of the wood market's own lanes, their limits and their CO₂."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from expectations.core.checks import RowProblem, located
from models.core.co2 import co2_steers
from models.core.frames import grouped
from models.core.periods import periods_of
from models.core.tables import ROW
from models.wood_market.freight import EDGE_KM
from models.wood_market.network import LANE, Data, Network
from models.wood_market.rows import FossilFuelsRow, LanesRow
from models.wood_market.tables import TRUCK
from models.wording import figure, listed, nearest, shown, suggestion

_BY_ROAD = ("road", "lorry", "trucks", "lastbil", "bil", "auto", "lkw")
_MOST_TOLD = 20


def lane_faults(data: Data) -> Iterator[RowProblem]:
    """Those that show in the rows alone."""
    rows = list(located(data, LanesRow))
    priced = {row[:3] for _, row in rows if row.cost is not None}
    for at, row in rows:
        if row.origin == row.destination:
            yield RowProblem("lanes", "a lane cannot end where it starts.", at, "destination")
        elif row.mode != TRUCK and row[:3] not in priced:
            yield RowProblem(
                "lanes", f"a lane by {row.mode} needs a cost. Only trucks have a freight formula.", at, "cost"
            )
    for mode, at in {row.mode: at for at, row in reversed(rows)}.items():
        if mode != TRUCK and (mode in _BY_ROAD or nearest(mode, [TRUCK], 0.75)):
            message = f"{shown(mode)} is taken as a lane beside the road, which stays open at its usual freight. To change the road's own tariff, write {TRUCK}."
            yield RowProblem("lanes", message, at, "mode", blocking=False)
    yield from unclear_rows(data, "lanes", "cost")


def unclear_rows(data: Data, table: str, column: str) -> Iterator[RowProblem]:
    """Two rows hold for the same case, and neither is the more specific."""
    declared, rows = data.tables[table], data[table].filter(pl.col(column).is_not_null())
    first, second = declared.blank_keys
    fixed = [name for name in declared.key if name not in (first, second)]
    one, other = (
        rows.filter(pl.col(given).is_not_null(), pl.col(blank).is_null())
        for given, blank in ((first, second), (second, first))
    )
    clashes = one.drop(second).join(other.select(*fixed, second), on=fixed).join(rows, on=declared.key, how="anti")
    for row in clashes.sort(ROW, second).head(1).to_dicts():
        more = f" The same goes for {clashes.height - 1:,} more." * (clashes.height > 1)
        message = f"this row for {shown(row[first])} also holds in {row[second]}, in place of the row for every {first} in that period. If that is wrong, add a row that names both.{more}"
        yield RowProblem(table, message, row[ROW], column, blocking=False)


def unused_rows(network: Network) -> Iterator[RowProblem]:
    """A tariff or a limit on a lane that no haul can take does nothing, and is likely a slip."""
    data = network.data
    if data["lanes"].is_empty() and data["lane_limits"].is_empty():
        return
    named = pl.concat([data[table].select(LANE) for table in ("lanes", "lane_limits")]).unique()
    named = named.cast(network.hauls.select(LANE).schema, strict=False)
    ways = set(network.hauls.join(named, on=LANE, how="semi").select(*LANE, "assortment").unique().rows())
    lanes, modes = {way[:3] for way in ways}, {TRUCK, *data["lanes"]["mode"]}
    for table in ("lanes", "lane_limits"):
        told = 0
        for at, row in located(data, table):
            wood = getattr(row, "assortment", None)
            if row.mode not in modes:
                yield RowProblem(table, f"no lane goes by {shown(row.mode)}.{suggestion(row.mode, modes)}", at, "mode")
            elif (row[:3] not in lanes or (wood and row[:4] not in ways)) and (told := told + 1) <= _MOST_TOLD:
                what = f"{wood or 'nothing'} can{'not' * bool(wood)} go from {row.origin} to {row.destination} by {row.mode}"
                why = "A lane holds one way only, needs a cost or a distance, and must end where the wood is of use."
                yield RowProblem(table, f"{what}, so this row does nothing. {why}", at, blocking=False)


def odd_indices(data: Data) -> Iterator[RowProblem]:
    """All are only warnings, since a scenario may add the lanes, and the actuals may have any mode."""
    modes = {TRUCK, *data["lanes"]["mode"]}
    for mode, at in {row.mode: at for at, row in reversed(list(located(data, "freight_index")))}.items():
        if mode not in modes:
            hint = suggestion(mode, modes) or f" The road's mode is {TRUCK}."
            message = f"no lane goes by {shown(mode)}, so this index changes no planned freight.{hint}"
            yield RowProblem("freight_index", message, at, "mode", blocking=False)
    dated, periods = set(data.keys("freight_index")), periods_of(data)
    for at, row in located(data, "freight_index"):
        if not 0.5 <= row.factor <= 2:
            message = f"this makes freight {shown(row.factor)} times what it is. For 8% dearer, write 1.08."
            yield RowProblem("freight_index", message, at, "factor", blocking=False)
        if row.period is None and periods and all((row.mode, one) in dated for one in periods):
            message = (
                "every period has a row of its own, so this one does nothing. To raise them all, multiply `factor`."
            )
            yield RowProblem("freight_index", message, at, "period", blocking=False)


def past_the_bands(network: Network) -> Iterator[RowProblem]:
    """Such a haul has its assortment's own freight, which may be far from the contract's."""
    bands = network.data["freight_bands"].sort("up_to_km").unique("assortment", keep="last", maintain_order=True)
    if bands.is_empty():
        return
    longest = network.hauls.filter(pl.col("tariff").is_null()).group_by("assortment").agg(pl.col("km").max()).rows()
    for assortment, limit, at in bands.select("assortment", "up_to_km", ROW).rows():
        own = (one for one in longest if assortment == (one[0] if one[0] in bands["assortment"] else None))
        if beyond := {name: km for name, km in sorted(own) if km > limit + EDGE_KM}:
            message = (
                f"this is the last band, and {listed(beyond, 3)} can be hauled as far as {figure(max(beyond.values()))} km. "
                "Past the band, the freight in assortments holds. Add a band for the longer hauls if that is not meant."
            )
            yield RowProblem("freight_bands", message, at, "up_to_km", blocking=False)


def uncounted_co2(network: Network) -> Iterator[RowProblem]:
    """A figure that leaves out some CO₂ looks like the whole. Under a price or a cap, the plan would even seek that out."""
    return (replace(one, blocking=one.blocking and co2_steers(network.data)) for one in _uncounted(network))


def _uncounted(network: Network) -> Iterator[RowProblem]:
    data, factors = network.data, network.data.lookup("modes", "co2")
    fuels = grouped((row.co2 is None, at) for at, row in located(data, FossilFuelsRow))
    if not (factors or fuels[False]):
        if data["co2_prices"].height:
            yield RowProblem(
                "co2_prices",
                "CO₂ has a price, and nothing emits any. Fill in modes, or co2 in fossil_fuels.",
                blocking=False,
            )
        return
    for at in fuels[True]:
        yield RowProblem(
            "fossil_fuels", "the study counts CO₂, so this fuel needs a factor too. Write 0 to leave it out.", at, "co2"
        )
    if TRUCK in factors and data["lanes"].is_empty():
        return
    # A haul that `lanes` does not list goes by truck, on a road that has a length.
    hauls = network.listed_hauls if TRUCK in factors else network.hauls
    used = hauls.group_by("mode").agg(unknown=pl.col("km").is_null().any()).sort("mode").rows()
    if lacking := [mode for mode, _ in used if mode not in factors]:
        yield RowProblem(
            "modes",
            f"the study counts CO₂, and has no factor for {listed(lacking)}. Add a row, with 0 to leave it out.",
        )
    for mode in (mode for mode, unknown in used if unknown and factors.get(mode)):
        origin, end = hauls.filter(pl.col("km").is_null(), mode=mode).row(0)[:2]
        at = data["lanes"].filter(origin=origin, destination=end, mode=mode)[ROW][0]
        yield RowProblem("lanes", "this lane has no length, so its CO₂ cannot be counted.", at, "km")
    guessed = data["lanes"].filter(pl.col("mode") != TRUCK, pl.col("km").is_null().all().over(LANE))
    for at, mode in (
        guessed.filter(pl.col("mode").is_in([one for one, unknown in used if factors.get(one) and not unknown]))
        .select(ROW, "mode")
        .head(1)
        .rows()
    ):
        yield RowProblem(
            "lanes",
            f"the CO₂ of this lane by {mode} is counted on the road's distance. Give its own km.",
            at,
            "km",
            blocking=False,
        )
