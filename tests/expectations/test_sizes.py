"""Studies that imply more than a machine holds are refused by a count, which must be the number that would be made."""

import pytest

from expectations.core.rule_checks import rule_problems
from expectations.core.sizes import group_depths
from expectations.facility_design import lane_count as siting
from expectations.wood_market import lane_count as market
from models.facility_design.model import MODEL as SITING
from models.facility_design.network import Network as SitingNetwork
from models.wood_market.model import MODEL as MARKET
from models.wood_market.network import Network as MarketNetwork
from pipelines.analysis.alternatives import Wish
from pipelines.project.errors import UsageError
from tests.models.wood_market.test_wood_market import BASE, DEMAND, SUPPLY
from tests.support import sawmill
from tests.support.cases import check_problems, inputs


def rows(heading, pattern, count):
    """`{0}` is the row's number, and `{1}` and `{2}` are coordinates on a grid with about 11 km between its lines."""
    return heading + "".join(" / " + pattern.format(at, 55 + at // 150 / 10, 12 + at % 150 / 5) for at in range(count))


def siting_map(forests, mills, longest=""):
    return sawmill.TABLES | {
        "sites": rows("site,latitude,longitude / town,55,12 / off_map,,", "s{0},{1},{2}", max(forests, mills)),
        "commodities": f"commodity,unit,freight_rate,longest_haul / logs,t,0.1,{longest} / lumber,m3,0.1,",
        "supply": rows("site,commodity,available,price / off_map,logs,1,1", "s{0},logs,100,10", forests),
        "candidates": rows("site,plant_type", "s{0},saw", mills),
        "distances": None,
    }


def market_map(areas, mills, periods=1):
    sites = rows("site,kind,latitude,longitude / depot,terminal,55,12", "a{0},harvest_area,{1},{2}", areas)
    return BASE | {
        "periods": rows("period", "p{0}", periods),
        "sites": rows(f"{sites} / off_map,harvest_area,,", "m{0},sawmill,{1},{2}", mills),
        "supply": rows(f"{SUPPLY} / off_map,log,,0,1,1,2 / a0,thin,,0,1,1,2", "a{0},log,,0,100,10,20", areas),
        "demand": rows(DEMAND, "m{0},log,,50,1000", mills),
        "distances": "origin,destination,km / m1,off_map,5 / a0,m0,7 / a0,a1,3",
    }


def errors(model, tables, **options):
    return [one.message for one in check_problems(model, inputs(model, tables, **options)) if one.blocking]


@pytest.mark.parametrize("longest", ["", 40])
@pytest.mark.parametrize("options", [{}, {"winding_factor": 1.3}, {"winding_factor": 2, "one_way_distances": True}])
def test_the_count_is_that_of_facility_designs_lanes(longest, options):
    stated = {
        "distances": "origin,destination,km / s0,s1,500 / s2,s19,5 / s3,off_map,9 / off_map,s4,90 / s0,town,4",
        "lane_costs": "origin,destination,commodity,cost / off_map,s5,,1 / s0,s7,logs,1 / s1,town,lumber,2",
    }
    network = SitingNetwork(inputs(SITING, siting_map(20, 8, longest) | stated, **options))
    for good in ("logs", "lumber"):
        assert siting.lane_count(network, good)[0] == sum(lane.commodity == good for lane in network.lanes) > 0


@pytest.mark.parametrize("options", [{}, {"winding_factor": 1.3}])
def test_the_count_is_that_of_the_wood_markets_roads_and_hauls(options):
    network = MarketNetwork(inputs(MARKET, market_map(6, 4, periods=3), **options))
    assert market.lane_count(network) == (len(network.roads), network.hauls.height)


def test_twenty_thousand_sites_are_refused_with_the_cause():
    assert errors(SITING, siting_map(18_000, 2_000), winding_factor=1.3) == [
        'the sites make 36,002,000 lanes; a study may have 20,000,000. Most are for "logs", '
        "which has 18,001 sources and 2,000 users. Merge nearby sites, or list fewer candidates."
    ]


def test_lanes_that_are_closed_or_have_no_distance_do_not_count():
    for tables, options in (siting_map(18_000, 2_000, 30), {"winding_factor": 1.3}), (siting_map(18_000, 2_000), {}):
        assert siting.lane_count_fault(SitingNetwork(inputs(SITING, tables, **options))) is None
    (message,) = errors(SITING, siting_map(18_000, 6_000, 30), winding_factor=1.3)
    assert "108,006,000 distances to estimate; a study may have 100,000,000" in message


def test_a_wood_market_with_too_many_lanes_or_hauls_is_refused():
    (message,) = errors(MARKET, market_map(5_000, 5_000), winding_factor=1.3)
    assert message.startswith("the sites make 25,010,001 lanes; a study may have 20,000,000. It has 5,001 harvest")
    (message,) = errors(MARKET, market_map(2_500, 2_000, periods=12), winding_factor=1.3)
    assert "5,004,501 lanes, which is 60,054,024 hauls" in message


def test_the_depth_of_groups():
    pairs = [("all", "North"), ("all", "x"), ("north", "a"), ("a", "b"), ("b", "a"), ("b", "x"), ("flat", "x")]
    assert group_depths(pairs) == {"all": 4, "north": 3, "a": 2, "b": 2, "flat": 1}


def test_groups_that_are_nested_too_deeply_are_refused():
    groups = "group,member / g0,forest" + "".join(f" / g{at + 1},g{at}" for at in range(1_000))
    data = inputs(SITING, sawmill.TABLES | {"groups": groups})
    (problem,) = rule_problems(data, SITING.measuring(data))
    assert problem.message.startswith('"g1000" has groups within groups to 1,001 levels; a study may have 1,000.')


def test_too_many_next_best_plans_are_refused():
    assert Wish(1_000).count == 1_000
    with pytest.raises(UsageError, match="--count asks for 1,001 plans, and the limit is 1,000"):
        Wish(1_001)
