"""woodplan from Python."""

import logging

import duckdb
import nbformat
import psutil
import pytest
from nbclient import NotebookClient
from typer.main import get_command

import woodplan
from tests.support.projects import CHECKOUT, python
from tests.support.sawmill import PROFIT, PROFITS, TABLES
from woodplan.cli import app

DEARER = [{"table": "demand", "column": "price", "multiply": 1.1}]


def started_here():
    return {child.pid for child in psutil.Process().children(recursive=True)}


def test_a_run_and_a_trial_print_nothing_and_leave_nothing_open(project, capfd):
    project.write()
    before, opened = started_here(), woodplan.Project(project.root)
    results = opened.run("mill", scenarios=["base", "dear"])
    assert dict(results.select("scenario", "objective").rows()) == pytest.approx(
        {"base": PROFIT, "dear": PROFITS["dear"]}
    )
    assert opened.sql("SELECT size FROM mill.plants WHERE scenario = ?", ["base"]).rows() == [("large",)]

    warehouse = project.warehouse.read_bytes()
    trial = opened.what_if("mill", extends="short", changes=DEARER)
    assert (trial.status, trial.objective) == ("optimal", pytest.approx(200 * 68 - 2000))
    assert trial.plan["plants"]["size"].to_list() == ["large"]
    # A tonne of logs makes half a m3, at a margin of 68.
    assert trial.shadow_prices.filter(limit_name="supply.available")["shadow_price"].item() == pytest.approx(34)
    assert project.warehouse.read_bytes() == warehouse

    assert capfd.readouterr() == ("", "")
    assert started_here() <= before
    assert [file.path for file in psutil.Process().open_files() if file.path.startswith(str(project.root))] == []
    duckdb.connect(str(project.warehouse)).close()


def test_a_trial_without_a_plan_says_why(project):
    project.write()
    changes = [{"table": "demand", "column": column, "set": 450} for column in ("maximum", "minimum")]
    trial = woodplan.Project(project.root).what_if("mill", changes=changes)
    assert (trial.status, trial.objective, trial.plan) == ("infeasible", None, {})
    assert ("demand.minimum", 400) in trial.diagnosis.select("limit_name", "needed").rows()
    assert not project.warehouse.exists()


def test_bad_input_raises_the_problems_that_check_prints(project):
    project.write(supply=TABLES["supply"] + " / forrest,logs,-5,10")
    opened, printed = woodplan.Project(project.root), project.cli("check", status=2).output
    for call in (opened.check, opened.run, lambda: opened.what_if("mill")):
        with pytest.raises(woodplan.InputError) as raised:
            call()
        assert len(raised.value.problems) == 2
        assert all(" ".join(str(problem).split()) in " ".join(printed.split()) for problem in raised.value.problems)


def test_a_slip_in_a_trial_is_an_input_error(project):
    project.write()
    with pytest.raises(woodplan.InputError, match="prise"):
        woodplan.Project(project.root).what_if("mill", changes=[{"table": "demand", "column": "prise", "set": 1}])


@pytest.mark.parametrize(
    "call",
    [
        lambda project: project.run("mill", gap="x"),
        lambda project: project.explain("mill", ["base"]),
        lambda project: project.freeze("draft", confirm=True),
        lambda project: project.sql("SELECT ?", "base"),
        lambda project: project.check([None]),
        lambda project: project.ui(99_999),
        lambda project: project.next_best("mill", "base", count=0),
    ],
)
def test_a_wrong_argument_is_a_usage_error(project, call):
    project.write()
    with pytest.raises(woodplan.UsageError):
        call(woodplan.Project(project.root))


def test_every_command_has_a_method_and_can_be_verbose():
    for name, command in get_command(app).commands.items():
        assert callable(getattr(woodplan if name == "init" else woodplan.Project, name.replace("-", "_")))
        assert any("--verbose" in option.opts for option in command.params), name


@pytest.mark.long
def test_the_solvers_log_shows_only_when_asked_for(project, caplog):
    project.write(settings="scenarios: {base: {}}")
    assert "HiGHS" not in project.cli("run").output
    assert "HiGHS" in project.cli("run", "--force", "--verbose").stderr
    caplog.clear()
    with caplog.at_level(logging.DEBUG, "woodplan"):
        woodplan.Project(project.root).what_if("mill", changes=DEARER)
    assert "HiGHS" in caplog.text


@pytest.mark.long
def test_a_script_needs_no_main_guard_and_may_have_folders_named_like_ours(project):
    project.write()
    for name in ("models", "pipelines"):
        (project.root / name).mkdir()
        (project.root / name / "catalog.py").write_text("raise SystemExit('not ours')")
    ran = python("import woodplan\nprint(round(woodplan.Project().run(workers=2)['objective'].sum()))", project.root)
    assert (ran.stdout, ran.stderr) == (f"{sum(PROFITS.values())}\n", "")


@pytest.mark.parametrize("theirs", ["models/__init__.py", "pipelines.py"])
def test_a_package_that_hides_ours_is_named(tmp_path, theirs):
    (tmp_path / theirs).parent.mkdir(exist_ok=True)
    (tmp_path / theirs).touch()
    assert f"{tmp_path / theirs.removesuffix('/__init__.py')} hides it" in python("import woodplan", tmp_path).stderr


@pytest.mark.long
def test_the_worked_notebook(tmp_path):
    book = nbformat.read(CHECKOUT / "examples" / "facility_design.ipynb", 4)
    book.cells.append(nbformat.v4.new_code_cell("print(round(results['objective'][0]), trial.objective > 127_552_856)"))
    NotebookClient(book, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    streams = [output for cell in book.cells for output in cell.get("outputs", ()) if output.output_type == "stream"]
    assert [output.name for output in streams] == ["stdout"] * 3
    assert "prise" in streams[1].text and streams[2].text == "127552856 True\n"
    assert list(tmp_path.glob("demo/**/*.html"))
