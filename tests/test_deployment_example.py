"""examples/deployment: woodplan in the Dagster deployment of a company that has its own package named `models`."""

import os
import shutil
import subprocess
import sys

import dagster as dg
import pytest

from pipelines.project.templates import TEMPLATES
from tests.support.postgres import free_port
from tests.support.processes import service, until
from tests.support.projects import CHECKOUT, WOODPLAN, python
from tests.support.sawmill import PROFIT

EXAMPLE = CHECKOUT / "examples" / "deployment"
DAGSTER = sys.executable, "-m", "dagster"


@pytest.fixture
def host(tmp_path):
    return shutil.copytree(EXAMPLE, tmp_path / "company", ignore=shutil.ignore_patterns("output", "exports"))


def test_the_example_has_the_code_location_of_a_new_project():
    assert (EXAMPLE / "planning" / "code_location.py").read_text() == (TEMPLATES / "code_location.py").read_text()


def test_merging_into_the_hosts_process_is_refused_with_the_remedy(host):
    said = python("import woodplan\nwoodplan.definitions('planning')", host).stderr.splitlines()[-1]
    assert f"{host / 'models'} hides it" in said and "code location of its own" in said


@pytest.mark.long
def test_a_study_runs_between_the_companys_assets_as_a_code_location_of_its_own(host, tmp_path, _passes):
    (home := tmp_path / "home").mkdir()
    shutil.copy(host / "dagster.yaml", home)
    (host / "planning" / "output").mkdir()
    (host / "planning" / "output" / "passed").symlink_to(_passes)
    path = os.pathsep.join([str(WOODPLAN.parent), os.environ["PATH"]])
    place = {"cwd": host, "env": os.environ | {"DAGSTER_HOME": str(home), "PATH": path}}

    def materialize(asset):
        command = *DAGSTER, "asset", "materialize", "-f", "company.py", "--select", asset
        done = subprocess.run(command, capture_output=True, text=True, **place)
        assert done.returncode == 0, done.stderr

    def ended(count):
        runs = instance.get_runs(dg.RunsFilter(job_name="run_mill"))
        return len(runs) == count and all(one.is_finished for one in runs) and [one.is_success for one in runs]

    materialize("erp/offers")
    server = *DAGSTER, "dev", "-w", "workspace.yaml", "--host", "127.0.0.1", "--port", free_port()
    with dg.DagsterInstance.from_config(str(home)) as instance:
        with service(*server, stdout=subprocess.DEVNULL, **place):
            assert until(lambda: ended(1), 400, 1) == [True]
            # No file changes, so only the asset's event can be the cause of the second run.
            instance.report_runless_asset_event(dg.AssetMaterialization(["erp", "offers"]))
            assert until(lambda: ended(2), 400, 1) == [True, True]
        materialize("finance/planned_profit")
        event = instance.get_latest_materialization_event(dg.AssetKey(["finance", "planned_profit"]))
    # The 600 t of logs cost 12 where the sawmill's own table has 10.
    assert event.asset_materialization.metadata["profit"].value == pytest.approx(PROFIT - 600 * 2)
