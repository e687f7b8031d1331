"""Planning again with `roll`, from the plants of a stored plan. The mill and the still are those of test_biorefinery.py."""

from dataclasses import replace

import polars as pl
import pytest

import woodplan
from models.biorefinery.model import MODEL
from models.core.frames import Frames
from pipelines.analysis.hedging.tree import tree_of
from pipelines.delivery.restore_edition import restore_edition
from pipelines.project.errors import InputError
from pipelines.study.study import ingest_study, validated
from tests.models.biorefinery.test_biorefinery import BASE, FINANCE, PLANT, spirit, standing
from tests.support.cases import solved
from tests.support.projects import Workbench
from tests.support.random_studies import random_study
from tests.support.samples import SEEDS
from tests.support.years import run

SCENARIOS = """
options: {losses: carried_forward}
scenarios:
  base: {}
  dear:
    changes:
      - {table: demand, where: {commodity: spirit, year: null}, column: price, set: 4}
      - {table: demand, where: {commodity: spirit, year: [2, 5]}, column: price, multiply: 2}
      - {table: technologies, column: life, set: 4}
"""
TABLES = (
    BASE
    | spirit(",99,3,,0.1", "4,10,9,,")
    | standing("still,old,5,1,70,400,300,,")
    | {
        "technologies": f"{PLANT} / still,spirit,20,48,-0.1,,,",
        "capacity_options": "technology,option,capacity,decision,cycle / still,a,20,build,1 / still,b,20,free,",
        "budgets": "cycle,budget / 1,50 / 2,0",
    }
)


def write(project, years, roll="", first_year="", scenarios=SCENARIOS):
    finance = f"{FINANCE},interest_rate,first_year / {years},2,0.1,0.5,3,8,6,5%,{first_year}"
    project.write("mill", roll + scenarios, "biorefinery", TABLES, finance=finance)


def rolled(years, edition="first", scenario="base"):
    return f"roll: {{years: {years}, opening_from: {{edition: {edition}, scenario: {scenario}}}}}"


def first_years(result, last):
    return result.plan["cash_flow"].filter(pl.col("year") <= last)["present_value"].sum()


def test_plants_are_carried_over_with_their_books_and_the_loss(project, pool, tmp_path):
    """In two years the old still goes through 2/7 of its book value, 2/5 of its debt and all its value for tax.

    The years earn 40 + 50 and 40 + 57.5, less 166 of depreciation in each, and interest on 448 and 360.
    """
    write(project, 6, first_year=2027)
    first = run(project, pool, "mill", "first")["base"]
    write(project, 4, rolled(2), 2027)
    data = project.load().baseline.data
    columns = ("name", "option", "capacity", "age", "book_value", "tax_value", "debt", "years_to_repay")
    assert data["existing_plants"].select(columns).rows() == [
        pytest.approx(("old", None, 5, 3, 50, 0, 240, 3)),
        pytest.approx(("a of 2027", "a", 20, 2, 36, 16, 32, 4)),
    ]
    loss = 2 * 166 + 0.05 * (448 + 360) - 90 - 97.5
    assert data["finance"].select("first_year", "years_past", "opening_loss").row(0) == pytest.approx((2029, 2, loss))

    second = run(project, pool, "mill", "second")
    assert first_years(first, 2) + second["base"].objective / 1.1**2 == pytest.approx(first.objective)
    assert second["base"].plan["investments"].select("option", "cycle", "calendar_year").rows() == [("b", 3, 2031)]

    restore_edition(project, "second", tmp_path / "restored", lambda _: None)
    again = run(Workbench(tmp_path / "restored"), pool, "mill")
    assert {name: one.objective for name, one in again.items()} == pytest.approx(
        {name: one.objective for name, one in second.items()}
    )


