"""Validating before solving, `run --watch`, and workers that stay warm."""

import signal
import subprocess
import time
from dataclasses import replace
from queue import SimpleQueue
from threading import Thread

import polars as pl
import psutil
import pytest

from expectations.core.checks import Check
from expectations.wood_market.checks import sites_have_lanes
from models.close_periods import closed
from pipelines.project.errors import InputError, WoodplanError
from pipelines.study.watch_files import saved
from pipelines.warehouse.write.publication import Part, Publication, Scope
from tests.models.wood_market import test_wood_market as market
from tests.support import sawmill
from tests.support.processes import has_ended, service, until, workers_of
from tests.support.projects import WOODPLAN, Workbench, python
from tests.support.steps import run_steps
from tests.support.years import write_pulp, write_wood


@pytest.fixture
def own(tmp_path):
    """A project in which nothing has passed yet."""
    return Workbench(tmp_path / "own")


@pytest.mark.parametrize(
    "row", ["forest,logs,-5,10", "forest,logs,many,10", "wood,logs,5,10", "forest,logs,5,10 / forest,logs,6,10"]
)
def test_nothing_is_built_or_solved_from_a_table_that_fails(project, row):
    project.write(supply=f"site,commodity,available,price / {row}")
    with pytest.raises(InputError, match=r"supply\.csv"):
        run_steps(project, "mill")
    assert list((project.output / "store").glob("*/*")) == []


@pytest.mark.long
def test_closed_periods_that_fail_their_audit_stop_a_run(own, monkeypatch):
    def miscounted(*arguments):
        past, differences = closed(*arguments)
        return replace(past, ledger=past.ledger.with_columns(pl.col("amount") + 1)), differences

    write_pulp(own)
    monkeypatch.setattr("pipelines.study.checks.actuals.closed", miscounted)
    for _ in range(2):
        with pytest.raises(WoodplanError, match="The closed periods failed their audit"):
            run_steps(own, "pulp")


def test_a_check_that_passed_is_made_again_only_when_its_tables_change(own, monkeypatch):
    made, problems = [], Check.problems
    monkeypatch.setattr("pipelines.study.checks.validator._WORTH_REMEMBERING", -1)
    monkeypatch.setattr(Check, "problems", lambda check, data: made.append(check) or problems(check, data))
    write_wood(own)
    first = own.load("wood")
    assert not first.errors and len(made) > 5
    made.clear()
    assert own.load("wood").problems == first.problems
    assert {check.description for check in made} <= {problem.check for problem in first.warnings}
    made.clear()
    write_wood(own, demand="site,assortment,period,amount,penalty / saw,log,2027-01,50,1000")
    for _ in range(2):
        assert any("2027-02" in str(one) for one in own.load("wood").problems if one.table == "demand")
    assert all("demand" in check.tables for check in made)


def test_scenarios_that_differ_only_in_their_price_rule_have_their_lanes_checked_once(own, monkeypatch):
    made, problems = [], Check.problems
    monkeypatch.setattr(Check, "problems", lambda check, data: made.append(check) or problems(check, data))
    options = "fixed: {options: {price_rule: fixed}}, apart: {options: {price_rule: fixed, pulpwood_as_fuel: false}}"
    tables = market.BASE | market.heating("thin")
    own.write("wood", f"scenarios: {{base: {{}}, {options}}}", "wood_market", tables)
    told = [str(one) for one in own.load("wood").warnings if '"town" has no lane' in str(one)]
    assert made.count(sites_have_lanes) == 2
    assert len(told) == 1 and "apart" in told[0]


def test_a_large_publication_that_had_to_wait_is_read_back_whole(own):
    rows = pl.DataFrame({"place": [f"data/wood/actuals/flows.csv, line {at}" for at in range(30_000)]})[5:]
    part = Part("main", "loads", "Loads.", {"place": "Where from."}, Scope.STUDY, rows)
    path = Publication("draft", "wood", ["base"], [part]).save(own)
    (found,) = Publication.load(path).parts
    assert found is not part and found.frame.equals(rows) and found.comments == part.comments


