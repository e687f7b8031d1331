import random
import resource
import signal
import time
from contextlib import closing
from functools import partial

import dagster as dg
import pytest

from pipelines.orchestration.study_names import StudyNames
from pipelines.solving.workers.dispatch import dispatch
from pipelines.solving.workers.local import LocalPool
from pipelines.solving.workers.worker import Worker
from pipelines.storage.store import Store
from tests.support.processes import SLOW_AND_QUICK, busy_worker, has_ended, slow_study, until, workers_of
from tests.support.projects import ask, hold
from tests.support.sawmill import PROFITS

pytestmark = pytest.mark.long

DEARER_LOGS = "site,commodity,available,price / forest,logs,1000,11"
SWEEP = "scenarios: {s: {sweep: [{table: demand, column: price, add: {from: 0, to: 11, step: 1}}]}}"


def stored(project):
    return {path: path.stat().st_mtime_ns for path in (project.output / "store" / "solutions").glob("*.zip")}


def test_kill_9_in_every_stage(project):
    project.write(settings=SWEEP)
    project.cli("run")
    project.write(settings=SWEEP, supply=DEARER_LOGS)
    old, new = ({f"s_plus{at}": 15_400 + 300 * at - extra for at in range(12)} for extra in (0, 600))
    staged, moments = project.output / "inputs" / "mill.duckdb", random.Random(8)
    first = staged.stat().st_mtime_ns
    stages = {
        "reading": lambda run: staged.with_suffix(".draft").exists() or staged.stat().st_mtime_ns != first,
        "building": workers_of,
        "solving": lambda run: len(stored(project)) >= 15,
        "comparing": lambda run: list((project.output / "pending").glob("*.zip")),
        "publishing": lambda run: (project.output / ".warehouse.draft").exists(),
    }
    for stage, reached in stages.items():
        before = stored(project)
        with project.spawn("run", "--workers", 1) as run:
            until(partial(reached, run), pause=0.001)
            time.sleep(moments.uniform(0, 0.02))
            workers = workers_of(run)
            run.kill()
        assert run.returncode == -signal.SIGKILL, stage
        until(lambda workers=workers: all(map(has_ended, workers)), seconds=10)
        (price,) = project.query("SELECT price FROM mill_inputs.supply")[0]
        assert project.objectives() == {10: old, 11: new}[price], stage
        assert project.query("SELECT DISTINCT cost FROM mill.purchases") == [(600 * price,)], stage
        assert before.items() <= stored(project).items(), stage

    project.cli("run")
    assert project.objectives() == new
    assert project.query("SELECT solved FROM runs ORDER BY started_at DESC LIMIT 1") == [(0,)]
    with project.dagster() as instance:
        assert all(run.is_finished for run in instance.get_runs())


def test_a_scenario_whose_worker_is_killed_twice_is_an_error_alone(project):
    slow_study(project)
    with project.spawn("run", *SLOW_AND_QUICK) as run:
        for _ in range(2):
            worker = until(partial(busy_worker, run))
            worker.kill()
            until(partial(has_ended, worker))
        assert "paper, c: The worker was killed" in run.communicate(timeout=60)[0] and run.returncode == 1
    assert dict(project.query("SELECT scenario, status FROM results")) == {"c": "error", "published_design": "optimal"}
    with project.dagster() as instance:
        status = instance.get_status_by_partition(
            dg.AssetKey(["paper", "solution"]),
            ["base", "c", "d", "published_design"],
            StudyNames(project, "paper").partitions,
        )
    assert {name: found.value for name, found in status.items() if found} == {
        "c": "FAILED",
        "published_design": "MATERIALIZED",
    }


