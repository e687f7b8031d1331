"""The wood market at its paper's size, with and without rail between all terminals: python -m benchmarks.rail

The tariffs are assumed. At the lower one, the trains take a third of all that the terminals can handle.
"""

import polars as pl

from benchmarks.measure import query, show_ratios
from benchmarks.wood_market import STUDY, network, ours
from models.core.geography import estimated_km

_TURNS = 3


def _lanes(sites: pl.DataFrame, fixed: float) -> pl.DataFrame:
    terminals = sites.filter(kind="terminal")
    ends = terminals.select(origin="site").join(terminals.select(destination="site"), how="cross")
    lanes = estimated_km(terminals, ends.filter(pl.col("origin") != pl.col("destination")), 1.2)
    return lanes.with_columns(mode=pl.lit("rail"), cost=(fixed + 0.08 * pl.col("km")).round(2))


def compare(fixed: float) -> None:
    print(f"rail at {fixed} + 0.08 a km")
    ratios = []
    for _ in range(_TURNS):
        with network(1) as plain, network(1) as railed:
            lanes = _lanes(pl.read_csv(railed.data / STUDY / "sites.csv"), fixed)
            lanes.write_csv(railed.data / STUDY / "lanes.csv")
            (without, _, _, solve), (run, _, _, solve_rail) = ours(plain, "S1"), ours(railed, "S1")
            ((hauled,),) = query(railed, f"SELECT sum(amount) FROM {STUDY}.flows WHERE mode = 'rail'")
        ratios.append(run.seconds / without.seconds)
        print(
            f"by road {without.seconds:.1f} s (solve {solve:.1f}), with {lanes.height} rail lanes {run.seconds:.1f} s "
            f"(solve {solve_rail:.1f}); {hauled:,.0f} m3 go by rail",
            flush=True,
        )
    show_ratios(ratios)


if __name__ == "__main__":
    compare(20)
    compare(5)