def test_a_save_is_seen_once_even_during_a_run_and_in_a_file_that_a_source_names(project):
    sourced = "sources: {supply: {file: ../offers.csv}}"
    project.write("mill"), project.write("other", sourced, supply=None)
    saves = saved(project, ["mill", "other"])
    assert next(saves) == ["mill", "other"]
    (project.data / "offers.csv").write_text("site,commodity,available,price\n")
    assert next(saves) == ["other"]
    (project.data / "mill" / "study.yaml").write_text("model: [")
    assert next(saves) == ["mill"]


@pytest.mark.long
def test_watching_survives_bad_saves_and_shows_what_moved(own):
    folder, lines = own.write(), SimpleQueue()
    command = [WOODPLAN, "run", "--watch", "--project", own.root]
    with service(*command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as watching:
        Thread(target=lambda: [lines.put(line) for line in watching.stdout], daemon=True).start()

        def answer():
            return " ".join(
                " ".join(iter(lambda: "" if "Watching" in (one := lines.get(timeout=120)) else one, "")).split()
            )

        assert "base: optimal, profit 15,400" in answer()
        workers = {worker.pid: worker for worker in workers_of(watching)}
        (folder / "supply.csv").write_text("site,commodity,available,price\nforest,logs,-1,10\n")
        assert "supply.csv, line 2" in answer() and own.objectives() == sawmill.PROFITS
        (folder / "supply.csv").rename(folder / "supply.xlsx")
        assert "supply.xlsx" in answer()
        (folder / "supply.xlsx").write_bytes(b"PK\x03\x04 half of a workbook")
        assert "supply.xlsx" in answer()
        # A watcher that is not yet waiting would take the writing and the renaming for two saves.
        time.sleep(1)
        (folder / "supply.xlsx").write_text("site,commodity,available,price\nforest,logs,1000,11\n")
        (folder / "supply.xlsx").rename(folder / "supply.csv")
        # 600 t of logs cost 1 more each.
        assert "base profit [EUR] 15,400 14,800 -600 -3.90%" in answer()
        assert own.objectives()["base"] == 14_800 and workers.keys() & {one.pid for one in workers_of(watching)}
        assert "14,800" in (own.output / "reports" / "mill.html").read_text(encoding="utf-8")
        watching.send_signal(signal.SIGINT)
        assert watching.wait(30) == 0
        until(lambda: all(map(has_ended, workers.values())))


@pytest.mark.long
def test_trials_share_a_worker_which_ends_with_python_and_a_run_leaves_none(own, tmp_path):
    own.write()
    script = f"""
        import psutil, woodplan
        project = woodplan.Project({str(own.root)!r})
        project.run()
        assert not psutil.Process().children()
        for price in (110, 120):
            trial = project.what_if("mill", changes=[dict(table="demand", column="price", set=price)])
            print(round(trial.objective), *(child.pid for child in psutil.Process().children()))
    """
    done = python(script, tmp_path)
    (first, worker), (second, same) = (line.split() for line in done.stdout.splitlines())
    assert (first, second, same, done.stderr) == ("18400", "21400", worker, "")
    assert not psutil.pid_exists(int(worker))


@pytest.mark.long
def test_a_change_that_the_files_times_do_not_show_is_validated_all_the_same(own):
    own.write(settings="sources: {supply: {file: ../../offers.csv}}", supply=None)
    for rows, status, told in (("", 0, "15,400"), ("wood,logs,5,10", 2, "offers.csv, line 3")):
        (own.root / "offers.csv").write_text(f"site,commodity,available,price\nforest,logs,1000,10\n{rows}\n")
        with own.spawn("run") as run:
            assert told in run.stdout.read() and run.wait() == status
