"""The big-M values of counting rules, also where the limits stand for none."""

from importlib import import_module
from itertools import combinations
from random import Random

import numpy as np
import pytest

from models.catalog import load_model
from models.solver import tolerances as tol
from models.solver.indicator_bounds import with_bounded_indicators
from models.solver.solve import solve
from pipelines.delivery.instances.portable_instance import portable
from tests.support.counting import SUPPLY, VIA_TERMINALS, wood
from tests.support.projects import CHECKOUT
from tests.support.properties import EXACT, edited, optimum, outcome
from tests.support.random_studies import as_inputs
from tests.support.ruling import with_rules

WOOD = load_model("wood_market")


def test_an_area_is_bounded_by_its_supply_though_it_can_store():
    """The lane from a could carry 50 in January or 100 in February, but no more than 100 in both."""
    tables = {"storage": "site,cost / a,1", "demand": "site,assortment,amount,penalty / saw,pine,150,99"}
    instance = WOOD.build(wood("r,flows.origin,,,,1,,,", **tables))
    rows, columns = instance.rows["rule_empty_unless_in_use"].span, instance.columns["rule_in_use"].span
    assert -with_bounded_indicators(instance).matrix[rows, columns].diagonal() == pytest.approx([101, 101])
    assert abs(portable(instance).matrix).max() < 200


@pytest.mark.parametrize("most", [1e9, 1e14])
@pytest.mark.parametrize("between", [0, 5])
def test_nothing_leaks_through_a_terminal_without_limits(most, between):
    """Supply and stores have no limit, and wood could go round between the terminals, even for nothing."""
    tables = VIA_TERMINALS | {
        "storage": "site,cost / t1,1 / t2,1",
        "lanes": f"origin,destination,cost / t1,t2,{between} / t2,t1,{between}",
    }
    data = edited(wood("r,flows.destination,destination=terminals,,,1,,,", **tables), "supply.maximum", {}, "set", most)
    result = outcome(WOOD, data)
    assert (result.status, result.objective) == ("optimal", pytest.approx(100 * 16 + 100 * 14))


def test_a_guess_that_is_too_small_is_replaced():
    """A market takes 100 million m3 at a profit of 18 from a, or of 13 from c, beside the sawmill's own 100 m3 of pine."""
    tables = {
        "supply": f"{SUPPLY} / a,pine,0,1e9,10,10 / c,pine,0,1e9,10,10",
        "demand": "site,assortment,amount,penalty / saw,pine,50,1000",
        "markets": "site,assortment,period,minimum,maximum,price / saw,pine,2027-01,0,1e8,30",
    }
    result = outcome(WOOD, wood("r,purchases.site,,,,1,,,", **tables))
    assert (result.status, result.objective) == ("optimal", pytest.approx(100 * 12 - 1e8 * 18, rel=1e-9))


@pytest.mark.parametrize("capacity", [1e4, 1e9, 1e14])
def test_a_plug_in_counts_as_it_is(monkeypatch, capacity):
    """Its markets may get more than their demand, so only the capacities bound a shipment."""
    monkeypatch.syspath_prepend(CHECKOUT / "examples" / "transport")
    model, random = import_module("timber_transport.model").MODEL, Random(0)
    mills, demand = [f"m{at}" for at in range(8)], {f"k{at}": random.randint(1, 500) for at in range(12)}
    freight = {(mill, market): random.uniform(5, 50) for mill in mills for market in demand}
    tables = {
        "mills": ("mill capacity", [(mill, capacity) for mill in mills]),
        "markets": ("market demand", list(demand.items())),
        "lanes": ("mill market freight", [(*lane, cost) for lane, cost in freight.items()]),
    }
    instance = model.build(with_rules(as_inputs(model, tables, {}), {"measure": "shipments.mill", "maximum": 3}))
    found = solve(instance, EXACT)
    least = min(
        sum(amount * min(freight[mill, market] for mill in chosen) for market, amount in demand.items())
        for chosen in combinations(mills, 3)
    )
    assert (found.status, instance.objective.value(found.values)) == ("optimal", pytest.approx(least))
    assert np.count_nonzero(found.values[instance.columns["ship"].span].reshape(8, 12).sum(axis=1)) == 3


@pytest.mark.parametrize("most", [1, 2, 3])
@pytest.mark.parametrize("penalty", ["", 30])
def test_the_route_of_a_large_instance_agrees_with_outer_approximation(monkeypatch, most, penalty):
    supply = f"{SUPPLY} / a,pine,0,50,10,30 / b,spruce,0,50,10,30 / c,pine,0,50,10,20 / c,spruce,0,50,10,20"
    data = wood(f"r,flows.origin,,period,,{most},,{penalty},", supply=supply)
    expected = optimum(WOOD, data)
    monkeypatch.setattr(tol, "LARGE_COLUMNS", 0)
    result = outcome(WOOD, data, priced=False)
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected))
