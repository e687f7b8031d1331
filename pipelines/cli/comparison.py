"""Prints scenarios side by side."""

from collections.abc import Sequence
from typing import Any

import polars as pl
from rich import box
from rich.table import Table
from rich.text import Text

from models.core.wording import listed
from pipelines.cli.terminal import out, say
from pipelines.warehouse.queries import Published

Line = tuple[str, list[str], str | None]
"""A heading, a cell for each scenario, and a style."""


def figure(value: float | None) -> str:
    if value is None:
        return ""
    digits = 0 if abs(value) >= 1000 or abs(value - round(value)) < 1e-6 else 1 if abs(value) >= 10 else 2
    return f"{round(value, digits) + 0.0:,.{digits}f}"


def percent(value: float | None) -> str:
    if value is None:
        return ""
    return "0" if abs(value) < 5e-5 else f"{value:+.{4 if abs(value) < 0.01 else 2}f}%"


def show_comparison(study: Published, names: Sequence[str], *, everything: bool = False) -> None:
    chosen = study.scenarios.filter(pl.col("scenario").is_in(names) | pl.col("is_baseline"))
    solved = chosen.filter(pl.col("status").is_not_null()).sort(~pl.col("is_baseline"), "position")
    baseline = study.scenarios.filter("is_baseline").row(0, named=True)
    label = ", synthetic data" if study.facts["synthetic"] else ""
    say(f"\n{study.name} (edition {study.edition}{label})", "bold")
    if solved.height:
        lines = _lines(study, solved.to_dicts(), baseline["scenario"], everything)
        print_blocks(solved["scenario"].to_list(), lines)
    _show_alerts(study)
    if not baseline["audit_passed"]:
        say(f"The baseline, {baseline['scenario']}, has no current plan, so nothing is compared with it.", "yellow")
    if unsolved := study.scenarios.filter(pl.col("status").is_null())["scenario"].to_list():
        say(f"No current result: {listed(unsolved)}.", "yellow")


def _lines(study: Published, results: Sequence[dict[str, Any]], baseline: str, everything: bool) -> list[Line]:
    names = [result["scenario"] for result in results]
    rows = study.comparison.filter(pl.col("scenario").is_in(names), pl.col("headline") | everything)
    cells = {(row["metric"], row["scenario"]): row for row in rows.iter_rows(named=True)}
    verdict = {True: "passed", False: "FAILED", None: ""}
    lines: list[Line] = [
        ("status", [result["status"] for result in results], None),
        ("gap", ["" if result["gap"] is None else f"{result['gap']:.1e}" for result in results], None),
        ("audit", [verdict[result["audit_passed"]] for result in results], None),
    ]
    for metric, unit, alert in rows.select("metric", "unit", "alert").unique("metric", maintain_order=True).rows():
        found = [cells.get((metric, name), {}) for name in names]
        values = [figure(cell.get("value")) for cell in found]
        if metric == "objective":
            lines.append((f"{study.facts['objective_name']} [{unit}]", values, "bold"))
            against = [
                "" if name == baseline else percent(cell.get("percent"))
                for name, cell in zip(names, found, strict=True)
            ]
            lines.append((f"  against {baseline}", against, "bold"))
        else:
            raised = alert and any(value not in ("", "0") for value in values)
            lines.append((f"{metric} [{unit}]" if unit else metric, values, "bold red" if raised else None))
    return lines


def _show_alerts(study: Published) -> None:
    raised = study.comparison.filter("alert", pl.col("value") > 1e-3)
    for (metric, unit), rows in raised.group_by("metric", "unit", maintain_order=True):
        amounts = (f"{name} {figure(value)}" for name, value in rows.select("scenario", "value").rows())
        say(f"ATTENTION, {metric} [{unit}]: {listed(amounts, 8)}", "bold red")


def print_blocks(headings: Sequence[str], lines: Sequence[Line]) -> None:
    """As many tables as the terminal's width needs. No figure is ever cut short."""
    margin = min(max(len(heading) for heading, _, _ in lines), max(out.width // 2, 12))
    blocks: list[list[int]] = [[]]
    used = margin
    for at, heading in enumerate(headings):
        width = 2 + max(len(heading), *(len(cells[at]) for _, cells, _ in lines))
        if blocks[-1] and used + width > out.width:
            blocks.append([])
            used = margin
        blocks[-1].append(at)
        used += width
    for block in blocks:
        table = Table(box=box.SIMPLE_HEAD, padding=(0, 0, 0, 1), pad_edge=False, show_edge=False)
        table.add_column(max_width=margin, overflow="fold")
        for at in block:
            table.add_column(Text(headings[at]), justify="right", overflow="fold")
        for heading, cells, style in lines:
            table.add_row(Text(heading), *(Text(cells[at]) for at in block), style=style)
        out.print(table)
        out.print()
