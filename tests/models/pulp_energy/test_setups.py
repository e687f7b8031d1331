"""Set-ups and least batches, worked by hand on the mill of test_pulp_energy.py, where a tonne leaves 70."""

from dataclasses import replace

import polars as pl
import pytest

from expectations.catalog import audit_past, audit_plan
from models.pulp_energy.model import MODEL
from pipelines.analysis.bridges import bridges
from pipelines.analysis.hindsight import savings
from tests.models.pulp_energy.test_pulp_energy import BASE, ORDER, PULP, SELL_BARK, SETUP, second_recipe, two_products
from tests.support.cases import check_problems, inputs, metrics, solved
from tests.support.generator import Study
from tests.support.properties import failing_remedies, outcome
from tests.support.ruling import with_rules
from tests.support.solved_studies import Solved
from tests.support.years import logs_of, with_past

MARGIN = 4000 * 70


def study(tables, **options):
    return inputs(MODEL, BASE | tables, **options)


def logged(plan, periods, **setups):
    """The plan's periods as logs. Its set-ups are logged only where they are given."""
    logs = logs_of(MODEL, plan, periods)
    written = next(log.written for log in MODEL.year.logs if log.name == "setups")
    rows = pl.DataFrame({"mill": "M", "line": "1", **setups}).with_row_index("_row") if setups else written.frame()
    return logs | {"setups": written.complete(rows)}


def test_a_study_without_them_has_no_variable_term_or_metric_for_them():
    instance = MODEL.build(study({}))
    assert instance.columns["set_up"].labels.is_empty() and not {"setup", "co2"} & instance.terms.keys()
    assert not {"set-ups", "CO2"} & metrics(solved(MODEL, study({}))).keys()


def test_the_plan_lists_the_set_ups_and_counts_their_days():
    result = solved(MODEL, study(two_products(30)))
    assert sorted(result.plan["setups"].rows()) == [("M", "1", recipe, "P1", 1, 2, 5000) for recipe in "RS"]
    assert (result.terms["setup"], result.terms["storage"]) == pytest.approx((-10_000, -6000))
    assert (metrics(result)["set-ups"], metrics(result)["line days used"]) == pytest.approx((2, 100 * 24 / 60))


@pytest.mark.parametrize(
    ("rule", "cost"),
    [
        ({"measure": "setups.amount", "minimum": 4}, 20_000),
        ({"measure": "setups.amount", "where": "recipe=R", "minimum": 2}, 18_000),
        ({"measure": "setups.days", "maximum": 3, "penalty": 100}, 16_100),
    ],
)
def test_a_rule_on_set_ups(rule, cost):
    assert solved(MODEL, with_rules(study(two_products(30)), rule)).objective == pytest.approx(MARGIN - cost)


def test_a_set_up_for_nothing_is_no_part_of_a_plan():
    data = study(second_recipe(20) | {"line_recipes": f"{SETUP} / M,1,R,,1, / M,1,S,,1,"})
    result = solved(MODEL, data)
    assert result.plan.keys("setups") == [("M", "1", "R", "P1")]
    idle = pl.concat([result.plan["setups"], result.plan["setups"].with_columns(recipe=pl.lit("S"))])
    padded = replace(result, plan=replace(result.plan, frames={**result.plan.frames, "setups": idle}))
    assert [one.check for one in audit_plan(MODEL.name, data, padded)] == ["set-up in use"]


@pytest.mark.parametrize(
    ("row", "more", "prices"),
    [
        ("M,1,R,,5,", {}, {"lines.days": 700, "line_recipes.setup_days": -700}),
        ("M,1,R,,,80", {"product_storage": "mill,product,storage_cost / M,P,1"}, {"line_recipes.minimum_batch": -23}),
    ],
)
def test_shadow_prices(row, more, prices):
    """A day gives 10 t. A tonne that nobody wants takes 22 to make and 1 to store."""
    found = solved(MODEL, study({"line_recipes": f"{SETUP} / {row}"} | more)).insights["shadow_prices"]
    found = found.filter("certain", pl.col("limit_name").is_in(list(prices)))
    assert dict(found.select("limit_name", "shadow_price").rows()) == pytest.approx(prices)


@pytest.mark.parametrize(
    ("row", "remedies"),
    [
        ("M,1,R,,7,", {"lines.days": 13, "line_recipes.setup_days": 4}),
        ("M,1,R,,,80", {"line_recipes.minimum_batch": 60}),
    ],
)
def test_remedies(row, remedies):
    data = study({"line_recipes": f"{SETUP} / {row}", "orders": f"{ORDER} / O,C,P,60,60,,,yes,"})
    diagnosis = outcome(MODEL, data, diagnose_for=60).insights["diagnosis"]
    assert failing_remedies(MODEL, data, diagnosis) == []
    found = dict(diagnosis.select("limit_name", "needed").rows())
    assert {name: found.get(name) for name in remedies} == pytest.approx(remedies)


def test_pulp_planned_first_pays_for_its_set_ups():
    """S would give 1,800 for its bark, but its set-up costs 100 more."""
    tables = SELL_BARK | second_recipe(10) | {"line_recipes": f"{SETUP} / M,1,R,50,, / M,1,S,150,,"}
    assert solved(MODEL, study(tables, plan_energy="afterwards")).objective == pytest.approx(PULP - 50)
    assert solved(MODEL, study(tables)).objective == pytest.approx(PULP + 1800 - 150)


