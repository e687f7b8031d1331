"""Reading large exports: python -m benchmarks.exports

A delivery log of 1.25 and of 5 million rows is summed into a table. A workbook of 500,000 rows is read.
"""

import sys
import tempfile
from datetime import datetime
from pathlib import Path

import numpy as np
import polars as pl
import xlsxwriter

from benchmarks.measure import measure, new_project, woodplan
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
from models.catalog import load_model
from pipelines.project.folder import ProjectFolder
from pipelines.reading.grid import Format
from pipelines.reading.tables import read_tables
folder, tables = Path(sys.argv[1]), {"distances": load_model("facility_design").tables["distances"]}
started = time.perf_counter()
frame = read_tables(ProjectFolder(folder), folder, tables, Format())["distances"].frame
print(time.perf_counter() - started, frame.height)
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
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "study")
        folder.mkdir()
        with xlsxwriter.Workbook(folder / "distances.xlsx") as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ("origin", "destination", "km"))
            for at, km in enumerate(np.random.default_rng(0).uniform(5, 900, rows).round(1)):
                sheet.write_row(at + 1, 0, (f"from_{at // 1000}", f"to_{at % 1000}", km))
        run = measure(sys.executable, "-c", READ, folder)
    seconds, read = run.output.split()
    assert int(read) == rows
    print(f"a workbook of {rows:,} rows: {float(seconds):.1f} s and {run.main_gb:.2f} GB")


if __name__ == "__main__":
    for count in (1_250_000, 5_000_000):
        summed_log(count)
    workbook(500_000)
