import pytest

from tests.support.sawmill import TABLES


def test_every_problem_comes_at_once_and_the_warehouse_is_untouched(project):
    project.write()
    project.cli("run")
    before = project.warehouse.read_bytes()
    project.write(
        settings="scenarios: {base: {changes: [{table: size, drop: true}]}}",
        supply="site,commodity,available,price / forrest,logs,-5,10 / mill,logs,lots, / mill,logs,1,1",
        demand="site,commodity,minimum,maximum,price / town,lumber,9500,9000,100",
        distances="from,mill,twon / forest,10, / mill,0,x",
        candidates="site,plant_type,decision / mill,saw,maybe",
        yields=None,
    )
    expected = {
        'data/mill/supply.csv, line 2, column "site": "forrest" is not a known site. Did you mean "forest"?',
        'data/mill/supply.csv, line 2, column "available": -5 is below the least allowed, 0.',
        'data/mill/supply.csv, line 3, column "available": "lots" is not a number.',
        'data/mill/supply.csv, line 3, column "price": the cell is blank, and needs a value.',
        'data/mill/supply.csv, line 4: a second row for site "mill", commodity "logs". The first is on line 3.',
        "data/mill/demand.csv, line 2: minimum 9,500 is above maximum 9,000.",
        'data/mill/distances.csv, line 3, column "twon": "x" is not a number.',
        'data/mill/distances.csv, line 3, column "twon": "twon" is not a known site. Did you mean "town"?',
        'data/mill/candidates.csv, line 2, column "decision": "maybe" is not one of free, open, closed.',
        "data/mill/yields.csv: the file is missing. Its columns are plant_type, input, product, output.",
        'data/mill/study.yaml, line 3: there is no table "size". Did you mean "sizes"?',
        "11 problems to mend. The warehouse was not changed.",
    }
    for command in ("check", "run"):
        assert set(project.cli(command, status=2).stderr.splitlines()) == expected
    assert project.warehouse.read_bytes() == before
    with project.dagster() as instance:
        run = instance.get_runs(limit=1)[0]
        assert run.is_failure
        assert {step.step_key for step in instance.get_run_step_stats(run.run_id)} == {"mill_read"}


def test_bad_input_in_one_study_leaves_the_warehouse_untouched_by_all(project):
    project.write("a_good")
    project.write("bad", supply="site,commodity,available,price / forest,logs,-5,10")
    project.cli("run", status=2)
    assert not project.warehouse.exists()


def test_changed_tables_are_validated_like_the_originals(project):
    project.write(
        settings="""
        scenarios:
          base: {}
          greedy:
            sweep: [{table: demand, column: minimum, set: [300, 400, 500]}]
          homeless:
            changes: [{table: sites, where: {site: forest}, drop: true}]
        """
    )
    greedy, *homeless = project.errors()
    assert greedy == (
        'data/mill/study.yaml, line 5, scenario "greedy_400" (and 1 other): after its changes, '
        "data/mill/demand.csv, line 2: minimum 400 is above maximum 300."
    )
    assert len(homeless) == 2 and all('"forest" is not a known site' in error for error in homeless)


def test_a_pass_is_not_remembered_across_a_change_of_the_referenced_table(project):
    project.write()
    assert project.errors() == []
    project.write(sites="site / mill / town")
    assert len(project.errors()) == 2


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("lane_cost.csv", "origin,destination,cost\nmill,town,1\n", 'Did you mean "lane_costs.csv"?'),
        ("supply.tsv", TABLES["supply"], "more than one file"),
        ("supply.csv", "site,commodity,available,price\n", "the table has no rows"),
    ],
)
def test_faults_of_whole_files(project, name, text, expected):
    (project.write() / name).write_text(text)
    assert [error for error in project.errors() if expected in error]


def test_a_road_closed_in_one_direction_only_gets_a_warning(project):
    project.write(
        settings="scenarios: {shut: {changes: [{table: distances, where: {origin: mill}, drop: true}]}}",
        distances=TABLES["distances"] + " / town,mill,100",
    )
    (warning,) = project.load().warnings
    assert 'line 3: this row is dropped, but the one from "town" to "mill" is not' in str(warning)
