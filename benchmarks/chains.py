"""A chain of 20 scenarios against its two studies run apart: python -m benchmarks.chains

Both studies are the bundled wood market. The first has a sweep of the demand for sawlogs. In the chain, the second
study's demand for them is what the first delivers. Apart, it has the same sweep of its own, which gives it the same work.
"""

import shutil
import sys

import polars as pl

from benchmarks.measure import new_project, query, show_ratios, woodplan
from pipelines.project.folder import ProjectFolder

_MODEL = "model: wood_market\ncurrency: SEK\nsynthetic: true\n"
_LOGS = "where: {assortment: [sawlog_pine, sawlog_spruce]}"
_SWEEP = f"""scenarios:
  demand:
    sweep: [{{table: demand, {_LOGS}, column: amount, multiply: {{from: 0.81, to: 1, step: 0.01}}}}]
"""
_READS = f"""scenarios_from: wood_market
sources:
  demand: {{study: wood_market, table: delivered_costs, {_LOGS}, fill: amount}}
"""


def _write(project: ProjectFolder, *, is_chain: bool) -> None:
    first = project.data / "wood_market"
    (first / "study.yaml").write_text(_MODEL + _SWEEP, encoding="utf-8")
    second = shutil.copytree(first, project.data / "second")
    # Dearer freight keeps the second study from finding the first's solutions in the store.
    pl.read_csv(first / "assortments.csv").with_columns(pl.col("freight_rate") * 1.1).write_csv(
        second / "assortments.csv"
    )
    if is_chain:
        (second / "study.yaml").write_text(_MODEL + _READS, encoding="utf-8")


def _apart() -> tuple[float, float]:
    with new_project("wood_market") as project:
        _write(project, is_chain=False)
        return sum(woodplan(project, "run", study).seconds for study in ("wood_market", "second")), _total(
            project, "second"
        )


def _chained() -> tuple[float, float]:
    with new_project("wood_market") as project:
        _write(project, is_chain=True)
        return woodplan(project, "run", "second").seconds, _total(project, "second")


def _total(project: ProjectFolder, study: str) -> float:
    ((count, solved, total),) = query(
        project,
        f"""SELECT count(*), max(solved), sum(objective) FROM results JOIN runs USING (study, run_id)
            WHERE study = '{study}' AND audit_passed""",
    )
    assert count == solved == 20
    return float(total)


if __name__ == "__main__":
    ratios = []
    for _ in range(int(sys.argv[1]) if sys.argv[1:] else 3):
        (chained, fed), (apart, own) = _chained(), _apart()
        print(
            f"apart {apart:.1f} s, as a chain {chained:.1f} s; the totals differ by {abs(fed / own - 1):.1e}",
            flush=True,
        )
        ratios.append(chained / apart)
    show_ratios(ratios)
