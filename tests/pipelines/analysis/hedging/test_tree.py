from itertools import product
from random import Random

import pytest

from pipelines.project.errors import InputError
from pipelines.warehouse.read import hedge_words
from tests.models.wood_market import test_wood_market as market
from tests.pipelines.analysis.hedging.test_cautious import LATER, TWO_MONTHS, rewrite
from tests.support.uncertainty import hedged, row


def test_build_or_wait(project, pool):
    """The plant costs 100,000, and earns 20,000, 50,000 and then 140,000 or nothing."""
    project.case("build_or_wait")
    found = hedged(project, pool, "build_or_wait")
    expected, tree = (row(found["hedges"], kind=kind) for kind in ("expected", "tree"))
    assert (tree["expected_objective"], expected["expected_objective"], expected["in_tree"]) == pytest.approx(
        (40_000, 45_000, 20_000)
    )
    assert tree["expected_objective"] + tree["expected_regret"] == pytest.approx(55_000)
    assert 'cycle 2) is taken in "boom" and not taken in "bust"' in expected["caution"]
    (now, deeds), *later = hedge_words.steps_in_words(found["hedge_steps"])
    assert (now, deeds) == ("Do this now, from cycle 1 through cycle 2", ["Investments (fermentation, one, cycle 1)"])
    assert [heading for heading, _ in later] == [f"Then, in cycle 3, if it is {name}" for name in ("boom", "bust")]


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("alike_until: 2", "alike_until: 3", "alike through cycle 3, but they differ in sales price .*year 3"),
        ("alike_until: 2", "alike_until: 4", 'there is no cycle "4"'),
        ("[boom, bust]", "[boom, burst]", 'Did you mean "bust"'),
        (
            "{table: demand, where: {year: 3}, column: price",
            "{table: finance, column: tax_rate, add: 0.1}, {table: mill, column: fixed_cost",
            "holds from the start",
        ),
    ],
)
def test_a_tree_that_the_inputs_belie_is_refused(project, pool, old, new, fault):
    rewrite(project.case("build_or_wait"), old, new)
    with pytest.raises(InputError, match=fault):
        hedged(project, pool, "build_or_wait")


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(one, marks=pytest.mark.long) for one in range(2, 10))])
def test_the_tree_is_the_best_of_every_policy(project, pool, seed):
    """Four scenarios part in twos after the first year, and for good after the second. A plant earns 1,000 × each price."""
    random, folder = Random(seed), project.case("build_or_wait")
    first, second = random.randrange(0, 40, 10), [random.randrange(0, 90, 10) for _ in range(2)]
    prices = [(first, second[at // 2], random.randrange(0, 200, 20)) for at in range(4)]
    changes = (
        ", ".join(
            f"{{table: demand, where: {{year: {year}}}, column: price, set: {price}}}"
            for year, price in enumerate(own, 1)
        )
        for own in prices
    )
    scenarios = ", ".join(f"s{at}: {{changes: [{one}]}}" for at, one in enumerate(changes))
    nodes = '{scenarios: "s*", alike_until: 1}, {scenarios: [s0, s1], alike_until: 2}, {scenarios: [s2, s3], alike_until: 2}'
    (folder / "study.yaml").write_text(f"model: biorefinery\nscenarios: {{{scenarios}}}\nhedge: {{tree: [{nodes}]}}")

    def mean(years):
        return sum(1000 * sum(own[year - 1 :]) - 100_000 for own, year in zip(prices, years, strict=True) if year) / 4

    every = list(product(range(4), repeat=4))
    two_stages = [one for one in every if one.count(1) in (0, 4)]
    in_tree = [one for one in two_stages if (one[0] == 2) == (one[1] == 2) and (one[2] == 2) == (one[3] == 2)]
    found = hedged(project, pool, "build_or_wait")["hedges"]
    expected, tree = (row(found, kind=kind) for kind in ("expected", "tree"))
    assert (
        tree["expected_objective"] + tree["expected_regret"],
        expected["expected_objective"],
        tree["expected_objective"],
    ) == (pytest.approx(tuple(max(map(mean, policies)) for policies in (every, two_stages, in_tree)), abs=1e-3))


def test_in_a_tree_the_later_offers_wait(project, pool):
    """As where only January is committed to. A rule for February does not tell the scenarios apart before then."""
    settings = LATER.replace("{where: {period: 2027-01}}", "{tree: {scenarios: [low, high], alike_until: 2027-01}}")
    rule = (
        "      - {table: rules, append: {rule: r, measure: flows.amount, where: period=2027-02, maximum: 500}}\nhedge:"
    )
    folder = project.write(
        "wood", settings.replace("hedge:", rule), "wood_market", TWO_MONTHS, demand=f"{market.DEMAND} / saw,log,,50,90"
    )
    found = hedged(project, pool, "wood")
    assert row(found["hedges"], kind="tree")["expected_objective"] == pytest.approx((1300 + 2260) / 2)
    offers = found["hedge_steps"].filter(table_name="offered_prices").select("scenarios", "value", "volume").rows()
    assert offers == [
        ("low, high", 10, pytest.approx(100)),
        ("low", 10, pytest.approx(0)),
        ("high", 30, pytest.approx(30)),
    ]
    rewrite(folder, "where: period=2027-02, ", "")
    with pytest.raises(InputError, match='differ in the rule "r"'):
        hedged(project, pool, "wood")


def test_a_year_that_follows_a_trend_can_be_changed(project):
    folder = project.case("build_or_wait")
    (folder / "demand.csv").write_text("market,commodity,maximum,price,price_trend\nm,ethanol,1000,100,0.1\n")
    rewrite(folder, "set: 0", "multiply: 2")
    rows = project.load("build_or_wait").scenarios["bust"].data["demand"].filter(year=3)
    assert rows.select("price", "price_trend").row(0) == pytest.approx((242, 0))


def test_a_discount_of_a_later_planning_year_waits_for_the_branching(project, pool):
    """A m3 costs 10 and 2 to haul, or 5 less from 60 m3 in a year. 50 are needed now, and then 20 or 80.

    Next year's discount pays only in `high`. Nothing can be stored.
    """
    demand = "{table: demand, where: {period: 2028-01}, column: amount, set: %d}"
    settings = f"scenarios: {{low: {{changes: [{demand % 20}]}}, high: {{changes: [{demand % 80}]}}}}\n"
    project.write(
        "wood",
        settings + "hedge: {tree: {scenarios: [low, high], alike_until: 1}}",
        "wood_market",
        market.BASE,
        periods="period,planning_year / 2027-12,2027 / 2028-01,2028",
        supply=f"{market.SUPPLY},supplier / forest,log,,0,100,10,10,co",
        discounts="supplier,threshold,discount / co,60,5",
    )
    found = hedged(project, pool, "wood")
    assert row(found["hedges"], kind="tree")["expected_objective"] == pytest.approx(600 + (20 * 12 + 80 * 7) / 2)
    assert found["hedge_steps"].filter(table_name="earned_discounts")["scenarios"].to_list() == ["high"]
