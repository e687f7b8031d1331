"""The hedged plans in a planner's words, for the terminal and the report alike."""

from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any

import polars as pl

from models.wording import counted, figure, period_words, row_words, sentence_case, spoken
from pipelines.warehouse.read.risk_words import with_error

_TITLES = {"expected": "best in expectation", "least_regret": "least worst regret", "tree": "decided in stages"}
_MOST_A_STEP = 8


def title_of(kind: str, plan: str) -> str:
    if kind == "cautious":
        return plan.replace("_", ", at a weight of ")
    return _TITLES.get(kind, f"plan of {plan}")


def tail_words(tail: float) -> str:
    return "the worst " + {0.1: "tenth", 0.2: "fifth", 0.25: "quarter", 0.5: "half"}.get(tail, f"{100 * tail:g}%")


def by_outcome(hedges: pl.DataFrame) -> Iterator[tuple[Mapping[str, Any], str]]:
    """One plan for each run of weights that end alike, with those weights in words."""
    rows = hedges.sort("risk_weight", maintain_order=True).to_dicts()
    for _, run in groupby(rows, lambda one: (figure(one["expected_objective"]), figure(one["tail_mean"]))):
        alike = list(run)
        yield alike[0], " to ".join(dict.fromkeys(f"{alike[end]['risk_weight']:g}" for end in (0, -1)))


def safety(hedges: pl.DataFrame, noun: str, money: str) -> Iterator[str]:
    """What each cautious plan gives up on average, and what it gains in the tail. `over_futures` tells of a sample."""
    found = hedges.drop_nulls("expected_objective").filter(pl.col("futures_of").is_null())
    for plain in found.filter(kind="expected").to_dicts():
        for one, weights in by_outcome(found.filter(kind="cautious")):
            lost, gained = (abs(one[name] - plain[name]) for name in ("expected_objective", "tail_mean"))
            lead = f"At a weight of {weights}"
            if lost + gained <= 1e-6 * abs(plain["tail_mean"]):
                yield f"{lead}, caution changes nothing."
                continue
            moves = (
                f"from {figure(plain[name])} to {figure(one[name])}" for name in ("expected_objective", "tail_mean")
            )
            yield f"{lead}, the mean {noun} goes {next(moves)} {money}, and that of {tail_words(one['tail'])} {next(moves)}."


def foresight(hedges: pl.DataFrame, money: str) -> Iterator[str]:
    """Where `expected` relies on knowing the future."""
    has_tree = hedges.filter(kind="tree").height
    for one in hedges.filter(kind="expected").drop_nulls("caution").to_dicts():
        told = f"A caution on the plan that is best in expectation. {one['caution']}"
        if not has_tree:
            yield f"{told} With `tree` under `hedge`, decisions wait until the scenarios can be told apart."
        elif one["in_tree"] is None:
            yield f"{told} Within the tree, no plan was found with its commitments."
        elif abs(one["in_tree"] - one["expected_objective"]) > 1e-6 * abs(one["in_tree"]):
            yield f"{told} It promises {figure(one['expected_objective'])} {money}, but within the tree its commitments yield {figure(one['in_tree'])}."


def over_futures(hedges: pl.DataFrame, noun: str, money: str) -> Iterator[str]:
    """Of a hedge that was chosen on drawn futures."""
    rows = hedges.drop_nulls("futures_of").to_dicts()
    for one in rows[:1]:
        yield (
            f"The plans were chosen on {counted(one['chosen_on'], 'future')} of {one['futures_of']}. The figures are from "
            f"{one['futures']:,} others, and each ± holds 19 times in 20."
        )
    for one in rows:
        title = sentence_case(title_of(one["kind"], one["plan"]))
        if one["without_plan"] is None:
            yield f"{title}: no commitments were found that allow a plan in every future that it was chosen on ({one['status']})."
        elif one["without_plan"]:
            advice = " Choose on more futures." * (one["kind"] != "scenario")
            yield f"{title}: there is no plan in {one['without_plan']:,} of the futures, so there is no mean.{advice}"
        else:
            mean, tail, gain = (
                with_error(one[name], one[f"{name}_error"])
                for name in ("expected_objective", "tail_mean", "value_of_hedging")
            )
            is_chance = gain and abs(one["value_of_hedging"]) < one["value_of_hedging_error"]
            yield (
                f"{title}: a mean {noun} of {mean} {money}, and {tail} in {tail_words(one['tail'])}."
                + f" On average it gains {gain} over the plan of {one['futures_of']}{', which may be chance' * bool(is_chance)}."
                * bool(gain)
                + " Its search stopped early." * (one["kind"] != "scenario" and one["status"] != "optimal")
            )


def steps_in_words(steps: pl.DataFrame) -> Iterator[tuple[str, list[str]]]:
    """Each step's heading, and what to do in it."""
    for (step,), own in steps.sort("step", maintain_order=True).group_by("step", maintain_order=True):
        head, rows = own.row(0, named=True), own.drop_nulls("table_name").to_dicts()
        first, last = (
            f"cycle {one}" if one.isdecimal() and len(one) < 4 else period_words(one)
            for one in (head["first_stage"], head["last_stage"])
        )
        when = f"in {first}" if first == last else f"from {first} through {last}"
        names = head["scenarios"].split(", ")
        lines = [_deed(row) for row in rows[:_MOST_A_STEP]] or ["Commit to nothing new."]
        lines += [f"And {len(rows) - _MOST_A_STEP:,} more, in the table hedge_steps."] * (len(rows) > _MOST_A_STEP)
        yield f"Do this now, {when}" if step == 1 else f"Then, {when}, if it is {' or '.join(names)}", lines


def _deed(row: Mapping[str, Any]) -> str:
    amount = "" if row["value"] is None else f": {figure(row['value'])}"
    volume = "" if row["volume"] is None else f", which brings {figure(row['volume'])}"
    return f"{sentence_case(spoken(row['table_name']))} ({row_words(row['row_key'])}){amount}{volume}"
