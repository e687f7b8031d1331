import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from models.core.tables import number
from pipelines.project.errors import InputError
from pipelines.reading.values.cells import typed_cell
from pipelines.study.study import load_study
from tests.support.sawmill import PROFIT


def prices(project, settings, **tables):
    project.write(settings=settings, **tables)
    study = project.load()
    assert study.errors == []
    return {name: scenario.data["demand"]["price"].to_list() for name, scenario in study.scenarios.items()}


def test_extends_applies_parents_in_order_and_a_shared_ancestor_once(project):
    settings = """
    scenarios:
      double: {changes: [{table: demand, column: price, multiply: 2}]}
      more: {extends: double, changes: [{table: demand, column: price, add: 10}]}
      half: {extends: double, changes: [{table: demand, column: price, multiply: 0.5}]}
      more_half: {extends: [more, half]}
      half_more: {extends: [half, more]}
    """
    assert prices(project, settings) == {
        "double": [200],
        "more": [210],
        "half": [100],
        "more_half": [105],
        "half_more": [110],
    }


def test_a_sweep_moves_together_and_a_grid_crosses(project):
    settings = """
    scenarios:
      s:
        sweep:
          - {table: demand, column: price, multiply: {from: 0.7, to: 0.9, step: 0.1}}
          - {table: demand, column: price, add: [1, 2, 3]}
      g:
        grid:
          - [{table: demand, column: price, set: [10, 20]}]
          - {table: demand, column: price, add: [-1, 1]}
      after: {extends: s_x0.8}
    """
    assert prices(project, settings) == {
        "s_x0.7": [71],
        "s_x0.8": [82],
        "s_x0.9": [93],
        "g_10_minus1": [9],
        "g_10_plus1": [11],
        "g_20_minus1": [19],
        "g_20_plus1": [21],
        "after": [82],
    }


def test_names_stay_text(project):
    settings = """
    scenarios:
      NO: {changes: [{table: demand, where: {site: NO}, column: price, set: 1}]}
      on: {changes: [{table: demand, where: {site: [on, 007]}, column: price, set: 2}]}
      007: {changes: [{table: demand, where: {site: 007}, drop: true}]}
    """
    found = prices(
        project,
        settings,
        sites="site / forest / mill / town / NO / on / 007 / 7",
        demand="site,commodity,maximum,price / NO,lumber,1,9 / on,lumber,1,9 / 007,lumber,1,9 / 7,lumber,1,8",
    )
    assert found == {"NO": [1, 9, 9, 8], "on": [9, 2, 2, 8], "007": [9, 9, 8]}


def test_a_change_to_one_value_of_a_blank_key_reaches_the_general_row(project):
    project.write(
        settings="scenarios: {s: {changes: [{table: lane_costs, where: {commodity: logs}, column: cost, multiply: 2}]}}",
        lane_costs="origin,destination,commodity,cost / forest,mill,,3 / mill,town,,5 / mill,town,logs,7",
    )
    assert project.load().baseline.data.lookup("lane_costs", "cost") == {
        ("forest", "mill", None): 3,
        ("forest", "mill", "logs"): 6,
        ("mill", "town", None): 5,
        ("mill", "town", "logs"): 14,
    }


