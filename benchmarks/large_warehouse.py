"""What a rerun reads and writes after an analyst has added a large table: python -m benchmarks.large_warehouse [GB]

It needs Linux, which counts the bytes of a process together with those of the children that it has waited for.
"""

import sys

import polars as pl
import psutil

from benchmarks.measure import new_project, woodplan
from pipelines.project.folder import ProjectFolder
from pipelines.storage.database import connect


def rerun(project: ProjectFolder) -> tuple[float, float, float]:
    """With one price changed: its seconds, and the GB that it reads and writes."""
    path = project.data / "fibre_allocation" / "purchases.csv"
    pl.read_csv(path).with_columns(pl.col("price") + 1).write_csv(path)
    before = psutil.Process().io_counters()
    seconds = woodplan(project, "run").seconds
    after = psutil.Process().io_counters()
    return seconds, (after.read_chars - before.read_chars) / 1e9, (after.write_chars - before.write_chars) / 1e9


if __name__ == "__main__":
    with new_project("fibre_allocation") as fresh:
        woodplan(fresh, "run")
        small = rerun(fresh)
        with connect(fresh.warehouse) as db:
            rows = int(float(sys.argv[1] if sys.argv[1:] else 5) * 1e9 / 8)
            db.execute("CREATE TABLE analysts_own AS SELECT hash(range) AS noise FROM range(?)", [rows])
        large, size = rerun(fresh), fresh.warehouse.stat().st_size / 1e9
    for name, (seconds, read, written) in (("A small warehouse", small), (f"One of {size:.1f} GB", large)):
        print(f"{name}: {seconds:.1f} s, {read:.2f} GB read, {written:.2f} GB written")
