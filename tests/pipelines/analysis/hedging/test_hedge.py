import pytest

from tests.models.wood_market import test_wood_market as market
from tests.support.sawmill import TABLES

# Each m3 earns 58. The sizes take 100, 200 and 400 m3, and cost 1,000, 3,000 and 12,000.
#            demand 100   demand 400   mean    worst regret
#   small        4,800        4,800    4,800   6,400
#   medium       2,800        8,600    5,700   2,600
#   large       −6,200       11,200    2,500  11,000
THREE_SIZES = {
    "sizes": TABLES["sizes"] + " / saw,medium,200",
    "production_costs": TABLES["production_costs"] + " / saw,medium,lumber,10",
    "plant_costs": "site,plant_type,size,annual_cost / mill,saw,small,1000 / mill,saw,medium,3000 / mill,saw,large,12000",
}
SCENARIOS = """
scenarios:
  low: {changes: [{table: demand, column: maximum, set: 100}]}
  high: {changes: [{table: demand, column: maximum, set: 400}]}
  shut: {changes: [{table: candidates, column: decision, set: closed}]}
"""


def summary(project):
    rows = project.query("SELECT plan, expected_objective, worst_regret, value_of_hedging, expected_regret FROM hedges")
    return {plan: pytest.approx(tuple(rest)) for plan, *rest in rows}


def sizes(project):
    return {plan: key.split("=")[-1] for plan, key in project.query("SELECT plan, row_key FROM hedge_commitments")}


@pytest.mark.long
def test_the_hedged_plan_is_no_single_scenarios(project):
    project.write(settings=SCENARIOS, **THREE_SIZES)
    shown = project.cli("hedge", "mill").stdout
    assert "takes at most 17 solves" in shown and '"shut" cannot be hedged: it lacks the decision build (mill' in shown
    assert "Value of hedging: 900 EUR" in shown and "Value of perfect information: 2,300 EUR" in shown
    assert summary(project) == {
        "expected": (5700, 2600, 900, 2300),
        "least_regret": (5700, 2600, 900, 2300),
        "low": (4800, 6400, None, 3200),
        "high": (2500, 11_000, None, 5500),
    }
    assert sizes(project) == {"expected": "medium", "least_regret": "medium", "low": "small", "high": "large"}
    assert project.query("SELECT objective, optimum, regret FROM regret WHERE plan = 'high' AND scenario = 'low'") == [
        (-6200, 4800, 11_000)
    ]
    assert (
        "cannot be hedged" in project.cli("hedge", "mill", "--scenario", "low", "--scenario", "shut", status=2).stderr
    )

    project.write(settings=SCENARIOS + "hedge: {weights: {low: 9, high: 1}}", **THREE_SIZES)
    differing = " ".join(project.cli("hedge", "mill").stdout.split("differ in these")[1].split())
    assert (sizes(project)["expected"], sizes(project)["least_regret"]) == ("small", "medium")
    assert "size small) yes no" in differing and "size medium) no yes" in differing

    project.write(settings=SCENARIOS.replace("400", "390"), **THREE_SIZES)
    project.cli("run", "--scenario", "low")
    assert project.query("FROM regret") == project.query("FROM hedges") == []


@pytest.mark.long
def test_commitments_that_allow_no_plan_are_recorded_as_infeasible(project):
    settings = "scenarios: {low: {changes: [{table: demand, column: maximum, set: 100}]}, owed: {changes: [{table: demand, column: minimum, set: 150}]}}"
    project.write(settings=settings, **THREE_SIZES)
    project.cli("hedge", "mill")
    assert project.query("SELECT status, regret FROM regret WHERE plan = 'low' AND scenario = 'owed'") == [
        ("infeasible", None)
    ]
    assert sizes(project)["expected"] == "medium"


def test_one_offered_price_for_two_demands(project):
    """With demand 40 or 60, a penalty of 40 and storage at 2, the next m3 between them saves 18 on average.

    It costs 10 + 0.2 s, so 40 m3 are bought, at 14. At a penalty of 44 it saves 20, so 50 are, at 15.
    """
    settings = """
    scenarios:
      low: {changes: [{table: demand, column: amount, set: 40}]}
      high: {changes: [{table: demand, column: amount, set: 60}]}
      dearer: {changes: [{table: supply, column: maximum_price, add: 1}]}
    """
    project.write(
        "market", settings, "wood_market", market.BASE | market.STORE, demand=f"{market.DEMAND} / saw,log,,50,44"
    )
    assert "highest price (forest, log" in project.cli("hedge", "market", "--gap", "1e-9").stdout
    assert project.query("SELECT value FROM hedge_commitments WHERE kind != 'scenario'") == [
        (pytest.approx(15, abs=0.01),)
    ]
    assert summary(project)["expected"].expected[0] == pytest.approx(750 + (80 + 20) / 2 + (100 + 440) / 2)


@pytest.mark.parametrize(
    ("study", "scenarios"),
    [
        ("biorefinery", ["base", "low_demand", "budget_x0.4"]),
        ("fibre_allocation", ["sorted", "new_pulp_mill", "small_sheeter"]),
    ],
)
@pytest.mark.long
def test_foresight_beats_hedging_which_beats_any_single_plan(project, study, scenarios):
    project.cli("init", ".", study)
    project.cli("hedge", study, *(word for name in scenarios for word in ("--scenario", name)))
    ((foresight,),) = project.query("SELECT avg(objective) FROM results")
    expected = dict(project.query("SELECT plan, avg(objective) FROM regret GROUP BY ALL HAVING count(objective) = 3"))
    assert foresight * (1 + 1e-4) >= expected["expected"] >= max(expected.values()) * (1 - 1e-12)
    assert project.query("SELECT status, gap <= 2e-4 FROM hedges WHERE kind != 'scenario'") == [("optimal", True)] * 2


@pytest.mark.long
def test_plans_that_offer_one_price_show_their_volumes(project):
    settings = "scenarios: {low: {changes: [{table: demand, column: amount, set: 20}]}, high: {changes: [{table: demand, column: amount, set: 80}]}}"
    project.write(
        "market",
        settings,
        "wood_market",
        market.BASE | market.STORE,
        supply=f"{market.SUPPLY} / forest,log,,0,100,15,15",
    )
    differing, shared = " ".join(project.cli("hedge", "market").stdout.split("differ in these")[1].split()).split(
        "They all"
    )
    assert "offered prices: volume" in differing and differing.endswith(" 20 80 ") and shared.endswith(" 15")
    assert project.query("SELECT plan, value, volume FROM hedge_commitments WHERE kind = 'scenario' ORDER BY 3") == [
        ("low", 15, pytest.approx(20)),
        ("high", 15, pytest.approx(80)),
    ]
