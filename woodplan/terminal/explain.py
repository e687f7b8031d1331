"""Shows what was changed, what it is worth, what binds, or why there is no plan."""

import polars as pl

from models.wording import counted, figure, figures_apart, figures_of, listed, row_words, spoken
from pipelines.warehouse.read.margins import signed, without_revenue
from pipelines.warehouse.read.queries import Published, largest_limits
from pipelines.warehouse.read.upstream_words import upstream_sentences
from pipelines.warehouse.read.words import Words
from woodplan.answers import Explanation
from woodplan.terminal.console import print_rows, say

_MOST = 10


def show_explanation(found: Published, scenario: str, explained: Explanation, against: str | None) -> None:
    study, edition, result = found.name, found.edition, found.scenarios.filter(scenario=scenario).row(0, named=True)
    unsold = without_revenue(found, [scenario] if against else [scenario, found.baseline])
    money, noun = found.facts["currency"], found.facts["objective_name"]
    say(
        f"{study}, {scenario} (edition {edition}{', synthetic data' * found.facts['synthetic']}): {spoken(result['status'])}"
        + (f", {noun} {figure(result['objective'])} {money}" if result["objective"] is not None else ""),
        "bold",
    )
    for note in filter(None, (result["description"], result["message"], *unsold)):
        say(note)
    effects = explained.upstream_effects.clear() if against else explained.upstream_effects
    for sentence in upstream_sentences(found, explained.scenario_links, effects):
        say(sentence)
    words = Words(found)
    if not against:
        _changes(explained.scenario_changes, words)
    subject = f"the {noun}" if found.is_margin else "it"
    _diagnosis(explained.diagnosis, explained.status)
    _bridge(signed(found, "bridge", explained.bridge), explained.decision_changes, subject, money, against is not None)
    if not against and found.comparison.filter(scenario=scenario, metric="objective", significant=False).height:
        say("This difference is not significant: it is smaller than the two results' gaps.", "yellow")
    _rules(explained.rule_results)
    _limits(signed(found, "shadow_prices", explained.shadow_prices), words, noun, money)
    _switches(explained.switch_points, words)


def _heading(text: str) -> None:
    say(f"\n{text}", "bold")


def _changes(changes: pl.DataFrame, words: Words) -> None:
    if changes.height:
        counts = (
            f"{count:,} in {spoken(name)}"
            for name, count in changes.group_by("table_name", maintain_order=True).len().rows()
        )
        _heading(f"What differs from the baseline: {counted(changes.height, 'cell')}, {listed(counts)}")
        some = changes.group_by("table_name", maintain_order=True).head(5)
        rows = [words.change(row) for row in some.to_dicts()]
        print_rows(("what", "where", "before", "after"), rows, left=2)


def _diagnosis(diagnosis: pl.DataFrame, status: str) -> None:
    if status in ("infeasible", "unbounded"):
        _heading("Why there is no plan")
        if diagnosis.is_empty():
            say("No cause was found.")
    for (remedy,), rows in diagnosis.group_by("remedy", maintain_order=True):
        lead = "The least change that gives a plan" if remedy == 1 else "Or, leaving those limits as they are"
        if remedy:
            say(lead + (":" if rows["proven_least"].all() else " (a smaller one may exist):"))
        for message in rows["message"].head(_MOST):
            say(f"  {message}")
        if rows.height > _MOST:
            say(f"  and {rows.height - _MOST:,} more, in the diagnosis table.")


def _bridge(bridge: pl.DataFrame, decisions: pl.DataFrame, subject: str, money: str, other_edition: bool) -> None:
    if bridge.is_empty():
        return
    _heading(
        f"Why {subject} moved from {'edition ' + bridge['from_edition'][0] if other_edition else bridge['from_scenario'][0]} [{money}]"
    )
    columns = ("before", "price_effect", "plan_effect", "after")
    total = ("total", *(None if bridge[name].null_count() else bridge[name].sum() for name in columns))
    sizes = [abs(value) for value in total[1:] if isinstance(value, float)]
    amount = figures_of(max(sizes) or max(bridge["before"].abs().to_list()))
    rows = [(spoken(term), *map(amount, values)) for term, *values in (*bridge.select("term", *columns).rows(), total)]
    print_rows(("term", "before", "price effect", "plan effect", "after"), rows)
    if bridge["price_effect"].null_count():
        say("The earlier plan cannot be valued at these prices, so the change is not split.")
    if decisions.height:
        _heading("The decisions that changed most")
        some = decisions.filter((pl.int_range(pl.len()).over("table_name") < 3) | (pl.col("column_name") == "chosen"))
        rows = [
            (spoken(table), row_words(key), spoken(column), *_before_and_after(column, before, after))
            for table, key, column, before, after in some.select(
                "table_name", "row_key", "column_name", "before", "after"
            ).rows()
        ]
        print_rows(("what", "where", "figure", "before", "after"), rows, left=3)


def _before_and_after(column: str, before: float, after: float) -> list[str]:
    """A row that one plan lacks is stored as 0, which is no price."""
    words = {"price": {"0": "none"}, "chosen": {"0": "no", "1": "yes"}}.get(column, {})
    return [words.get(text, text) for text in figures_apart(before, after)]


def _rules(rules: pl.DataFrame) -> None:
    """Those that are missed come first, and then those at a limit."""
    if rules.height:
        missed = rules.filter(pl.col("missed") > 0).height
        _heading(
            f"Rules: {missed:,} missed, {rules.filter(slack=0, missed=0).height:,} at a limit, {rules.height:,} in all"
        )
        some = rules.sort(-pl.col("missed"), pl.col("slack") != 0, nulls_last=True, maintain_order=True).head(_MOST)
        rows = some.select("rule", "rule_index", "value", "minimum", "maximum", "missed").rows()
        print_rows(
            ("rule", "for", "value", "minimum", "maximum", "missed"),
            [(row[0], row_words(row[1]), *map(figure, row[2:])) for row in rows],
            left=2,
        )


def _limits(prices: pl.DataFrame, words: Words, noun: str, money: str) -> None:
    binding = largest_limits(prices, _MOST + 2)
    if binding.height:
        _heading(
            f"What binds: the change in {noun} [{money}]"
            + ", with the yes-or-no decisions fixed" * binding["integers_fixed"].any()
        )
        rows = [
            (
                words.cell(name),
                row_words(index),
                unit,
                figure(value),
                *("?" * (certain is False) + figure(one) for one in worth),
            )
            for name, index, unit, certain, value, *worth in binding.select(
                "limit_name", "limit_index", "unit", "certain", "limit_value", "shadow_price", "worth"
            ).rows()
        ]
        print_rows(("limit", "where", "unit", "value", "per unit more", "per 1% more"), rows, left=3)
        if False in binding["certain"]:
            say("? Not certain. Before you rely on it, run a scenario in which that limit is a little higher.")


def _switches(switches: pl.DataFrame, words: Words) -> None:
    if switches.height:
        _heading(f"Along the sweep {switches['sweep'][0]}")
        some = switches.sort("kind", maintain_order=True).head(2 * _MOST)
        print_rows(
            ("between", "and", "what", "change"),
            [(row["from_scenario"], row["to_scenario"], words.switch(row), row["change"]) for row in some.to_dicts()],
            left=4,
        )
