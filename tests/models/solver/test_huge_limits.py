"""Numbers that stand for "never" or "no limit", and ratios that no solver can work with."""

import pytest

from tests.invariants.test_properties import FORCED
from tests.models.biorefinery import test_biorefinery as refinery
from tests.support.cases import inputs
from tests.support.properties import edited, outcome
from tests.support.random_studies import random_study


@pytest.mark.parametrize("cell", ["storage.cost", "assortments.freight_rate"])
@pytest.mark.parametrize("seed", range(6))
def test_a_cost_that_stands_for_never_gives_the_plan_of_any_prohibitive_one(cell, seed):
    model, data = random_study("wood_market", seed)
    where = {"assortment": "twigs"} if cell.startswith("assortments") else {"site": "depot"}
    high, vast = (outcome(model, edited(data, cell, where, "set", cost)) for cost in (1e5, 1e14))
    assert (vast.status, vast.objective) == (high.status, pytest.approx(high.objective))


@pytest.mark.parametrize(
    ("name", "cell"),
    [("pulp_energy", "orders.maximum"), ("pulp_energy", "supply.amount"), ("facility_design", "demand.maximum")],
)
def test_a_limit_that_stands_for_none_takes_no_remedy_away(name, cell):
    tried = 0
    for seed in range(4):
        model, data = random_study(name, seed)
        for forced, value in FORCED[name]:
            data = edited(data, forced, {}, "set", value)
        first = {key: data[cell.split(".")[0]][key][0] for key in data.tables[cell.split(".")[0]].key}
        if (result := outcome(model, edited(data, cell, first, "set", 1e14), diagnose_for=60)).status == "infeasible":
            tried += 1
            assert result.insights["diagnosis"]["remedy"].min() == 1, seed
    assert tried


def test_a_vast_ratio_is_warned_of():
    data = inputs(refinery.MODEL, refinery.BASE | refinery.LIQUOR)
    assert not any("billion" in warning for warning in outcome(refinery.MODEL, data).warnings)
    vast = edited(data, "co_products.amount", {}, "set", 1e10)
    assert any("billion" in warning for warning in outcome(refinery.MODEL, vast).warnings)
