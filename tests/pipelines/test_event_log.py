import sqlite3
from contextlib import closing, nullcontext
from itertools import product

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


def test_the_rows_are_those_that_dagster_writes_itself(tmp_path):
    @dg.asset(
        partitions_def=dg.StaticPartitionsDefinition(["base"]), check_specs=[dg.AssetCheckSpec("audit", asset="plan")]
    )
    def plan(context: dg.AssetExecutionContext):
        context.log_event(dg.AssetMaterialization("unplanned", metadata={"gap": 0.5}))
        yield dg.MaterializeResult(metadata={"objective": 15_400})
        yield dg.AssetCheckResult(passed=True)

    with open_instance(ProjectFolder(tmp_path / "source")) as source:
        run = dg.materialize([plan], instance=source, partition_key="base").run_id
        events = source.all_logs(run)

    def rows(name, connected):
        with open_instance(ProjectFolder(tmp_path / name)) as instance, connected(instance):
            for event in events:
                instance.event_log_storage.store_event(event)
        found = {}
        for shard, table in product((run, "index"), ("event_logs", "asset_keys", "asset_event_tags")):
            with closing(sqlite3.connect(tmp_path / name / f"output/dagster/history/runs/{shard}.db")) as db:
                db.row_factory = sqlite3.Row
                found[shard, table] = [
                    {**row, "create_timestamp": None} for row in db.execute(f"SELECT * FROM {table}")
                ]
        return found

    ours = rows("ours", kept_connected)
    assert ours == rows("dagster's", nullcontext)
    assert len(ours["index", "asset_keys"]) == 2 and ours["index", "asset_event_tags"]
