import os
import pty
import shutil
import subprocess

import pytest

from pipelines.project.errors import WoodplanError
from pipelines.warehouse.editions.freeze_edition import freeze, review
from tests.support.projects import WOODPLAN
from tests.support.published import change, unpack_release


@pytest.fixture
def thawed(project):
    change(unpack_release(project), "DELETE FROM frozen_editions")
    return project


def frozen(project):
    return project.query("SELECT edition FROM frozen_editions") == [("2027",)]


def on_terminal(project, typed, *flags):
    """The exit status, and all that the terminal showed."""
    ours, theirs = pty.openpty()
    command = [WOODPLAN, "freeze", "2027", *flags, "--project", project.root]
    with (
        subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs) as process,
        os.fdopen(ours, "r+b", 0) as screen,
    ):
        os.close(theirs)
        screen.write(typed)
        shown = b""
        try:
            while more := screen.read(4096):
                shown += more
        except OSError:
            # Linux ends a terminal whose other side has closed with an error.
            pass
        return process.wait(60), shown.decode()


def test_a_script_is_told_what_it_freezes_and_is_not_asked(thawed):
    change(
        thawed,
        """UPDATE results SET status = 'infeasible', audit_passed = NULL WHERE study = 'pulp' AND scenario = 'dear';
           UPDATE results SET audit_passed = false WHERE study = 'fibre' AND scenario = 'dear';
           UPDATE results SET status = 'feasible' WHERE study = 'fibre' AND scenario = 'base';
           DELETE FROM results WHERE study = 'market' AND scenario = 'base';
           UPDATE runs SET versions = '{"model_code": "other"}' WHERE study = 'market'""",
    )
    shutil.rmtree(thawed.data / "refinery")
    thawed.write("newcomer")
    done = thawed.cli("freeze", "2027")
    for warning in (
        "pulp: there is no plan for 1 scenario: dear (infeasible).",
        "fibre: there is no plan for 1 scenario: dear (failed its audit).",
        "fibre: the plan is not proven to be the best for 1 scenario: base.",
        "market: there is no result for 1 scenario: base.",
        "market: the results are from another version",
        "sawmill: the results are from before export.csv changed.",
        "refinery: the study is no longer in data/.",
        "newcomer: the study is in data/, but has no results in this edition.",
    ):
        assert warning in done.stderr
    assert "with a plan" in done.stdout and "[y/N]" not in done.stdout and frozen(thawed)
    assert "frozen already" in thawed.cli("freeze", "2027").stdout


@pytest.mark.parametrize(
    ("typed", "flags", "asked", "status"), [(b"\n", (), True, 1), (b"y\n", (), True, 0), (b"n\n", ["--yes"], False, 0)]
)
@pytest.mark.long
def test_a_terminal_is_asked_first(thawed, typed, flags, asked, status):
    ended, shown = on_terminal(thawed, typed, *flags)
    assert (ended, "This cannot be undone" in shown, frozen(thawed)) == (status, asked, status == 0), shown
    assert not asked or shown.index("sawmill") < shown.index("This cannot be undone")


def test_a_run_that_comes_between_the_list_and_the_answer_is_not_frozen_unseen(thawed):
    listed = review(thawed, "2027")
    change(thawed, "INSERT INTO runs (run_id, edition, study) VALUES ('later', '2027', 'pulp')")
    with pytest.raises(WoodplanError, match="changed after it was listed"):
        freeze(thawed, listed)
    assert not frozen(thawed)
