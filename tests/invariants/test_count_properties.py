"""Rules that count what is in use, tried on seeded studies of every model."""

from random import Random

import pytest

from models.solver import tolerances as tol
from tests.invariants.test_properties import every_model, planned
from tests.support.counting import by_trying
from tests.support.properties import failing_remedies, outcome, price_checks, wrong_prices
from tests.support.ruling import problems, with_rules, written
from tests.support.samples import sampled, seeded


def drawn_counts(model, data, plan, random):
    """Rules on two to five rows or names, which the plan just misses. Each comes with its amount and those items."""
    measuring = model.measuring(data)
    for name in random.sample(list(model.counts), len(model.counts)):
        count, rows = model.counts[name], measuring.possible(name).selection.rows
        if len(count.measures) > 1 or not rows.height:
            continue
        # A `where` cannot name a blank, as that of an offer without a supplier.
        rows = rows.drop(key for key in rows.columns if set(rows[key]) == {""})
        by = [key for key in count.by if key in rows.columns]
        if not by or any("" in set(rows[key]) for key in by):
            continue
        row, table = rows.row(random.randrange(rows.height), named=True), plan[name.partition(".")[0]]
        where = {key: row[key] for key in random.sample(rows.columns, random.randrange(rows.width)) if row[key] != ""}
        items = [where | one for one in rows.filter(True, **where).select(by).unique().sort(by).to_dicts()]
        if 2 <= len(items) <= 5 and count.columns:
            used = sum(table.filter(**one)[count.columns[0]].sum() > 1e-4 for one in items)
            rule = {"measure": name, "where": written(where), "penalty": random.choice([None, None, 150.0])}
            if used == len(items) or (used and random.random() < 0.7):
                rule["maximum"] = used - 1
            else:
                rule |= {"minimum": used + 1, "least_amount": random.choice([1.0, 10.0, 30.0])}
            yield rule, count.measures[0], items


@every_model
@sampled("large", [False, True], False)
@seeded(2)
def test_a_count_agrees_with_trying_every_choice_and_its_prices_and_remedies_hold(monkeypatch, name, large, seeds):
    """`large` sends a small study by the route of a large one."""
    monkeypatch.setattr(tol, "LARGE_COLUMNS", 0 if large else tol.LARGE_COLUMNS)
    costly = 0
    for seed, model, data, best in planned(name, seeds):
        random = Random(seed)
        for _, (rule, amount, items) in zip(range(3), drawn_counts(model, data, best.plan, random), strict=False):
            ruled = with_rules(data, rule)
            assert not any(problem.blocking for problem in problems(model, ruled)), (seed, rule)
            result = outcome(model, ruled, diagnose_for=60)
            if not model.first_terms(data):
                expected = by_trying(model, data, amount, items, rule)
                assert result.objective == (expected and pytest.approx(expected, rel=1e-7, abs=1e-5)), (seed, rule)
            if not result.status.has_plan:
                diagnosis = result.insights["diagnosis"]
                assert diagnosis["limit_name"].str.starts_with("rules.").any(), (seed, rule)
                assert failing_remedies(model, ruled, diagnosis) == [], (seed, rule)
                continue
            costly += result.objective != pytest.approx(best.objective)
            checks = list(price_checks(model, ruled, result))
            assert wrong_prices(model, ruled, result, random.sample(checks, min(len(checks), 4))) == [], (seed, rule)
    assert costly
