import re
import subprocess
import sys
from importlib import import_module
from itertools import pairwise

import dagster as dg
import pytest
import yaml

from pipelines.orchestration.jobs import definitions
from pipelines.project.templates import TEMPLATES
from tests.support.projects import CHECKOUT
from tests.support.sawmill import PROFITS


def key(*path):
    return dg.AssetKey(["mill", *path])


def test_lineage_runs_from_each_file_to_the_warehouse(project):
    project.write()
    graph = definitions(project).resolve_asset_graph()
    chain = [
        ("files", "supply_file"),
        ("inputs", "supply"),
        ("scenarios",),
        ("instance",),
        ("solution",),
        ("comparison",),
        ("warehouse",),
    ]
    for parent, child in pairwise(chain):
        assert key(*parent) in graph.get(key(*child)).parent_keys
    assert all(node.description for node in graph.asset_nodes)
    assert graph.get_check_spec(dg.AssetCheckKey(key("inputs", "supply"), "valid")).blocking


def test_a_run_leaves_partitions_figures_and_checks_for_the_ui(project):
    project.write()
    project.cli("run", "--scenario", "base", "--scenario", "short")
    with project.dagster() as instance:
        assert instance.get_dynamic_partitions("mill_scenarios") == ["base", "dear", "short"]
        assert instance.get_materialized_partitions(key("instance")) == {"base", "short"}
        solutions = [
            record.asset_materialization for record in instance.fetch_materializations(key("solution"), 9).records
        ]
        assert {one.partition: one.metadata["objective"].value for one in solutions} == {
            name: PROFITS[name] for name in ("base", "short")
        }
        rows = instance.get_latest_materialization_event(key("inputs", "distances")).asset_materialization.metadata
        assert rows["dagster/row_count"].value == 2
        audit = instance.get_latest_asset_check_evaluation_record(dg.AssetCheckKey(key("solution"), "audit"))
        assert audit.status.value == "SUCCEEDED"


@pytest.mark.long
def test_assets_can_be_run_one_at_a_time_and_never_on_unvalidated_files(project):
    project.write()
    project.cli("run", "--scenario", "base")
    job = definitions(project).resolve_job_def("run_mill")
    with project.dagster() as instance:

        def run(name, partition=None):
            return job.execute_in_process(None, instance, partition, False, asset_selection=[key(name)]).success

        assert run("instance", "dear") and run("solution", "dear") and run("comparison") and run("warehouse")
        assert project.objectives() == {name: PROFITS[name] for name in ("base", "dear")}
        project.write(supply="site,commodity,available,price / forest,logs,-5,10")
        assert not run("solution", "short")


@pytest.mark.long
def test_the_workspace_loads_under_dagsters_own_command():
    command = [sys.executable, "-m", "dagster", "definitions", "validate", "-w", "workspace.yaml"]
    done = subprocess.run(command, cwd=CHECKOUT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_telemetry_is_off_in_the_checkout_and_in_new_projects(project):
    for name in ("workspace.yaml", "dagster.yaml", "woodplan.yaml"):
        assert (CHECKOUT / name).read_text() == (TEMPLATES / name).read_text()
    project.write()
    project.cli("run", "--scenario", "base")
    with project.dagster() as instance:
        assert not instance.telemetry_enabled


def test_dagsters_private_names_are_not_used_but_for_one_documented_setting():
    sources = [
        path
        for name in ("pipelines", "woodplan")
        for path in (CHECKOUT / name).rglob("*")
        if path.suffix in (".py", ".yaml")
    ]
    private = {path.name for path in sources if re.search(r"\b(dagster|openpyxl)(\.\w+)*\._[a-z]", path.read_text())}
    assert private == {"dagster.yaml"}
    logs = yaml.safe_load((TEMPLATES / "dagster.yaml").read_text())["compute_logs"]
    assert hasattr(import_module(logs["module"]), logs["class"])
