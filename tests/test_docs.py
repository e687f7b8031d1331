import re
import shlex
from dataclasses import replace
from pathlib import Path

import pytest
from typer.testing import CliRunner

from docs.generate import DOCS, pages
from pipelines.delivery.scaffold import start_project
from tests.models.wood_market import test_wood_market as market
from tests.support.cases import inputs
from tests.support.formulas import wrong_formulas
from tests.support.projects import CHECKOUT, WOODPLAN, Workbench
from tests.support.tutorial import follow
from woodplan.cli import app


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def test_generated_pages_are_current(project):
    start_project(project.root)
    stale = [page.name for page, text in pages(project).items() if page.read_text(encoding="utf-8") != text]
    assert stale == [], "run `make docs`"


@pytest.mark.long
def test_the_manuals_commands_and_queries_work(project, monkeypatch):
    """The README's are run by CI, on an installed wheel."""
    start_project(project.root, ["facility_design", "biorefinery"])
    monkeypatch.chdir(project.root)
    commands = [
        line for page in sorted(DOCS.glob("*.md")) for block in blocks(page, "sh") for line in block.splitlines()
    ]
    assert len(commands) > 12
    for command in commands:
        program, *arguments = shlex.split(command)
        result = CliRunner().invoke(app, arguments, catch_exceptions=False)
        assert (program, result.exit_code) == ("woodplan", 0), f"{command}\n{result.output}"

    (queries,) = blocks(DOCS / "warehouse.md", "sql")
    assert [query for query in queries.split(";")[:-1] if not project.query(query)] == [] and queries.count(";") == 12

    (study,) = blocks(DOCS / "scenarios.md", "yaml")
    (project.data / "facility_design" / "study.yaml").write_text(study)
    assert (
        list(project.load("facility_design").scenarios)[-1] == "short_wood_x0.9"
        and project.errors("facility_design") == []
    )


@pytest.mark.long
def test_the_tutorial_works_word_for_word(tmp_path):
    assert follow(DOCS / "tutorial.md", WOODPLAN, tmp_path) == 7


