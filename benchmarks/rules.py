"""A thousand rules on the wood market at its paper's size, against the same run without them: python -m benchmarks.rules

The rules are synthetic. They are drawn from the plan without rules, and set so that most of them bind.
"""

from collections.abc import Iterator
from random import Random
from typing import Any

import polars as pl

from benchmarks.measure import query, show_ratios
from benchmarks.wood_market import STUDY, network, ours
from pipelines.project.folder import ProjectFolder

_COUNT, _TURNS = 1000, 5


def _rules(project: ProjectFolder) -> Iterator[dict[str, Any]]:
    """Capped lanes, contracts, signed prices, closed roads, and soft caps on one supplier's share of a mill."""
    random = Random(0)

    def some(count: int, sql: str) -> list[Any]:
        return random.sample(query(project, f"{sql} ORDER BY ALL"), count)

    lanes = f"SELECT origin, destination, sum(amount) FROM {STUDY}.flows WHERE origin LIKE 'area%' GROUP BY ALL"
    for at, (origin, destination, amount) in enumerate(some(650, lanes)):
        rule = {"measure": "flows.amount", "where": f"origin={origin}, destination={destination}"}
        if at < 300:
            yield rule | {"maximum": 0.8 * amount}
        elif at < 600:
            yield rule | {"minimum": 1.05 * amount, "penalty": 200.0}
        else:
            whole = query(project, f"SELECT sum(amount) FROM {STUDY}.flows WHERE destination = '{destination}'")[0][0]
            yield rule | {"maximum": 0.8 * amount / whole, "share_of": f"destination={destination}", "penalty": 50.0}
    offers = f"SELECT site, avg(price) FROM {STUDY}.offered_prices WHERE assortment = 'sawlog_pine' GROUP BY ALL"
    for site, price in some(150, offers):
        where = f"site={site}, assortment=sawlog_pine"
        yield {
            "measure": "offered_prices.price",
            "where": where,
            "for_each": "period",
            "minimum": round(price),
            "maximum": round(price),
        }
    for (site,) in some(200, f"SELECT DISTINCT site FROM {STUDY}.purchases"):
        yield {"measure": "flows.amount", "where": f"origin={site}, period=2027-04", "maximum": 0.0, "penalty": 100.0}


def turn() -> float:
    with network(1) as plain, network(1) as ruled:
        without = ours(plain, "S1")
        rules = pl.DataFrame(list(_rules(plain)), infer_schema_length=None).with_row_index("rule")
        assert rules.height == _COUNT
        rules.write_csv(ruled.data / STUDY / "rules.csv")
        with_rules = ours(ruled, "S1")
        ((limits, tight),) = query(ruled, "SELECT count(*), count(*) FILTER (slack = 0) FROM rule_results")
    for title, (run, _, build, solve) in (("without rules", without), (f"{_COUNT:,} rules", with_rules)):
        print(
            f"{title:14} {run.seconds:5.1f} s (build {build:.1f}, solve {solve:.1f}); worker {run.worker_gb:.2f} GB, main {run.main_gb:.2f} GB"
        )
    print(f"  {tight:,} of {limits:,} sums are at a limit or beyond", flush=True)
    return with_rules[0].seconds / without[0].seconds


if __name__ == "__main__":
    show_ratios([turn() for _ in range(_TURNS)])
