"""Chains through the commands and through Dagster."""

import shutil
import subprocess

import dagster as dg
import pytest
import yaml

import woodplan
from pipelines.orchestration.launch import open_instance
from pipelines.orchestration.partitions import range_tags
from pipelines.orchestration.run import StudyRun
from tests.support.chains import BUYS_AS, PULP, SELLS_AS, WOOD, edit, objectives, worked_chain, write_reader
from tests.support.dagster_ui import stale, statuses
from tests.support.processes import service
from tests.support.projects import WOODPLAN
from tests.support.sawmill import PROFITS, SCENARIOS
from tests.support.steps import run_chain, run_steps
from tests.support.years import FOLLOWED, write_wood

QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
MUST_SELL = "site,commodity,minimum,maximum,price / town,lumber,300,300,100"
SECOND = {"base": 15400, "dear": 15400, "short": 9600}


def test_a_run_of_the_last_study_runs_what_it_needs_and_explains_it(project):
    worked_chain(project)
    project.cli("run", "wood")
    assert objectives(project, "pulp") == PULP and objectives(project, "wood") == WOOD
    assert project.query("SELECT scenario, from_study, from_scenario, from_edition FROM scenario_links ORDER BY 1") == [
        ("base", "pulp", "base", "draft"),
        ("dear_energy", "pulp", "dear_power", "draft"),
        ("dear_power", "pulp", "dear_power", "draft"),
    ]
    assert project.query(
        "SELECT part_study, round(total) FROM chain_results WHERE scenario = 'dear_energy' ORDER BY 1"
    ) == [
        ("pulp", PULP["dear_power"]),
        ("wood", WOOD["dear_energy"]),
    ]
    split = "The upstream plans account for 1,700,000 SEK less, and this study's own changes for 120,000 SEK more."
    told = " ".join(project.cli("explain", "wood", "dear_energy").output.split())
    assert split in told and 'rests on the scenario "dear_power" of pulp' in told
    (page,) = woodplan.Project(project.root).report("wood")
    assert "The upstream plans account for 1,700,000 SEK less" in page.read_text()
    with project.dagster() as instance:
        assert instance.get_runs_count() == 2 and stale(project, instance) == set()


def test_the_edges_are_partition_to_partition_and_one_schedule_runs_the_chain(project):
    project.write()
    write_reader(project)
    write_reader(project, "side", [BUYS_AS.format("mill", "")], "")
    dg.Definitions.validate_loadable(defined := woodplan.definitions(project.root))
    graph, key = defined.resolve_asset_graph(), lambda text: dg.AssetKey(text.split("/"))
    assert key("mill/sales") in graph.get(key("second/inputs/demand")).parent_keys
    assert key("second/upstream/mill") in graph.get(key("second/instance")).parent_keys
    edges = [
        graph.get_partition_mapping(key(f"{one}/upstream/mill"), key("mill/solution")) for one in ("second", "side")
    ]
    assert edges[0] == dg.IdentityPartitionMapping()
    (schedule,) = defined.schedules
    made = defined.resolve_job_def(schedule.job_name).asset_layer.executable_asset_keys
    assert {key(f"{study}/warehouse") for study in ("mill", "second", "side")} <= made


@pytest.mark.long
def test_an_upstream_scenario_without_a_plan_stops_just_its_readers(project):
    project.write(settings="baseline: short" + SCENARIOS, demand=MUST_SELL)
    write_reader(project)
    results = woodplan.Project(project.root).run("second").filter(study="second")
    assert objectives(project, "second") == SECOND | {"short": None}
    assert (
        'the scenario "short" of mill, which has no plan (infeasible)'
        in results.filter(scenario="short")["message"].item()
    )
    with project.dagster() as instance:
        assert instance.get_runs()[0].is_failure
    assert "No plan upstream" in woodplan.Project(project.root).report("second")[0].read_text()


def test_no_upstream_plan_at_all_stops_a_chain_of_three(project):
    project.write(settings="", demand=MUST_SELL, supply="site,commodity,available,price / forest,logs,5,10")
    write_reader(project, sources=["candidates: {study: mill, table: plants}"], candidates=None)
    write_reader(project, "third", [SELLS_AS.format("second", "")], "")
    run_chain(project, "third")
    ((message,),) = project.query("SELECT message FROM results WHERE study = 'third' AND status = 'no_solution'")
    assert "of second" in message and "of mill, which has no plan (infeasible)" in message


