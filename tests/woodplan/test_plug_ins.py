"""A model in its own package, found by its entry point as it is after `pip install`.

The example's optimum: north sends its 400 to town at 8, and south the other 50 at 11 and 300 to the coast at 10.
"""

import json
import shutil
import subprocess
import sys
import tomllib
from dataclasses import replace

import pytest

from models.catalog import bundled_models, load_model
from models.declaration_checks import slips_in
from models.facility_design.model import MODEL
from tests.support.projects import CHECKOUT, WOODPLAN, python
from tests.support.sawmill import PROFITS
from woodplan.modelling import Commitment, Measure

EXAMPLE = CHECKOUT / "examples" / "transport"
COST = 400 * 8 + 50 * 11 + 300 * 10


@pytest.fixture
def package(tmp_path, monkeypatch):
    """A copy of the example that other processes can import, and that a test may spoil."""
    site = tmp_path / "site"
    shutil.copytree(EXAMPLE / "timber_transport", site / "timber_transport", ignore=shutil.ignore_patterns("*.pyc"))
    groups = tomllib.loads((EXAMPLE / "pyproject.toml").read_text())["project"]["entry-points"]
    lines = [line for group, points in groups.items() for line in (f"[{group}]", *map(" = ".join, points.items()))]
    (info := site / "timber_transport-0.1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: timber-transport\nVersion: 0.1.0\n")
    (info / "entry_points.txt").write_text("\n".join(lines))
    monkeypatch.setenv("PYTHONPATH", str(site), prepend=":")
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    return site / "timber_transport"


def command(project, *arguments, status=0):
    output = (process := project.spawn(*arguments)).communicate(timeout=600)[0]
    assert process.returncode == status, output
    return " ".join(output.split())


