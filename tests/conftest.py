import gc
import logging
import os
import shutil
from contextlib import closing

import pytest
from hypothesis import settings

# The tests run side by side on small tables, where more threads only wait for each other.
for name in ("POLARS_MAX_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(name, "1")
# Libraries make millions of objects that stay, and the tests' many runs would each walk them again.
gc.set_threshold(200_000)
pytest.register_assert_rewrite("tests.support")

from expectations.core.suite_runner import great_expectations  # noqa: E402
from pipelines.orchestration.launch import open_instance  # noqa: E402
from pipelines.solving.workers.local import LocalPool  # noqa: E402
from pipelines.solving.workers.worker import SPARES  # noqa: E402
from tests.support.postgres import postgres, postgres_server  # noqa: E402, F401
from tests.support.projects import Workbench  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _own_environment(monkeypatch):
    for name in ("DAGSTER_HOME", "WOODPLAN_PROJECT"):
        monkeypatch.delenv(name, raising=False)
    yield
    logging.getLogger("woodplan").setLevel(logging.NOTSET)


@pytest.fixture(scope="session", autouse=True)
def _warm_workers():
    """Starting a worker takes longer than most tests. Commands in processes of their own still start theirs."""
    great_expectations()
    gc.freeze()
    with SPARES.kept_warm():
        yield


@pytest.fixture(scope="session")
def _passes(tmp_path_factory, worker_id):
    """One folder for all the processes of this run."""
    own = tmp_path_factory.getbasetemp()
    (folder := (own if worker_id == "master" else own.parent) / "passed").mkdir(exist_ok=True)
    return folder


@pytest.fixture(scope="session")
def _no_runs(tmp_path_factory):
    """Dagster's storage before the first run. Making its tables takes as long as a small run."""
    bench = Workbench(tmp_path_factory.mktemp("no_runs"))
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("DAGSTER_HOME", raising=False)
        open_instance(bench).dispose()
    return bench.output / "dagster"


@pytest.fixture
def project(tmp_path, _passes, _no_runs):
    """An empty project. Passes are recorded by content, so the tests share them and validate each table once."""
    bench = Workbench(tmp_path / "project")
    bench.data.mkdir(parents=True)
    bench.output.mkdir()
    (bench.output / "passed").symlink_to(_passes)
    shutil.copytree(_no_runs, bench.output / "dagster")
    return bench


@pytest.fixture(scope="module")
def pool():
    with closing(LocalPool(1)) as opened:
        yield opened


@pytest.fixture(scope="module")
def shared_project(tmp_path_factory, _passes):
    """For a property test, whose examples cannot each have a fixture."""
    bench = Workbench(tmp_path_factory.mktemp("project"))
    bench.data.mkdir()
    bench.output.mkdir()
    (bench.output / "passed").symlink_to(_passes)
    return bench
