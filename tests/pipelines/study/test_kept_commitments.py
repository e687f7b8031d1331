"""A kept plan costs what the hedge says, and no commitment is let go in silence."""

from dataclasses import replace

import pytest

import woodplan
from models.catalog import load_model
from models.core.commitments import Commitment
from models.core.kept import Kept
from models.solver.settings import Settings
from models.solver.solve import solve
from pipelines.analysis.hedging.hedges import hedges
from pipelines.analysis.hedging.request import HedgeRequest
from pipelines.analysis.hedging.shown_commitments import shown_commitments
from pipelines.project.errors import UsageError
from pipelines.reading.periods.roll import Roll
from pipelines.solving.results import Solving
from tests.pipelines.study.test_next_year import ROLL
from tests.support.cases import inputs, solved
from tests.support.sawmill import TABLES
from tests.support.years import JANUARY, run, write_wood

KEEP = "keep: {edition: first, scenario: base}"
SUPPLY = "site,assortment,period,minimum,maximum,minimum_price,maximum_price"


def hedged(project, pool, name, *scenarios):
    """What the first scenario's commitments cost under each."""
    study, solving = project.load(name), Solving(project)
    results = list(solving.solve([study.scenarios[one] for one in scenarios], pool))
    regrets = hedges(HedgeRequest(study, solving, pool, print, True, False, None), results)["regret"]
    return {row[2]: row[5] for row in regrets if row[:2] == ("scenario", scenarios[0])}


def append(folder, text):
    with (folder / "study.yaml").open("a") as file:
        file.write(text)


@pytest.mark.long
def test_at_a_flat_price_both_hold_the_volume(project, pool, tmp_path):
    """Half of the range is signed at 400, and hauled at 10. Each m3 that the mill then lacks costs 2,000."""
    folder = project.case(name := "keep_flat_price")
    append(folder, "  storm: {changes: {table: supply, column: maximum, set: 120}}\n")
    run(project, pool, name, "first")
    costs = {"more": 100 * 410 + 50 * 2000, "storm": 60 * 410 + 40 * 2000}
    assert hedged(project, pool, name, "base", "more", "storm") == pytest.approx(costs | {"base": 41_000})
    append(folder, "".join(f"  kept_{one}: {{extends: {one}, {KEEP}}}\n" for one in costs))
    found = run(project, pool, name, "second")
    assert {one: found[f"kept_{one}"].objective for one in costs} == pytest.approx(costs)
    restored = project.beside(woodplan.Project(project.root).restore("second", tmp_path / "back").root)
    assert restored.load(name).scenarios["kept_storm"].kept.rows["purchases"] == {("a", "logs", "2027-01", ""): 60}


def test_a_plant_that_the_plan_does_not_show_is_not_hedged_with():
    """A solver may build a mill that costs nothing, though nothing is sold."""
    model = load_model("facility_design")
    busy = solved(model, data := inputs(model, TABLES))
    idle = solved(model, inputs(model, TABLES | {"demand": TABLES["demand"].replace("300,100", "300,0")}))
    assert shown_commitments(model, data, busy).decisions == {("build", ("mill", "saw", "large")): 1}
    assert shown_commitments(model, data, replace(busy, plan=idle.plan)).decisions == {}


def test_an_amount_that_the_kept_plan_has_no_row_for_stays_zero():
    """In this model the purchases are committed. Without logs nothing is earned."""
    model = load_model("facility_design")
    model = replace(model, commitments=(Commitment("buy", "purchases", value="amount"),))
    instance = model.build(replace(inputs(model, TABLES), kept=Kept({"purchases": {}}, {})))
    assert instance.objective.value(solve(instance, Settings(gap=1e-9)).values) == 0


def test_price_ranges_are_compared_period_by_period(project, pool):
    folder = project.case(name := "hedge_price_months")
    with pytest.raises(UsageError, match=r"Jan 2027\) is not that of \"dear_january\""):
        hedged(project, pool, name, "dear_january", "dear_february")
    changes = ", ".join(f"{{table: supply, column: {end}_price, add: 100}}" for end in ("minimum", "maximum"))
    append(folder, f"  dear: {{changes: [{changes}]}}\n  both: {{extends: [dear_january, dear_february]}}\n")
    assert hedged(project, pool, name, "dear", "both")["both"] == pytest.approx(2 * 100 * 610, rel=1e-5)


def test_a_plan_of_fifteen_months_is_kept_whole_under_the_roll(project, pool):
    """Each month buys 100 m3 at 500, hauls them at 10, and lacks 50 at 2,000."""
    settings = project.case(name := "keep_roll_15_months") / "study.yaml"
    whole = settings.read_text()
    settings.write_text(whole.partition("  more_demand")[0])
    run(project, pool, name, "2028")
    settings.write_text(whole)
    assert run(project, pool, name)["more_demand"].objective == pytest.approx(15 * 151_000, rel=1e-5)


def test_a_stored_plan_is_moved_as_a_whole():
    roll = Roll(1, ["2028-Q1", "2028-Q2", "2028-Q3", "2028-Q4", "2029-Q1"])
    assert roll.aligned(["2027-Q1", "2027-Q2", "2028-Q1"])["2028-Q1"] == "2029-Q1"
    assert roll.aligned(["2028-Q1", "2028-Q2", "2029-Q1"])["2028-Q1"] == "2028-Q1"


@pytest.mark.long
def test_commitments_that_are_not_held_are_told(project, pool):
    weeks = {"periods": "period / 2026-W52 / 2026-W53", "supply": f"{SUPPLY} / forest,log,,0,100,0,0"}
    write_wood(project, "", {}, **weeks)
    run(project, pool, "wood", "first")
    kept = f"scenarios: {{base: {{{KEEP}}}}}"

    def warnings(settings, logs=None, **tables):
        write_wood(project, settings + kept, logs or {}, **weeks | tables)
        study = project.load("wood")
        assert study.errors == []
        return "\n".join(map(str, study.warnings))

    assert "commitment" not in warnings("")
    assert "does not have 1 commitment of the kept plan" in warnings("", periods="period / 2026-W52")
    assert "nothing to match 2026-W53, so the kept plan's commitments" in warnings(ROLL)
    bought = {"purchases": "period,site,assortment,amount,cost / 2026-W52,forest,log,50,500"}
    told = warnings(JANUARY.replace("2027-01", "2026-W52"), bought)
    assert "the actuals of the closed periods hold instead of 1 commitment" in told
