import sqlite3
from contextlib import closing

import dagster as dg

from pipelines.orchestration.home import event_log_kept_open
from pipelines.orchestration.launch import open_instance
from pipelines.project.folder import ProjectFolder


def test_events_are_seen_at_once_and_are_in_the_file_itself_afterwards(tmp_path, monkeypatch):
    monkeypatch.delenv("DAGSTER_HOME", raising=False)
    index = tmp_path / "output" / "dagster" / "history" / "runs" / "index.db"
    with open_instance(ProjectFolder(tmp_path)) as instance, open_instance(ProjectFolder(tmp_path)) as other:
        other.all_asset_keys()
        with event_log_kept_open(instance.root_directory):
            instance.report_runless_asset_event(dg.AssetMaterialization("plan"))
            assert index.with_name("index.db-wal").stat().st_size > 0
            assert other.get_latest_materialization_event(dg.AssetKey("plan"))
    with closing(sqlite3.connect(f"{index.as_uri()}?immutable=1", uri=True)) as without_its_log:
        assert without_its_log.execute("SELECT asset_key FROM asset_keys").fetchall() == [('["plan"]',)]


def test_other_storage_gets_no_files(tmp_path):
    runs = tmp_path / "history" / "runs"
    runs.mkdir(parents=True)
    with event_log_kept_open(str(tmp_path), "a-run"):
        assert not list(runs.iterdir())
