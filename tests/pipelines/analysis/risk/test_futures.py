import json
import time

import polars as pl
import pytest

import woodplan
from pipelines.project.errors import InputError
from pipelines.study.futures.make_futures import Futures
from tests.models.pulp_energy import test_pulp_energy as pulp
from tests.pipelines.analysis.hedging.test_cautious import rewrite
from tests.support.projects import OUTSIDE
from tests.support.uncertainty import risked, row
from tests.support.years import FOLLOWED, run, write_wood

NAME = "four_winters"
NEED = "{name: need, table: heat_demand, column: energy, set: {uniform: [1000, 1400]}}"
WOOD = "{name: wood, table: supply, column: [minimum_price, maximum_price], multiply: {uniform: [0.9, 1.1]}}"


def winters(project, *draws, count=30, **more):
    """The plan signs 1,000 m3 at 200. Oil at 250 makes up the rest."""
    folder = project.data / NAME if (project.data / NAME).exists() else project.case(NAME)
    settings = "".join(f", {name}: {value}" for name, value in more.items())
    (folder / "study.yaml").write_text(
        f"model: wood_market\nfutures: {{count: {count}, draws: [{', '.join(draws)}]{settings}}}\n"
    )
    return folder


def drawn(found):
    return found["future_draws"].pivot("draw", index="future", values="value")


def values(project, count, name=NAME):
    study = project.load(name)
    sampler = Futures(study, study.baseline).sampler
    return [sampler.values(at) for at in range(1, count + 1)]


def test_each_future_holds_the_volume_and_the_figures_are_those_of_the_known_distribution(project, pool):
    winters(project, NEED, count=80)
    found = risked(project, pool, NAME)
    one = row(found["risk"], metric="objective")
    # The cost is uniform from 200,000 to 300,000.
    for name, known in {"mean": 250e3, "p10": 210e3, "p50": 250e3, "p90": 290e3, "tail_mean": 295e3}.items():
        assert one[name] == pytest.approx(known, abs=one[f"{name}_error"]) and one[f"{name}_error"] < 20e3
    assert one["chance_worse_than_plan"] == 1 and row(found["risk"], metric="shortfall")["chance_above_zero"] == 0

    winters(project, NEED, WOOD)
    found, before = risked(project, pool, NAME), drawn(found)
    costs = drawn(found).select(200_000 * pl.col("wood") + 250 * (pl.col("need") - 1000)).to_series()
    assert found["futures"]["objective"].to_list() == pytest.approx(costs.to_list())
    assert drawn(found)["need"].equals(before["need"][:30]) and "volumes" in found["risk"]["held"][0]
    assert found["risk_drivers"].select("draw", "direction").rows() == [("need", 1), ("wood", 1)]


def test_futures_without_a_plan_are_counted_and_stored_ones_are_not_solved_again(project, pool):
    """Without oil, 1,000 m3 heat no more than 1,000 MWh."""
    (winters(project, NEED.replace("1000, 1400", "700, 1100")) / "fossil_fuels.csv").write_text("fuel,price\n")
    notes = []
    risked(project, pool, NAME, count=12)
    found = risked(project, pool, NAME, note=notes.append)
    lacking, one = drawn(found).filter(pl.col("need") > 1000)["future"], row(found["risk"], metric="objective")
    assert (
        found["futures"].filter(status="infeasible")["future"].equals(lacking)
        and one["without_plan"] == len(lacking) > 3
    )
    assert (one["mean"], one["p90"], one["p50"], one["mean_with_plan"]) == (None, None, 200_000, 200_000)
    assert one["chance_worse_than_plan"] == len(lacking) / 30 and "12 are stored and 18 are to be solved" in notes[0]