def rewrite(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


@pytest.mark.long
def test_a_plug_in_gets_all_that_our_models_get(project, package):
    script = """
        import woodplan

        project = woodplan.init(".", "transport")
        project.run()
        project.report()
        project.export("transport"), project.export("transport", "lp")
        short = project.what_if("transport", changes=[{"table": "mills", "where": {"mill": "north"}, "column": "capacity", "set": 200}])
        print(short.status, short.diagnosis["needed"].len() > 0)
        rule = {"rule": "fair", "measure": "shipments.amount", "where": "mill=north, market=town", "maximum": 300}
        print(project.what_if("transport", changes=[{"table": "rules", "append": [rule]}]).objective)
        (project.root / "data/transport/markets.csv").write_text("market,demand\\ncoast,300\\ntown,450\\nisland,5\\n")
        try:
            project.check()
        except woodplan.InputError as error:
            print(error)
    """
    ran = python(script, project.root)
    assert ran.stderr == "" and ran.stdout.startswith(f"infeasible True\n{COST + 100 * 3:.1f}\n")
    assert "markets.csv, line 4" in ran.stdout and 'no lane leads to "island"' in ran.stdout
    expected = {"base": COST, "dear_diesel": 1.1 * COST, "north_grows": COST - 50 * 3}
    assert project.objectives("audit_passed") == pytest.approx(expected)
    prices = project.query("SELECT limit_index, shadow_price FROM shadow_prices WHERE scenario = 'base' AND certain")
    assert dict(prices) == pytest.approx({"mill=north": -3, "mill=south": 0, "market=coast": 10, "market=town": 11})
    bridge = project.query("SELECT price_effect, plan_effect FROM bridge ORDER BY scenario")
    assert bridge == [pytest.approx((0.1 * COST, 0)), pytest.approx((0, -150))]
    assert project.query("SELECT sum(amount) FROM transport.shipments WHERE scenario = 'base'") == [(750,)]
    assert "Shipments" in next(project.output.rglob("*.html")).read_text()
    assert list(project.output.rglob("*.xlsx")) and len(list(project.output.rglob("*.lp"))) == 3


@pytest.mark.long
@pytest.mark.parametrize(
    ("file", "old", "new", "expected"),
    [
        ("model.py", "import polars as pl", "import not_installed", "No module named 'not_installed'"),
        ("__init__.py", "import audit, ", "import ", "it has no function named audit"),
        ("model.py", "<= capacity[mill]", "<= capacity[mill] + 10", "410 is above 400"),
        ("model.py", "<= capacity[mill]", "<= 1 / 0", "model.py, line"),
        (
            "model.py",
            "    formulate=",
            "    options=dict,\n    formulate=",
            "its options must be a subclass of Options",
        ),
        ("checks.py", "row.demand and", "row.demnad and", "demnad"),
    ],
)
def test_a_broken_plug_in_stops_only_its_own_studies(project, package, file, old, new, expected):
    project.write()
    shutil.copytree(package / "study", project.data / "freight")
    rewrite(package / file, old, new)
    assert expected in command(project, "run", status=1)
    assert project.objectives("study = 'mill' AND audit_passed") == PROFITS
    jobs = "from pipelines.definitions import defs\nprint(*(job.name for job in defs.jobs))"
    assert "mill" in python(jobs, project.root).stdout


@pytest.mark.long
def test_a_plug_ins_return_loads_are_refused_by_name(project, package):
    shutil.copytree(package / "study", project.data / "freight")
    rewrite(package / "model.py", "    charts=charts,", "    return_loads=lambda data, plan: plan['shipments'],")
    said = command(project, "return-loads", "freight", "base", status=2)
    assert "Only woodplan's own models can have return loads" in said and project.objectives() == {"base": COST}


@pytest.mark.long
def test_json_holds_the_results_beside_a_plug_in_that_prints_and_fails(project, package):
    project.write()
    shutil.copytree(package / "study", project.data / "freight")
    rewrite(package / "model.py", ">= demand[market]", ">= demand[market] / 0")
    with (package / "model.py").open("a") as file:
        file.write("\nimport os\nprint('noise')\nos.write(1, b'noise')\n")
    command = [WOODPLAN, "run", "--json", "--scenario", "base", "--project", project.root]
    done = subprocess.run(command, capture_output=True, text=True)
    found = json.loads(done.stdout)
    assert done.returncode == 1 and "noise" in done.stderr
    assert [(row["study"], row["status"]) for row in found["results"]] == [("freight", "error"), ("mill", "optimal")]
    assert [one["place"] for one in found["problems"] if "ZeroDivision" in one["message"]] == ["freight, base"]


@pytest.mark.long
def test_only_a_change_of_meaning_drops_results_and_the_run_says_so(project, package):
    shutil.copytree(package / "study", project.data / "freight")
    command(project, "run")
    rewrite(package / "model.py", '"""A market gets its demand."""', '"""No market goes short."""  # See the note.')
    assert "dropped" not in command(project, "run", "--scenario", "base")
    assert len(project.objectives()) == 3

    rewrite(package / "model.py", ">= demand[market]", "== demand[market]")
    said = command(project, "run", "--scenario", "base")
    assert "dropped 2 results from edition draft, because woodplan's model code has changed" in said
    assert "dear_diesel" in said and project.objectives() == {"base": COST}


@pytest.mark.parametrize(
    ("slip", "expected"),
    [
        ({"sense": "maximise"}, 'must be "minimize" or "maximize"'),
        ({"commitments": Commitment("build", "plants")}, "needs a comma"),
        ({"commitments": (Commitment("build", "plnts"),)}, "names plnts"),
        ({"measures": (Measure("flows.amont", "haul"),)}, "names flows.amont"),
        ({"outputs": (*MODEL.outputs, MODEL.outputs[0])}, "two tables named plants"),
    ],
)
def test_a_slip_in_a_models_declarations_is_named(slip, expected):
    assert expected in next(slips_in(replace(MODEL, **slip)))
    assert [list(slips_in(load_model(name))) for name in bundled_models()] == [[]] * 5


def test_the_example_uses_only_the_public_interface():
    script = "import grimp; print(*sorted(grimp.build_graph('timber_transport', include_external_packages=True, cache_dir=None).modules))"
    found = subprocess.run([sys.executable, "-c", script], cwd=EXAMPLE, capture_output=True, text=True, check=True)
    assert {name.partition(".")[0] for name in found.stdout.split()} == {
        "collections",
        "polars",
        "timber_transport",
        "woodplan",
    }


TOLL = """
from pathlib import Path
from dataclasses import replace
import timber_transport as plain

TOLL = float(Path(__file__).with_name("toll.txt").read_text())
MODEL = replace(plain.MODEL, objective=lambda *given: {**plain.MODEL.objective(*given), "toll": TOLL})

def audit(audit, data, plan):
    plain.audit(audit, data, plan)
    audit.charge("toll", TOLL)
"""


@pytest.mark.long
@pytest.mark.parametrize("module", ["tolled", "timber_transport.roads.tolled"])
def test_a_result_follows_a_plug_ins_data_file_even_in_a_process_that_stays(project, package, monkeypatch, module):
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE")
    source = package.parent / f"{module.replace('.', '/')}.py"
    source.parent.mkdir(exist_ok=True)
    source.write_text(TOLL)
    (toll := source.with_name("toll.txt")).write_text("10")
    rewrite(next(package.parent.glob("*.dist-info")) / "entry_points.txt", "= timber_transport", f"= {module}")
    shutil.copytree(package / "study", project.data / "freight")
    script = f"""
        from pathlib import Path
        import woodplan
        from models.catalog import code_version

        project = woodplan.Project(".")
        for toll in ("10", "20", "10"):
            Path({str(toll)!r}).write_text(toll)
            print(project.what_if("freight").objective - {COST}, code_version("transport"))
    """
    ran = python(script, project.root)
    tolls, versions = zip(*map(str.split, ran.stdout.splitlines()), strict=True)
    assert tolls == ("10.0", "20.0", "10.0") and versions[0] == versions[2] != versions[1], ran.stderr
