import dagster as dg
import pytest

from models.catalog import model_names
from pipelines.delivery.scaffold import start_project

SITES = "site,latitude,longitude / forest,57,14 / mill,57,14.1 / town,58,14 / a,, / b,, / c,,"


def supply(*prices):
    return "site,commodity,available,price" + "".join(
        f" / {site},logs,1000,{price}" for site, price in zip(("forest", "a", "b", "c"), prices, strict=True)
    )


@pytest.mark.parametrize(
    ("prices", "expected"),
    [
        ((10, 11, 12, 10_000), "10,000 is 870 times its neighbours"),
        ((10, 11, 12, 0.01), "0.01 is 1/1,050 of its neighbours"),
        ((10, 11, 12, 900), None),
    ],
)
def test_a_value_hundreds_of_times_its_neighbours(project, prices, expected):
    project.write(
        sites=SITES, supply=supply(*prices), distances="origin,destination,km / forest,mill,10 / mill,town,120"
    )
    found = [str(problem) for problem in project.load().problems]
    assert (
        (len(found) == 1 and f'supply.csv, line 5, column "price": {expected}' in found[0]) if expected else found == []
    )


def test_warnings_show_everywhere_and_block_nothing(project):
    project.write(sites=SITES)
    expected = "100 km is shorter than the straight line, 111 km."
    assert expected in project.cli("check").stderr and expected in project.cli("run").stderr
    assert project.query("SELECT place, message FROM data_checks WHERE outcome = 'warning'") == [
        ('data/mill/distances.csv, line 3, column "km"', expected)
    ]
    assert ("price is filled in",) in project.query(
        "SELECT expectation FROM data_checks WHERE table_name = 'supply' AND outcome = 'passed'"
    )
    with project.dagster() as instance:
        check = instance.get_latest_asset_check_evaluation_record(
            dg.AssetCheckKey(dg.AssetKey(["mill", "inputs", "distances"]), "valid")
        ).evaluation
        assert check.severity.value == "WARN" and expected in check.description


def test_data_docs_show_a_failed_suite(project):
    project.write(supply="site,commodity,available,price / forest,logs,-5,10")
    project.cli("check", "--docs", status=2)
    site = project.output / "data_docs" / "mill"
    (page,) = (site / "validations" / "supply").rglob("*.html")
    assert (site / "index.html").exists() and "Failed" in page.read_text(encoding="utf-8")


@pytest.mark.long
def test_the_bundled_studies_raise_no_warning(project):
    start_project(project.root)
    assert [str(problem) for name in model_names() for problem in project.load(name).problems] == []