@pytest.mark.parametrize(
    ("draw", "fault"),
    [
        (
            "{name: oil, table: fossil_fuels, column: price, multiply: {normal: [1, 2]}}",
            'future .*the draw "oil" gives -.*fossil_fuels.csv',
        ),
        ("{table: supply, column: minimum_price, add: {uniform: [0, 5]}}", 'the draw "supply.minimum_price" gives'),
        ("{table: supply, column: prize, add: {uniform: [0, 5]}}", 'no column "prize"'),
        ("{table: sites, column: kind, set: {uniform: [0, 5]}}", "not an amount"),
        ("{table: distances, column: km, add: {uniform: [0, 5]}, for_each: period}", "no period in its key"),
        ("{table: supply, column: maximum, add: {uniform: [5, 0]}}", "in that order"),
        ("{table: supply, column: maximum, multiply: {lognormal: [0, 0.2]}}", "of the value itself"),
        ("{table: supply, column: maximum, multiply: 1.2}", "a draw takes one of"),
        ("{table: supply, column: maximum, multiply: {history: none.csv}}", "none.csv"),
    ],
)
def test_a_draw_that_cannot_be_is_named(project, draw, fault):
    winters(project, NEED, draw)
    with pytest.raises(InputError, match=fault):
        woodplan.Project(project.root).check(NAME)


def history(column, table="fossil_fuels", operation="multiply", more=""):
    cell = {"fossil_fuels": "price", "heat_demand": "energy"}[table]
    return f"{{table: {table}, column: {cell}, for_each: period, {operation}: {{history: {{file: past.csv, columns: {{period: month, value: {column}}}{more}}}}}}}"


def write_past(project, *draws, gap=None, **more):
    """In month n of 36, oil costs n and heat is 100 n."""
    folder = winters(project, *draws, **more)
    (folder / "periods.csv").write_text("period\n2027-01\n2027-02\n2027-03\n")
    months = (
        f"{2020 + at // 12}-{at % 12 + 1:02},{'' if at + 1 == gap else at + 1},{100 * at + 100}\n" for at in range(36)
    )
    (folder / "past.csv").write_text("month,oil,heat\n" + "".join(months))


def test_history_is_taken_in_whole_blocks_that_all_series_share(project):
    write_past(project, history("oil", operation="set"), history("heat", "heat_demand", "set"), gap=10)
    paths = [[list(one.values()) for one in future] for future in values(project, 300)]
    assert all(oil == [oil[0] + at for at in range(3)] and heat == [100 * one for one in oil] for oil, heat in paths)
    assert {oil[0] for oil, _ in paths} == set(range(1, 35)) - {8, 9, 10} and project.load(NAME).problems == []


def test_a_factor_is_against_the_mean_the_season_or_the_start(project):
    def firsts(*draws, **more):
        write_past(project, *draws, **more)
        return sorted({tuple(future[0].values()) for future in values(project, 300)})

    assert firsts(history("oil"))[0] == pytest.approx((1 / 18.5, 2 / 18.5, 3 / 18.5))
    assert firsts(history("oil"), seasons="true")[0] == pytest.approx((1 / 13, 2 / 14, 3 / 15))
    assert firsts(history("oil", more=", against: start"))[-1] == pytest.approx((2, 3, 4))
    assert firsts(history("oil", operation="add", more=", against: start"), block=2) == [(1, 2, 3)]


def test_a_years_move_is_not_made_in_each_shorter_block(project):
    """Oil doubles from year to year, and so must not double from month to month."""
    draw = history("oil", more=", against: start")
    years = "month,oil\n2020,1\n2021,2\n2022,4\n"
    write_past(project, draw)
    (project.data / NAME / "past.csv").write_text(years)
    assert list(values(project, 1)[0][0].values()) == [2, 2, 2]
    winters(project, draw, block=1)
    with pytest.raises(InputError, match="ends within one of the history's quarters or years"):
        values(project, 1)


def test_a_plan_that_is_all_cash_is_set_against_futures_that_are_not(project, pool):
    """At a closing value of 30, the line makes 40 t more, which cost 22 and 1 to store."""
    draw = "{table: product_storage, column: closing_value, set: {uniform: [30, 30]}}"
    project.write("pulp", f"futures: {{count: 2, draws: {draw}}}", "pulp_energy", pulp.BASE | pulp.STORE)
    one = row(risked(project, pool, "pulp")["risk"], metric="cash")
    assert (one["plan"], one["mean"], one["chance_worse_than_plan"]) == pytest.approx((4200, 4200 - 40 * 23, 1))


