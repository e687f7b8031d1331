"""Logs as they come: tickets that repeat, amounts in brackets, and names that the study lacks."""

import pytest

from tests.pipelines.analysis.test_forecast import DEARER, FOUR_MONTHS, warnings, write
from tests.support.cases import csv
from tests.support.years import run

HEAD = "date,origin,destination,assortment,amount,Ticket no"
LOADS = f"{HEAD} / 2027-01-11,forest,mill,pine,500,A1 / 2027-01-11,forest,mill,pine,500,A2"
AGAIN = "2027-01-11,forest,mill,pine,500,A1"


@pytest.fixture(params=["file", "source"])
def logged(request, project):
    def hauled(rows, unique=""):
        if request.param == "file":
            write(project, f"through: 2027-01, {unique}", logs=DEARER | {"flows": rows})
        else:
            source = f"sources: {{actuals.flows: {{file: loads.csv, {unique}}}}}"
            write(project, "through: 2027-01", logs={"purchases": DEARER["purchases"]}, more=source)
            (project.data / "w" / "loads.csv").write_text(csv(rows))
        study = project.load("w")
        return " ".join(map(str, study.errors)) or study.actuals.past.frames["flows"]["amount"].sum()

    return hauled


def test_identical_rows_are_counted_and_told(project, logged):
    assert logged(LOADS) == 1000 and "identical" not in warnings(project)
    assert logged(f"{LOADS} / {AGAIN}") == 1500 and "line 2, and both are counted" in warnings(project)


def test_a_repeated_ticket_is_refused_or_counted_once(project, logged):
    refusal = logged(f"{LOADS} / {AGAIN}", "unique: ticket no")
    assert 'line 4: ticket no "A1" is also in' in refusal and "line 2. Remove one, or write `repeats: once`" in refusal
    assert logged(f"{LOADS} / {AGAIN} / {AGAIN}", "unique: Ticket no, repeats: once") == 1000
    assert "is counted once, as are 1 more repeated row" in warnings(project)
    assert "with other values" in logged(f"{LOADS} / {AGAIN.replace('500', '510')}", "unique: Ticket no, repeats: once")
    assert '"Ticket", which `unique` names' in logged(LOADS, "unique: Ticket")


def test_a_ticket_may_be_taken_back_and_booked_again_and_may_be_blank(logged):
    more = f"{AGAIN.replace('500', '(500)')} / {AGAIN.replace('500', '497.5')} / {AGAIN[:-2]} / {AGAIN[:-2]}"
    assert logged(f"{LOADS} / {more}", "unique: Ticket no") == 1997.5


@pytest.mark.parametrize(
    ("written", "amount"), [("(2.5)", 997.5), ('"(2,5)"', 997.5), ("(1 000)", 0), ("(-2.5)", None)]
)
def test_brackets_are_a_minus_sign(logged, written, amount):
    found = logged(f"{LOADS} / 2027-01-12,forest,mill,pine,{written},A3")
    assert "is not a number" in found if amount is None else found == amount


STRAY = DEARER | {"flows": DEARER["flows"] + " / 2027-01,Lager 7,mill,pine,40,2400"}


def test_an_unknown_site_says_how_to_go_on(project):
    write(project, "through: 2027-02", logs=STRAY)
    (error,) = project.errors("w")
    assert '`leave_out: ["Lager 7"]`' in error and '`book_as: {"Lager 7": NAME}`' in error


@pytest.mark.parametrize(
    ("setting", "kind", "freight"),
    [('leave_out: ["Lager 7"]', "left out", 100_000), ("book_as: {lager 7: Forest}", "booked elsewhere", 102_400)],
)
def test_it_is_left_out_or_booked_elsewhere_and_shows_in_the_differences(project, pool, setting, kind, freight):
    write(project, f"through: 2027-02, {setting}", FOUR_MONTHS, STRAY)
    run(project, pool, "w")
    assert project.query(f"SELECT period, actual, value FROM actual_differences WHERE kind = '{kind}'") == [
        ("2027-01", 40, 2400)
    ]
    assert project.query("SELECT actual FROM objective_terms WHERE term = 'transport'") == [(freight,)]


def test_what_a_source_leaves_out_shows_in_the_differences_too(project):
    write(project, "through: 2027-02", logs={"purchases": DEARER["purchases"]}, more="sources: {actuals.flows: {file: loads.csv, only_known: true}}")  # fmt: skip
    (project.data / "w" / "loads.csv").write_text(csv(STRAY["flows"]))
    assert ["Lager 7" in one.message for one in project.load("w").actuals.differences if one.kind == "left out"] == [
        True
    ]
