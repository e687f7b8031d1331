"""`woodplan hedge`."""

from collections.abc import Mapping, Sequence
from glob import escape
from typing import Any

import polars as pl

from models.core.wording import counted, figure, gap_text
from pipelines.cli.comparison import Line, print_blocks
from pipelines.cli.running import answer
from pipelines.cli.terminal import print_rows, say
from pipelines.project import Project
from pipelines.run import require_writable
from pipelines.study.study import matching, read_spec, require_matches, scenario_names

_TITLES = {"expected": "best in expectation", "least_regret": "least worst regret"}
_MOST_SHOWN = 12
_MOST_COMMITMENTS = 25


def hedge(project: Project, study: str, settings: Mapping[str, Any]) -> int:
    require_writable(project, settings["edition"], [study])
    spec, names = read_spec(project, study)[1], scenario_names(project, study)
    patterns = settings["scenarios"] or [escape(name) for name in spec.hedge.weights]
    require_matches(names, patterns)
    count = len(matching(names, patterns))
    say(
        f"Hedging {counted(count, 'scenario')} takes at most {count * (count + 2) + 2:,} solves; fewer where plans agree or are stored."
    )
    publication, status = answer(project, study, "hedge", {**settings, "scenarios": patterns})
    if publication is None:
        return status
    frames = {part.name: part.frame for part in publication.parts}
    _regret(frames["regret"], frames["hedges"], spec.currency)
    _verdict(frames["hedges"], frames["hedge_commitments"], spec.currency)
    return 0 if frames["hedges"].filter(kind="expected")["expected_objective"].item() is not None else 1


def _regret(regret: pl.DataFrame, hedges: pl.DataFrame, money: str) -> None:
    scenarios = regret.unique("scenario", keep="first", maintain_order=True).head(_MOST_SHOWN)
    cells = {
        (row["kind"], row["plan"], row["scenario"]): figure(row["regret"] and round(row["regret"])) or row["status"]
        for row in regret.to_dicts()
    }
    lines: list[Line] = [("weight", [*(f"{weight:.1%}" for weight in scenarios["weight"]), "", ""], None)]
    for plan in hedges.head(_MOST_SHOWN + 2).to_dicts():
        under = [cells.get((plan["kind"], plan["plan"], name), "") for name in scenarios["scenario"]]
        overall = [
            figure(plan[name] and round(plan[name])) or plan["status"] for name in ("expected_regret", "worst_regret")
        ]
        lines.append(
            (
                _TITLES.get(plan["kind"], f"plan of {plan['plan']}"),
                under + overall,
                None if plan["kind"] == "scenario" else "bold",
            )
        )
    say(f"\nRegret [{money}]: what each plan's commitments lose if a scenario comes about", "bold")
    print_blocks([*scenarios["scenario"], "expected", "worst"], lines)
    if regret["scenario"].n_unique() > _MOST_SHOWN:
        say(f"The first {_MOST_SHOWN} scenarios are shown; all are in the regret table.")


def _verdict(hedges: pl.DataFrame, commitments: pl.DataFrame, money: str) -> None:
    listed_before: dict[tuple[str, str], str] | None = None
    for plan in hedges.filter(pl.col("kind") != "scenario").to_dicts():
        title = _TITLES[plan["kind"]].capitalize()
        if plan["expected_objective"] is None:
            say(f"{title}: no commitments were found that allow a plan in every scenario ({plan['status']}).", "yellow")
            continue
        gap = "no bound" if plan["gap"] is None else f"gap {gap_text(plan['gap'])}"
        proof = gap if plan["status"] == "optimal" else f"stopped at its time limit, {gap}"
        say(f"\n{title}: {figure(plan['expected_objective'])} {money} expected ({proof})", "bold")
        if plan["kind"] == "expected":
            gain = plan["value_of_hedging"]
            worth = (
                "no single scenario's plan works in them all"
                if gain is None
                else f"{figure(round(gain))} {money} over the best single scenario's plan"
            )
            say(
                f"Value of hedging: {worth}. Value of perfect information: {figure(round(plan['expected_regret']))} {money}."
            )
        chosen = {
            (row["table_name"], row["row_key"]): "yes" if row["value"] is None else figure(row["value"])
            for row in commitments.filter(kind=plan["kind"]).to_dicts()
        }
        if listed_before is None:
            _commitments(("",), [(*at, value) for at, value in chosen.items()])
        elif differing := [at for at in listed_before | chosen if listed_before.get(at) != chosen.get(at)]:
            say("Its commitments differ in these:")
            sides = (listed_before, chosen)
            _commitments(tuple(_TITLES.values()), [(*at, *(side.get(at, "no") for side in sides)) for at in differing])
        else:
            say("Its commitments are the same.")
        listed_before = chosen


def _commitments(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    print_rows(("table", "commitment", *headings), rows[:_MOST_COMMITMENTS], left=2)
    if len(rows) > _MOST_COMMITMENTS:
        say(f"and {len(rows) - _MOST_COMMITMENTS:,} more, in the hedge_commitments table.")