def test_days_are_averaged_and_units_are_converted(project):
    folder = winters(project, "{table: fossil_fuels, column: price, set: {history: {file: past.csv, average: true}}}")
    (folder / "past.csv").write_text("period;value (currency/kWh)\n13.1.2020;0,1\n14.1.2020;0,3\n13.2.2020;0,5\n")
    assert {future[0][None] for future in values(project, 30)} == {200, 500}


@pytest.mark.skipif(not OUTSIDE.exists(), reason="the public test data is not here")
def test_a_statistics_offices_workbook_is_a_history(project):
    source = "fill_down: Time, where: {Region: WHOLE COUNTRY, Felling method: 'Standing sales, total'}, columns: {period: Time, value: Pine logs}, missing: NaN"
    folder = winters(
        project, f"{{table: fossil_fuels, column: price, set: {{history: {{file: past.xlsx, {source}}}}}}}"
    )
    (folder / "past.xlsx").write_bytes((OUTSIDE / "luke" / "monthlyStumpagePrices.xlsx").read_bytes())
    assert 47.31 in {future[0][None] for future in values(project, 1500)}


def test_with_actuals_only_the_open_periods_are_drawn_and_the_budget_is_the_yardstick(project, pool):
    write_wood(
        project,
        FOLLOWED
        + "futures: {count: 6, draws: {table: demand, column: amount, add: {uniform: [0, 9]}, for_each: period}}",
    )
    budget, plan = run(project, pool, "wood", "2027")["base"], run(project, pool, "wood")["base"]
    found = risked(project, pool, "wood")
    assert set(found["future_draws"]["period"]) == {"2027-03", "2027-04"}
    one, more = (
        row(found["risk"], metric="objective"),
        found["future_draws"].group_by("future").agg(pl.sum("value")).sort("future"),
    )
    lacking = (
        found["future_metrics"].filter(metric="shortfall")["value"] - row(found["risk"], metric="shortfall")["plan"]
    )
    assert lacking.to_list() == pytest.approx(more["value"].to_list(), abs=1e-4)
    assert (one["plan"], one["budget"]) == pytest.approx((plan.objective, budget.objective)) and one[
        "chance_worse_than_budget"
    ] == 1


def test_the_command_the_report_and_a_future_as_a_scenario(project, tmp_path):
    write_past(project, NEED, WOOD, history("oil"), count=16)
    shown = json.loads(project.cli("risk", NAME, "--json").stdout)
    costs = [one["objective"] for one in shown["futures"]]
    assert project.query("SELECT mean FROM risk WHERE metric = 'objective'") == [(pytest.approx(sum(costs) / 16),)]
    api = woodplan.Project(project.root)
    assert "How bad can it get for base?" in api.report(NAME)[0].read_text(encoding="utf-8")
    with (project.data / NAME / "study.yaml").open("a") as file:
        file.write("scenarios:\n  base: {}\n" + project.cli("risk", NAME, "--future", 7).stdout)
    api.run(NAME)
    assert project.objectives()["future_7"] == pytest.approx(costs[6]) and len(project.query("FROM futures")) == 16
    assert values(project.beside(api.restore("draft", tmp_path / "back").root), 5) == values(project, 5)
    rewrite(project.data / NAME, "1400", "1500")
    api.run(NAME, scenarios="base")
    assert project.query("FROM risk") == project.query("FROM future_draws") == []


@pytest.mark.long
def test_a_killed_run_goes_on_where_it_stopped(project):
    winters(project, NEED, count=300)
    process, shelf = project.spawn("risk", NAME, "--workers", 1), project.output / "store" / "analyses"
    while len(list(shelf.glob("*.zip"))) < 20 and process.poll() is None:
        time.sleep(0.05)
    process.kill()
    process.communicate()
    stored = len(list(shelf.glob("*.zip")))
    assert stored < 300 and f"{stored} are stored and {300 - stored} are to be" in project.cli("risk", NAME).stdout
    assert project.query("SELECT count(objective) FROM futures") == [(300,)]
