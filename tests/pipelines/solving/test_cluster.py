import json
import os
import re
import shlex
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest
from distributed import Client

from tests.pipelines.analysis.risk.test_futures import NEED, winters
from tests.support.processes import service, until
from tests.support.projects import CHECKOUT

pytestmark = pytest.mark.long

DASK = Path(sys.executable).parent / "dask"
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


@pytest.fixture
def cluster(tmp_path):
    """A scheduler's address, and a way to add workers that have a folder of their own."""
    with ExitStack() as running:
        card = tmp_path / "scheduler.json"
        running.enter_context(
            service(DASK, "scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", card, cwd=tmp_path, **QUIET)
        )
        address = json.loads(until(lambda: card.exists() and card.read_text().endswith("}") and card.read_text()))[
            "address"
        ]
        client = running.enter_context(Client(address, set_as_default=False))

        def add_workers(count, **environment):
            wanted, folder = len(client.nthreads()) + count, tmp_path / "elsewhere"
            folder.mkdir(exist_ok=True)
            command = (DASK, "worker", address, *LOOPBACK, "--no-nanny", "--nthreads", 1)
            workers = [
                running.enter_context(service(*command, cwd=folder, env=os.environ | environment, **QUIET))
                for _ in range(count)
            ]
            client.wait_for_workers(wanted, timeout=120)
            return workers

        yield address, add_workers, client


def test_a_cluster_that_loses_a_worker_gives_the_results_of_a_local_run(project, cluster, tmp_path):
    address, add_workers, client = cluster
    project.write(
        settings="scenarios: {s: {sweep: [{table: supply, column: available, set: {from: 100, to: 700, step: 20}}]}}"
    )
    assert "has no workers" in project.cli("run", "--cluster", address, status=2).stderr
    doomed, _ = add_workers(2)
    (project.root / "woodplan.yaml").write_text(f"cluster: {address}")
    with project.spawn("run", "--edition", "cluster") as run:
        until(lambda: all(client.processing().values()), pause=0.001)
        doomed.kill()
        output = run.communicate(timeout=180)[0]
    assert run.returncode == 0 and len(client.nthreads()) == 1, output
    project.cli("run", "--cluster", "local", "--force")
    on_cluster = project.objectives("edition = 'cluster' AND audit_passed")
    assert len(on_cluster) == 31 and on_cluster == project.objectives("edition = 'draft'")

    other = tmp_path / "other" / "highspy-1.0.0.dist-info"
    other.mkdir(parents=True)
    (other / "METADATA").write_text("Name: highspy\nVersion: 1.0.0\n")
    (stranger,) = add_workers(1, PYTHONPATH=str(other.parent))
    assert "with HiGHS 1.0.0" in project.cli("run", status=2).stderr
    stranger.kill()
    until(lambda: len(client.nthreads()) == 1)

    older = tmp_path / "older" / "woodplan-0.0.1.dist-info"
    older.mkdir(parents=True)
    (older / "METADATA").write_text("Name: woodplan\nVersion: 0.0.1\n")
    add_workers(1, PYTHONPATH=str(older.parent))
    assert "has woodplan 0.0.1" in project.cli("run", status=2).stderr


def test_futures_are_planned_on_the_cluster(project, cluster):
    """The plan signs 1,000 m3 at 200. Oil at 250 makes up the rest."""
    address, add_workers, client = cluster
    winters(project, NEED, count=12)
    project.cli("run", "--workers", 1)
    add_workers(1)
    project.cli("risk", "four_winters", "--cluster", address)
    found = project.query("SELECT objective, value FROM futures JOIN future_draws USING (future)")
    assert [cost for cost, _ in found] == pytest.approx([200_000 + 250 * (need - 1000) for _, need in found])
    (done,) = client.run(lambda dask_worker: dask_worker.state.executed_count).values()
    assert done >= len(found) == 12


def test_the_manuals_cluster_listens_on_this_machine_only(tmp_path):
    text = (CHECKOUT / "docs" / "operations.md").read_text(encoding="utf-8")
    scheduler, worker = (shlex.split(line)[1:] for line in re.findall(r"^dask .*", text, re.MULTILINE))
    for command in (scheduler, worker):
        assert command[command.index("--host") + 1] == "127.0.0.1"
        assert command[command.index("--dashboard-address") + 1].startswith("127.0.0.1:")

    # The usual ports may be another cluster's, so these take any that are free.
    card, options = tmp_path / "scheduler.json", {"cwd": tmp_path, **QUIET}
    scheduler = [word.replace(":8787", ":0") for word in scheduler]
    with service(DASK, *scheduler, "--port", 0, "--scheduler-file", card, **options) as first:
        address = json.loads(until(lambda: card.exists() and card.read_text().endswith("}") and card.read_text()))[
            "address"
        ]
        worker = [address if word.startswith("tcp://") else word for word in worker]
        with (
            service(DASK, *worker, "--nworkers", 2, **options) as second,
            Client(address, set_as_default=False) as client,
        ):
            client.wait_for_workers(2, timeout=120)
            family = [
                psutil.Process(first.pid),
                psutil.Process(second.pid),
                *psutil.Process(second.pid).children(recursive=True),
            ]
            listening = [
                one.laddr.ip for process in family for one in process.net_connections() if one.status == "LISTEN"
            ]
    assert len(listening) >= 6 and set(listening) == {"127.0.0.1"}


def test_a_cluster_that_does_not_answer(project):
    project.write()
    with socket.socket() as taken:
        taken.bind(("127.0.0.1", 0))
        assert (
            "No Dask scheduler answers"
            in project.cli("run", "--cluster", f"tcp://127.0.0.1:{taken.getsockname()[1]}", status=2).stderr
        )
    assert not project.warehouse.exists()
