"""Reading large exports: python -m benchmarks.exports

A delivery log of 1.25 and of 5 million rows is summed into a table. A workbook of 500,000 rows is read by this code and
by release f461501.
"""

import sys
import tempfile
from datetime import datetime
from pathlib import Path

import numpy as np
import polars as pl
import xlsxwriter

from benchmarks.measure import measure, new_project, woodplan
from benchmarks.release import RELEASE, both_sides
from woodplan import Project

SOURCE = """
sources:
  demand:
    file: log.csv
    columns: {site: Mill, assortment: Wood, period: Weighed, amount: Volume (m3), penalty: Price (SEK/m3)}
    combine: {amount: sum, penalty: {weighted_by: Volume (m3)}}
"""
READ = """
import sys, time
from pathlib import Path
sys.path.insert(0, sys.argv[1])
from models.catalog import load_model
try:
    from pipelines.project.folder import ProjectFolder
except ImportError:
    from pipelines.project import Project as ProjectFolder
from pipelines.reading.grid import Format
from pipelines.reading.tables import read_tables
assert Path(read_tables.__code__.co_filename).is_relative_to(sys.argv[1])
folder, tables = Path(sys.argv[2]), {"distances": load_model("facility_design").tables["distances"]}
started = time.perf_counter()
frame = read_tables(ProjectFolder(folder), folder, tables, Format())["distances"].frame
print(time.perf_counter() - started, frame.height, round(frame["km"].sum(), 3))
"""


def summed_log(rows: int) -> None:
    """Synthetic loads, at any second of the year."""
    with new_project("wood_market") as project:
        folder, random = project.data / "wood_market", np.random.default_rng(0)
        keys = pl.read_csv(folder / "demand.csv").select(Mill="site", Wood="assortment").unique(maintain_order=True)
        moment = pl.lit(datetime(2027, 1, 1)) + pl.duration(seconds=pl.lit(random.integers(0, 365 * 86_400, rows)))
        log = keys[random.integers(0, keys.height, rows)].with_columns(
            pl.int_range(rows).alias("Ticket"),
            moment.dt.strftime("%Y-%m-%d %H:%M:%S").alias("Weighed"),
            pl.lit(random.uniform(20, 60, rows).round(2)).alias("Volume (m3)"),
            pl.lit(random.uniform(4000, 6000, rows).round(1)).alias("Price (SEK/m3)"),
        )
        log.write_csv(folder / "log.csv")
        total, megabytes = log["Volume (m3)"].sum(), (folder / "log.csv").stat().st_size / 1e6
        del log
        (folder / "demand.csv").unlink()
        (folder / "study.yaml").write_text(f"model: wood_market\ncurrency: SEK\n{SOURCE}", encoding="utf-8")
        run = woodplan(project, "check")
        read = Project(project.root).rows("wood_market", "demand")["amount"].sum()
        assert abs(float(read) / float(total) - 1) < 1e-9
    print(f"a log of {rows:,} rows, {megabytes:.0f} MB: {run.seconds:.1f} s, {run.main_gb:.2f} GB", flush=True)


def workbook(rows: int) -> None:
    with tempfile.TemporaryDirectory() as scratch, both_sides() as sides:
        folder = Path(scratch, "study")
        folder.mkdir()
        with xlsxwriter.Workbook(folder / "distances.xlsx") as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ("origin", "destination", "km"))
            for at, km in enumerate(np.random.default_rng(0).uniform(5, 900, rows).round(1)):
                sheet.write_row(at + 1, 0, (f"from_{at // 1000}", f"to_{at % 1000}", km))
        runs = [measure(sys.executable, "-P", "-c", READ, side.code.resolve(), folder) for side in sides * 2]
    seconds = [float(run.output.split()[0]) for run in runs]
    assert len({tuple(run.output.split()[1:]) for run in runs}) == 1
    old, new = min(seconds[::2]), min(seconds[1::2])
    print(
        f"a workbook of {rows:,} rows: {new:.1f} s and {runs[1].main_gb:.2f} GB; {RELEASE}: {old:.1f} s and {runs[0].main_gb:.2f} GB; {old / new:.1f} times as fast"
    )


if __name__ == "__main__":
    for count in (1_250_000, 5_000_000):
        summed_log(count)
    workbook(500_000)
