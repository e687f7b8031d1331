"""Figures from outside: the paper's case by an independent implementation, and OR-Library's optima."""

import shutil

import pytest

from tests.support.projects import CHECKOUT, OUTSIDE
from tests.support.samples import sampled


@pytest.mark.long
def test_the_papers_case(project):
    shutil.copytree(CHECKOUT / "data" / "facility_design", project.data / "paper")
    project.cli("run", "--scenario", "base", "--scenario", "published_design")
    found = project.objectives("audit_passed AND status = 'optimal'")
    assert found == {
        "base": pytest.approx(141_769_492, rel=1e-4),
        "published_design": pytest.approx(127_552_856, abs=1),
    }
    investment = project.query(
        "SELECT plant_type, sum(annual_cost) / 1e6 FROM paper.plants WHERE scenario = 'published_design' GROUP BY ALL"
    )
    assert dict(investment) == pytest.approx(
        {"sawmill": 0.89, "mdf": 56.25, "ethanol": 10.10, "pellets": 0.27}, abs=0.01
    )


LEAST_COSTS = {"cap41": 1040444.375, "cap74": 1034976.975, "cap133": 893076.712}


@sampled("name", LEAST_COSTS, "cap41")
def test_or_library(project, name):
    path = OUTSIDE / "orlib" / f"{name}.txt"
    if not path.exists():
        pytest.skip(f"OR-Library's {name} is not beside the checkout")
    numbers = map(float, path.read_text().split())
    depots, customers = ([f"{kind}{at}" for at in range(int(next(numbers)))] for kind in "dc")
    capacity_and_cost = {depot: (next(numbers), next(numbers)) for depot in depots}
    demand_and_costs = {customer: (next(numbers), [next(numbers) for _ in depots]) for customer in customers}

    def table(header, rows):
        return "\n".join([header, *(",".join(map(str, row)) for row in rows)])

    tables = {
        "sites": table("site", ([site] for site in depots + customers)),
        "commodities": "commodity,unit,freight_rate / stock,t,0 / goods,t,0",
        "supply": table(
            "site,commodity,available,price", ((at, "stock", most, 0) for at, (most, _) in capacity_and_cost.items())
        ),
        "demand": table(
            "site,commodity,minimum,maximum,price",
            ((at, "goods", need, need, 0) for at, (need, _) in demand_and_costs.items()),
        ),
        "lane_costs": table(
            "origin,destination,cost",
            (
                (depot, at, cost / need)
                for at, (need, costs) in demand_and_costs.items()
                for depot, cost in zip(depots, costs, strict=True)
            ),
        ),
        "plant_types": "plant_type / depot",
        "sizes": table(
            "plant_type,size,capacity", (("depot", at, most) for at, (most, _) in capacity_and_cost.items())
        ),
        "products": "plant_type,product / depot,goods",
        "production_costs": table("plant_type,size,product,cost", (("depot", at, "goods", 0) for at in depots)),
        "yields": "plant_type,input,product,output / depot,stock,goods,1",
        "candidates": table("site,plant_type,size", ((at, "depot", at) for at in depots)),
        "plant_costs": table(
            "site,plant_type,size,annual_cost", ((at, "depot", at, cost) for at, (_, cost) in capacity_and_cost.items())
        ),
    }
    project.write(name, "solver: {gap: 0}", base=tables)
    project.cli("run")
    assert project.objectives("audit_passed AND status = 'optimal'") == {
        "base": pytest.approx(-LEAST_COSTS[name], abs=1e-3)
    }
