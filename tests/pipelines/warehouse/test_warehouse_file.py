"""The warehouse as a file: damaged, moved away, or behind a link."""

import os
import shutil
import stat
import sys

import pytest

from pipelines.project.errors import WoodplanError
from pipelines.reading.ingest import staging_path
from pipelines.storage.bundle import write_whole
from pipelines.storage.database import connect
from pipelines.storage.store import Store
from pipelines.storage.write_ahead import log_of
from pipelines.warehouse.write.publish import HeldError, opened, revision
from tests.support.projects import Workbench, ask, hold


def revise(project, sql="SELECT 1"):
    with revision(project) as db:
        db.execute(sql)


def crash_after(path, sql):
    with hold(path, read_only=False) as analyst:
        ask(analyst, sql)
        analyst.kill()
    return log_of(path).read_bytes()


@pytest.mark.parametrize("damage", ["not a database", "empty", "cut", "every block", "one table"])
def test_a_damaged_warehouse_is_called_so_and_left_alone(tmp_path, damage):
    project = Workbench(tmp_path / "Could not set lock on file")
    project.output.mkdir(parents=True)
    revise(project, "CREATE TABLE mine AS SELECT md5(range::VARCHAR) AS text FROM range(100000)")
    whole = project.warehouse.read_bytes()
    middle = len(whole) // 2
    content = {
        "not a database": b"site,price\n" * 1000,
        "empty": b"",
        "cut": whole[:20_000],
        "every block": whole[:12_288] + b"\xff" * (len(whole) - 12_288),
        "one table": whole[:middle] + b"\xff" * 100 + whole[middle + 100 :],
    }[damage]
    project.warehouse.write_bytes(content)
    with pytest.raises(WoodplanError, match=r"warehouse\.duckdb is damaged") as caught:
        revise(project, "UPDATE mine SET text = upper(text)")
    assert not isinstance(caught.value, HeldError) and project.warehouse.read_bytes() == content


def test_another_programs_database_has_no_results(project):
    with connect(project.warehouse) as db:
        db.execute("CREATE TABLE mine (a INT)")
    for command in (["compare", "mill"], ["freeze", "2027"]):
        assert "has no results of woodplan's" in project.cli(*command, status=2).stderr


def test_the_log_of_a_warehouse_that_was_moved_away_is_kept_and_not_replayed(project, tmp_path, caplog):
    revise(project)
    log = crash_after(project.warehouse, "INSERT INTO frozen_editions VALUES ('2027', now())")
    moved = project.warehouse.rename(tmp_path / "old.duckdb")
    revise(project)
    assert project.query("FROM frozen_editions") == []
    (aside,) = project.output.glob("*.wal")
    assert aside.read_bytes() == log and aside.name in caplog.text

    aside.rename(log_of(moved))
    with opened(moved) as db:
        assert db.sql("SELECT edition FROM frozen_editions").fetchall() == [("2027",)]


@pytest.mark.parametrize("database", ["there", "deleted"])
def test_a_log_beside_the_staged_inputs_changes_no_input(project, database):
    project.write()
    project.load()
    staged = staging_path(project, "mill")
    log = crash_after(staged, "UPDATE supply SET price = 99")
    if database == "deleted":
        staged.unlink()
    for _ in range(2):
        assert project.load().baseline.data["supply"]["price"].to_list() == [10]
    assert [path.read_bytes() for path in staged.parent.glob("*.wal")] == [log]


def test_a_linked_warehouse_is_written_where_it_lies(project, tmp_path):
    target = tmp_path / "disk" / "plans.duckdb"
    project.warehouse.symlink_to(os.path.relpath(target, project.output))
    with pytest.raises(WoodplanError, match="disk is not there"):
        revise(project)
    target.parent.mkdir()
    revise(project, "CREATE TABLE mine AS SELECT 1 AS a")
    crash_after(target, "INSERT INTO mine VALUES (2)")
    revise(project, "INSERT INTO mine VALUES (3)")
    with opened(target) as db:
        assert db.sql("FROM mine").fetchall() == [(1,), (2,), (3,)]
    assert project.warehouse.is_symlink() and [path.name for path in target.parent.glob("[!.]*")] == [target.name]


@pytest.mark.skipif(not hasattr(os, "geteuid") or os.geteuid() != 0, reason="only root can give a file away")
def test_the_warehouse_keeps_its_owner_group_and_permissions(project):
    revise(project)
    os.chown(project.warehouse, 1234, 5678)
    project.warehouse.chmod(0o640)
    revise(project)
    found = project.warehouse.stat()
    assert (found.st_uid, found.st_gid, stat.S_IMODE(found.st_mode)) == (1234, 5678, 0o640)


@pytest.mark.parametrize("missing", ["disk/plans.duckdb", "plans.duckdb"])
def test_nothing_is_pruned_while_the_warehouses_link_leads_nowhere(project, tmp_path, missing):
    Store(project).solutions.put("budget", b"a solution")
    project.warehouse.symlink_to(tmp_path / missing)
    assert "is not there" in project.cli("prune", status=1).stderr
    assert Store(project).solutions.path("budget").exists()


def test_any_other_linked_file_is_written_where_it_lies(tmp_path):
    (tmp_path / "link.html").symlink_to(tmp_path / "page.html")
    write_whole(tmp_path / "link.html", b"new")
    assert (tmp_path / "link.html").is_symlink() and (tmp_path / "page.html").read_bytes() == b"new"


def test_every_swap_is_followed_by_a_sync_of_its_folder(project):
    """A profiler sees the real calls, in their order."""
    project.write()
    project.load()
    shutil.rmtree(project.output / "inputs")
    calls = []

    def watch(frame, event, function):
        if event == "c_call" and function is os.replace:
            calls.append("swap")
        elif event == "c_call" and function is os.fsync:
            descriptor = frame.f_locals.get("descriptor")
            calls.append("folder" if descriptor and stat.S_ISDIR(os.fstat(descriptor).st_mode) else "file")

    for write in (lambda: revise(project), project.load, lambda: write_whole(project.output / "a", b"a")):
        calls.clear()
        sys.setprofile(watch)
        try:
            write()
        finally:
            sys.setprofile(None)
        assert calls == ["file", "swap", "folder"]
