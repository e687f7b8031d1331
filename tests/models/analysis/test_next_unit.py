"""Shadow prices and remedies at the corners, worked by hand from the cases of each model."""

import pytest

from tests.models.biorefinery import test_biorefinery as refinery
from tests.models.facility_design import test_facility_design as facility
from tests.models.fibre_allocation import test_fibre_allocation as fibre
from tests.models.pulp_energy import test_pulp_energy as pulp
from tests.models.wood_market import test_wood_market as market
from tests.support.cases import inputs
from tests.support.properties import failing_remedies, outcome
from tests.support.sawmill import TABLES

FACILITY, MARKET, PULP = (facility.MODEL, TABLES), (market.MODEL, market.BASE), (pulp.MODEL, pulp.BASE)
FIBRE, REFINERY = (fibre.MODEL, fibre.BASE), (refinery.MODEL, refinery.BASE)
TREND = "market,commodity,maximum,maximum_trend,price"


def supply(*rows):
    return {"supply": " / ".join([market.SUPPLY, *rows])}


PRICES = {
    "demand of 0 that no plant could serve": (
        FACILITY,
        {"demand": TABLES["demand"] + " / forest,lumber,0,0,500", "supply": "site,commodity,available,price / forest,logs,0,10"},
        "demand.maximum",
        [0, 0],
    ),
    # Logs are scarce, so a m3 for the forest, at 120 less 1 freight, is one less for the town, at 100 less 10.
    "demand of 0 that would take from another": (
        FACILITY,
        {"demand": TABLES["demand"] + " / forest,lumber,0,0,120", "supply": "site,commodity,available,price / forest,logs,400,10"},
        "demand.maximum",
        [29, 0],
    ),
    "supply that is just enough": (FACILITY, {"supply": "site,commodity,available,price / forest,logs,600,10"}, "supply.available", [0]),
    # A m3 more earns 58, and the plant's 100 × √capacity rises by 2.50.
    "capacity, less what it costs": (FACILITY, {"demand": "site,commodity,maximum,price / town,lumber,900,100"}, "sizes.capacity", [55.5]),
    "a component with no capacity": (
        FIBRE,
        {"system_components": "system,component,capacity / pulper,digester,999 / machine,wire,0"},
        "system_components.capacity",
        [60, 0],
    ),
    "a tonne of a pulp that is not on offer yet": (
        FIBRE,
        fibre.specified("tensile,60,") | {"purchases": f"{fibre.BUY} / S,recycled,,0,5"},
        "purchases.maximum",
        [80],
    ),
    # At an index of t, 50 t of kraft make 4,000 ÷ (t − 20) t of paper, and each tonne more earns 80.
    "a specification": (FIBRE, fibre.specified("tensile,60,"), "paper_specifications.minimum", [-80 * 4000 / 40**2]),
    "a sort that is not drawn, since it has nothing to give": (
        FIBRE,
        fibre.SORTING | {"sorts": "source,sort,minimum,maximum / wood,none,0,0 / wood,split,0,0"},
        "sorts.maximum",
        [30, 37],
    ),
    "an order of 0 in a contract": (
        PULP,
        {"contracts": "contract / K", "orders": pulp.BASE["orders"] + " / Z,C,P,,0,,K,,"},
        "orders.maximum",
        [70, 70],
    ),
    "a first-year value with a trend": (REFINERY, {"demand": f"{TREND} / M,pulp,5,0.1,10"}, "demand.maximum", [6, 6.6]),
    # One more m3 is bought at 20 and hauled for 2, and saves a penalty of 1,000.
    "wood that is scarce": (MARKET, supply("forest,log,,0,40,10,20"), "supply.maximum", [-978]),
    # 50 m3 cost 50 × (10 + 10 × (50 − minimum) ÷ (maximum − minimum)).
    "a longer supply curve": (MARKET, {}, "supply.maximum", [-2.5]),
    "a supply curve that starts higher": (MARKET, {}, "supply.minimum", [-2.5]),
    # The forest's next m3 costs 20 + 2, and the far area's 7 to haul. At a share s it saves s × (5 − 10 s), at most 0.625.
    "an area with nothing to sell yet": (
        MARKET,
        supply("forest,log,,0,100,10,20", "far,log,,0,0,10,20"),
        "supply.maximum",
        [-0.625, -2.5],
    ),
}  # fmt: skip


