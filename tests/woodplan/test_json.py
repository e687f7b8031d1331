import json
import os
import subprocess
from datetime import UTC, datetime

import polars as pl
import pytest
from typer.testing import CliRunner

from tests.support.projects import WOODPLAN
from tests.support.sawmill import PROFIT, PROFITS, SCENARIOS
from woodplan import jobs
from woodplan.cli import app
from woodplan.display import Record
from woodplan.terminal.document import Document

BASE = "scenarios: {base: {}}"


def strictly(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


def document(project, *arguments, status=0):
    found = strictly(project.cli(*arguments, "--json", status=status).stdout)
    assert found["exit_status"] == status
    return found


def objectives(found):
    return {row["scenario"]: row["objective"] for row in found["results"]}


def test_a_run_gives_its_results_and_problems_and_a_comparison_its_rows(project):
    hopeless = "  hopeless: {changes: [{table: demand, column: maximum, set: 5000}, {table: demand, column: minimum, set: 5000}]}\n"
    folder = project.write(settings=SCENARIOS + hopeless, sites="site,colour / forest,green / mill,red / town,grey")
    found = document(project, "run", status=1)
    assert objectives(found) == pytest.approx(PROFITS | {"hopeless": None})
    assert list(found["results"][0]) == [row[0] for row in project.query("DESCRIBE main.results")]
    told = [(one["place"], one["blocking"]) for one in found["problems"]]
    assert told[0] == ("data/mill/sites.csv, line 1", False) and ("mill, hopeless", True) in told

    (folder / "supply.csv").write_text("site,commodity,available,price\nforest,logs,1000,11\n")
    found = document(project, "compare", "mill", "dear", "hopeless")
    differences = {row["scenario"]: row["difference"] for row in found["comparison"] if row["metric"] == "objective"}
    assert differences["dear"] == pytest.approx(300 * 25)
    assert [row["status"] for row in found["results"]] == ["optimal", "optimal", "infeasible"]
    assert [one["message"] for one in found["problems"]] == ["mill: these results are from before supply.csv changed."]

    document(project, "run", "--scenario", "base", "--edition", "later")
    found = document(project, "compare", "mill", "base", "--edition", "later", "--against", "draft")
    (row,) = [row for row in found["comparison"] if row["metric"] == "objective"]
    assert (row["before"], row["after"]) == pytest.approx((PROFIT, PROFIT - 600))


def test_check_gives_problems_with_their_places_and_the_tables_shown(project):
    project.write(settings=BASE, supply="site,commodity,available,price / forrest,logs,1000,10")
    found = document(project, "check", "--show", "supply", status=2)
    (problem,) = [one for one in found["problems"] if one["blocking"]]
    assert (problem["place"], problem["table"]) == ('data/mill/supply.csv, line 2, column "site"', "supply")
    assert [(one["table"], one["rows"][0]["available"]) for one in found["tables"]] == [("supply", 1000)]
    project.write(settings=BASE)
    assert document(project, "check")["problems"] == []


@pytest.mark.parametrize(
    ("arguments", "part", "said"),
    [
        (("run", "--gap", "7"), "results", "give a share"),
        (("run", "--colour"), "results", "No such option"),
        (("run", "--watch"), "results", "never ends"),
        (("run", "mil"), "results", "There is no study"),
        (("compare",), "comparison", "Missing argument"),
        (("variance", "mill"), "variance", "woodplan run"),
        (("rnu",), "notes", "No such command"),
    ],
)
def test_a_wrong_command_gives_a_document_too(project, arguments, part, said):
    project.write()
    found = document(project, *arguments, status=2)
    assert found[part] == [] and [said in one["message"] for one in found["problems"]] == [True]


def test_what_was_published_before_ctrl_c_is_in_the_document(project, monkeypatch):
    project.write("first", BASE)
    project.write("second", BASE)
    finished = Record.finished

    def interrupted(self, audited):
        if self.study == "second":
            raise KeyboardInterrupt
        finished(self, audited)

    monkeypatch.setattr(Record, "finished", interrupted)
    found = document(project, "run", status=130)
    assert [(row["study"], row["objective"]) for row in found["results"]] == [("first", pytest.approx(PROFIT))]


def test_a_crash_gives_a_document_as_well_as_its_traceback(project, monkeypatch):
    project.write()
    monkeypatch.setattr(jobs, "run", lambda *_: 1 / 0)
    result = CliRunner().invoke(app, ["run", "--json", "--project", str(project.root)])
    assert (result.exit_code, type(result.exception)) == (1, ZeroDivisionError)
    assert strictly(result.stdout)["problems"][0]["message"] == "ZeroDivisionError: division by zero"


def test_odd_numbers_are_null_and_times_are_utc():
    rows = pl.DataFrame({"gap": [float("nan"), float("inf"), 0.5], "at": [datetime(2027, 1, 31, 6)] * 3})
    found = strictly(Document({"results": rows}).text(0))["results"]
    assert [row["gap"] for row in found] == [None, None, 0.5]
    assert datetime.fromisoformat(found[0]["at"]) == datetime(2027, 1, 31, 6, tzinfo=UTC)


@pytest.mark.long
def test_a_verbose_run_in_a_windows_code_page_prints_only_the_document(project):
    project.write(settings=BASE, sites="site,CO₂ / forest,1 / mill,2 / town,3")
    command = [WOODPLAN, "run", "--json", "--verbose", "--project", project.root]
    done = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    found = strictly(done.stdout.decode("ascii"))
    assert (done.returncode, objectives(found)) == (0, {"base": pytest.approx(PROFIT)})
    assert "CO₂" in found["problems"][0]["message"] and b"HiGHS" in done.stderr


@pytest.mark.long
def test_variance_gives_its_rows(project):
    project.cli("init", ".", "wood_market", "--actuals")
    baseline = next(iter(project.load("wood_market").scenarios))
    project.cli("run", "--scenario", baseline, "--edition", "2027")
    project.cli("run", "--scenario", baseline)
    rows = document(project, "variance", "wood_market")["variance"]
    assert sum(row["budget"] for row in rows) == pytest.approx(project.objectives("edition = '2027'")[baseline])
