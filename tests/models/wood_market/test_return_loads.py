"""Return loads, worked by hand. In the case `return_loads`, a round drives 20 + 20 km empty in place of 100 + 60."""

import numpy as np
import polars as pl
import pytest
from scipy.optimize import linear_sum_assignment

import woodplan
from expectations.catalog import audit_return_loads
from models.core.return_loads import ReturnLoadError
from models.wood_market.example import Size, generate
from models.wood_market.model import MODEL
from pipelines.warehouse.editions.load_edition import Recalled
from pipelines.warehouse.rows.return_load_rows import of_return_loads
from tests.support.cases import generated, inputs, solved
from tests.support.projects import CASES
from tests.support.years import run, write_logs

CASE = {path.stem: " / ".join(path.read_text().split()) for path in (CASES / "faults" / "return_loads").glob("*.csv")}
WOOD = "assortment,kind,freight_fixed,freight_rate,truck"
TO_ONE_MILL = {
    "supply": CASE["supply"].replace("pulpwood", "logs"),
    "demand": "site,assortment,amount,penalty / saw,logs,2000,5000",
}


def paired(tables, **options):
    data = inputs(MODEL, CASE | tables, **{"empty_rate": 0.2, **options})
    pairs = MODEL.return_loads(data, plan := solved(MODEL, data).plan)
    assert audit_return_loads(MODEL.name, data, plan, pairs) == []
    return pairs


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({}, [(1000, 120, 24_000)]),
        ({"distances": CASE["distances"] + " / saw,west,110 / saw,east,25"}, [(1000, 125, 25_000)]),
        ({"lanes": "origin,destination,km / west,saw,90"}, [(1000, 120, 24_000)]),
        (
            {
                "distances": None,
                "lanes": "origin,destination,km / west,saw,90 / east,pulp,60 / saw,east,20 / west,pulp,20",
            },
            [(1000, 110, 22_000)],
        ),
        (TO_ONE_MILL | {"lanes": "origin,destination,km / west,saw,150"}, []),
        ({"supply": CASE["supply"].replace("east,pulpwood,1000,1000", "east,pulpwood,400,400")}, [(400, 120, 9600)]),
        ({"assortments": f"{WOOD} / logs,sawlog,0,0.5,timber / pulpwood,pulpwood,0,0.5,other"}, []),
        ({"assortments": f"{WOOD} / logs,sawlog,0,0.5,timber / pulpwood,pulpwood,0,0.5,"}, []),
        ({"distances": CASE["distances"].replace(" / west,pulp,20", "")}, []),
        ({"distances": CASE["distances"].replace("west,pulp,20", "west,pulp,140")}, []),
        ({"lanes": "origin,destination,mode,cost / west,saw,rail,1"}, []),
    ],
)
def test_which_hauls_pair(tables, expected):
    assert paired(tables).select("amount", "km_saved", "saving").rows() == [pytest.approx(one) for one in expected]


def test_co2_and_no_rate():
    pairs = paired({"modes": "mode,co2 / truck,0.05"}, empty_rate=None)
    assert pairs.select("saving", "co2_saved").row(0) == (None, pytest.approx(6))


def test_without_trucks_it_says_what_to_give():
    with pytest.raises(ReturnLoadError, match="No assortment has a `truck`"):
        paired({"assortments": f"{WOOD} / logs,sawlog,0,0.5, / pulpwood,pulpwood,0,0.5,"})


@pytest.mark.parametrize("column", ["amount", "km_saved", "saving", "co2_saved"])
def test_the_audit_rejects_a_figure_that_is_too_large(column):
    data = inputs(MODEL, CASE | {"modes": "mode,co2 / truck,0.05"}, empty_rate=0.2)
    pairs = MODEL.return_loads(data, plan := solved(MODEL, data).plan)
    scaled = ("amount", "saving", "co2_saved") if column == "amount" else (column,)
    assert audit_return_loads(MODEL.name, data, plan, pairs.with_columns(pl.col(scaled) * 1.01))


@pytest.mark.parametrize("seed", range(3))
def test_the_pairing_is_the_best(seed):
    """With hauls of 1 m³ each, the best pairing saves half of what the best assignment of next hauls does."""
    frames = generate(Size(areas=8, terminals=2, heating_plants=2, sawmills=2, pulp_mills=2), seed)
    frames["assortments"] = frames["assortments"].with_columns(truck=pl.lit("timber"))
    data, random = generated(MODEL, frames), np.random.default_rng(seed)
    km = {at: one for at, one in data.lookup("distances", "km").items() if at[0][:4] == "area" and "mill" in at[1]}
    lanes = [list(km)[at] for at in random.choice(len(km), 14, replace=False)]
    flows = MODEL.plan_tables["flows"].frame(
        (*at, "pulp_pine", "2027-01", 1, km[at], 0, "truck", km[at]) for at in lanes
    )
    pairs = MODEL.return_loads(data, plan := MODEL.stored_plan({"flows": flows}))
    saved = np.array([[km[a, b] + km[c, d] - km[c, b] - km[a, d] for c, d in lanes] for a, b in lanes]).clip(0)
    best = saved[linear_sum_assignment(saved, maximize=True)].sum() / 2
    assert best > 0 and (pairs["amount"] * pairs["km_saved"]).sum() == pytest.approx(best)
    assert audit_return_loads(MODEL.name, data, plan, pairs) == []


def test_closed_periods_are_not_paired(project, pool):
    settings = "options: {empty_rate: 0.2}\nactuals: {through: 2027-01}"
    project.write("w", settings, "wood_market", CASE | {"periods": "period / 2027-01 / 2027-02"})
    flows = "period,origin,destination,assortment,amount / 2027-01,west,saw,logs,1000 / 2027-01,east,pulp,pulpwood,1000"
    write_logs(project, "w", flows=flows)
    run(project, pool, "w")
    (part,) = of_return_loads(Recalled.of(project, "draft", "w"), ()).parts
    assert part.frame.select("period", "saving").rows() == [("2027-02", pytest.approx(24_000))]


def test_the_command_publishes_pairs_that_go_with_their_plan(project):
    folder = project.case("return_loads")
    said = project.cli("return-loads", "return_loads", "base").stdout
    assert "east → pulp" in said and "worth 24,000" in said and "The plan and its cost stay" in said
    assert project.query("SELECT scenario, km_saved, saving FROM return_loads") == [("base", 120, 24_000)]
    assert project.objectives() == {"base": 880_000}
    assert "2,000 m³, which is 100% of all" in said
    (folder / "study.yaml").write_text("model: wood_market\noptions: {empty_rate: 0.3}\n")
    project.cli("run")
    assert project.query("FROM return_loads") == []


@pytest.mark.long
def test_a_frozen_edition_is_taken_as_it_is_and_other_models_are_refused(project, tmp_path):
    folder, opened = project.case("return_loads"), woodplan.Project(project.root)
    opened.return_loads("return_loads", "base", edition="2027")
    opened.export("return_loads", "csv", to=tmp_path / "out", edition="2027")
    assert pl.read_csv(tmp_path / "out" / "return_loads.csv")["saving"].to_list() == [24_000]
    opened.freeze("2027")
    (folder / "study.yaml").write_text("model: wood_market\noptions: {empty_rate: 0.3}\n")
    assert opened.return_loads("return_loads", "base", edition="2027")["saving"].to_list() == [24_000]
    project.write()
    assert "has no return loads" in project.cli("return-loads", "mill", "base", status=2).stderr
