"""Prints scenarios side by side."""

from collections.abc import Sequence
from typing import Any

import polars as pl
from rich import box
from rich.table import Table

from models.wording import counted, figure, gap_text, listed, percent, spoken
from pipelines.warehouse.read.compare_results import unlike_the_baseline
from pipelines.warehouse.read.forecast import above_totals
from pipelines.warehouse.read.margins import as_shown, tables_apart, without_revenue
from pipelines.warehouse.read.queries import MANY, Published
from pipelines.warehouse.read.words import Words
from woodplan.terminal.console import as_text, out, say

Line = tuple[str, list[str], str | None]
"""A heading, a cell for each scenario, and a style."""


def show_comparison(
    study: Published,
    names: Sequence[str],
    *,
    everything: bool = False,
    abridge: bool = True,
    in_percent: bool | None = None,
) -> None:
    shown = study.main_scenarios(names) if abridge else names
    chosen = study.scenarios.filter(pl.col("scenario").is_in(shown) | pl.col("is_baseline"))
    solved = chosen.filter(pl.col("status").is_not_null()).sort(~pl.col("is_baseline"), "position")
    baseline = study.scenarios.filter("is_baseline").row(0, named=True)
    in_percent = bool(baseline["audit_passed"]) and (solved.height > MANY if in_percent is None else in_percent)
    label = ", synthetic data" if study.facts["synthetic"] else ""
    label += f", closed through {through}" if (through := study.facts["closed_through"]) else ""
    say(
        f"\n{study.name} (edition {study.edition}{label})" + f", in percent from {baseline['scenario']}" * in_percent,
        "bold",
    )
    for sentence in above_totals(as_shown(study), study.baseline):
        say(sentence)
    for at, (read, own) in enumerate(tables_apart(study, solved["scenario"].to_list()) if solved.height else ()):
        if at:
            say("The scenarios with revenue", "bold")
        results = solved.filter(pl.col("scenario").is_in(own)).to_dicts()
        print_blocks(own, lines := _lines(read, results, baseline["scenario"], everything, in_percent))
        for note in without_revenue(read, own):
            say(note)
        if any(cell.startswith("~") for _, cells, _ in lines for cell in cells):
            say("~ Not significant: the difference is smaller than the two results' gaps.")
    if hidden := len(names) - len(shown):
        say(f"{counted(hidden, 'inner point')} of sweeps not shown. To see them: woodplan compare {study.name} '*'")
    for note in unlike_the_baseline(study, solved["scenario"].to_list()):
        say(note, "yellow")
    _show_alerts(study)
    if not baseline["audit_passed"]:
        say(f"The baseline, {baseline['scenario']}, has no current plan, so nothing is compared with it.", "yellow")
    if unsolved := study.scenarios.filter(pl.col("status").is_null())["scenario"].to_list():
        say(f"No current result: {listed(unsolved)}.", "yellow")


def _lines(
    study: Published, results: Sequence[dict[str, Any]], baseline: str, everything: bool, in_percent: bool
) -> list[Line]:
    names = [result["scenario"] for result in results]
    rows = study.comparison.filter(pl.col("scenario").is_in(names), pl.col("headline") | everything)
    cells = {(row["metric"], row["scenario"]): row for row in rows.iter_rows(named=True)}
    verdict = {True: "passed", False: "FAILED", None: ""}
    words = Words(study)
    lines: list[Line] = [
        ("status", [spoken(result["status"]) for result in results], None),
        ("gap", [gap_text(result["gap"]) for result in results], None),
        ("audit", [verdict[result["audit_passed"]] for result in results], None),
    ]
    for metric, unit, alert in rows.select("metric", "unit", "alert").unique("metric", maintain_order=True).rows():
        found = [cells.get((metric, name), {}) for name in names]
        values = [figure(cell.get("value")) for cell in found]
        changes = [values[at] if name == baseline else _change(found[at]) for at, name in enumerate(names)]
        name = words.metric(metric)
        raised = alert and any(value not in ("", "0") for value in values)
        style = "bold" if metric == "objective" else "bold red" if raised else None
        lines.append((f"{name} [{unit}]" if unit else name, changes if in_percent else values, style))
        if metric == "objective" and not in_percent:
            lines.append(
                (
                    f"  against {baseline}",
                    ["" if one == baseline else _change(cell, "") for one, cell in zip(names, found, strict=True)],
                    style,
                )
            )
    return lines


def _change(cell: dict[str, Any], otherwise: str | None = None) -> str:
    """The percentage, or the value itself where the baseline's is zero or missing."""
    if cell.get("percent") is None:
        return figure(cell.get("value")) if otherwise is None else otherwise
    return "~" * (cell["significant"] is False) + percent(cell["percent"])


def _show_alerts(study: Published) -> None:
    raised = study.comparison.filter("alert", pl.col("value") > 1e-3)
    for (metric, unit), rows in raised.group_by("metric", "unit", maintain_order=True):
        amounts = (f"{name} {figure(value)}" for name, value in rows.select("scenario", "value").rows())
        say(f"ATTENTION, {metric} [{unit}]: {listed(amounts, 8)}", "bold red")


def print_blocks(headings: Sequence[str], lines: Sequence[Line]) -> None:
    """As many tables as the terminal's width needs. No figure is ever cut short."""
    margin = min(max(len(as_text(heading)) for heading, _, _ in lines), max(out.width // 2, 12))
    blocks: list[list[int]] = [[]]
    used = margin
    for at, heading in enumerate(headings):
        width = 2 + max(len(heading), *(len(as_text(cells[at])) for _, cells, _ in lines))
        if blocks[-1] and used + width > out.width:
            blocks.append([])
            used = margin
        blocks[-1].append(at)
        used += width
    for block in blocks:
        table = Table(box=box.SIMPLE_HEAD, padding=(0, 0, 0, 1), pad_edge=False, show_edge=False)
        table.add_column(max_width=margin, overflow="fold")
        for at in block:
            table.add_column(as_text(headings[at]), justify="right", overflow="fold")
        for heading, cells, style in lines:
            table.add_row(as_text(heading), *(as_text(cells[at]) for at in block), style=style)
        out.print(table)
        out.print()
