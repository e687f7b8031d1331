"""Futures of a year with actuals, in which January and February are closed. March and April each need 50 m3."""

import pytest

from pipelines.analysis.risk.future_as_scenario import as_yaml, future_as_scenario
from pipelines.project.errors import UsageError
from pipelines.warehouse.editions.budgets import load_followed
from tests.support.uncertainty import risked, row
from tests.support.years import FOLLOWED, run, write_wood

CARRIED = FOLLOWED.replace("}", ", carry_prices: 1}")


def followed(project, pool, settings, draw, **tables):
    write_wood(project, f"{settings}futures: {{count: 2, draws: {draw}}}\nscenarios:\n  base: {{}}\n", **tables)
    run(project, pool, "wood", "2027")
    return run(project, pool, "wood")["base"].objective


def first_future(project):
    study = load_followed(project, "wood")
    return future_as_scenario(study, study.baseline, 1, "draft")


def test_a_history_that_is_only_for_closed_periods_moves_nothing(project, pool):
    draw = (
        "{table: demand, where: {period: 2027-01}, column: amount, for_each: period, set: {history: {file: past.csv}}}"
    )
    plan = followed(project, pool, FOLLOWED, draw, past="period,value / 2020-01,900 / 2020-02,900 / 2020-03,900")
    found = risked(project, pool, "wood")
    assert found["futures"]["objective"].to_list() == pytest.approx([plan] * 2) and found["future_draws"].is_empty()


@pytest.mark.parametrize(
    ("draw", "more"),
    [
        ("{table: demand, where: {period: 2027-04}, column: amount, add: {uniform: [1, 1]}}", 1000),
        # February's freight was 3 a m3 and not 2, and that comes on top of the index. 100 m3 cost 6 each and not 3.
        ("{table: freight_index, column: factor, set: {uniform: [2, 2]}}", 300),
    ],
)
def test_carried_prices_hold_in_a_future_and_in_the_scenario_that_is_made_of_it(project, pool, draw, more):
    plan = followed(project, pool, CARRIED, draw, freight_index="mode,factor / truck,1")
    assert row(risked(project, pool, "wood")["risk"], metric="objective")["mean"] == pytest.approx(plan + more)
    with (project.data / "wood" / "study.yaml").open("a") as file:
        file.write(as_yaml("future", first_future(project)))
    assert run(project, pool, "wood")["future"].objective == pytest.approx(plan + more)


def test_a_future_that_no_scenario_can_match_is_not_written(project, pool):
    followed(project, pool, CARRIED, "{table: supply, column: maximum, multiply: {uniform: [1, 2]}}")
    with pytest.raises(UsageError, match="undoes `carry_prices`"):
        first_future(project)


def test_a_price_that_was_paid_for_the_whole_year_is_not_drawn(project, pool):
    """February's 25 lies within the range, and binds March and April."""
    draw = "{table: supply, column: [minimum_price, maximum_price], multiply: {uniform: [1.1, 1.2]}}"
    supply = "site,assortment,minimum,maximum,minimum_price,maximum_price / forest,log,0,100,20,30"
    plan = followed(project, pool, FOLLOWED + "options: {price_rule: period_same}\n", draw, supply=supply)
    assert risked(project, pool, "wood")["futures"]["objective"].to_list() == pytest.approx([plan] * 2)


def test_carried_prices_cannot_be_kept_and_their_volumes_can(project, pool):
    plan, path = (
        followed(project, pool, CARRIED, "{table: demand, column: amount, add: {uniform: [0, 1]}}"),
        project.data / "wood" / "study.yaml",
    )
    path.write_text(path.read_text() + "  kept: {keep: {scenario: base}}\n")
    assert "Keep its volumes instead" in str(load_followed(project, "wood").errors[0])
    path.write_text(path.read_text().replace("scenario: base", "scenario: base, commit: volumes"))
    assert run(project, pool, "wood")["kept"].objective == pytest.approx(plan)
