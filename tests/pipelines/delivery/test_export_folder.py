"""An export leaves no stale files of its own, and deletes no others."""

import pytest

from pipelines.delivery.export_folder import RECORD, ExportFolder
from tests.support.published import change, unpack_release


def names(folder):
    return {path.name for path in folder.iterdir()} - {RECORD}


def export(path, files, scenarios=(), chosen=None, study="mill", is_default=False):
    folder, said = ExportFolder(path, study, is_default=is_default), []
    folder.record(path / name for name in files if (path / name).write_text(name))
    folder.tidy(files[0].rpartition(".")[2], scenarios, scenarios if chosen is None else chosen, said.append)
    return " ".join(said)


def test_a_removed_scenario_loses_its_file_and_a_planners_file_stays(project, tmp_path):
    unpack_release(project)
    to = tmp_path / "out"
    assert "sign changed" in project.cli("export", "sawmill", "--format", "mps", "--to", to).stdout
    before = names(to)
    (to / "mine.mps").write_bytes((to / "base.mps").read_bytes())
    change(project, "DELETE FROM scenarios WHERE scenario = 'dear'")
    assert "dear.mps" in project.cli("export", "sawmill", "--format", "lp", "--scenario", "base", "--to", to).stdout
    assert "dear.mps" in before and names(to) == before - {"dear.mps"} | {"mine.mps", "base.lp"}


def test_exporting_some_scenarios_leaves_the_others(tmp_path):
    export(tmp_path, ["a.lp", "b.lp", "c.lp", "d.single_stage.lp"], "abcd")
    export(tmp_path, ["a.single_stage.lp"], "abcd", chosen="ab")
    assert names(tmp_path) == {"a.single_stage.lp", "c.lp", "d.single_stage.lp"}


def test_a_table_that_is_gone_loses_its_file(tmp_path):
    export(tmp_path, ["results.parquet"])
    export(tmp_path, ["results.csv", "plan_flows.csv"])
    export(tmp_path, ["results.csv"])
    assert names(tmp_path) == {"results.csv", "results.parquet"}


def test_edited_files_and_those_of_another_study_stay(tmp_path):
    export(tmp_path, ["theirs.lp"], ["theirs"], study="other")
    export(tmp_path, ["a.lp", "b.lp"], "ab")
    (tmp_path / "b.lp").write_text("edited")
    assert "edited after its export: b.lp" in export(tmp_path, ["a.lp"], "a")
    assert names(tmp_path) == {"a.lp", "b.lp", "theirs.lp"}


def test_a_damaged_record_deletes_nothing(tmp_path):
    export(tmp_path, ["a.lp", "b.lp"], "ab")
    (tmp_path / RECORD).write_text("{cut")
    export(tmp_path, ["a.lp"], "a")
    assert names(tmp_path) == {"a.lp", "b.lp"}


@pytest.mark.parametrize("is_default", [True, False])
def test_what_release_f461501_exported_is_moved_and_only_in_the_default_folder(tmp_path, is_default):
    old = {
        "gone.lp": "\\ File written by HiGHS .lp file handler\nmax\n",
        "gone.mps": "NAME        \nOBJSENSE\n  MAX\nROWS\n N  Obj     \n",
        "cost.mps": "NAME        \nROWS\n N  Obj     \n",
    }
    for name, text in (old | {"mine.lp": "Maximize\n"}).items():
        (tmp_path / name).write_text(text)
    export(tmp_path, ["a.lp"], "a", is_default=is_default)
    assert names(tmp_path) == {"a.lp", "mine.lp", *(["earlier"] if is_default else old)}
    assert {name: (tmp_path / ("earlier" if is_default else "") / name).read_text() for name in old} == old
