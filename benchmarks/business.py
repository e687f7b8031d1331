"""The wood market at its paper's size, with and without markets and yards at every mill: python -m benchmarks.business

All of the additions' figures are assumed. Each mill buys up to a fifth more than its mean demand, at a falling price, and
has a yard for a month's demand.
"""

import polars as pl

from benchmarks.measure import query, show_ratios
from benchmarks.wood_market import STUDY, network, ours
from pipelines.project.folder import ProjectFolder

_TURNS = 3


def add_markets_and_yards(project: ProjectFolder) -> None:
    folder = project.data / STUDY
    demand, storage = (pl.read_csv(folder / f"{name}.csv") for name in ("demand", "storage"))
    usual = demand.group_by("site", "assortment", maintain_order=True).agg(pl.col("amount").mean())
    price = pl.when(pl.col("assortment").str.starts_with("sawlog")).then(1200).otherwise(600)
    markets = usual.select("site", "assortment", maximum=(0.2 * pl.col("amount")).round(), price=price)
    markets.with_columns(price_at_maximum=0.85 * pl.col("price")).write_csv(folder / "markets.csv")
    yards = usual.group_by("site", maintain_order=True).agg(capacity=pl.col("amount").sum().round(), cost=2.0)
    pl.concat([storage, yards], how="diagonal_relaxed").write_csv(folder / "storage.csv")


def compare() -> None:
    ratios = []
    for _ in range(_TURNS):
        with network(1) as plain, network(1) as business:
            add_markets_and_yards(business)
            (without, _, _, solve), (run, _, _, solve_more) = ours(plain, "S1"), ours(business, "S1")
            ((sold,),) = query(business, f"SELECT sum(amount) FROM {STUDY}.sales")
            ((stored,),) = query(business, f"SELECT sum(amount) FROM {STUDY}.stocks WHERE site LIKE '%mill%'")
        ratios.append(run.seconds / without.seconds)
        print(
            f"plain {without.seconds:.1f} s (solve {solve:.1f}), with markets and yards {run.seconds:.1f} s "
            f"(solve {solve_more:.1f}); {sold:,.0f} m3 are sold, and the yards' month ends sum to {stored:,.0f} m3",
            flush=True,
        )
    show_ratios(ratios)


if __name__ == "__main__":
    compare()
