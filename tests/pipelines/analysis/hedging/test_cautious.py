from random import Random

import numpy as np
import pytest

from pipelines.project.errors import InputError, UsageError
from tests.models.wood_market import test_wood_market as market
from tests.support.sawmill import TABLES
from tests.support.uncertainty import hedged, row

SUPPLY = "site,assortment,period,minimum,maximum,minimum_price,maximum_price"


def rewrite(folder, old, new):
    (folder / "study.yaml").write_text((folder / "study.yaml").read_text().replace(old, new))


def figures(found, plan):
    one = row(found["hedges"], plan=plan)
    return row(found["hedge_commitments"], plan=plan)["volume"], one["expected_objective"], one["tail_mean"]


def mixed(costs, weights, weight, tail):
    """By the definition: walk down from the worst until the tail is full."""
    left, total = tail, 0
    for cost, chance in sorted(zip(costs, weights, strict=True), reverse=True):
        total, left = total + cost * min(chance, left), max(left - chance, 0)
    return (1 - weight) * np.dot(costs, weights) + weight * total / tail


def test_four_winters(project, pool):
    """Wood at 200 is signed, and oil at 250, or at 500 in the crisis, makes up what is lacking of 800 to 1,400."""
    rewrite(project.case("four_winters"), "weight: 0.5", "weight: [0.1, 0.5]")
    found = hedged(project, pool, "four_winters")
    assert figures(found, "expected") == pytest.approx((1000, 262_500, 400_000))
    assert figures(found, "cautious_0.5") == pytest.approx((1400, 280_000, 280_000))
    assert figures(found, "cautious_0.1") == pytest.approx((1200, 265_000, 340_000))


def _settings(random, changes):
    weights, weight, tail = (
        [random.randint(1, 4) for _ in changes],
        random.choice([0.3, 0.7, 1]),
        random.choice([0.1, 0.4]),
    )
    scenarios = ", ".join(f"s{at}: {{changes: [{one}]}}" for at, one in enumerate(changes))
    given = ", ".join(f"s{at}: {one}" for at, one in enumerate(weights))
    text = f"solver: {{gap: 1e-8}}\nscenarios: {{{scenarios}}}\nhedge:\n  weights: {{{given}}}\n  risk: {{weight: {weight}, tail: {tail}}}\n"
    return text, np.array(weights) / sum(weights), weight, tail


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(one, marks=pytest.mark.long) for one in range(2, 8))])
def test_the_cautious_plant_is_the_best_of_every_size(project, pool, seed):
    """A m3 earns its price less 42."""
    random, sizes = Random(seed), {"small": 100, "medium": 200, "large": 400}
    cases = [(random.randrange(50, 450, 50), random.randrange(60, 130, 10)) for _ in range(5)]
    costs = {name: size * random.randint(12, 30) for name, size in sizes.items()}
    changes = [
        f"{{table: demand, column: maximum, set: {most}}}, {{table: demand, column: price, set: {price}}}"
        for most, price in cases
    ]
    settings, weights, weight, tail = _settings(random, changes)
    project.write(
        settings=settings,
        sizes=TABLES["sizes"] + " / saw,medium,200",
        production_costs=TABLES["production_costs"] + " / saw,medium,lumber,10",
        plant_costs="site,plant_type,size,annual_cost / "
        + " / ".join(f"mill,saw,{name},{cost}" for name, cost in costs.items()),
    )
    losses = ([costs[name] - min(size, most) * (price - 42) for most, price in cases] for name, size in sizes.items())
    found = row(hedged(project, pool, "mill")["hedges"], kind="cautious")
    value = (1 - weight) * found["expected_objective"] + weight * found["tail_mean"]
    assert -value == pytest.approx(min(0, *(mixed(one, weights, weight, tail) for one in losses)), abs=1e-4)


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(one, marks=pytest.mark.long) for one in range(2, 8))])
def test_the_cautious_volume_is_the_best_of_a_fine_grid_where_prices_and_ranges_differ(project, pool, seed):
    """Up to `most` m3 cost from 10 to 20 each, times a factor. Hauling costs 2, storing 2, and a m3 that is lacking 40."""
    random = Random(seed)
    cases = [
        (random.randrange(20, 90, 10), random.choice([0.6, 1, 1.5]), random.choice([100, 100, 120])) for _ in range(4)
    ]
    changes = [
        f"{{table: demand, column: amount, set: {amount}}}, {{table: supply, column: maximum, set: {most}}}, "
        + ", ".join(f"{{table: supply, column: {end}_price, multiply: {factor}}}" for end in ("minimum", "maximum"))
        for amount, factor, most in cases
    ]
    settings, weights, weight, tail = _settings(random, changes)
    project.write(
        "wood",
        settings + "  commit: volumes",
        "wood_market",
        market.BASE | market.STORE,
        demand=f"{market.DEMAND} / saw,log,,50,40",
    )

    def value(bought):
        costs = [
            factor * (10 + 10 * bought / most) * bought + 2 * bought + 40 * max(amount - bought, 0)
            for amount, factor, most in cases
        ]
        return mixed(costs, weights, weight, tail)

    found = hedged(project, pool, "wood")
    one, bought = (
        row(found["hedges"], kind="cautious"),
        row(found["hedge_commitments"], kind="cautious", table_name="purchases")["value"],
    )
    assert (1 - weight) * one["expected_objective"] + weight * one["tail_mean"] == pytest.approx(value(bought))
    assert value(bought) <= min(map(value, np.linspace(0, 100, 10_001))) * (1 + 1e-6) and one["status"] == "optimal"