@pytest.mark.long
def test_a_change_upstream_drops_what_was_made_from_it_and_says_so(project):
    project.write()
    write_reader(project)
    project.cli("run")
    assert objectives(project, "mill") == PROFITS and objectives(project, "second") == SECOND
    project.write(settings=SCENARIOS.replace("400", "500"))
    assert "these results rest on plans of mill from before" in project.cli("compare", "second").output
    assert "second: dropped 1 result from edition draft" in " ".join(project.cli("run", "mill").output.split())
    assert objectives(project, "second").keys() == {"base", "dear"}
    assert project.query("SELECT scenario FROM bridge WHERE study = 'second' GROUP BY ALL") == [("dear",)]
    with project.dagster() as instance:
        assert statuses(instance, "second", chain="mill")["short"] is None
    results = woodplan.Project(project.root).run("second", scenarios="short")
    assert objectives(project, "second") == SECOND | {"short": 250 * 58 - 2000}
    assert project.query("SELECT solved FROM runs WHERE study = 'mill' ORDER BY started_at DESC LIMIT 1") == [(0,)]
    assert results.filter(study="mill")["scenario"].to_list() == ["base", "short"]
    assert "second: dropped 3 results" in " ".join(project.cli("forget", "mill").output.split())
    assert (
        project.query("FROM results")
        == project.query("FROM second.flows")
        == project.query("FROM scenario_links")
        == []
    )


@pytest.mark.long
def test_bad_files_downstream_leave_the_warehouse_untouched_when_all_are_run(project):
    project.write()
    write_reader(project, supply="site,commodity,available,price / forest,logs,-5,10")
    assert "supply.csv, line 2" in project.cli("run", status=2).stderr and not project.warehouse.exists()
    assert "Only mill, upstream, was published." in project.cli("run", "second", status=2).stderr


@pytest.mark.long
def test_independent_branches_are_solved_side_by_side(project, monkeypatch):
    project.write()
    write_reader(project)
    write_reader(project, "side", [BUYS_AS.format("mill", "")])
    write_reader(project, "last", [SELLS_AS.format("second", ""), BUYS_AS.format("side", "")])
    begun, begin = [], StudyRun.begin
    monkeypatch.setattr(
        StudyRun, "begin", lambda run, own: begin(run, own) or begun.extend([run.name] * bool(run._begun))
    )
    project.cli("run", "last", "--scenario", "short")
    assert objectives(project, "last") == {"short": 9600} and begun in (["side"], ["second"])


@pytest.mark.long
def test_a_chain_with_a_process_for_each_step_and_one_partition(project):
    project.write()
    write_reader(project, settings="scenarios: {base: {}, named: {upstream: {mill: short}}}")
    with open_instance(project) as instance:
        instance.add_dynamic_partitions("mill_scenarios", ["base", "dear", "short", "named"])
        job = dg.build_reconstructable_job("tests.support.steps", "job_named", (str(project.root), "run_second"))
        config = QUIET | {"execution": {"config": {"multiprocess": {"max_concurrent": 2}}}}
        with dg.execute_job(job, instance, run_config=config, tags=range_tags(["named"])) as result:
            assert result.success
    assert objectives(project, "mill").keys() == {"base", "short"} and objectives(project, "second") == {"named": 9600}


def test_what_if_solves_upstream_without_publishing(project):
    worked_chain(project)
    opened = woodplan.Project(project.root)
    assert opened.what_if("wood", upstream={"pulp": "dear_power"}).objective == pytest.approx(WOOD["dear_power"])
    assert not project.warehouse.exists()
    run_chain(project, "wood")
    edit(project.data / "pulp" / "orders.csv", "800", "400")
    assert opened.what_if("wood").objective == pytest.approx(5000 * (550 + 50))
    assert objectives(project, "wood") == WOOD
    run_chain(project, "wood")
    trial = opened.what_if("wood", tables={"demand": opened.rows("wood", "demand")}, extends="dear_power")
    assert "takes the place of the plan of pulp" in trial.warnings[0]


