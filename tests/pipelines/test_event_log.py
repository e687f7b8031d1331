import sqlite3
from contextlib import closing

import dagster as dg

from pipelines.orchestration.event_log import kept_connected
from pipelines.orchestration.launch import open_instance
from pipelines.project.folder import ProjectFolder


def test_events_are_seen_at_once_and_are_in_the_file_itself_afterwards(tmp_path, monkeypatch):
    monkeypatch.delenv("DAGSTER_HOME", raising=False)
    index = tmp_path / "output" / "dagster" / "history" / "runs" / "index.db"
    with open_instance(ProjectFolder(tmp_path)) as instance, open_instance(ProjectFolder(tmp_path)) as other:
        other.all_asset_keys()
        with kept_connected(instance):
            instance.report_runless_asset_event(dg.AssetMaterialization("plan"))
            assert index.with_name("index.db-wal").stat().st_size > 0
            assert other.get_latest_materialization_event(dg.AssetKey("plan"))
    with closing(sqlite3.connect(f"{index.as_uri()}?immutable=1", uri=True)) as without_its_log:
        assert without_its_log.execute("SELECT asset_key FROM asset_keys").fetchall() == [('["plan"]',)]


def test_other_storage_is_left_as_it_is():
    with dg.DagsterInstance.ephemeral() as instance, kept_connected(instance):
        instance.report_runless_asset_event(dg.AssetMaterialization("plan"))
        assert instance.all_asset_keys() == [dg.AssetKey("plan")]
        assert "run_connection" not in vars(instance.event_log_storage)
