"""The next-best plans against trying every choice, and a measure's range against arithmetic."""

from collections import defaultdict
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from models.analysis.alternatives.measure_range import furthest
from models.analysis.alternatives.next_best import choices_of, next_best
from models.analysis.result import result_of
from models.solver.solve import solve
from tests.models.wood_market import test_wood_market as market
from tests.support.cases import inputs
from tests.support.properties import EXACT
from tests.support.random_studies import random_study
from tests.support.ruling import with_rules
from tests.support.samples import sampled


def worked(name, data, plan):
    """The commitments that do any work, from the plan's tables."""
    if name == "facility_design":
        busy = set(plan["production"].select("site", "plant_type").rows())
        return frozenset(key for key in plan.keys("plants") if key[:2] in busy)
    if name == "fibre_allocation":
        made = plan["production"].filter(plan["production"]["amount"] > 0)["process"].to_list()
        systems = {*made, *(system for recipe, system in data.keys("recipe_systems") if recipe in made)}
        chosen = (key for key in plan.keys("choices") if key[1] in systems)
        return frozenset([*chosen, *(key for key, amount in plan.lookup("sorting", "amount").items() if amount)])
    if name == "biorefinery":
        built, first, others = (
            plan.rows("investments"),
            data["finance"]["years_past"][0] + 1,
            data.keyed("other_products"),
        )
        needs = defaultdict(float)
        for one in (one for one in plan.rows("production") if one.kind == "product"):
            terms = others.get(one[:2])
            alone = terms and not terms.shares_capacity and one.commodity
            needs[one.plant, alone or None, one.year] += one.amount * (terms.capacity_use if terms else 1)
        for row in sorted((row for row in built if row.year == first), key=lambda row: -row.cost):
            rest = [(one.year, one.capacity) for one in built if one != row and one.technology == row.technology]
            rest += [
                (first - one.age, one.capacity)
                for one in data.rows("existing_plants")
                if one.technology == row.technology
            ]
            life = data.lookup("technologies", "life")[row.technology] or np.inf
            if all(
                amount <= sum(size for since, size in rest if 0 <= year - since < life) + 1e-6
                for (plant, _, year), amount in needs.items()
                if plant == row.technology
            ):
                built.remove(row)
        return frozenset(row[:3] for row in built if row.year == first)
    everywhere = {
        recipe
        for recipe, times in data["alternative_recipes"]["recipe"].value_counts().rows()
        if times == data["alternatives"].height
    }
    # The days that a line may run a recipe come with the alternative, so such a run puts that to work too.
    capped = data["line_recipes"].drop_nulls("maximum").select("mill", "line", "recipe").rows()
    needy = any(at[2] not in everywhere or at[:3] in capped for at in plan.keys("runs"))
    kinds = {"contract", "alternative"} if needy else {"contract"}
    return frozenset(key for key in plan.keys("choices") if key[0] in kinds)


def every_choice(model, data, instance, choices):
    best = {}
    for taken in product((0.0, 1.0), repeat=int(choices.sum())):
        lower, upper = instance.lower.copy(), instance.upper.copy()
        lower[choices] = upper[choices] = taken
        alone = abs(instance.matrix) @ ~choices == 0
        activity = (instance.matrix @ (lower * choices))[alone]
        allowed = np.all(lower >= instance.lower) and np.all(upper <= instance.upper)
        allowed &= np.all((instance.row_lower[alone] <= activity) & (activity <= instance.row_upper[alone]))
        if allowed and (found := solve(replace(instance, lower=lower, upper=upper), EXACT)).values is not None:
            result = result_of(model, data, instance, found, priced=False)
            key = worked(model.name, data, result.plan)
            best[key] = max(best.get(key, -np.inf), result.objective)
    return sorted(best.values(), reverse=True)


@sampled("name", ["facility_design", "fibre_allocation", "pulp_energy", "biorefinery"], "fibre_allocation")
def test_the_next_best_agree_with_trying_every_choice(name):
    compared = 0
    for seed in range(9):
        model, data = random_study(name, seed)
        instance = model.build(data)
        best, choices = solve(instance, EXACT), choices_of(instance, model.commitment_variables)
        if best.values is not None and not instance.first_terms:
            search = next_best(instance, best.values, choices, 5, np.inf, EXACT, {}, (), model.bookkeeping)
            found = [instance.objective.value(one.values) for one in (best, *(one for one, _ in search.others))]
            assert found == pytest.approx(every_choice(model, data, instance, choices)[:5], rel=1e-7, abs=1e-6), seed
            assert not search.cut_short
            compared += len(found) - 1
    assert compared > 4


@pytest.mark.parametrize(("allowance", "moved"), [(20, 10), (1.25, 2.5), (10_000, None)])
def test_the_range_of_a_measure_within_an_allowance(allowance, moved):
    """The best plan buys 37.5 m3 far away and 62.5 near by. Moving d m3 from one area to the other costs 0.2 d²."""
    data = with_rules(
        inputs(market.MODEL, market.BASE | market.TWO_AREAS),
        {"measure": "purchases.amount", "where": "site=far", "minimum": 0.0},
    )
    instance = market.MODEL.build(data)
    best, row = solve(instance, EXACT), instance.rows["rule_minimum"].start
    ends = [furthest(instance, best.values, row, way, allowance, EXACT) for way in (-1, 1)]
    results = [result_of(market.MODEL, data, instance, end, priced=False) for end in ends]
    expected = [37.5 - moved, 37.5 + moved] if moved else [0, 100]
    assert [one.plan.sums("purchases", "amount", "site")["far"] for one in results] == pytest.approx(expected, abs=1e-3)
    assert all(one.objective <= instance.objective.value(best.values) + allowance for one in results)
