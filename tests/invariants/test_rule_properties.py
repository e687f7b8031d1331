"""What holds of any rule, tried on every measure of seeded studies of every model."""

from itertools import islice
from random import Random

import pytest

from benchmarks.whole import solve_whole
from tests.invariants.test_properties import every_model, planned
from tests.support.properties import failing_remedies, outcome, price_checks, wrong_prices
from tests.support.random_studies import DRAWN, random_study
from tests.support.ruling import drawn, measured, problems, with_rules, written
from tests.support.samples import SEEDS, sampled, seeded


@every_model
@seeded(2)
def test_a_rule_that_the_optimum_meets_changes_nothing(name, seeds):
    for seed, model, data, best in planned(name, seeds):
        if model.first_terms(data):
            continue
        rules = []
        for measure, where in drawn(model, data, Random(seed)):
            value, whole = measured(best.plan, measure, where), measured(best.plan, measure, {})
            rules.append(
                {"measure": measure, "where": written(where), "minimum": value * 0.999, "maximum": value * 1.001 + 0.01}
            )
            if whole:
                rules.append(
                    {"measure": measure, "where": written(where), "minimum": 0.999 * value / whole, "share_of": "all"}
                )
        ruled = with_rules(data, *rules)
        assert problems(model, ruled) == [], seed
        result = outcome(model, ruled, priced=False)
        assert result.objective == pytest.approx(best.objective, rel=1e-7, abs=1e-6), seed
        assert result.insights["rule_results"].height == len(rules)


@sampled("name", DRAWN, "facility_design")
def test_a_tighter_rule_never_improves_the_objective_and_its_price_and_remedy_hold(name):
    costly = 0
    for seed, model, data, best in islice(planned(name), max(3, len(SEEDS) // 2)):
        random = Random(seed)
        for measure, where in () if model.first_terms(data) else drawn(model, data, random):
            value, last = measured(best.plan, measure, where), model.sign * best.objective
            limit, penalty = (
                "maximum" if value and random.random() < 0.6 else "minimum",
                random.choice([None, None, 3.0]),
            )
            for amount in (0.8 * value, 0.3 * value) if limit == "maximum" else (1.1 * value + 1, 2 * value + 5):
                ruled = with_rules(
                    data, {"measure": measure, "where": written(where), limit: amount, "penalty": penalty}
                )
                result = outcome(model, ruled, diagnose_for=60)
                if not result.status.has_plan:
                    assert not penalty and f"rules.{limit}" in result.insights["diagnosis"]["limit_name"], (
                        seed,
                        measure,
                    )
                    assert failing_remedies(model, ruled, result.insights["diagnosis"]) == [], (seed, measure)
                    break
                assert model.sign * result.objective >= last - 1e-7 * abs(last) - 1e-6, (seed, measure)
                costly, last = costly + (model.sign * result.objective > last + 1e-3), model.sign * result.objective
                checks = [
                    one
                    for one in price_checks(model, ruled, result)
                    if one[0].startswith("rules.") or random.random() < 0.03
                ]
                assert wrong_prices(model, ruled, result, checks) == [], (seed, measure)
    assert costly > 3


def test_the_wood_market_with_rules_agrees_with_clarabel():
    compared = 0
    for seed in SEEDS:
        model, data = random_study("wood_market", seed)
        best, rules = outcome(model, data), []
        for measure, where in drawn(model, data, Random(seed)) if best.status.has_plan else ():
            rule, value = {"measure": measure, "where": written(where)}, measured(best.plan, measure, where)
            rules.append(rule | {"minimum": 1.1 * value + 2, "penalty": 8.0})
            rules += [rule | {"maximum": 0.95 * value}, rule | {"maximum": 0.6, "share_of": "all", "penalty": 5.0}] * (
                measure == "flows.amount"
            )
        if rules and (result := outcome(model, ruled := with_rules(data, *rules))).status.has_plan:
            instance = model.build(ruled)
            assert result.objective == pytest.approx(solve_whole(instance, "clarabel", tolerance=1e-9), rel=1e-6), seed
            compared += result.objective > best.objective + 1
    assert compared > 2
