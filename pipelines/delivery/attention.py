"""What is wrong with a scenario: by how much, when, and what would mend it. The report and the workbook say it first."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from models.core.frames import grouped
from models.wording import counted, figure, in_a_row, row_words, sentence_case
from pipelines.delivery.snapshot import Snapshot
from pipelines.study.chains.feeds import is_stopped

_MOST = 3
_VERDICTS = {
    "optimal": "Best plan",
    "feasible": "Stopped early",
    "infeasible": "No plan is possible",
    "unbounded": "No plan: something has no limit",
    "no_solution": "No plan was found in time",
    "error": "Ended in an error",
}
_RAISED = pl.col("alert") & (pl.col("value") > 1e-3)
_OF_A_RULE = pl.col("metric").str.starts_with("miss on rule ")


def verdict(result: Mapping[str, Any]) -> str:
    if is_stopped(result["message"]):
        return "No plan upstream"
    return "Failed its audit" if result["audit_passed"] is False else _VERDICTS[result["status"]]


def marks_of(snapshot: Snapshot) -> dict[str, str]:
    """A few words for each scenario that needs attention. Those without a plan come first."""
    study = snapshot.study
    solved = study.scenarios.drop_nulls("status").to_dicts()
    found: Mapping[str, list[str]] = grouped(
        [
            *study.comparison.filter(_RAISED, ~_OF_A_RULE).select("scenario", "metric").rows(),
            *(
                (name, "missed rule")
                for name in snapshot.rows("rule_results").filter(pl.col("missed") > 0)["scenario"].unique()
            ),
        ]
    )
    return {row["scenario"]: "no plan" for row in solved if not row["audit_passed"]} | {
        row["scenario"]: in_a_row(found[row["scenario"]])
        for row in solved
        if row["audit_passed"] and found[row["scenario"]]
    }


def findings(snapshot: Snapshot, scenario: str, alerts: Sequence[str]) -> list[str]:
    """The sentences about a marked scenario. `alerts` are those of its plan's summary, if it has a plan."""
    result = snapshot.study.scenarios.filter(scenario=scenario).row(0, named=True)
    told = alerts if result["audit_passed"] else [f"{verdict(result)}.", *_least_remedy(snapshot, result)]
    return [*told, *filter(None, [result["message"]])]


def _least_remedy(snapshot: Snapshot, result: Mapping[str, Any]) -> Iterator[str]:
    if result["status"] == "no_solution" and not is_stopped(result["message"]):
        yield "Run it again with a longer --time-limit."
    rows = snapshot.rows("diagnosis").filter(scenario=result["scenario"])
    remedy = rows.filter(remedy=1)
    messages = (remedy if remedy.height else rows)["message"]
    if remedy.height:
        yield "This change gives a plan:" if remedy.height == 1 else f"These {remedy.height:,} changes give a plan:"
    yield from messages.head(_MOST)
    if len(messages) > _MOST:
        yield f"`woodplan explain` has the other {len(messages) - _MOST:,}."


def raised_metrics(metrics: pl.DataFrame) -> list[str]:
    """For a model whose summary does not tell of them. `metrics` are one scenario's rows of `comparison`."""
    rows = metrics.filter(_RAISED, ~_OF_A_RULE).select("metric", "value", "unit").rows()
    return [f"{sentence_case(name)}: {figure(value)} {unit.replace('m3', 'm³')}." for name, value, unit in rows]


def missed_rules(results: pl.DataFrame, units: Mapping[str, str], currency: str) -> Iterator[str]:
    """`results` are one scenario's rows of `rule_results`."""
    missed = results.filter(pl.col("missed") > 0)
    rules = grouped((row["rule"], row) for row in missed.to_dicts())
    for name in list(rules)[:_MOST]:
        rows, unit = rules[name], units.get(name, "")
        amount, penalty = (sum(row[column] or 0 for row in rows) for column in ("missed", "penalty"))
        largest = sorted(rows, key=lambda row: -row["missed"])
        where = "; ".join(filter(None, (row_words(row["rule_index"]) for row in largest[:_MOST])))
        where += f"; and {counted(len(rows) - _MOST, 'more case')}" * (len(rows) > _MOST)
        yield (
            f'The plan misses the rule "{name}" by {figure(amount)} {unit}'.rstrip()
            + f" ({where})" * bool(where)
            + f", which costs {figure(penalty)} {currency}" * bool(penalty)
            + "."
            + "".join(f" It would keep the rule with {limit}." for limit in _limits_kept(rows))
            + " To hold the plan to the rule, leave its penalty blank." * bool(penalty)
        )
    if others := list(rules)[_MOST:]:
        yield f"It also misses the rule{'s' * (len(others) > 1)} {in_a_row(others, 8)}."


def _limits_kept(rows: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    """The limits that the plan, as it is, would just keep."""
    known, limits = [row for row in rows if row["value"] is not None], []
    for name, way, furthest in (("minimum", -1, min), ("maximum", 1, max)):
        if beyond := [row["value"] for row in known if row[name] is not None and way * (row["value"] - row[name]) > 0]:
            is_share = rows[0]["share_of"] is not None
            limits.append(f"a {name} of about {figure(furthest(beyond) * (100 if is_share else 1))}{'%' * is_share}")
    yield from [in_a_row(limits)] * bool(limits)
