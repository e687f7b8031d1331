"""Any name can be printed, in any code page, and none can drive the terminal."""

import json
import logging

import pytest
import yaml
from typer.testing import CliRunner

from pipelines.project.errors import UsageError
from pipelines.project.logs import LOG, show_log
from pipelines.project.printable import printable
from tests.support import sawmill
from woodplan.cli import app

ODD, AS_CODES = "a\x1b[2J\x07\x9b\u202e\u2066b", r"a\x1b[2J\x07\x9b\u202e\u2066b"


def is_safe(text):
    return not set(text) & set(ODD[1:-1]) - set("[2J")


def in_code_page(project, *arguments, charset="cp1252"):
    result = CliRunner(charset=charset).invoke(
        app, [*arguments, "--project", str(project.root)], catch_exceptions=False
    )
    assert result.exit_code == 0, result.output
    return result


def with_forest(name):
    return {table: text.replace("forest", name) for table, text in sawmill.TABLES.items()}


def test_ordinary_text_is_printed_as_it_is():
    assert printable("Åby CO₂\tŁódź\r\n木 C:\\data") == "Åby CO₂\tŁódź\n木 C:\\data"
    assert printable(f"{ODD}\r\udcff") == AS_CODES + r"\r\udcff"


def test_names_in_files_reach_neither_tables_nor_warnings(project):
    project.write(base=with_forest(ODD), candidates=f"site,plant_type,{ODD} / mill,saw,1")
    result = project.cli("check", "--show", "sites", "--json")
    assert is_safe(result.stdout + result.stderr) and result.stderr.count(AS_CODES) == 2
    assert json.loads(result.stdout)["tables"][0]["rows"][0]["site"] == ODD


def test_names_in_study_yaml_reach_no_error(project):
    project.write(settings=f"scenarios: {{{json.dumps(ODD)}: {{}}}}")
    said = project.cli("check", status=2).stderr
    assert is_safe(said) and AS_CODES in said


def test_names_reach_neither_the_log_nor_a_traceback(capsys):
    show_log(verbose=False)
    LOG.log(logging.WARNING, "%s", ODD)
    assert capsys.readouterr().err == f"warning: {AS_CODES}\n" and str(UsageError(ODD)) == AS_CODES


@pytest.mark.parametrize(("charset", "expected"), [("cp1252", r"CO2 Å \u0141"), ("ascii", r"CO2 \xc5 \u0141")])
def test_a_code_page_gets_the_nearest_that_it_has(project, charset, expected):
    project.write(base=with_forest("CO₂ Å Ł"), candidates="site,plant_type,CO₂ Å Ł / mill,saw,1")
    result = in_code_page(project, "check", "--show", "sites", charset=charset)
    assert expected in result.stdout and expected in result.stderr
    document = json.loads(in_code_page(project, "check", "--show", "sites", "--json", charset=charset).stdout)
    assert document["tables"][0]["rows"][0]["site"] == "CO₂ Å Ł"


@pytest.mark.parametrize(("charset", "name"), [("cp1252", "CO₂ Ł.csv"), ("utf-8", "a\u202eb.csv")])
def test_a_proposed_source_still_names_its_file(project, charset, name):
    (file := project.write() / name).write_text("site,commodity,price\nforest,logs,12\n", encoding="utf-8")
    said = in_code_page(project, "inspect", str(file), "--table", "supply", charset=charset).stdout
    source = said.partition("study.yaml:")[2].partition("Before you rely")[0]
    assert is_safe(said) and yaml.safe_load(source)["sources"]["supply"]["file"] == name
