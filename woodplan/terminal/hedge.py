"""Shows regret, and the plans that hedge."""

from collections.abc import Callable, Sequence

import polars as pl

from models.wording import figure, figures_apart, figures_of, gap_text, row_words, spoken
from pipelines.warehouse.read import hedge_words
from pipelines.warehouse.read.hedge_words import title_of
from pipelines.warehouse.read.margins import as_shown, signed, without_revenue
from pipelines.warehouse.read.queries import Published
from woodplan.answers import Hedge
from woodplan.terminal.comparison import Line, print_blocks
from woodplan.terminal.console import say

_MOST_SHOWN = 12
_MOST_COMMITMENTS = 25
_MOST_PLANS = 6

Form = Callable[[float | None], str]


def show_hedge(hedge: Hedge, study: Published) -> None:
    names = [*hedge.regret["scenario"].unique(maintain_order=True), *hedge.hedges["futures_of"].drop_nulls().head(1)]
    study, money = as_shown(study, *names), study.facts["currency"]
    hedges, noun = signed(study, "hedges", hedge.hedges), study.facts["objective_name"]
    if hedge.regret.height:
        amount = figures_of(max(hedge.regret["optimum"].abs().to_list()))
        _regret(hedge.regret, hedge.hedges, money, amount)
        _verdict(hedges, money, amount, "a margin of " * study.is_margin)
    for sentence in (*hedge_words.over_futures(hedges, noun, money), *hedge_words.safety(hedges, noun, money)):
        say(sentence)
    for caution in hedge_words.foresight(hedges, money):
        say(caution, "yellow")
    for note in (*without_revenue(study, names), hedges["held"][0]):
        say(note)
    _commitments(hedge.hedges, hedge.hedge_commitments)
    for heading, deeds in hedge_words.steps_in_words(hedge.hedge_steps):
        say(f"{heading}:", "bold")
        say("".join(f"  {deed}\n" for deed in deeds))


def _regret(regret: pl.DataFrame, hedges: pl.DataFrame, money: str, amount: Form) -> None:
    scenarios = regret.unique("scenario", keep="first", maintain_order=True).head(_MOST_SHOWN)
    cells = {
        (row["kind"], row["plan"], row["scenario"]): amount(row["regret"]) or row["status"] for row in regret.to_dicts()
    }
    lines: list[Line] = [("weight", [*(f"{weight:.1%}" for weight in scenarios["weight"]), "", ""], None)]
    for plan in hedges.head(_MOST_SHOWN + hedges.filter(pl.col("kind") != "scenario").height).to_dicts():
        under = [cells.get((plan["kind"], plan["plan"], name), "") for name in scenarios["scenario"]]
        overall = [amount(plan[name]) or plan["status"] for name in ("expected_regret", "worst_regret")]
        lines.append(
            (
                title_of(plan["kind"], plan["plan"]),
                under + overall,
                None if plan["kind"] == "scenario" else "bold",
            )
        )
    say(f"\nRegret [{money}]: what each plan's commitments lose if a scenario comes about", "bold")
    print_blocks([*scenarios["scenario"], "expected", "worst"], lines)
    if regret["scenario"].n_unique() > _MOST_SHOWN:
        say(f"The first {_MOST_SHOWN} scenarios are shown; all are in the regret table.")


def _verdict(hedges: pl.DataFrame, money: str, amount: Form, lead: str) -> None:
    for plan in hedges.filter(pl.col("kind") != "scenario").to_dicts():
        title = title_of(plan["kind"], plan["plan"]).capitalize()
        if plan["expected_objective"] is None:
            say(f"{title}: no commitments were found that allow a plan in every scenario ({plan['status']}).", "yellow")
            continue
        gap = "no bound" if plan["gap"] is None else f"gap {gap_text(plan['gap'])}"
        proof = gap if plan["status"] == "optimal" else f"not proven the best, {gap}"
        say(f"{title}: {lead}{amount(plan['expected_objective'])} {money} expected ({proof})", "bold")
        if plan["kind"] == "expected":
            gain = plan["value_of_hedging"]
            worth = (
                "no single scenario's plan works in them all"
                if gain is None
                else f"{amount(gain)} {money} over the best single scenario's plan"
            )
            say(f"Value of hedging: {worth}. Value of perfect information: {amount(plan['expected_regret'])} {money}.")


def _commitments(hedges: pl.DataFrame, commitments: pl.DataFrame) -> None:
    """Those in which the plans differ, largest difference first, and then those that they share."""
    is_own = pl.col("kind") == "scenario"
    plans = hedges.filter(is_own | pl.col("expected_objective").is_not_null() | pl.col("without_plan").is_not_null())
    shown = plans.select("kind", "plan").head(max(_MOST_PLANS, plans.filter(~is_own).height + 1)).rows()
    figures: dict[tuple[str, str], dict[tuple[str, str], float]] = {}
    for kind, plan, table, key, value, volume in commitments.drop("edition", "study").rows():
        figures.setdefault((table, key), {})[kind, plan] = 1.0 if value is None else value
        if volume is not None:
            figures.setdefault((f"{table}: volume", key), {})[kind, plan] = volume
    choices = set(commitments.filter(pl.col("value").is_null())["table_name"])
    lines = {at: [values.get(plan, 0.0) for plan in shown] for at, values in figures.items()}
    spread = {at: (max(line) - min(line)) / (max(map(abs, line)) or 1) for at, line in lines.items()}

    def cells(at: tuple[str, str]) -> list[str]:
        line = lines[at]
        if at[0] in choices:
            return ["yes" if value else "no" for value in line]
        hidden = spread[at] > 1e-6 and figure(min(line)) == figure(max(line))
        return [
            figures_apart(value, min(line) if value > min(line) else max(line))[0] if hidden else figure(value)
            for value in line
        ]

    differing = sorted((at for at in lines if spread[at] > 1e-6), key=lambda at: -spread[at])
    say("\nThe plans' commitments differ in these:" if differing else "\nThe plans' commitments are the same.", "bold")
    headings = [plan.replace("_", " at ") if kind == "cautious" else title_of(kind, plan) for kind, plan in shown]
    _list(headings, [(*at, *cells(at)) for at in differing])
    if shared := [(*at, cells(at)[0]) for at in lines if spread[at] <= 1e-6 and any(lines[at])]:
        say("They all commit to these:", "bold")
        _list([], shared)
    if plans.height > len(shown):
        say(f"The first {len(shown)} plans are shown; all are in the hedge_commitments table.")


def _list(headings: list[str], rows: Sequence[Sequence[str]]) -> None:
    """With a column for each plan, or without headings as a plain list."""
    some: list[Line] = [(f"{spoken(table)} ({row_words(key)})", rest, None) for table, key, *rest in rows]
    if some and headings:
        print_blocks(headings, some[:_MOST_COMMITMENTS])
    elif some:
        say("".join(f"  {what}: {cells[0]}\n" for what, cells, _ in some[:_MOST_COMMITMENTS]))
    if len(rows) > _MOST_COMMITMENTS:
        say(f"and {len(rows) - _MOST_COMMITMENTS:,} more, in the hedge_commitments table.")
