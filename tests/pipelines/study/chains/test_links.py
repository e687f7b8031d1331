"""Which upstream plan each scenario reads, and what is refused."""

import pytest

import woodplan
from pipelines.study.chains.graph import chain_of
from pipelines.study.chains.links import scenarios_read, to_solve
from pipelines.study.definition.select_scenarios import all_sound
from pipelines.study.definition.study_file import study_file
from pipelines.study.study import scenario_names
from tests.support.chains import BUYS_AS, SELLS_AS, write_reader
from tests.support.sawmill import SCENARIOS
from tests.support.steps import run_chain, run_steps

OWN = """
scenarios:
  base: {}
  short: {}
  named: {upstream: {mill: dear}}
  other: {}
  child: {extends: [short, base]}
  heir: {extends: named}
"""


def test_a_scenario_reads_what_it_names_else_its_namesake_else_the_baseline(project):
    project.write()
    write_reader(project, settings=OWN)
    read = {"base": "base", "short": "short", "named": "dear", "other": "base", "child": "short", "heir": "dear"}
    assert scenarios_read(project, "second", "mill") == read
    assert to_solve(project, chain_of(project, "second"), ["second"], ["heir"]) == {
        "second": ["heir"],
        "mill": ["base", "dear"],
    }


def test_a_scenario_reads_what_its_parent_does(project):
    project.write()
    write_reader(
        project,
        settings="scenarios: {base: {extends: common}, common: {upstream: {mill: short}}, child: {extends: base}}",
    )
    assert scenarios_read(project, "second", "mill") == {"base": "base", "common": "short", "child": "base"}


def test_two_sweeps_of_one_name_stay_apart(project):
    sweep = "  logs: {{sweep: [{{table: supply, column: available, set: {}}}]}}"
    project.write(settings=SCENARIOS + sweep.format([200, 400]))
    write_reader(project, settings="scenarios_from: mill\nscenarios:\n" + sweep.format([300]))
    sweeps = {one.name: one.own.sweep for one in all_sound(study_file(project, "second")).lineages if one.own.swept}
    assert sweeps == {"logs_200": "logs of mill", "logs_400": "logs of mill", "logs_300": "logs"}


def test_an_entry_with_the_name_of_an_upstream_sweep_is_for_all_its_points(project):
    project.write(settings=SCENARIOS + "  logs: {sweep: [{table: supply, column: available, set: [200, 400]}]}")
    write_reader(
        project, settings="scenarios_from: mill\nscenarios: {logs: {changes: [{table: supply, column: price, add: 1}]}}"
    )
    found = {one.name: (one.own.sweep, len(one.own.steps)) for one in all_sound(study_file(project, "second")).lineages}
    assert list(found.items())[3:] == [("logs_200", ("logs", 1)), ("logs_400", ("logs", 1))]


def test_a_scenario_that_loses_its_namesake_says_so(project):
    project.write()
    write_reader(project, settings="scenarios: {base: {}, short: {}}")
    run_chain(project, "second")
    project.write(settings=SCENARIOS.replace("short", "scarce"))
    run_steps(project, "mill")
    (warning,) = project.load("second").warnings
    assert 'mill no longer has a scenario "short", so this one now reads "base"' in warning.message


def test_an_upstream_sweep_gives_namesakes_through_two_studies(project):
    project.write(settings=SCENARIOS + "  logs: {sweep: [{table: supply, column: available, set: [200, 300]}]}")
    write_reader(project)
    write_reader(project, "third", [SELLS_AS.format("second", "")], "scenarios_from: second\nscenarios: {own: {}}")
    assert scenario_names(project, "third") == ["base", "dear", "short", "logs_200", "logs_300", "own"]
    assert chain_of(project, "mill").studies == ("mill", "second", "third")


@pytest.mark.parametrize(
    ("sources", "settings", "expected"),
    [
        ([SELLS_AS.format("mil", "")], "", 'there is no study "mil" in this project. Did you mean "mill"?'),
        ([SELLS_AS.format("second", "")], "", "in a cycle: second → second."),
        (None, "scenarios_from: second", "in a cycle: second → second."),
        (None, "scenarios: {base: {upstream: {mill: daer}}}", 'mill has no scenario "daer". Did you mean "dear"?'),
        (None, "scenarios: {base: {upstream: {pulp: dear}}}", 'no source reads "pulp".'),
        (["demand: {study: mill}"], "", "`table` is missing"),
        (["demand: {file: a.csv, edition: x}"], "", "`edition` belongs to a source with a `study`"),
        ([SELLS_AS.format("mill", ", edition: '2026'")], "", 'no results of "mill" in edition "2026"'),
    ],
)
def test_faults(project, sources, settings, expected):
    project.write()
    write_reader(project, sources=sources, settings=settings)
    with pytest.raises(woodplan.InputError) as error:
        woodplan.Project(project.root).check("second")
    assert expected in str(error.value) and "data/second/study.yaml, line" in str(error.value)


def test_a_cycle_is_refused_with_its_path_and_the_definitions_still_load(project):
    for own, theirs in (("mill", "third"), ("second", "mill"), ("third", "second"), ("after", "third")):
        write_reader(project, own, [BUYS_AS.format(theirs, "")], "")
    assert "third → second → mill → third" in project.cli("run", "after", status=2).stderr
    assert not project.warehouse.exists() and woodplan.definitions(project.root).resolve_all_job_defs()


def test_a_fresh_chain_is_checked_as_far_as_it_can_be(project):
    project.write()
    write_reader(project)
    (warning,) = woodplan.Project(project.root).check("second")
    assert "are checked once a run has solved" in warning.message
    write_reader(project, supply="site,commodity,available,price / forest,logs,-5,10")
    assert "supply.csv, line 2" in project.cli("check", status=2).stderr
