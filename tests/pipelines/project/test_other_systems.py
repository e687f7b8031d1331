"""What Windows does differently, as far as any system can show it."""

import errno
import os
import sys
from functools import partial
from pathlib import Path

import pytest

from pipelines.project.names import as_file_name, file_name_fault, label_fault
from pipelines.storage.bundle import write_whole


def test_nothing_waits_on_a_workers_standard_input(pool):
    """A library that is loaded in the middle of a task inspects it, and on Windows would wait behind a reader."""
    assert pool.submit(partial(os.read, 0, 1)).result(timeout=300) == b""
    assert pool.submit(partial(print, "CO₂ \udcff")).result() is None


@pytest.mark.parametrize(
    ("label", "file"),
    [("con", "con~"), ("NUL", "NUL~"), ("aux.1", "aux~.1"), ("com1 .x", "com1~ .x"), ("lpt²", "lpt²~")],
)
def test_a_devices_name_is_changed_on_windows_alone(label, file):
    assert as_file_name(label, windows=True) == file and as_file_name(label, windows=False) == label
    assert "for a device" in file_name_fault(label, windows=True) and not file_name_fault(label, windows=False)
    assert not file_name_fault(f"{file}.lp", windows=True) and label_fault(file, "a scenario")


@pytest.mark.parametrize("label", ["console", "con-2027", "com10", "aux x", "base.con"])
def test_other_names_stay(label):
    assert as_file_name(label, windows=True) == label and not file_name_fault(label, windows=True)


@pytest.mark.parametrize("label", ["base.", "base ", "a:b", "a\\b", "a?"])
def test_what_windows_would_drop_or_refuse_names_nothing(label):
    assert label_fault(label, "an edition")


def test_a_workbook_that_is_open_is_left_as_it_was(tmp_path, monkeypatch):
    def refuse(draft, path):
        raise PermissionError(errno.EACCES, "Access is denied", str(draft))

    write_whole(path := tmp_path / "mill.xlsx", b"old")
    if sys.platform != "win32":
        monkeypatch.setattr(Path, "replace", refuse)
    with path.open("rb"), pytest.raises(PermissionError) as raised:
        write_whole(path, b"new")
    assert str(raised.value).startswith(f"{path}: it cannot be replaced, and is as it was. If it is open in Excel")
    assert path.read_bytes() == b"old" and list(tmp_path.iterdir()) == [path]
