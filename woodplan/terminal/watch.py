"""Runs studies whenever their files are saved, and shows what moved since the last answer."""

import gc
from collections.abc import Callable, Sequence
from contextlib import suppress

import polars as pl

from models.core.frames import grouped
from models.wording import counted, figure, listed, percent
from pipelines.project.errors import WoodplanError
from pipelines.project.folder import ProjectFolder
from pipelines.study.chains.graph import chain_of
from pipelines.study.watch_files import saved
from pipelines.warehouse.read.compare_results import between
from pipelines.warehouse.read.margins import editions_apart
from pipelines.warehouse.read.queries import Published, published
from pipelines.warehouse.read.words import Words
from woodplan.terminal.console import complain, print_rows, say

_MOST_ROWS = 25


def watch(project: ProjectFolder, studies: Sequence[str], edition: str, run: Callable[[Sequence[str]], None]) -> None:
    """Until it is interrupted. `run` shows its own faults. One study's bad input does not hold up another chain."""
    last = {study: _answer(project, study, edition) for study in studies}
    for changed in saved(project, studies):
        answered = []
        for together in grouped((chain_of(project, study), study) for study in changed).values():
            run(together)
        for study in changed:
            old, new = last[study], _answer(project, study, edition)
            if new and not (old and old.facts["run_id"] == new.facts["run_id"]):
                answered.append(study)
                if old:
                    show_moves(old, new)
            last[study] = new or old
        for study in answered:
            _report(project, study, edition)
        say(f"Watching {listed(studies)}. Save a file to run again, or press Ctrl-C to stop.", "bold")
        gc.collect()


def _report(project: ProjectFolder, study: str, edition: str) -> None:
    """After the answers are shown, and without a Dagster run, so that neither this answer nor the next waits long."""
    from pipelines.delivery.report.page import write_report
    from pipelines.delivery.snapshot import take_snapshot

    try:
        page = write_report(project, take_snapshot(project, study, edition))
    except Exception as error:
        complain(f"{study}: the report could not be written: {error}")
    else:
        say(f"Wrote {page}")


def _answer(project: ProjectFolder, study: str, edition: str) -> Published | None:
    with suppress(WoodplanError, OSError):
        return published(project, study, edition)
    return None


def show_moves(old: Published, new: Published) -> None:
    before, after = (dict(one.scenarios.drop_nulls("status").select("scenario", "status").rows()) for one in (old, new))
    statuses = [
        (name, "status", before.get(name, "not run"), after.get(name, "not run"), "", "")
        for name in dict.fromkeys([*after, *before])
        if before.get(name) != after.get(name)
    ]
    figures = [row for part in editions_apart(old, new, list(after)) for row in _moved(*part)]
    rows = [*statuses, *figures]
    say(f"\n{new.name}: " + ("what moved since the last answer" if rows else "none of the main figures moved."), "bold")
    print_rows(("scenario", "figure", "before", "now", "change", ""), rows[:_MOST_ROWS], left=2)
    if len(rows) > _MOST_ROWS:
        say(f"{counted(len(rows) - _MOST_ROWS, 'more figure')} moved too.")


def _moved(old: Published, new: Published, names: Sequence[str]) -> list[tuple[str, ...]]:
    moved = between(old, new, ()).filter(
        "headline", pl.col("scenario").is_in(names), pl.col("difference").abs() > 1e-7 * pl.col("before").abs() + 1e-6
    )
    words = Words(new)
    return [
        (
            row["scenario"],
            words.metric(row["metric"]) + f" [{row['unit']}]" * bool(row["unit"]),
            *(figure(row[name]) for name in ("before", "after", "difference")),
            "" if row["percent"] is None else "~" * (row["significant"] is False) + percent(row["percent"]),
        )
        for row in moved.sort(pl.col("metric") != "objective", maintain_order=True).iter_rows(named=True)
    ]
