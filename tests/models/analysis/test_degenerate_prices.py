"""Shadow prices where round figures and repeated rows let many duals, or many plans, fit. All are worked by hand."""

import pytest

from tests.models.facility_design import test_facility_design as facility
from tests.models.pulp_energy import test_pulp_energy as pulp
from tests.models.wood_market import test_wood_market as market
from tests.support.cases import inputs
from tests.support.properties import outcome
from tests.support.ruling import with_rules
from tests.support.sawmill import TABLES

SUPPLY = "site,assortment,minimum,maximum,minimum_price,maximum_price"


def forest(areas, offers, demand, optional=()):
    """`areas` have their distance to the one mill. A haul costs 20 a m3, and 1 for each km."""
    return {
        "periods": "period / 2027-01",
        "sites": "site,kind,optional / mill,sawmill,no"
        + "".join(f" / {area},harvest_area,{area in optional}" for area in areas),
        "assortments": "assortment,kind,freight_fixed,freight_rate / pine,sawlog,20,1 / spruce,sawlog,20,1",
        "distances": "origin,destination,km" + "".join(f" / {area},mill,{km}" for area, km in areas.items()),
        "supply": " / ".join([SUPPLY, *offers]),
        "demand": "site,assortment,amount,penalty" + "".join(f" / mill,{one},2000" for one in demand),
    }


def twin_logs(pairs):
    areas = {f"{name}{at}": km for at in range(pairs) for name, km in (("near", 30), ("far", 90))}
    offers = [f"{area},{log},0,1000,500,600" for area in areas for log in ("pine", "spruce")]
    return forest(areas, offers, [f"pine,{1000 * pairs}", f"spruce,{1000 * pairs}"])


def priced(tables, **options):
    return outcome(market.MODEL, inputs(market.MODEL, tables, **options))


def price(result, name, where=""):
    prices = result.insights["shadow_prices"].filter(limit_name=name)
    (row,) = prices.filter(prices["limit_index"].str.contains(where)).select("shadow_price", "certain").rows()
    return row


def certain(value):
    return pytest.approx(value, rel=1e-5, abs=1e-4), True


@pytest.mark.parametrize("pairs", [1, 180], ids=["small", "by pricing"])
def test_logs_that_are_cut_together_cannot_meet_more_demand_for_one_of_them(pairs):
    """The other log would have nowhere to go, so the next m3 is a shortfall at 2,000.

    Near areas sell 65% at 565, and the next pair of logs costs 2 × (500 + 200 × 0.65 + 50) = 1,360. With one more m3
    of pine on offer there, 0.65 more is bought and hauled, for 615 a m3. As much less is cut of both logs, which saves
    1,360 and leaves spruce short.
    """
    result = priced(twin_logs(pairs))
    assert [price(result, "demand.amount", log) for log in ("pine", "spruce")] == [certain(2000)] * 2
    assert result.plan["delivered_costs"]["marginal_cost"].to_list() == pytest.approx([2000, 2000])
    assert price(result, "supply.maximum", "near0, assortment=pine") == certain(0.65 * (615 - 1360 + 2000))


def test_more_demand_goes_to_an_optional_area_that_is_idle():
    """The near area is sold out. The far ones' first m3 costs 700 + 110, whether or not the plan lists them as unused."""
    offers = ["near,pine,0,1000,500,600", "one,pine,0,1000,700,800", "other,pine,0,1000,700,800"]
    result = priced(forest({"near": 30, "one": 90, "other": 90}, offers, ["pine,1000"], ("one", "other")))
    assert price(result, "demand.amount") == certain(810)
    least = result.insights["shadow_prices"].filter(limit_name="supply.minimum")
    assert set(least.filter(least["limit_index"].str.contains("one|other"))["shadow_price"]) <= {0}


def test_more_demand_goes_to_the_optional_area_that_can_follow_it():
    """Each sells at least 600 m3, so one is used. Both give 1,000 m3 at 600, but only the larger has more: 600 + 100 + 50."""
    for small, large in (("a", "b"), ("b", "a")):
        offers = [f"{small},pine,600,1000,560,600", f"{large},pine,600,2000,560,700"]
        result = priced(forest({"a": 30, "b": 30}, offers, ["pine,1000"], ("a", "b")))
        assert price(result, "demand.amount") == certain(750)


@pytest.mark.parametrize("dear_areas", [0, 60])
def test_a_change_that_would_cost_in_one_optional_area_moves_the_harvest_to_its_twin(dear_areas):
    dear = {f"dear{at}": 30 for at in range(dear_areas)}
    offers = [f"{area},{log},600,1000,500,600" for area in "ab" for log in ("pine", "spruce")]
    offers += [f"{area},{log},0,100,3000,3100" for area in dear for log in ("pine", "spruce")]
    result = priced(forest({"a": 30, "b": 30} | dear, offers, ["pine,800", "spruce,800"], ("a", "b")))
    assert price(result, "supply.maximum", "=[ab], assortment=pine") == certain(0)


