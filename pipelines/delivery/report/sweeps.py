"""The curves of a report's sweeps."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from models.core.summary import Figure
from models.wording import sentence_case
from pipelines.delivery.headlines import unit_words
from pipelines.delivery.snapshot import Snapshot
from pipelines.warehouse.read.guideline_words import HEADINGS, guideline_rows
from pipelines.warehouse.read.margins import as_shown
from pipelines.warehouse.read.words import Words

_SWEPT = {"multiply": "{}, multiplied by", "add": "Added to the {}", "set": "{}"}
TradeOffs = Mapping[str, Mapping[str, tuple[Figure, Figure]]]
"""By scenario and swept cell."""


def sweeps_of(snapshot: Snapshot, trade_offs: TradeOffs) -> dict[str, Any]:
    """A grid's further axes become separate curves along its first."""
    study, words, money = snapshot.study, Words(snapshot.study), snapshot.study.facts["currency"]
    points = study.sweep_points.join(study.scenarios.select("scenario", "position"), on="scenario")
    switches, sweeps, figures = snapshot.rows("switch_points").filter(axis=1), [], [study.comparison.clear()]
    for (name,), rows in points.sort("position", "axis").group_by("sweep", maintain_order=True):
        first, along, held = rows.row(0, named=True), rows.filter(axis=1), dict[str, list[str]]()
        for scenario, target, text in rows.filter(pl.col("axis") > 1).select("scenario", "target", "swept_text").rows():
            held.setdefault(scenario, []).append(f"{words.cell(target)} {text}")
        values = along.select("scenario", "swept_text" if along["swept_value"].null_count() else "swept_value").rows()
        pairs = {one: trade_offs.get(one, {}).get(first["target"]) for one, _ in values}
        read = as_shown(study, *rows["scenario"])
        figures.append(read.comparison.filter("headline", pl.col("scenario").is_in(rows["scenario"].to_list())))
        sweeps.append(
            {
                "name": name,
                "noun": read.facts["objective_name"],
                "description": study.scenarios.filter(scenario=first["scenario"])["description"].item(),
                "axis": sentence_case(_SWEPT[first["operation"]].format(words.cell(first["target"]))),
                "points": [(one, value, ", ".join(held.get(one, ()))) for one, value in values],
                "switches": [
                    (row["from_scenario"], row["to_scenario"], row["kind"], words.switch(row), row["change"])
                    for row in switches.filter(sweep=name).to_dicts()
                ],
                "guidelines": guideline_rows(study, snapshot.rows("guidelines").filter(sweep=name)),
                "tradeOff": _trade_off({one: pair for one, pair in pairs.items() if pair}, money),
            }
        )
    order = study.comparison.select("metric").unique(maintain_order=True)
    shown = order.join(pl.concat(figures), on="metric", maintain_order="left_right")
    total = " or ".join(dict.fromkeys(one["noun"] for one in sweeps))
    metrics = [
        {
            "name": total if metric == "objective" else words.metric(str(metric)),
            "unit": unit_words(str(unit), money),
            "values": dict(rows.select("scenario", "value").rows()),
        }
        for (metric, unit), rows in shown.group_by("metric", "unit", maintain_order=True)
    ]
    return {"sweeps": sweeps, "metrics": metrics, "guidelineHeadings": HEADINGS}


def _trade_off(pairs: Mapping[str, tuple[Figure, Figure]], money: str) -> dict[str, Any] | None:
    points = sorted((x.value, y.value, name) for name, (x, y) in pairs.items() if x.value is not None)
    if len(points) < 2 or len({y.label for _, y in pairs.values()}) > 1:
        return None
    return {"axes": [f"{one.label}, {unit_words(one.unit, money)}" for one in pairs[points[0][2]]], "points": points}
