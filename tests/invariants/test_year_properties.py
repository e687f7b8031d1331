"""What must hold of any year, on seeded random studies of both models."""

from dataclasses import replace
from random import Random
from types import SimpleNamespace

import polars as pl
import pytest

from expectations.catalog import audit_past, audit_plan
from models.core.past import Past
from models.core.periods import periods_of
from models.solver.settings import Settings
from pipelines.analysis import hindsight
from pipelines.analysis.variance import checked_ledger, variance
from tests.invariants.test_rule_properties import drawn
from tests.support.random_studies import random_study
from tests.support.ruling import measured, with_rules, written
from tests.support.samples import seeded
from tests.support.years import disturbed, logs_of, planned, with_past

MODELS = ["wood_market", "pulp_energy"]


def budgets(name, seeds):
    studies = [random_study(name, seed) for seed in seeds]
    found = [(model, data, result) for model, data in studies if (result := planned(model, data)).status.has_plan]
    assert found
    return found


def ledger(model, data, result):
    return checked_ledger(model, data, result.plan, result.insights.get("rule_results"), result.terms)


def saving(model, data, result):
    task = SimpleNamespace(data=data, model=model.name)
    answer = hindsight.Replan(task, result.plan.frames, Settings(gap=1e-9))()
    return sum(row[-1] for row in hindsight.audited(model, data, result.plan, answer, {}).terms)


def check_exact_year(model, data, budget):
    for count in range(1, len(periods_of(data)) + 1):
        followed, differences = with_past(model, data, logs_of(model, budget.plan, periods_of(data)[:count]), count)
        result = planned(model, followed, budget.plan.frames)
        size = 1e-7 * sum(map(abs, budget.terms.values())) + 1e-5
        assert result.objective == pytest.approx(budget.objective, abs=size)
        rows = variance(ledger(model, data, budget), ledger(model, followed, result), followed.past.periods)
        assert rows.filter(pl.max_horizontal(pl.col("^.*_effect$").abs()) > size).rows() == []
        assert [one for one in differences if one.kind not in ("demand",)] == []
        assert result.insights["eased"].is_empty()
        assert abs(saving(model, followed, result)) <= size


def check_disturbed_year(model, data, budget, seed):
    count = 1 + seed % len(periods_of(data))
    logs = disturbed(model, logs_of(model, budget.plan, periods_of(data)[:count]), seed)
    followed, _ = with_past(model, data, logs, count)
    result = planned(model, followed, budget.plan.frames)
    assert result.status == "optimal"
    rows = variance(ledger(model, data, budget), ledger(model, followed, result), followed.past.periods)
    effects = rows["price_effect"].sum() + rows["volume_effect"].sum()
    assert effects == pytest.approx(result.objective - budget.objective, abs=1e-3)
    assert saving(model, followed, result) >= -1e-6


@pytest.mark.parametrize("name", MODELS)
@seeded(1, range(4))
def test_a_year_that_goes_to_plan_is_its_budget_whichever_period_is_closed(name, seeds):
    for case in budgets(name, seeds):
        check_exact_year(*case)


@pytest.mark.parametrize("name", MODELS)
@seeded(1, range(4))
def test_no_actuals_leave_a_year_without_an_audited_plan_and_hindsight(name, seeds):
    for at, case in enumerate(budgets(name, seeds)):
        for seed in range(3):
            check_disturbed_year(*case, 3 * at + seed)


@pytest.mark.parametrize("name", MODELS)
def test_the_audit_catches_a_plan_that_changes_the_past(name):
    model, data, budget = next(
        one for one in budgets(name, range(4)) if one[2].plan["purchases"].filter(period=periods_of(one[1])[0]).height
    )
    logs = logs_of(model, budget.plan, periods_of(data)[:1])
    followed, _ = with_past(model, data, logs, 1)
    result, first = planned(model, followed), pl.col("period") == periods_of(data)[0]
    for table, rows in result.plan.frames.items():
        if "period" in rows.columns and rows.filter(first).height:
            figure = next(one.name for one in model.plan_tables[table].columns if one.numeric)
            for changed in (rows.filter(~first), rows.with_columns(pl.col(figure) + first.cast(pl.Float64))):
                plan = replace(result.plan, frames={**result.plan.frames, table: changed})
                assert f"the closed periods at {table}" in str(
                    audit_plan(name, followed, replace(result, plan=plan))[0]
                )

    past = followed.past
    more = past.frames["purchases"].with_columns(pl.col("amount") + 1)
    assert audit_past(name, data, logs, Past(past.periods, {**past.frames, "purchases": more}, past.ledger))
    assert audit_past(name, data, logs, replace(past, ledger=past.ledger.with_columns(pl.col("amount") + 1)))


def ruled(model, data, budget, seed):
    """With hard and soft rules that the budget only just meets, over the year and in each period."""
    random, rules = Random(seed), []
    for measure, where in random.sample(list(drawn(model, data, random)), 3):
        value, whole = measured(budget.plan, measure, where), measured(budget.plan, measure, {})
        rule = {"measure": measure, "where": written(where), "penalty": random.choice([None, None, 3.0])}
        rules.append(rule | random.choice([{"minimum": 0.95 * value}, {"maximum": 1.05 * value + 0.01}]))
        if whole and random.random() < 0.5:
            rules.append(rule | {"minimum": 0.95 * value / whole, "share_of": "all"})
        if "period" in model.plan_tables[measure.partition(".")[0]].key:
            rules.append(rule | {"for_each": "period", "maximum": 0.6 * value, "penalty": 2.0})
    return with_rules(data, *rules)


@pytest.mark.parametrize("name", MODELS)
@seeded(1, range(3))
def test_the_same_holds_under_rules(name, seeds):
    for seed, (model, data, budget) in enumerate(budgets(name, seeds)):
        data = ruled(model, data, budget, seed)
        budget = planned(model, data)
        check_exact_year(model, data, budget)
        check_disturbed_year(model, data, budget, seed)
