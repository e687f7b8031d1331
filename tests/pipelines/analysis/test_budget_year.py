"""Two small years, worked by hand.

Wood: a sawmill takes 50 m3 a month. s m3 cost 10 + 0.1 s each, hauling costs 2 and storing 2, so a month's budget is
750 + 100. In January a storm brings 130 m3 at 8, and 20 m3 go by way of the depot. In February 10 m3 cost 25 each,
hauling costs 3, and the count finds 30 m3 where 40 should be. March and April then need 70 m3, and the last m3 costs
the same in both when 10 + 0.2 s + 2 = 10 + 0.2 (70 - s), which is s = 30.

Pulp: a tonne sells for 100, and takes 2 m3 at 5 + 1, 10 to make and 8 to ship. Each month has an order for 60 t. In
January 160 m3 cost 7, and 40 m3 come from a windfall at 2. Of 100 t, 70 are delivered and 25 counted.
"""

from dataclasses import replace
from datetime import UTC, datetime

import dagster as dg
import polars as pl
import pytest

import woodplan
from expectations.catalog import audit_past
from models.core.past import LEDGER
from pipelines.analysis.variance import variance
from pipelines.orchestration.jobs import definitions
from pipelines.orchestration.launch import open_instance
from pipelines.study.definition.spec import SolverSpec
from pipelines.study.study import load_study
from pipelines.warehouse.editions.budgets import load_followed
from pipelines.warehouse.editions.load_edition import Recalled
from pipelines.warehouse.rows.variance_rows import of_hindsight
from tests.support.projects import Workbench
from tests.support.years import FOLLOWED, JANUARY, PULP_LOGS, WOOD, hindsight, run, write_logs, write_pulp, write_wood

REFORECAST = (1040 + 140 + 160) + (250 + 150 + 60) + (390 + 100 + 20) + (560 + 100)
JANUARY_PROFIT = 7000 - 1200 - 200 - 1000 - 560 - 25
PULP_REFORECAST = JANUARY_PROFIT + (60 * 92 - 35 * 22) + 60 * 70


def budgeted(project, pool, study):
    result = run(project, pool, study, "2027")["base"]
    woodplan.Project(project.root).freeze("2027")
    return result.objective


def effects(project):
    query = "SELECT period, term, is_actual, round(price_effect, 2), round(volume_effect, 2) FROM variance"
    return {(period[-2:], term): tuple(rest) for period, term, *rest in project.query(query) if any(rest[1:])}


def differences(project):
    query = "SELECT kind, read_from, round(actual, 6), round(expected, 6), round(value, 6) FROM actual_differences"
    return {(kind, place.split("actuals/")[1], *rest) for kind, place, *rest in project.query(query)}


def test_a_wood_year_with_a_storm_a_dearer_price_and_a_miscount(project, pool):
    write_wood(project)
    assert budgeted(project, pool, "wood") == pytest.approx(4 * 850)
    assert run(project, pool, "wood")["base"].objective == pytest.approx(REFORECAST)
    assert project.query("SELECT period, round(amount, 2), is_actual FROM wood.stocks ORDER BY ALL") == [
        ("2027-01", 80, True),
        ("2027-02", 30, True),
        ("2027-03", 10, False),
    ]
    assert effects(project) == {
        ("01", "raw_material"): (True, (8 - 15) * 130, 80 * 15),
        ("01", "storage"): (True, 0, 160),
        ("01", "transport"): (True, 0, 40),
        ("02", "raw_material"): (True, (25 - 15) * 10, -40 * 15),
        ("02", "storage"): (True, 0, 60),
        ("02", "transport"): (True, 50, 0),
        ("03", "raw_material"): (False, (13 - 15) * 30, -20 * 15),
        ("03", "storage"): (False, 0, 20),
        ("04", "raw_material"): (False, (14 - 15) * 40, -10 * 15),
    }
    assert project.query("SELECT count(*) FROM variance WHERE price_effect + volume_effect != value - budget") == [(0,)]
    assert differences(project) == {
        ("supply", "purchases.csv, line 3", 130, 100, 30 * 8),
        ("price", "purchases.csv, line 3", 8, 10, -2 * 130),
        ("price", "purchases.csv, line 2", 25, 20, 5 * 10),
        ("stock count", "stocks.csv, line 2", 30, 40, -10 * 15),
    }
    terms, changes = hindsight(project, pool, "wood")
    assert terms.filter(term="transport").select("actual", "best").row(0) == pytest.approx((290, 250))
    assert terms.select("actual", "best", "saving").sum().row(0) == pytest.approx((1800, 1760, 40))
    assert dict(changes.select("item", "saving").rows()) == pytest.approx(
        {
            "origin=forest, destination=depot, assortment=log": 40,
            "origin=depot, destination=saw, assortment=log": 40,
            "origin=forest, destination=saw, assortment=log": -40,
        }
    )


