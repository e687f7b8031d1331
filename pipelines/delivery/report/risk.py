"""The report's sections on risk and on hedging."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from models.wording import said, sentence_case
from pipelines.analysis.risk.outcomes import OBJECTIVE
from pipelines.delivery.report.cells import Cell, Shown
from pipelines.delivery.snapshot import Snapshot
from pipelines.warehouse.read import hedge_words
from pipelines.warehouse.read.margins import as_shown, signed
from pipelines.warehouse.read.risk_words import COLUMNS, RiskStory

_MOST_BARS = 30


def risk_stories(snapshot: Snapshot) -> list[RiskStory]:
    """The baseline's comes first."""
    tables, having = (
        [snapshot.main[name].rows for name in ("risk", "risk_drivers", "futures")],
        set(snapshot.rows("risk")["scenario"]),
    )
    names = sorted(
        (one for one in snapshot.study.scenarios["scenario"] if one in having), key=snapshot.study.baseline.__ne__
    )
    return [RiskStory(as_shown(snapshot.study, name), *(one.filter(scenario=name) for one in tables)) for name in names]


def risk_table(story: RiskStory) -> Shown:
    rows: list[Sequence[Cell | str]] = [
        (name, *(Cell(text.replace("± ", "±\N{NO-BREAK SPACE}"), value) for text, value in cells))
        for name, cells in story.table()
    ]
    return Shown("", ("", *COLUMNS.values()), rows)


def _bars(results: Sequence[float], plan: float, worse: int) -> dict[str, Any]:
    """A histogram with an edge at the plan, so that a bar's futures are all worse than it, or none is."""
    losses, rounding = worse * (np.array(results) - plan), 1e-4 + 1e-6 * abs(plan)
    if not results or np.ptp(losses) <= rounding:
        return {"bars": [], "width": 0}
    width = float(np.ptp(losses)) / min(_MOST_BARS, int(len(results) ** 0.5) + 1)
    places, counts = np.unique(np.ceil((losses - rounding) / width), return_counts=True)
    bars = zip((plan + worse * width * (places - 0.5)).tolist(), counts.tolist(), (places > 0).tolist(), strict=True)
    return {"bars": list(bars), "width": width}


def risk_charts(story: RiskStory) -> dict[str, Any]:
    row = story.rows[OBJECTIVE]
    marks = {
        "Plan": row["plan"],
        "Budget": row["budget"],
        "One in ten is worse": row["p90" if story.is_a_cost else "p10"],
    }
    return {
        "unit": f"{sentence_case(story.noun)}, {row['unit']}",
        **_bars(story.results, row["plan"], 1 if story.is_a_cost else -1),
        "marks": [(name, value) for name, value in marks.items() if value is not None],
        "drivers": [
            (f"{one['rank']}. {sentence_case(one['label'])}", one["swing"], said(one["swing"])) for one in story.drivers
        ],
    }


def hedge_section(snapshot: Snapshot) -> dict[str, Any]:
    rows = snapshot.rows("hedges")
    study = as_shown(snapshot.study, *snapshot.rows("regret")["scenario"], *rows["futures_of"].drop_nulls())
    rows, noun, money = signed(study, "hedges", rows), study.facts["objective_name"], study.facts["currency"]
    is_sampled = bool(rows["futures_of"].count())
    curve = list(hedge_words.by_outcome(rows.drop_nulls(["risk_weight", "expected_objective"])))
    return {
        "noun": noun,
        "is_there": bool(rows.height),
        "plans": [] if is_sampled else rows.filter(pl.col("kind") != "scenario").to_dicts(),
        "sentences": [
            *hedge_words.over_futures(rows, noun, money),
            *hedge_words.safety(rows, noun, money),
            *hedge_words.foresight(rows, money),
        ],
        "held": rows["held"].drop_nulls().head(1).to_list(),
        "steps": list(hedge_words.steps_in_words(snapshot.rows("hedge_steps"))),
        "curve": {
            "axes": [f"Mean {noun}, {money}", f"Mean of {hedge_words.tail_words(rows['tail'][0])}, {money}"],
            "points": [(one["expected_objective"], one["tail_mean"], f"Weight {weights}") for one, weights in curve],
        }
        if len(curve) > 1
        else None,
    }