@pytest.mark.parametrize("is_live", [True, False])
def test_a_restored_chain_gives_the_same_results(project, tmp_path, is_live):
    """A source that fills a file's rows cannot be restored as one."""
    worked_chain(project) if is_live else (project.write(), write_reader(project))
    last = "wood" if is_live else "second"
    run_chain(project, last, edition="2027")
    opened = woodplan.Project(project.root)
    assert opened.freeze("2027", confirm=lambda _, warnings: not any("queries" in one for one in warnings))
    opened.prune()
    restored = opened.restore("2027", tmp_path / "restored")
    again = project.beside(restored.root)
    run_chain(again, last)
    assert objectives(again, last) == (WOOD if is_live else SECOND)
    assert bool(again.query("FROM scenario_links")) is is_live
    if is_live:
        assert list(yaml.safe_load((again.data / last / "study.yaml").read_text())["scenarios"]) == ["dear_energy"]
    else:
        assert restored.what_if(last, extends="short").objective == pytest.approx(SECOND["short"])
        edit(again.data / last / "demand.csv", "100", "125")
        assert "does not reach" in again.errors(last)[0]


def test_a_stored_edition_makes_no_cycle(project):
    """The second study sells what the first does. The first then sells half of what the second did in 2027."""
    project.write()
    write_reader(project)
    run_chain(project, "second", edition="2027")
    project.write(
        settings=f"sources: {{{SELLS_AS.format('second', ', edition: 2027, factor: {maximum: 0.5}')}}}" + SCENARIOS
    )
    run_chain(project, "second")
    assert objectives(project, "second") == {"base": 150 * 58 - 2000, "dear": 150 * 58 - 2000, "short": 100 * 58 - 1000}
    assert project.query("SELECT DISTINCT from_edition FROM scenario_links WHERE study = 'mill'") == [("2027",)]
    assert project.query("SELECT count(*) FROM chain_results WHERE edition = 'draft' AND study = 'second'") == [(9,)]
    assert project.query("FROM chain_results WHERE total IS NULL") == []
    with pytest.raises(woodplan.InputError, match="mill → second → mill"):
        run_steps(project, "mill", edition="2027")


@pytest.mark.long
def test_a_reforecast_upstream_gives_one_downstream(project):
    """The second study is to deliver what the first delivers to its sawmill, which was 50 m3 in each closed month."""
    source = "demand: {study: wood, table: flows, where: {destination: saw}, columns: {site: destination}, constants: {penalty: 100}, combine: {amount: sum}}"
    write_wood(project, FOLLOWED)
    shutil.copytree(project.data / "wood", project.data / "second", ignore=shutil.ignore_patterns("demand.csv"))
    (project.data / "second" / "study.yaml").write_text(
        f"model: wood_market\ncurrency: EUR\n{FOLLOWED}sources: {{{source}}}"
    )
    run_chain(project, "second", edition="2027")
    run_chain(project, "second", edition="2027-02")
    delivered = "SELECT period, round(sum(amount), 6) FROM wood.flows WHERE edition = '2027-02' AND destination = 'saw' GROUP BY 1 ORDER BY 1"
    assert project.query(
        "SELECT period, round(amount, 6) FROM second_inputs.demand WHERE edition = '2027-02' ORDER BY 1"
    ) == project.query(delivered)
    assert project.query("SELECT closed_through FROM studies WHERE edition = '2027-02'") == [("2027-02",)] * 2
    assert project.query("FROM variance WHERE study = 'second'")
    (project.data / "second" / "study.yaml").write_text(f"model: wood_market\ncurrency: EUR\nsources: {{{source}}}")
    run_steps(project, "wood")
    assert any(
        "wood is closed through 2027-02, and this study is not" in one.message
        for one in project.load("second").warnings
    )


@pytest.mark.long
def test_watching_the_last_study_follows_an_edit_upstream(project):
    project.write(settings="")
    write_reader(project)
    with service(
        WOODPLAN, "run", "second", "--watch", "--project", project.root, stdout=subprocess.PIPE, text=True
    ) as run:
        assert any("Watching" in line for line in run.stdout)
        edit(project.data / "mill" / "supply.csv", "1000", "400")
        assert any("Watching" in line for line in run.stdout)
    assert objectives(project, "second") == {"base": PROFITS["short"]}
