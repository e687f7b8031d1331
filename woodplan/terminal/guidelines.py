"""Shows what to make more or less of along the sweeps."""

from collections.abc import Sequence

import polars as pl

from pipelines.project.folder import ProjectFolder
from pipelines.warehouse.read.guideline_words import HEADINGS, guideline_rows
from pipelines.warehouse.read.queries import Published, rows_of
from woodplan.terminal.console import print_rows, say


def show_guidelines(project: ProjectFolder, study: Published, names: Sequence[str]) -> None:
    """Of the sweeps that these scenarios are in. Of several sweeps, only those for whole sites."""
    sweeps = set(study.sweep_points.filter(pl.col("scenario").is_in(names))["sweep"])
    if not sweeps:
        return
    every = rows_of(project, "guidelines", study.edition, study.name).filter(pl.col("sweep").is_in(sweeps))
    some = every.filter(pl.col("item").is_null()) if len(sweeps) > 1 else every
    for (sweep,), rows in some.group_by("sweep", maintain_order=True):
        say(f"\nGuidelines from the sweep {sweep}", "bold")
        print_rows([one.lower() for one in HEADINGS], guideline_rows(study, rows), left=4)
    if rest := every.filter(pl.col("item").is_not_null())["from_scenario"].to_list() * (len(sweeps) > 1):
        say(f"For a sweep's guidelines by product, explain one of its points: woodplan explain {study.name} {rest[0]}")
