"""What holds of any study, tried on seeded ones of every model."""

from dataclasses import replace
from functools import cache
from random import Random

import polars as pl
import pytest

from tests.support.properties import (
    edited,
    extremes,
    failing_remedies,
    optimum,
    outcome,
    price_checks,
    shuffled,
    wrong_prices,
)
from tests.support.random_studies import DRAWN, is_valid, random_study
from tests.support.samples import SEEDS, sampled, seeded

every_model = pytest.mark.parametrize("name", DRAWN)


@cache
def _outcome(name, seed):
    return outcome(*random_study(name, seed))


def planned(name, seeds=SEEDS):
    for seed in seeds:
        model, data = random_study(name, seed)
        if (result := _outcome(name, seed)).status.has_plan:
            yield seed, model, data, result


@sampled("name", DRAWN, "facility_design", "wood_market")
@seeded(2)
def test_each_certain_price_agrees_with_solving_again(name, seeds):
    prices = []
    for seed, model, data, result in planned(name, seeds):
        assert wrong_prices(model, data, result, price_checks(model, data, result)) == [], seed
        prices.append(result.insights["shadow_prices"])
    prices = pl.concat(prices)
    assert prices["certain"].mean() > 0.9 and prices.filter("certain", limit_value=0).height


FORCED = {
    "facility_design": [("demand.maximum", 900), ("demand.minimum", 300)],
    "wood_market": [("heat_demand.bioenergy_share", 0.9), ("heat_demand.energy", 700)],
    "pulp_energy": [("orders.maximum", 400), ("orders.minimum", 150), ("contracts.decision", "accept")],
    "fibre_allocation": [("demand.maximum", 900), ("demand.minimum", 60)],
    "biorefinery": [("capacity_options.decision", "build"), ("supply.available", 10)],
}


@every_model
@seeded(3)
def test_each_remedy_as_printed_gives_a_plan(name, seeds):
    tried = 0
    for seed in seeds:
        model, data = random_study(name, seed)
        for cell, value in FORCED[name]:
            data = edited(data, cell, {}, "set", value)
        if is_valid(model, data) and (result := outcome(model, data, diagnose_for=60)).status == "infeasible":
            diagnosis = result.insights["diagnosis"]
            assert diagnosis.height and failing_remedies(model, data, diagnosis) == [], seed
            tried += diagnosis["remedy"].max()
    assert tried >= 2


OPTIONAL = {
    "facility_design": ["supply", "demand", "candidates"],
    "wood_market": ["distances", "storage"],
    "pulp_energy": ["supply", "orders", "product_storage", "energy_storage", "carrier_markets"],
    "fibre_allocation": ["purchases", "furnishes", "prices", "conversions"],
    "biorefinery": ["capacity_options", "supply", "demand"],
}


def is_optional(table, row):
    """A row that binds the plan, or takes the place of a general one, is more than an offer."""
    overrides = any(row[part] is not None for part in ("period", "year") if part in table.key)
    return not (row.get("minimum") or row.get("contract") or overrides)


@every_model
@seeded(2)
def test_offering_something_optional_never_makes_the_objective_worse(name, seeds):
    gains = []
    for seed, model, data, result in planned(name, seeds):
        for table in OPTIONAL[name]:
            rows = [at for at, row in enumerate(data[table].to_dicts()) if is_optional(data.tables[table], row)]
            for at in Random(seed).sample(rows, min(len(rows), 2)):
                less = replace(data, frames={**data.frames, table: data[table].filter(pl.int_range(pl.len()) != at)})
                if is_valid(model, less) and (without := optimum(model, less)) is not None:
                    gains.append((result.objective - without) * (1 if model.sense == "maximize" else -1))
                    assert gains[-1] > -1e-6, (seed, table, at)
    assert max(gains) > 1


@every_model
@seeded(2)
def test_the_plan_does_not_depend_on_the_order_of_rows(name, seeds):
    """Every price is made the same, so that there are many equally good plans to choose from."""
    for seed in seeds:
        model, data = random_study(name, seed)
        alike = {
            table.name: data[table.name].with_columns(
                pl.col(one.name).max() + 0 * pl.col(one.name) for one in table.columns if one.price or one.unit == "km"
            )
            for table in model.inputs
        }
        data = replace(data, frames=alike)
        one, other = (outcome(model, version, priced=False) for version in (data, shuffled(data, seed)))
        assert one.objective == other.objective
        assert all(one.plan[table].equals(other.plan[table]) for table in one.plan.frames), seed


@sampled("name", DRAWN, "facility_design")
def test_a_tiny_limit_or_one_that_stands_for_none_is_solved_like_any_other(name):
    """The optimum at 0.001 lies in line with those at 0.01 and 0.02. That at 1e14 is that at 1e6, if 2e6 gives no more."""
    compared = 0
    for seed in SEEDS[: len(SEEDS) // 3]:
        model, data = random_study(name, seed)
        for cell, where, value in extremes(model, data):
            ordinary = 0.01 if value < 1 else 1e6
            extreme, *others = (edited(data, cell, where, "set", one) for one in (value, ordinary, 2 * ordinary))
            if is_valid(model, extreme) and None not in (optima := [optimum(model, one) for one in others]):
                result, step = outcome(model, extreme), optima[1] - optima[0]
                assert result.status.has_plan, (seed, cell, where, value)
                if cell != "sizes.capacity" and (value < 1 or abs(step) < 1e-6):
                    assert result.objective == pytest.approx(optima[0] - 0.9 * step, rel=1e-4, abs=1e-3), (seed, cell)
                    compared += 1
    assert compared >= 5