@pytest.mark.long
def test_a_scenario_keeps_its_meaning_through_two_rolls(project, pool):
    write(project, 8)
    first = run(project, pool, "mill", "first")["dear"]
    write(project, 6, rolled(2, scenario="dear"))
    second = run(project, pool, "mill", "second")["dear"]
    write(project, 4, rolled(4, "second", "dear"))
    third = run(project, pool, "mill")["dear"]
    parts = first_years(first, 2) + first_years(second, 4) / 1.1**2 + third.objective / 1.1**4
    assert parts == pytest.approx(first.objective)
    # They have retired in the stored plan, and stay gone in a scenario in which stills last for ever.
    assert project.load().baseline.data["existing_plants"]["capacity"].to_list() == [0, 0]


@pytest.mark.long
def test_what_cannot_be_rolled_is_refused(project, pool):
    write(project, 6)
    run(project, pool, "mill", "first")
    for years, expected in {
        0: "not cover the year before",
        8: "not cover the year before",
        3: "by whole cycles",
    }.items():
        write(project, 6, rolled(years))
        assert any("study.yaml" in one and expected in one for one in project.errors()), years
    write(project, 6, rolled(2), scenarios="\nscenarios: {base: {keep: {edition: first, scenario: base}}}")
    assert "that plan starts in cycle 1, and this one in cycle 2" in project.errors()[0]
    write(project, 6, rolled(2))
    (project.data / "mill" / "existing_plants.csv").write_text(
        "technology,name,capacity,age,book_value,debt\nstill,bought,1,1,1,1"
    )
    assert any("does not have" in one.message and "bought" in one.message for one in project.load().problems)


@pytest.mark.long
def test_a_rolled_plan_keeps_its_own_first_cycle(project, pool):
    """At no price for spirit, nothing is built at once unless the kept plan had it."""
    write(project, 8)
    run(project, pool, "mill", "first")
    write(project, 4, rolled(4))
    run(project, pool, "mill", "second")
    changes = "changes: [{table: demand, where: {commodity: spirit}, column: price, set: 0}]"
    scenarios = (
        f"\nscenarios: {{free: {{{changes}}}, held: {{extends: free, keep: {{edition: second, scenario: base}}}}}}"
    )
    write(project, 4, rolled(4), scenarios=scenarios)
    found = {name: one.plan.keys("investments") for name, one in run(project, pool, "mill").items()}
    assert [("still", "b", 3) in found[name] for name in ("free", "held")] == [False, True]


@pytest.mark.long
def test_rows_that_are_given_back_are_not_rolled_again(project, pool):
    write(project, 6)
    run(project, pool, "mill", "first")
    write(project, 4, rolled(2))
    opened = woodplan.Project(project.root)
    frames = {name: opened.rows("mill", name) for name in ("finance", "existing_plants")}
    for name, frame in frames.items():
        ingested = ingest_study(project, "mill", frames={name: frame})
        data = validated(project, ingested).baseline.data
        assert (data["finance"]["years_past"].item(), data["existing_plants"]["age"].to_list()) == (2, [3, 2])


@pytest.mark.parametrize("seed", SEEDS)
def test_the_first_cycle_and_the_rolled_plan_are_worth_the_whole_plan(seed):
    _, data = random_study("biorefinery", seed)
    if not (whole := solved(MODEL, data)).status.has_plan:
        pytest.skip("The study has no plan.")
    later = data["finance"].with_columns(pl.col("years") - 2, pl.col("years_past") + 2)
    frames = MODEL.carry_over.carried(data, whole.plan, Frames(MODEL.tables, {"finance": later}))
    rest = solved(MODEL, replace(data, frames={**data.frames, **frames}))
    factor = (1 + later["discount_rate"].item()) ** 2
    assert first_years(whole, later["years_past"].item()) + rest.objective / factor == pytest.approx(whole.objective)


def test_a_tree_cannot_name_a_cycle_that_is_over(project):
    tree = "hedge: {tree: [{scenarios: [base, dear], alike_until: 1}]}"
    project.write("mill", tree + SCENARIOS, "biorefinery", TABLES, finance=f"{FINANCE},years_past / 4,2,0,0,3,8,6,2")
    study = project.load()
    with pytest.raises(InputError, match='there is no cycle "1"'):
        tree_of(study, list(study.scenarios.values()))