def test_a_pulp_year_with_a_storm_a_dearer_price_and_a_miscount(project, pool):
    write_pulp(project)
    assert budgeted(project, pool, "pulp") == pytest.approx(3 * 4200)
    assert run(project, pool, "pulp")["base"].objective == pytest.approx(PULP_REFORECAST)
    assert effects(project) == {
        ("01", "pulp_sales"): (True, 0, 1000),
        ("01", "pulp_freight"): (True, 0, -80),
        ("01", "wood"): (True, -(7 - 5) * 160, -40 * 5 - 80),
        ("01", "wood_freight"): (True, 0, -80),
        ("01", "production"): (True, 0, -400),
        ("01", "storage"): (True, 0, -25),
        ("02", "wood"): (False, 0, 50 * 5),
        ("02", "wood_freight"): (False, 0, 50),
        ("02", "production"): (False, 0, 250),
    }
    assert differences(project) >= {
        ("supply", "purchases.csv, line 3", 40, 0, 80),
        ("lane", "purchases.csv, line 3", 40, 0, 40),
        ("order", "deliveries.csv, line 2", 70, 60, 1000),
        ("stock count", "stocks.csv, line 2", 25, 30, -500),
    }
    assert project.query("SELECT sum(actual) FROM objective_terms") == [(pytest.approx(JANUARY_PROFIT),)]
    assert hindsight(project, pool, "pulp")[0]["saving"].sum() == 0


def test_hindsight_makes_no_pulp_ahead_of_its_order(project, pool):
    """100 t and then 20 t were made for two orders of 60 t, so 40 t lay in store for a month."""
    logs = {
        "purchases": "period,district,mill,material,amount / 2027-01,D,M,log,200 / 2027-02,D,M,log,40",
        "material_use": PULP_LOGS["material_use"] + " / 2027-02,M,1,R,log,40",
        "runs": "period,mill,line,recipe,days / 2027-01,M,1,R,10 / 2027-02,M,1,R,2",
        "deliveries": "period,mill,order,amount / 2027-01,M,O1,60 / 2027-02,M,O2,60",
    }
    write_pulp(project, FOLLOWED, logs)
    assert run(project, pool, "pulp")["base"].objective == pytest.approx(3 * 4200 - 40)
    terms, _ = hindsight(project, pool, "pulp")
    assert {term: saving for term, saving in terms.select("term", "saving").rows() if saving} == {
        "storage": pytest.approx(40)
    }


def test_what_spans_the_year_counts_what_is_used_up(project, pool):
    """140 m3 are bought, so a cap of 200 leaves 60. One of 100 is passed, and all that lacks falls short."""
    scenarios = """
scenarios:
  base:
  capped: {changes: {table: rules, append: {rule: cap, measure: purchases.amount, maximum: 200}}}
  passed: {changes: {table: rules, append: {rule: cap, measure: purchases.amount, maximum: 100}}}
  one_price: {options: {price_rule: period_same}}
  signed: {keep: {edition: "2027", scenario: base}}
"""
    write_wood(project)
    budgeted(project, pool, "wood")
    write_wood(project, FOLLOWED + scenarios)
    found, closed = run(project, pool, "wood"), 1800
    # 25 and 35 m3: the last one costs 15 + 2 and 17. 5 m3 lie over March, and 10 fall short in April.
    assert found["capped"].objective == pytest.approx(closed + 25 * 12.5 + 35 * 13.5 + 5 * 2 + 90 * 2 + 10 * 1000)
    assert found["passed"].objective == pytest.approx(closed + 30 * 2 + 70 * 1000)
    assert project.query("SELECT scenario, limit_index, round(shift, 6) FROM eased_limits") == [
        ("passed", "rule=cap", 40)
    ]
    # The last price paid was above the range, so its top holds: 100 m3 a month at 20.
    assert found["one_price"].objective == pytest.approx(closed + 200 * 20 + 200 + (80 + 130) * 2)
    assert found["signed"].objective == pytest.approx(closed + 2 * 850 + 2 * 30 * 2)


@pytest.mark.parametrize(
    ("write", "study", "objective"), [(write_wood, "wood", REFORECAST), (write_pulp, "pulp", PULP_REFORECAST)]
)
@pytest.mark.long
def test_an_edition_with_actuals_restores_and_reruns_to_the_same_figures(
    project, pool, tmp_path, write, study, objective
):
    write(project)
    budget = budgeted(project, pool, study)
    run(project, pool, study, "spring")
    for edition, figure in (("spring", objective), ("2027", budget)):
        restored = project.beside(woodplan.Project(project.root).restore(edition, tmp_path / edition).root)
        assert run(restored, pool, study)["base"].objective == pytest.approx(figure)
    restored = Workbench(tmp_path / "spring")
    for query in (
        "SELECT period, term, is_actual, round(COLUMNS('budget|value|effect'), 4) FROM variance ORDER BY ALL",
        "SELECT kind, row_key, actual, expected, value FROM actual_differences ORDER BY ALL",
    ):
        assert restored.query(query) == project.query(query) != []