TWO_MONTHS = (
    market.BASE
    | {"periods": "period / 2027-01 / 2027-02", "supply": f"{SUPPLY} / forest,log,,0,100,10,10"}
    | market.STORE
)
LATER = """
scenarios:
  low: {changes: [{table: demand, where: {period: 2027-02}, column: amount, set: 20}]}
  high:
    changes:
      - {table: demand, where: {period: 2027-02}, column: amount, set: 80}
      - {table: supply, where: {period: 2027-02}, column: maximum_price, set: 30}
      - {table: supply, where: {period: 2027-02}, column: minimum_price, set: 30}
hedge: {where: {period: 2027-01}}
"""


def test_where_leaves_the_later_offers_to_each_scenario(project, pool):
    """January needs 50. Each m3 more, stored at 2, saves 10 or 30 up to 20 m3, and then 30 or nothing, less 2 more."""
    folder = project.write("wood", LATER, "wood_market", TWO_MONTHS, demand=f"{market.DEMAND} / saw,log,,50,90")
    found = hedged(project, pool, "wood")
    assert found["hedge_commitments"].filter(kind="expected")["volume"].to_list() == pytest.approx([100])
    low, high = 1000 + 2 * 70 + 2 * (50 + 30), 1000 + 30 * 30 + 2 * 130 + 2 * 50
    assert row(found["hedges"], kind="expected")["expected_objective"] == pytest.approx((low + high) / 2)
    rewrite(folder, "period: 2027-01}}", "period: 2027-02}}")
    with pytest.raises(UsageError, match="commit: volumes"):
        hedged(project, pool, "wood")
    rewrite(folder, "{where: {period: 2027-02}}", "{where: {period: 2027-09}}")
    with pytest.raises(InputError, match='no commitment has period "2027-09"'):
        hedged(project, pool, "wood")


def test_a_hedge_over_futures_is_judged_on_others(project, pool):
    """Wood at 200 against oil at 250 pays while it is needed in four winters of five: up to 920 of a need from 800 to 1,400.

    That costs 184,000 + 250 × 480² ÷ 1,200 = 232,000 on average.
    """
    folder = project.case("four_winters")
    draws = "futures: {count: 60, draws: {table: heat_demand, column: energy, set: {uniform: [800, 1400]}}}\n"
    rewrite(folder, "hedge:", draws + "hedge:")
    found = hedged(project, pool, "four_winters", "normal", futures=40)
    one = row(found["hedges"], kind="expected")
    assert row(found["hedge_commitments"], kind="expected")["volume"] == pytest.approx(920, abs=80)
    assert one["expected_objective"] == pytest.approx(232_000, abs=one["expected_objective_error"] + 1500)
    assert (one["chosen_on"], one["futures"], one["without_plan"]) == (40, 60, 0) and found["regret"].is_empty()
    assert row(found["hedges"], kind="cautious")["tail_mean"] < one["tail_mean"]


def test_a_scenario_may_change_a_discount_but_not_its_threshold(project, pool):
    """50 m3 cost 10 and 2 to haul, less 1 or 3."""
    folder = project.write(
        "wood",
        "scenarios: {base: {}, more: {changes: [{table: discounts, column: discount, set: 3}]}}",
        "wood_market",
        market.BASE,
        supply=f"{SUPPLY},supplier / forest,log,,0,100,10,10,co",
        discounts="supplier,threshold,discount / co,40,1",
    )
    assert row(hedged(project, pool, "wood")["hedges"], kind="expected")["expected_objective"] == pytest.approx(500)
    rewrite(folder, "column: discount,", "column: threshold,")
    with pytest.raises(UsageError, match=r"threshold.* would be another commitment"):
        hedged(project, pool, "wood")