@pytest.mark.parametrize(("setup", "cost"), [("50,,", 50), (",1,", 0), (",,10", 0)])
def test_energy_settles_any_number_of_ties_between_set_ups(setup, cost):
    """The recipes tie on pulp in each of six periods, which makes at least 64 choices. S gives 1,800 for its bark."""
    periods = [f"P{at}" for at in range(6)]
    tables = {
        "periods": " / ".join(["period", *periods]),
        "orders": " / ".join([ORDER, *(f"O{one},C,P,,60,,,,{one}" for one in periods)]),
        "line_recipes": f"{SETUP} / M,1,R,{setup} / M,1,S,{setup}",
    }
    result = solved(MODEL, study(SELL_BARK | second_recipe(10) | tables, plan_energy="afterwards"))
    assert (result.status, result.objective) == ("optimal", pytest.approx(6 * (PULP + 1800 - cost)))


@pytest.mark.parametrize(("old", "new"), [(0, 500), (500, 0), (500, 700)])
def test_a_new_set_up_cost_is_a_change_of_price(shared_project, old, new):
    solver = Solved(shared_project, Study(0, MODEL, frozenset(), study({})))
    sides = [
        solver.solve(solver.scenario("a", study({"line_recipes": f"{SETUP} / M,1,R,{cost},,"}))) for cost in (old, new)
    ]
    ((_, frames),) = bridges(solver.solving, solver.pool, sides[0], sides[1:])
    assert frames["bridge"].filter(term="setup").select("price_effect", "plan_effect").rows() == [(old - new, 0)]


def test_a_closed_run_has_one_set_up_unless_the_log_says_otherwise():
    data = study(two_products(30))
    plan = solved(MODEL, data).plan
    assert with_past(MODEL, data, logged(plan, ["P1"]), 1)[0].past.terms["setup"] == -10_000
    logs = logged(plan, ["P1"], recipe=["R"] * 2, period="P1", amount=[1.0, 4.0], cost=[6500.0, None])
    closed, differences = with_past(MODEL, data, logs, 1)
    assert closed.past.terms["setup"] == -(6500 + 4 * 5000 + 5000)
    assert [one.message for one in differences] == [
        "the line's runs and set-ups took 32 days, where the study has at most 30"
    ]
    lost = {**closed.past.frames, "setups": closed.past.frames["setups"].filter(recipe="R")}
    assert "set-ups" in {one.check for one in audit_past(MODEL.name, data, logs, replace(closed.past, frames=lost))}


def test_a_closed_run_below_its_least_batch_is_reported():
    data = study({"line_recipes": f"{SETUP} / M,1,R,,,80"})
    _, differences = with_past(MODEL, data, logged(solved(MODEL, study({})).plan, ["P1"]), 1)
    assert [one.message for one in differences] == ["the run made 60 t, where the study has at least 80"]


@pytest.mark.parametrize(("days", "closed", "saving"), [(30, 2, 4000), (22, 2, 2000), (30, 1, 0), (6, 2, 0)])
def test_hindsight_finds_the_set_ups_that_could_have_been_spared(shared_project, days, closed, saving):
    """Both products were made in both months, for 20,000. With 6 days, even that was more than the study allows."""
    data = study(two_products(days))
    done = solved(MODEL, study(two_products(30) | {"product_storage": None})).plan
    past = with_past(MODEL, data, logged(done, ["P1", "P2"][:closed]), closed)[0].past
    solver = Solved(shared_project, Study(0, MODEL, frozenset(), data))
    audited = solver.solve(solver.scenario("base", data, past=past))
    found = savings(solver.pool, audited.scenario, audited.result.plan, past.terms)
    assert sum(row[-1] for row in found.terms) == pytest.approx(saving)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (f"{SETUP} / M,1,R,,3,80", "the set-up takes 3 days and the least batch 8, and the line has at most 10"),
        ("mill,line,recipe,maximum,minimum_batch / M,1,R,4,50", "the least batch takes 5 days, which is above"),
        (f"{SETUP} / M,1,R,,2,80", None),
    ],
)
def test_a_batch_that_never_fits_gets_a_warning(rows, expected):
    found = [one.message for one in check_problems(MODEL, study({"line_recipes": rows}))]
    assert [expected in one for one in found] == [True] * bool(expected)


@pytest.mark.parametrize(("old", "effect"), [("M,1,R,,,10 / M,1,S,,1,", -100), ("M,1,R,,, / M,1,S,,,", -150)])
def test_the_bridge_fines_the_set_ups_that_the_old_plan_needs(shared_project, old, effect):
    """Only R runs. It is fined 100, and in the second case also comes to cost 50. S is set up for nothing, if at all."""
    rows = old.replace("R,,, ", "R,50,, ")
    before, after = (study(second_recipe(20) | {"line_recipes": f"{SETUP} / {one}"}) for one in (old, rows))
    after = with_rules(after, {"measure": "setups.amount", "maximum": 0, "penalty": 100})
    # Another amount keeps the plans apart, so that the split is worked out.
    after = replace(after, frames={**after.frames, "orders": after["orders"].with_columns(maximum=61.0)})
    solver = Solved(shared_project, Study(0, MODEL, frozenset(), before))
    sides = [solver.solve(solver.scenario("a", data)) for data in (before, after)]
    ((_, frames),) = bridges(solver.solving, solver.pool, sides[0], sides[1:])
    assert frames["bridge"].select("price_effect", "plan_effect").sum().row(0) == pytest.approx((effect, 70))
