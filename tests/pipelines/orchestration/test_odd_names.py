"""Folders and studies whose names mean something to Dagster, DuckDB or Python."""

import dagster as dg
import pytest

from pipelines.orchestration.jobs import definitions
from pipelines.orchestration.launch import open_instance
from tests.support.projects import Workbench
from tests.support.sawmill import PROFIT

ONE = "scenarios: {base: {}}"
JOBS = ("run", "hedge", "next_best", "risk", "bridge", "report", "export")


@pytest.fixture(autouse=True)
def _own_cache(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


@pytest.mark.long
def test_a_project_under_an_odd_path_with_a_study_named_like_a_job(tmp_path, _passes):
    project = Workbench(tmp_path / "odd" / "why? 100%20 #1 'a' \"b\" * [c] ö")
    project.output.mkdir(parents=True)
    (project.output / "passed").symlink_to(_passes)
    project.write("hedge", ONE)
    project.cli("run", "--edition", "2027")
    project.cli("freeze", "2027")
    project.cli("export", "hedge", "--edition", "2027", "--format", "csv")
    project.cli("restore", "2027", project.root / "again?")
    assert project.objectives() == {"base": PROFIT} and len(project.query("FROM frozen_editions")) == 1
    assert (project.root / "again?" / "data" / "hedge" / "supply.csv").exists()
    assert list(project.root.parent.iterdir()) == [project.root]
    assert (project.output / "dagster" / "history" / "runs.db").exists()
    with open_instance(project) as instance:
        assert instance.get_runs_count() == 2 and not instance.telemetry_enabled


def test_a_path_that_duckdb_cannot_open_is_refused(tmp_path):
    project = Workbench(tmp_path / "a\\b")
    project.write()
    assert "has a backslash" in project.cli("run", status=2).stderr


def test_no_studys_name_collides_with_one_of_dagsters_or_another_studys(project):
    studies = {"run", "hedge", "report", "plan", "read", "class", "context", "input", "default"}
    studies |= {"a", "a_read", "run_a", "a__report", "a__warehouse"}
    for study in studies:
        project.write(study, ONE)
    defined = definitions(project)
    dg.Definitions.validate_loadable(defined)
    assert {job.name for job in defined.jobs} == {f"{job}_{study}" for job in JOBS for study in studies}
    keys = defined.resolve_asset_graph().get_all_asset_keys()
    assert {dg.AssetKey([study, name]) for study in studies for name in ("warehouse", "report", "regret")} <= keys


def test_a_study_named_by_a_reserved_word_is_published(project):
    project.write("class", ONE)
    project.cli("run")
    assert project.objectives() == {"base": PROFIT} and project.query("SELECT cost FROM class.purchases") == [(6000,)]