@pytest.mark.parametrize(
    ("scenarios", "expected"),
    [
        (
            "{s: {changes: [{table: demand, where: {site: twon}, drop: true}]}}",
            'site "twon" matches no row. Did you mean "town"?',
        ),
        (
            "{s: {changes: [{table: demand, where: {site: [town, x]}, column: price, add: 1}]}}",
            'site "x" matches no row',
        ),
        (
            "{s: {changes: [{table: distances, where: {origin: forest, destination: town}, drop: true}]}}",
            "together with",
        ),
        ("{s: {changes: [{table: lane_costs, column: cost, add: 1}]}}", "the table is empty"),
        ("{s: {changes: [{table: commodities, column: gate_price, multiply: 2}]}}", "blank in every matching row"),
        ("{s: {changes: [{table: demand, column: prize, add: 1}]}}", 'Did you mean "price"?'),
        ("{s: {changes: [{table: demand, column: site, add: 1}]}}", "is not a number"),
        ("{s: {changes: [{table: demand, column: price, add: 1, set: 2}]}}", "exactly one of"),
        ("{s: {changes: [{table: demand, column: price, multiply: 1,25}]}}", "decimal point, not a comma"),
        ("{s: {changes: [{table: demand, column: price, multiply: .nan}]}}", "takes one number"),
        ("{s: {changes: [{table: demand, column: price, set: '1,250'}]}}", "has a comma"),
        ("{s: {changes: [{table: demand, where: , drop: true}]}}", "`where` should hold settings"),
        (
            "{s: {changes: [{table: demand, append: [{site: town, commodity: lumber, maximum: 1, price: 1}]}]}}",
            "a second row",
        ),
        ("{s: {chnages: []}}", 'Did you mean "changes"?'),
        ("{s: {options: {one_way: true}}}", 'Did you mean "one_way_distances"?'),
        ("{s: {extends: t}, t: {extends: s}}", "in a circle"),
        ("{s: {extends: t}, t: {sweep: {table: demand, column: price, add: [1]}}}", '"t" is a sweep'),
        ("{s: {sweep: [{table: demand, column: price, add: {from: 0, to: 1, step: 0.3}}]}}", "do not land on 1"),
        (
            "{s: {sweep: [{table: demand, column: price, add: [1]}, {table: demand, column: price, add: [1, 2]}]}}",
            "as many",
        ),
        ("{s: {}, S: {}}", "already a scenario"),
        ("{../x: {}}", "cannot name a scenario"),
        ("{s: {}}\nbaseline: t", 'there is no scenario "t"'),
    ],
)
def test_a_faulty_scenario_is_named_with_its_line(project, scenarios, expected):
    project.write(settings=f"scenarios: {scenarios}")
    error = project.errors()[0]
    assert error.startswith("data/mill/study.yaml, line ") and expected in error


@given(st.from_regex(r"-?[0-9]{1,17}(\.[0-9]{1,20})?", fullmatch=True))
@example("1.250")
def test_a_plain_number_is_read_the_same_by_the_short_way_as_by_the_general_one(text):
    price = number("price", "currency", "")
    assert typed_cell(price, text) == typed_cell(price, f" {text} ")


def test_a_repeated_key_is_an_error(project):
    project.write(settings="scenarios:\n  s: {}\n  s: {}\n")
    with pytest.raises(InputError, match='line 5: "s" is given twice; the first is on line 4'):
        project.load()


def test_scenario_changes_show_what_really_differs_from_the_baseline(project):
    project.write(
        settings="""
        baseline: dear
        scenarios:
          plain: {options: {one_way_distances: true}}
          dear: {changes: [{table: demand, column: price, multiply: 1.1}]}
          same: {extends: dear, changes: [{table: supply, column: price, set: 10}]}
          moved:
            extends: dear
            changes:
              - {table: sites, append: {site: port}}
              - {table: distances, where: {origin: forest}, drop: true}
        """
    )
    project.cli("run")
    assert project.query("SELECT * EXCLUDE (edition, study) FROM scenario_changes ORDER BY ALL") == [
        ("moved", "distances", "origin=forest, destination=mill", "km", "dropped", "10", None),
        ("moved", "sites", "site=port", None, "added", None, None),
        ("plain", "demand", "site=town, commodity=lumber", "price", "changed", "110", "100"),
        ("plain", "options", "", "one_way_distances", "changed", "false", "true"),
    ]
    assert project.query("SELECT scenarios, solved FROM runs") == [(4, 3)]


@pytest.mark.parametrize(
    "fault",
    [
        "{changes: [{table: suply, column: price, add: 1}]}",
        "{changes: [{table: supply, column: available, set: -1}]}",
        "{chnges: []}",
        "{extends: nothing}",
        "{options: {colour: red}}",
        "{sweep: [{table: supply, column: price, add: 1}]}",
    ],
)
def test_a_fault_in_another_scenario_is_only_a_warning(project, fault):
    project.write(settings=f"scenarios: {{base: {{}}, bad: {fault}, child: {{extends: bad}}, bad_luck: {{}}}}")
    study = load_study(project, "mill", wanted=["bad_luck"])
    assert (study.errors, list(study.scenarios), sorted(study.set_aside)) == (
        [],
        ["base", "bad_luck"],
        ["bad", "child"],
    )
    assert "This run does not need that scenario." in study.warnings[0].message
    assert all(load_study(project, "mill", wanted=wanted).errors for wanted in ([], ["child"], ["b*"]))


@pytest.mark.long
def test_a_run_past_a_faulty_scenario_is_published_and_restored(project, tmp_path):
    project.write(settings="scenarios: {base: {}, bad: {chnges: []}}")
    assert "No current result: bad." in project.cli("run", "--scenario", "base").output
    assert project.objectives() == {"base": PROFIT}
    project.cli("restore", "draft", tmp_path / "again")
    project.cli("run", status=2)