def prices_of(study, tables, name, **options):
    model, base = study
    return outcome(model, inputs(model, base | tables, **options)).insights["shadow_prices"].filter(limit_name=name)


@pytest.mark.parametrize("title", PRICES)
def test_a_price_is_that_of_the_next_unit(title):
    study, tables, name, expected = PRICES[title]
    prices = prices_of(study, tables, name).sort("limit_index")
    assert prices["shadow_price"].to_list() == pytest.approx(expected, rel=1e-5) and prices["certain"].all()


def test_the_prices_of_a_blank_period_sum_to_the_rows_even_where_no_period_alone_is_worth_anything():
    """Wood of January is wanted in March. Stored twice at 2, bought at 10 and hauled for 2, a m3 saves 984."""
    tables = {
        "periods": "period / 2027-01 / 2027-02 / 2027-03",
        "supply": f"{market.SUPPLY} / forest,log,2027-01,0,100,10,20",
        "demand": f"{market.DEMAND} / saw,log,2027-03,50,1000",
        "storage": "site,capacity,cost / forest,0,2",
    }
    prices = prices_of(MARKET, tables, "storage.capacity")
    assert prices["shadow_price"].sum() == pytest.approx(-984, rel=1e-5)
    assert prices.filter("certain")["shadow_price"].to_list() in ([0], [0, 0])


def test_a_next_unit_that_leaves_no_plan_has_no_price():
    prices = prices_of(FIBRE, {"demand": f"{fibre.DEMAND} / C,rolls,50,999"}, "demand.minimum")
    assert prices.select("shadow_price", "certain").rows() == [(None, False)]


def test_a_plan_made_in_two_stages_has_no_certain_price_on_what_binds():
    assert prices_of(PULP, pulp.POWER, "orders.maximum", plan_energy="afterwards")["certain"].to_list() == [False]


REMEDIES = {
    # The mill needs 30 kWh in the second year, when the grid has 0.9 of its first year's.
    "the first-year value of a trend": (
        REFINERY,
        {
            "mill": f"{refinery.MILL} / pulp,10,20,5,3",
            "mill_years": "year,running / 1,yes / 2,yes",
            "supply": "supplier,commodity,available,available_trend,price / S,wood,99,0,1 / grid,electricity,31,-0.1,1",
        },
        {},
        [{"supply.available": 33.33334}],
    ),
    "more wood than anyone takes": (MARKET, supply("forest,log,,60,100,10,20"), {}, [{"supply.minimum": 50}, {"demand.amount": 60}]),
    # The middle of the range is bought, and the maximum may not fall below the minimum.
    "the same at a fixed price": (
        MARKET,
        supply("forest,log,,60,100,10,20"),
        {"price_rule": "fixed"},
        [{"demand.amount": 80}, {"supply.minimum": 50, "supply.maximum": 50}],
    ),
    # 125 t from 50 t of kraft has 60% recycled pulp, and an index of 52.
    "a specification": (
        FIBRE,
        fibre.specified("tensile,60,") | {"demand": f"{fibre.DEMAND} / C,rolls,125,999"},
        {},
        [{"paper_specifications.minimum": 52}, {"demand.minimum": 100}, {"sorts.maximum": 125}],
    ),
}  # fmt: skip


@pytest.mark.parametrize("title", REMEDIES)
def test_a_remedy_gives_the_value_to_type(title):
    (model, base), tables, options, expected = REMEDIES[title]
    data = inputs(model, base | tables, **options)
    diagnosis = outcome(model, data, diagnose_for=60).insights["diagnosis"]
    found = [
        dict(rows.select("limit_name", "needed").rows())
        for _, rows in diagnosis.group_by("remedy", maintain_order=True)
    ]
    assert found == [pytest.approx(one, rel=1e-6) for one in expected]
    assert failing_remedies(model, data, diagnosis) == []