def test_a_price_that_depends_on_which_of_two_like_areas_is_cut_is_not_certain():
    """At flat prices any split is as good, and a longer range of pine matters only in an area that is cut."""
    offers = [f"{area},{log},0,1000,500,500" for area in "ab" for log in ("pine", "spruce")]
    result = priced(forest({"a": 30, "b": 30}, offers, ["pine,1000", "spruce,1000"]))
    assert [price(result, "supply.maximum", f"={area}, assortment=pine")[1] for area in "ab"] == [False, False]
    assert price(result, "demand.amount", "pine") == certain(2000)


TWO_AREAS = forest({"near": 30, "far": 90}, ["near,pine,0,1000,500,600", "far,pine,0,1000,500,600"], ["pine,1000"])
FROM_NEAR = {"measure": "flows.amount", "where": "origin=near"}
EXACTLY = {
    # With x m3 from the near area, the next costs 550 + 0.2 x there and saves 610 + 0.2 (1,000 − x) in the far one.
    "more would cost": (FROM_NEAR, 800, None, (60, False), 0),
    "more would save": (FROM_NEAR, 500, None, (0, False), -60),
    "a soft rule that is met": (FROM_NEAR, 800, 100, (60, False), 0),
    "a soft rule that is met, and more would save": (FROM_NEAR, 500, 100, (0, False), -60),
    "a soft rule that the plan falls short of": (FROM_NEAR, 800, 10, (10, True), 0),
    "a soft rule that the plan exceeds": (FROM_NEAR, 500, 10, (0, True), -10),
    "a share": (FROM_NEAR | {"share_of": "all"}, 0.8, None, (60_000, False), 0),
    "a soft share": (FROM_NEAR | {"share_of": "all"}, 0.5, 100, (0, False), -60_000),
}


@pytest.mark.parametrize("title", EXACTLY)
def test_the_prices_of_a_minimum_and_an_equal_maximum_sum_to_that_of_raising_both(title):
    rule, limit, penalty, (minimum, is_certain), maximum = EXACTLY[title]
    data = with_rules(inputs(market.MODEL, TWO_AREAS), rule | {"minimum": limit, "maximum": limit, "penalty": penalty})
    result = outcome(market.MODEL, data)
    assert price(result, "rules.minimum") == (certain(minimum)[0], is_certain)
    assert price(result, "rules.maximum") == certain(maximum)
    assert "rules.both" not in result.insights["shadow_prices"]["limit_name"]


def test_a_linear_model_prices_an_exact_soft_rule_in_the_same_way():
    """A m3 of lumber takes 2 of logs and earns 58, so a m3 of logs earns 29."""
    rule = {"measure": "purchases.amount", "minimum": 400, "maximum": 400, "penalty": 100}
    result = outcome(facility.MODEL, with_rules(inputs(facility.MODEL, TABLES), rule))
    assert [price(result, f"rules.{end}") for end in ("minimum", "maximum")] == [(0, False), certain(29)]


def test_a_closing_minimum_of_0_has_a_price_for_what_must_be_burnt():
    """A MWh of bark that is kept costs 1 to store, and would have given 0.2 MWh of electricity at 50."""
    tables = {
        "must_burn": "mill,energy_product / M,bark",
        "energy_storage": "mill,energy_product,storage_cost / M,bark,1",
    }
    result = outcome(pulp.MODEL, inputs(pulp.MODEL, pulp.BASE | pulp.POWER | tables))
    assert price(result, "energy_storage.closing_minimum") == certain(-11)


def test_a_size_that_equals_an_existing_plants_has_no_certain_price():
    """Any larger, and the plant could be enlarged to it."""
    tables = {
        "sites": TABLES["sites"] + " / old",
        "sizes": "plant_type,size,capacity / saw,small,100 / saw,large,100",
        "distances": TABLES["distances"] + " / forest,old,10 / old,town,100",
        "existing_plants": "site,plant_type,size,annual_cost / old,saw,small,0",
        "plant_costs": "site,plant_type,size,annual_cost / mill,saw,large,10",
    }
    result = outcome(facility.MODEL, inputs(facility.MODEL, TABLES | tables))
    assert not price(result, "sizes.capacity", "large")[1] and price(result, "sizes.capacity", "small") == certain(58)


def test_a_minimum_is_not_priced_by_a_haul_in_a_circle():
    """A m3 to and fro between the terminals would cost 42. A real one goes by both, for 120 + 21 + 120 instead of 50."""
    tables = forest({"near": 30}, ["near,pine,0,1000,500,600"], ["pine,500"])
    tables["sites"] += " / east,terminal,no / west,terminal,no"
    tables["terminals"] = "site,has_chipper,stores_chips / east,no,no / west,no,no"
    tables["distances"] += " / near,east,100 / near,west,100 / east,mill,100 / west,mill,100"
    tables["lanes"] = "origin,destination,mode,cost / east,west,rail,21 / west,east,rail,21"
    rule = {"measure": "flows.amount", "where": "origin=east, destination=west"}
    for least in (0, 10):
        result = outcome(market.MODEL, with_rules(inputs(market.MODEL, tables), rule | {"minimum": least}))
        found = price(result, "rules.minimum")
        assert found == certain(211) or (least == 0 and not found[1])
        assert price(result, "demand.amount") == certain(650)