def test_a_task_that_runs_out_of_memory_gets_one_more_worker_and_the_others_go_on(monkeypatch):
    used, run = set(), Worker.run
    monkeypatch.setattr(Worker, "run", lambda worker, task: used.add(worker) or run(worker, task))
    with closing(LocalPool(1)) as pool:
        outcomes = dict(dispatch(pool, [1 << 60, 3], lambda size: partial(bytes, size)))
        assert "out of memory" in outcomes[1 << 60].message and outcomes[3] == bytes(3)
        assert len(used) == 3


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_stopping_inside_highs_leaves_no_worker_and_keeps_what_was_finished(project, how):
    slow_study(project)
    with project.spawn(
        "run",
        *SLOW_AND_QUICK,
        "--workers",
        2,
        "--gap",
        0,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        worker = until(lambda: stored(project) and busy_worker(run))
        run.send_signal(how)
        output = run.communicate(timeout=10)[0]
    until(partial(has_ended, worker), seconds=5)
    assert "Traceback" not in output and len(stored(project)) == 1 and not project.warehouse.exists()
    assert (run.returncode, "Stopped" in output) == ((130, True) if how == signal.SIGINT else (-9, False))


def test_a_disk_that_takes_no_more_loses_nothing(project):
    """A limit on the size of files makes writes fail as a full disk does, without the right to mount one."""
    project.write()
    project.cli("run")
    before, solutions = project.warehouse.read_bytes(), stored(project)
    project.write(supply=DEARER_LOGS)
    for limit in (1000, len(before) - 1):
        with project.spawn("run", preexec_fn=partial(resource.setrlimit, resource.RLIMIT_FSIZE, (limit, limit))) as run:
            output = run.communicate()[0]
        assert run.returncode == 1 and "Traceback" not in output, output
        assert project.warehouse.read_bytes() == before and solutions.items() <= stored(project).items()
    project.cli("run")
    assert project.objectives()["base"] == PROFITS["base"] - 600


def test_a_damaged_solution_or_instance_is_made_again(project):
    project.write()
    project.cli("run")
    store, scenarios = Store(project), project.load().scenarios
    flipped = bytearray(store.solutions.path(scenarios["base"].fingerprint).read_bytes())
    flipped[len(flipped) // 2] ^= 1
    store.solutions.path(scenarios["base"].fingerprint).write_bytes(flipped)
    store.solutions.path(scenarios["dear"].fingerprint).write_bytes(b"")
    store.instances.path(scenarios["dear"].input_fingerprint).write_bytes(b"cut")
    (project.output / "inputs" / "mill.duckdb").write_bytes(b"not a database")
    project.cli("run")
    assert project.objectives() == PROFITS and project.query("SELECT solved FROM runs ORDER BY started_at") == [
        (3,),
        (2,),
    ]


def test_runs_at_once_lose_nothing_of_each_other(project):
    project.write()
    project.write("other")
    runs = [
        project.spawn("run", *arguments)
        for arguments in (["mill", "--scenario", "base"], ["mill", "--scenario", "[ds]*"], ["other"])
    ]
    for run in runs:
        output = run.communicate()[0]
        assert run.returncode == 0, output
    assert project.objectives("study = 'mill'") == project.objectives("study = 'other'") == PROFITS
    assert project.query("SELECT count(*) FROM comparison WHERE metric = 'objective' AND baseline_value = 15400") == [
        (6,)
    ]


@pytest.mark.parametrize("leaves", ["closing", "crashing"])
def test_an_analyst_holds_the_warehouse_for_writing(project, leaves):
    project.write()
    project.cli("run")
    project.write(supply=DEARER_LOGS)
    with hold(project.warehouse, read_only=False) as analyst:
        ask(
            analyst,
            "CREATE TABLE mill.notes AS SELECT 'mine' AS note; CREATE VIEW best AS SELECT max(objective) FROM results",
        )
        complaint = project.cli("run", status=1).stderr
        assert f"PID {analyst.pid}" in complaint and "woodplan publish" in complaint
        project.cli("publish", status=1)
        if leaves == "crashing":
            analyst.kill()
    project.cli("publish" if leaves == "closing" else "run")
    assert project.query("FROM mill.notes") == [("mine",)] and project.query("FROM best") == [(PROFITS["dear"] - 600,)]
    assert project.query("SELECT sum(solved) FROM runs") == [(6,)]
