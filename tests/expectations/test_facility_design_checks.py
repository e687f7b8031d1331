import pytest

from models.facility_design.model import MODEL
from tests.support.cases import check_problems, inputs
from tests.support.sawmill import TABLES


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"plant_types": TABLES["plant_types"] + " / kiln,1,1,1"}, '"kiln" has no row in the sizes table'),
        ({"plant_types": TABLES["plant_types"] + " / market,1,1,1"}, '"market" is reserved'),
        ({"plant_types": "plant_type / saw"}, 'size "small" has no cost'),
        ({"candidates": "site,plant_type,size / mill,saw,huge"}, '"huge" is not a size of "saw"'),
        (
            {"production_costs": "plant_type,size,product,cost / saw,small,lumber,1"},
            'no production cost in size "large"',
        ),
        ({"yields": "plant_type,input,product,output / saw,lumber,logs,1"}, 'does not say that "saw" makes "logs"'),
        ({"products": "plant_type,product,heat_need / saw,lumber,1"}, "needs heat, and has no fuel"),
        ({"by_products": "plant_type,input,by_product,share / saw,lumber,logs,1"}, '"lumber" is not an input'),
        ({"fuels": "plant_type,fuel,heat,source / saw,logs,1,own"}, '"saw" does not make "logs"'),
        ({"fuels": "plant_type,fuel,heat,source / saw,logs,1,bought"}, "only if, its source is bought"),
        ({"plant_costs": "site,plant_type,size,annual_cost / town,saw,small,1"}, "this cost is not used"),
        ({"distances": "origin,destination,km / mill,town,100"}, "nothing can reach this demand"),
        (
            {
                "commodities": "commodity,unit,freight_rate,longest_haul / logs,t,0.1,50 / lumber,m3,0.1,",
                "lane_costs": "origin,destination,cost / forest,town,3",
            },
            "no longest haul can close it",
        ),
        ({"distances": None}, "neither distances nor lane costs"),
    ],
)
def test_check(tables, expected):
    assert expected in " ".join(problem.message for problem in check_problems(MODEL, inputs(MODEL, TABLES | tables)))


def test_a_site_that_is_not_on_the_map_is_named():
    tables = {"sites": "site,latitude,longitude / forest,, / mill,60,15 / town,61,15", "distances": None}
    found = check_problems(MODEL, inputs(MODEL, TABLES | tables, winding_factor=1.2))
    assert sum('"forest" has neither coordinates' in one.message for one in found) == 1