@pytest.mark.long
def test_the_commands_from_budget_to_hindsight(project):
    write_wood(project)
    assert 'edition "2027" is the budget' in project.cli("run", "--edition", "2027").stderr
    project.cli("freeze", "2027")
    said = project.cli("run", "--edition", "2027-02")
    assert "stocks.csv, line 2: the stock was counted as 30" in said.stderr
    lines = [
        " ".join(line.split())
        for line in project.cli("compare", "wood", "--edition", "2027-02", "--against", "2027").stdout.splitlines()
    ]
    assert (lines[3], lines[5]) == (
        "budget actual to date forecast difference %",
        "cash 3,400 1,800 2,970 -430 -12.65%",
    )
    assert "total 1,700 1,800 100 -760 860" in " ".join(
        project.cli("variance", "wood", "--edition", "2027-02").stdout.split()
    )

    # An edition is taken as it is, whatever the files have come to.
    write_logs(project, "wood", flows="date,origin,destination,assortment,amount")
    said = project.cli("hindsight", "wood", "--edition", "2027-02").stdout
    assert "40 EUR could have been saved" in said and "This is no promise" in said
    assert project.query("SELECT edition, round(sum(actual - best), 6) FROM hindsight GROUP BY ALL") == [
        ("2027-02", 40)
    ]
    assert "no closed period" in project.cli("hindsight", "wood", "--edition", "2027", status=2).stderr
    with project.dagster() as instance:
        (last,) = instance.fetch_materializations(dg.AssetKey(["wood", "solution"]), limit=1).records
    assert last.asset_materialization.metadata["edition"].value == "2027-02"

    project.cli("report", "--edition", "2027-02")
    page = (project.output / "reports" / "wood-2027-02.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("The year so far", "2,970", "could have been saved", "This is no promise"))


@pytest.mark.long
def test_an_exported_plan_is_valid_as_actuals_and_leaves_no_variance(project, pool):
    write_wood(project, FOLLOWED.replace("2027-02", "latest"), {}, demand=WOOD["demand"] + " / saw,log,2027-03,90,1000")
    budget = budgeted(project, pool, "wood")
    project.cli("export", "wood", "--format", "csv", "--edition", "2027")
    for path in (project.output / "exports" / "wood-2027").glob("plan_*.csv"):
        path.rename(project.data / "wood" / "actuals" / path.name)
    assert run(project, pool, "wood")["base"].objective == pytest.approx(budget)
    assert project.query("SELECT bool_and(is_actual), sum(abs(value - budget)) FROM variance") == [(True, 0)]
    assert hindsight(project, pool, "wood")[0]["saving"].sum() == 0


@pytest.mark.long
def test_a_budget_that_is_missing_open_or_of_another_currency_is_told(project, pool):
    def doubts():
        return " ".join(one.message for one in load_followed(project, "wood").warnings)

    write_wood(project)
    assert "has no plan of this study" in doubts()
    run(project, pool, "wood", "2027")
    assert "is not frozen" in doubts()
    run(project, pool, "wood")
    run(project, pool, "wood", "2027")
    assert project.query("FROM variance") == []
    path = project.data / "wood" / "study.yaml"
    path.write_text(path.read_text().replace("EUR", "SEK"))
    assert "is in EUR, and the study in SEK" in doubts()


def test_the_schedule_makes_the_budget_and_then_each_months_reforecast(project, pool):
    def due():
        with (
            open_instance(project) as instance,
            dg.build_schedule_context(instance, datetime(2027, 3, 1, tzinfo=UTC)) as context,
        ):
            request = definitions(project).resolve_schedule_def("budget_pulp")(context)
        return request.run_config["resources"]["woodplan"]["config"] if isinstance(request, dg.RunRequest) else None

    settings = JANUARY.replace("2027-01", "latest")
    write_pulp(project, settings, {})
    assert due() == {"edition": "2027"}
    budgeted(project, pool, "pulp")
    assert due() is None
    write_pulp(project, settings)
    assert due() == {"edition": "2027-01", "hindsight": True}


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ("{table: periods, where: {period: 2027-01}, drop: true}", "a scenario cannot change which they are"),
        ("{table: sites, where: {site: depot}, drop: true}", 'it drops "depot", which the actuals of flows name'),
    ],
)
def test_no_scenario_does_away_with_the_past(project, change, fault):
    write_wood(project, FOLLOWED + f"scenarios: {{base: , other: {{changes: {change}}}}}")
    assert fault in " ".join(map(str, load_study(project, "wood").errors))


