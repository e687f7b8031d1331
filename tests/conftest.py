import gc
import logging
import os
from contextlib import closing

import pytest
from hypothesis import settings

# The tests run side by side on small tables, where more threads only wait for each other.
for name in ("POLARS_MAX_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(name, "1")
gc.set_threshold(200_000)
pytest.register_assert_rewrite("tests.support")

from expectations.core.rejecting import great_expectations  # noqa: E402
from pipelines.solving.workers.local import LocalPool  # noqa: E402
from pipelines.solving.workers.worker import SPARES  # noqa: E402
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
def _passes(tmp_path_factory):
    return tmp_path_factory.mktemp("passed")


@pytest.fixture
def project(tmp_path, _passes):
    """An empty project. Passes are recorded by content, so the tests share them and validate each table once."""
    bench = Workbench(tmp_path / "project")
    bench.data.mkdir(parents=True)
    bench.output.mkdir()
    (bench.output / "passed").symlink_to(_passes)
    return bench


@pytest.fixture(scope="module")
def pool():
    with closing(LocalPool(1)) as opened:
        yield opened


@pytest.fixture(scope="module")
def shared_project(tmp_path_factory):
    """For a property test, whose examples cannot each have a fixture."""
    bench = Workbench(tmp_path_factory.mktemp("project"))
    bench.data.mkdir()
    return bench