def test_links_lead_somewhere():
    for page in [*CHECKOUT.glob("*.md"), *DOCS.rglob("*.md")]:
        for target, anchor in re.findall(r"\]\(([^)#]+)(?:#([^)]+))?\)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page, target)
            assert not anchor or f"## {anchor}\n".replace("-", " ") in (page.parent / target).read_text(
                encoding="utf-8"
            ).lower().replace("-", " "), (page, anchor)


def test_the_walk_through_quotes_the_example_as_it_is():
    example = CHECKOUT / "examples" / "transport"
    code = "".join(
        "".join(path.read_text(encoding="utf-8").split())
        for path in [*example.rglob("*.py"), example / "pyproject.toml"]
    )
    quoted = [block for language in ("python", "toml") for block in blocks(DOCS / "adding-a-model.md", language)]
    assert len(quoted) == 5 and [block for block in quoted if "".join(block.split()) not in code] == []


@pytest.mark.long
def test_the_budget_year_goes_as_its_page_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study, said = tmp_path / "year" / "data" / "wood_market" / "study.yaml", []
    steps = re.findall(r"```(\w+)\n(.*?)```", (DOCS / "budget-year.md").read_text(encoding="utf-8"), re.DOTALL)
    for language, block in steps:
        if language == "yaml":
            study.write_text(re.sub(r"(?m)^actuals:.*\n", block, study.read_text(encoding="utf-8")), encoding="utf-8")
        elif language == "csv":
            (study.parent / "actuals" / "disposals.csv").write_text(block, encoding="utf-8")
        for program, *arguments in map(shlex.split, block.splitlines() if language == "console" else ()):
            if program == "cd":
                monkeypatch.chdir(*arguments)
            elif program == "rm":
                Path(*arguments).unlink()
            else:
                result = CliRunner().invoke(app, arguments, catch_exceptions=False)
                assert result.exit_code == 0, f"{arguments}\n{result.output}"
                said.append(" ".join(result.output.split()))
    promised = (
        "have stayed away from the study",
        "the open periods move the price of",
        "assumed fossil fuel raises",
        "is counted once",
        "so 1 row is left out",
        "also covers Jan 2028 to Oct 2028",
        "synthetic data, closed through 2027-04",
        "the stock was counted",
        "the price was",
        "could have been saved, or",
    )
    assert [text for text in promised if text not in "".join(said)] == []

    year = Workbench(tmp_path / "year")
    (_, _, budget, _), (_, through, forecast, moved) = year.query(steps[-1][1])
    assert through == "2027-04" and moved == forecast - budget > 0
    assert year.query("SELECT sum(price_effect + volume_effect) FROM variance WHERE edition = '2027-04'") == [
        (pytest.approx(moved),)
    ]
    assert year.query("SELECT amount FROM wood_market.disposals WHERE edition = 'rolling'") == [(37.5,)]
    assert year.query(blocks(DOCS / "forecast.md", "sql")[0])[0][0] == 1
    assert year.query("SELECT min(period) FROM wood_market.flows WHERE edition = '2028'") == [("2028-01",)]


@pytest.mark.long
def test_the_chain_goes_as_its_page_says(tmp_path, monkeypatch):
    page, said, chain = DOCS / "chains.md", "", Workbench(tmp_path / "budget")
    monkeypatch.chdir(tmp_path)
    for program, *arguments in map(shlex.split, blocks(page, "console")[0].splitlines()):
        if program == "cd":
            monkeypatch.chdir(*arguments)
        else:
            result = CliRunner().invoke(app, arguments, catch_exceptions=False)
            assert result.exit_code == 0, result.output
            said = " ".join(result.output.split())
    assert "account for 1,700,000 SEK less" in said and "120,000 SEK more" in said
    own, fed_back = blocks(page, "yaml")
    assert set(own.splitlines()) <= set((chain.data / "wood" / "study.yaml").read_text().splitlines())
    rows = re.findall(
        r"\| `(\w+)` \| `(\w+)` \| ([\d,]+) \| (\d+) \| \d+ \| ([\d,]+) \|", page.read_text(encoding="utf-8")
    )
    query = """SELECT scenario, from_scenario, round(volume), round(price), round(objective)
               FROM wood.offers JOIN results USING (study, scenario) JOIN scenario_links USING (study, scenario)"""
    assert sorted(chain.query(query)) == sorted(
        (*row[:2], *(float(one.replace(",", "")) for one in row[2:])) for row in rows
    )
    assert len(rows) == 3 and len(chain.query(blocks(page, "sql")[0])) == 6

    chain.cli("run", "--edition", "2026-12")
    (study := chain.data / "pulp" / "study.yaml").write_text(study.read_text() + fed_back)
    chain.cli("run", "pulp", "--scenario", "base")
    # Wood at 600 in place of 550 takes 125 off each tonne's margin.
    assert chain.objectives("study = 'pulp' AND edition = 'draft'") == {"base": 1600 * 975 + 800 * 75}


@pytest.mark.parametrize(
    "wrong",
    [
        "Σ haul in = demand.amount",
        "Σ haul in − short = demand.amount",
        "Σ haul in + short ≥ demand.amount",
        "Σ haul in + short = demand.penalty",
        "Σ haul in + short = demand.amount + demand.margin",
    ],
)
def test_a_formula_that_is_not_its_constraints_is_noticed(wrong):
    def formulate(data):
        problem = market.MODEL.formulate(data)
        problem.constraints["mill_demand"] = replace(problem.constraints["mill_demand"], formula=wrong)
        return problem

    model = replace(market.MODEL, formulate=formulate)
    data = inputs(model, market.BASE)
    assert wrong_formulas(model, data, model.build(data)) == ["mill_demand"]