HAULS = "period,origin,destination,assortment,amount / 2027-01,forest,saw,log,50 / 2027-02,forest,saw,log,50"


def test_a_late_invoice_makes_no_wood(project):
    bought = "period,site,assortment,amount / 2027-01,forest,log,20 / 2027-02,forest,log,80"
    write_wood(project, logs={"flows": HAULS, "purchases": bought})
    actuals = project.load("wood").actuals
    assert actuals.past.frames["stocks"].is_empty()
    assert [(one.kind, one.period) for one in actuals.differences] == [("stock balance", "2027-01")]


def test_hindsight_saves_no_more_than_a_haul_cost(project, pool):
    """The way through the depot has a rate of 4, and was had for 0.5. The direct one costs 2."""
    flows = "period,origin,destination,assortment,amount,freight / 2027-01,forest,depot,log,50,12.5 / 2027-01,depot,saw,log,50,12.5"
    write_wood(project, JANUARY, {"flows": flows, "purchases": "period,site,assortment,amount / 2027-01,forest,log,50"})
    run(project, pool, "wood")
    assert hindsight(project, pool, "wood")[0]["saving"].sum() == pytest.approx(0)


def test_a_missing_log_and_an_impossible_choice_are_told(project):
    logs = {name: PULP_LOGS[name] for name in ("purchases", "deliveries")} | {"choices": "kind,name / contract,O2"}
    write_pulp(project, logs=logs)
    found = {(one.kind, one.value) for one in project.load("pulp").actuals.differences}
    assert found >= {("missing log", 70 * 10), ("choice", None)}


def test_a_limit_of_a_closed_period_does_not_leave_the_year_without_a_plan(project, pool):
    """January's order could not be made in the two days that the study now has for it, and the store is overfull."""
    write_pulp(
        project,
        logs=PULP_LOGS | {"stocks": "period,kind,site,item,amount / 2027-01,product,M,P,75"},
        lines="mill,line,period,days / M,1,,30 / M,1,2027-01,2",
        mills="mill,boiler_efficiency,maximum_electricity,pulp_storage / M,1,1,10",
        orders="order,customer,product,minimum,maximum,fixed,period / O1,C,P,60,60,yes,2027-01 / O2,C,P,0,60,no,2027-02",
    )
    assert run(project, pool, "pulp")["base"].status.has_plan


def test_a_price_that_rose_is_a_price_effect_in_whichever_month_it_is_paid():
    def ledger(period, amount):
        return pl.DataFrame([("sales", period, "order", 60.0, amount)], schema=LEDGER, orient="row")

    found = variance(ledger("2027-03", 6000.0), ledger("2027-01", 7200.0), ("2027-01",))
    assert found.select("price_effect", "volume_effect").rows() == [(1200, 6000), (0, -6000)]


def test_the_audit_holds_the_closed_periods_to_the_logs_and_the_supply(project):
    write_pulp(project)
    study = project.load("pulp")
    past, logs = study.actuals.past, {name: one.frame for name, one in study.actuals.readings.items()}
    frames = past.frames
    invented = pl.concat([frames["material_use"], frames["material_use"].with_columns(line=pl.lit("2"))])
    for changed, check in (
        (replace(past, carried={}), "supply that is used up"),
        (replace(past, frames=frames | {"runs": frames["runs"].with_columns(pl.col("days") * 3)}), "days and tonnes"),
        (replace(past, frames=frames | {"material_use": invented}), "material_use that is logged"),
    ):
        assert check in [one.check for one in audit_past("pulp_energy", study.baseline.data.whole, logs, changed)]


@pytest.mark.long
def test_hindsight_goes_with_the_files_rates_even_where_the_baseline_sets_its_own(project, pool):
    """No actual used the lane from `far`, but hindsight could have."""
    settings = (
        FOLLOWED + "scenarios:\n  base: {changes: [{table: distances, where: {origin: far}, column: km, set: 60}]}"
    )
    write_wood(project, settings)
    run(project, pool, "wood")
    of_hindsight(Recalled.of(project, "draft", "wood"), pool, SolverSpec()).save(project)
    write_wood(project, settings + "\n  another: {}")
    run(project, pool, "wood")
    assert project.query("SELECT round(sum(saving), 6) FROM hindsight") == [(40,)]
    write_wood(project, settings, distances=WOOD["distances"].replace("60", "6"))
    run(project, pool, "wood")
    assert project.query("FROM hindsight") == project.query("FROM hindsight_changes") == []
