import pytest

from tests.models.wood_market import test_wood_market as market
from tests.support.sawmill import SCENARIOS, TABLES

BOTH = """  both: {extends: [dear, short]}
  stuck: {changes: [{table: demand, column: minimum, set: 450}, {table: demand, column: maximum, set: 500}]}
"""


def effects(project, where):
    rows = project.query(
        f"SELECT term, price_effect, plan_effect FROM bridge WHERE {where} AND (price_effect != 0 OR abs(plan_effect) > 1e-6)"
    )
    return {term: (pytest.approx(price), pytest.approx(plan, abs=1e-6)) for term, price, plan in rows}


@pytest.mark.long
def test_why_it_moved_what_binds_and_why_there_is_no_plan(project):
    project.write(settings=SCENARIOS + BOTH)
    project.cli("run", "--scenario", "[!b]*", "--scenario", "both", "--edition", "2026", status=1)
    project.cli("run", "--scenario", "base", "--edition", "2026")
    # 25 more on the baseline's 300 m3; then 100 m3 fewer, at 125, with their 200 t of logs, freight and sawing.
    assert effects(project, "scenario = 'both'") == {
        "sales": (7500, -12_500),
        "raw_material": (0, 2000),
        "transport": (0, 1200),
        "production": (0, 1000),
    }
    sums = "SELECT scenario, sum(price_effect + plan_effect) FROM bridge GROUP BY ALL"
    assert dict(project.query(sums)) == pytest.approx(
        dict(
            project.query(
                "SELECT scenario, difference FROM comparison WHERE metric = 'objective' AND scenario != 'base'"
            )
        )
    )
    assert project.query(
        "SELECT limit_index, limit_value, slack, shadow_price, integers_fixed, read_from FROM shadow_prices WHERE scenario = 'short' AND limit_name = 'supply.available'"
    ) == [("site=forest, commodity=logs", 400, 0, pytest.approx(29), True, "data/mill/supply.csv, line 2")]

    shown = " ".join(project.cli("explain", "mill", "both", "--edition", "2026").stdout.split())
    for expected in (
        "sales price town, lumber 100 125",
        "total 15,400 7,500 -8,300 14,600",
        "forest, logs amount 600 400",
        "yes-or-no decisions fixed",
        "400 41.5 166",
    ):
        assert expected in shown
    assert (
        "data/mill/demand.csv, line 2, as changed for stuck in study.yaml: minimum 450 exceeds what is possible by 50"
        in project.cli("explain", "mill", "stuck", "--edition", "2026").stdout
    )
    assert 'Did you mean "both"' in project.cli("explain", "mill", "bot", "--edition", "2026", status=2).stderr

    project.write(settings=SCENARIOS, supply="site,commodity,available,price / forest,logs,500,11")
    project.cli("run", "--scenario", "base")
    assert "Why it moved from edition 2026" in project.cli("explain", "mill", "base", "--against", "2026").stdout
    assert effects(project, "edition = 'draft' AND from_edition = '2026'")["raw_material"] == (-600, 1100)


def test_a_price_for_one_period_and_another_price_rule_in_the_bridge(project):
    settings = """
    scenarios:
      base: {}
      fixed: {options: {price_rule: fixed}}
      dear_room: {changes: [{table: storage, where: {period: 2027-01}, column: cost, set: 4}]}
    """
    project.write("market", settings, "wood_market", market.BASE | market.TWO_MONTHS)
    project.cli("run", "--gap", "1e-10")
    found = {row[:2]: row[2:] for row in project.query("SELECT scenario, term, price_effect, plan_effect FROM bridge")}
    assert found["dear_room", "storage"] == pytest.approx((45 * 2, -5 * 4), abs=0.05)
    assert found["fixed", "raw_material"] == pytest.approx((0, 1500 - 1505), abs=0.05)


def test_a_bridge_values_the_baselines_plan_at_each_scenarios_own_prices(project):
    """All have less supply, so their bridges share the baseline's constraints. It hauls 600 t 10 km and 300 m3 100 km."""
    project.write(
        settings=SCENARIOS
        + """  fuel: {extends: short, sweep: [{table: commodities, column: freight_rate, set: [0.11, 0.15]}]}
  far: {extends: short, changes: [{table: distances, where: {origin: mill}, column: km, set: 120}]}
"""
    )
    project.cli("run", "--workers", 1)
    found = dict(project.query("SELECT scenario, price_effect FROM bridge WHERE term = 'transport'"))
    assert found == pytest.approx({"dear": 0, "short": 0, "fuel_0.11": -360, "fuel_0.15": -1800, "far": -600})
    assert project.query(
        "SELECT before, after FROM decision_changes WHERE scenario = 'far' AND table_name = 'purchases'"
    ) == [pytest.approx((600, 400))]
    shared = {name: one.structure_fingerprint for name, one in project.load().scenarios.items()}
    assert shared["base"] == shared["dear"] != shared["short"] == shared["fuel_0.15"] != shared["far"]


@pytest.mark.long
def test_switch_points_pass_over_equally_good_plans(project):
    """The large mill pays from a price of 48.7, and beats the small from 118 m3. The twins differ by 0.60, within the gap."""
    project.write(
        settings="""
        scenarios:
          price: {sweep: [{table: demand, column: price, set: {from: 40, to: 70, step: 5}}]}
          market: {sweep: [{table: demand, column: maximum, set: [50, 100, 110, 150, 200]}]}
        """
    )
    project.write(
        "twins",
        """
        scenarios:
          nearer:
            sweep:
              - {table: distances, where: {origin: forest, destination: mill}, column: km, add: [0.01, 0.02, 0.03]}
              - {table: distances, where: {origin: forest, destination: twin}, column: km, add: [0.02, 0.01, 0.04]}
        """,
        sites=TABLES["sites"] + " / twin",
        candidates=TABLES["candidates"] + " / twin,saw",
        distances=TABLES["distances"] + " / forest,twin,10 / twin,town,100",
    )
    project.cli("run")
    assert project.query("SELECT count(DISTINCT site) FROM twins.plants") == [(2,)]
    switches = "SELECT sweep, from_value, to_value, subject, change FROM switch_points WHERE %s ORDER BY ALL"
    assert project.query(switches % "kind = 'commitment'") == [
        ("market", 110, 150, "build: mill, saw, large", "taken"),
        ("market", 110, 150, "build: mill, saw, small", "dropped"),
        ("price", 45, 50, "build: mill, saw, large", "taken"),
    ]
    assert project.query(switches % "subject = 'made: lumber'") == [
        ("market", 50, 100, "made: lumber", "starts to rise"),
        ("price", 45, 50, "made: lumber", "starts to rise"),
    ]
    assert "Along the sweep price" in project.cli("explain", "mill", "price_50").stdout
