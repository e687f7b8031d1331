"""Sales, suppliers, discounts, yards and rules on money, worked by hand. Every haul costs 50 a m³."""

from itertools import product

import polars as pl
import pytest

from benchmarks.whole import solve_whole
from models.wood_market.model import MODEL
from tests.models.wood_market.test_wood_market import DISCOUNTS, MARKETS, SUPPLY
from tests.support.cases import check_problems, inputs, metrics, solved
from tests.support.properties import edited, failing_remedies, optimum, outcome, price_checks, wrong_prices
from tests.support.random_additions import STEPS
from tests.support.random_studies import DRAWN, Draw, as_inputs, is_valid
from tests.support.ruling import problems, with_rules
from tests.support.samples import seeded

ROAD = {
    "periods": "period / 2027-01",
    "sites": "site,kind / forest,harvest_area / mill,sawmill",
    "assortments": "assortment,kind,freight_fixed,freight_rate / pine,sawlog,20,1",
    "distances": "origin,destination,km / forest,mill,30",
}
DEMAND, RULES = "site,assortment,amount,penalty,price", "rule,measure,where,for_each,minimum,maximum"
SELLING = ROAD | {
    "supply": f"{SUPPLY} / forest,pine,,1000,2000,400,500",
    "markets": f"{MARKETS} / mill,pine,0,2000,650,",
}
LOG_YARD = ROAD | {
    "periods": "period / 2027-01 / 2027-02 / 2027-03",
    "supply": f"{SUPPLY} / forest,pine,2027-01,0,5000,400,400 / forest,pine,2027-02,0,5000,600,600 / forest,pine,2027-03,0,5000,700,700",
    "demand": f"{DEMAND} / mill,pine,1000,5000,",
    "storage": "site,cost / mill,10",
}
FRESH = LOG_YARD | {"storage_ages": "assortment,periods / pine,1"}
DISCOUNT = ROAD | {
    "periods": "period / 2027-01 / 2027-02",
    "supply": f"{SUPPLY},supplier / forest,pine,,0,1000,500,500,association / forest,pine,,0,1000,470,470,trader",
    "demand": f"{DEMAND} / mill,pine,800,5000,",
    "discounts": f"{DISCOUNTS} / association,1500,40",
}
SLOW = DISCOUNT | {"demand": f"{DEMAND} / mill,pine,700,5000,"}


def result_of(tables, **options):
    return solved(MODEL, inputs(MODEL, tables, **options))


def rows(result, table, *columns):
    return [pytest.approx(row, rel=1e-5, abs=1e-4) for row in result.plan[table].select(columns).rows()]


def test_selling_stops_where_the_next_m3_costs_what_it_fetches():
    result = result_of(SELLING)
    assert (result.objective, result.terms["sales"]) == pytest.approx((-225_000, -975_000), rel=1e-5)
    assert metrics(result)["margin"] == pytest.approx(225_000)
    assert rows(result, "offered_prices", "price") == [(450,)]
    assert rows(result, "sales_margins", "amount", "revenue", "cost", "margin") == [(1500, 975_000, 750_000, 225_000)]
    assert rows(result, "delivered_costs", "unit_cost", "marginal_cost") == [(500, 650)]


def test_a_study_without_prices_has_no_margin():
    result = result_of(LOG_YARD)
    assert "sales" not in result.terms and "margin" not in metrics(result) and result.plan["sales"].is_empty()


def test_only_what_is_delivered_is_paid_for():
    result = result_of(SELLING | {"markets": None, "demand": f"{DEMAND} / mill,pine,2500,200,700"})
    assert rows(result, "sales", "amount", "revenue") == [(2000, 1_400_000)]
    assert metrics(result)["margin"] == pytest.approx(2000 * (700 - 550) - 500 * 200)


def test_an_own_mill_that_also_buys_on_a_market_has_a_margin_on_that_part_alone():
    result = result_of(SELLING | {"demand": f"{DEMAND} / mill,pine,1000,5000,"})
    assert rows(result, "sales_margins", "amount", "cost", "margin") == [(500, 250_000, 75_000)]


@pytest.mark.parametrize(
    ("tables", "cost", "unit_costs"), [(LOG_YARD, 1_380_000, [450, 460, 470]), (FRESH, 1_570_000, [450, 555, 565])]
)
def test_a_yard_carries_cheap_wood_as_far_as_its_age_allows(tables, cost, unit_costs):
    """In `fresh`, February pools 1,000 m³ at 460 with 1,000 at 650, and its storage of 10 goes on with the stock."""
    result = result_of(tables)
    assert result.objective == pytest.approx(cost)
    found = result.plan["delivered_costs"].sort("period")
    assert found["amount"].to_list() == pytest.approx([1000] * 3) and found["cost"].sum() == pytest.approx(cost)
    assert found["unit_cost"].to_list() == pytest.approx(unit_costs)


def test_a_safety_stock_is_a_rule_and_a_yard_loses_wood():
    """January buys for itself, and for what February and March need and lose: (1,000 + 1,200 / 0.8) / 0.8."""
    rule = f'{RULES} / safe,stocks.amount,"site=mill, period=2027-03",,200,'
    result = result_of(
        LOG_YARD
        | {
            "rules": rule,
            "storage_losses": "assortment,site,loss / pine,mill,0.2",
            "supply": f"{SUPPLY} / forest,pine,2027-01,0,5000,400,400",
        }
    )
    assert result.objective == pytest.approx(4125 * 450 + (3125 + 1500 + 200) * 10)


def test_the_opening_stock_is_as_old_as_the_period_before_the_first():
    tables = FRESH | {
        "stocks": "site,assortment,opening / mill,pine,2500",
        "storage_ages": "assortment,periods / pine,3",
    }
    assert result_of(tables).objective == pytest.approx(500 * 450 + 30_000)
    data = inputs(MODEL, tables | {"storage_ages": "assortment,periods / pine,1"})
    diagnosis = outcome(MODEL, data, diagnose_for=60).insights["diagnosis"]
    assert diagnosis["remedy"].max() and failing_remedies(MODEL, data, diagnosis) == []


@pytest.mark.parametrize("most", [1000, 1e9, 1e14])
@pytest.mark.parametrize(("tables", "cost", "earned"), [(DISCOUNT, 816_000, [(1600, 64_000)]), (SLOW, 728_000, [])])
def test_a_discount_is_all_or_nothing_however_much_is_on_offer(tables, cost, earned, most):
    result = solved(MODEL, edited(inputs(MODEL, tables), "supply.maximum", {}, "set", most))
    assert result.objective == pytest.approx(cost)
    assert rows(result, "earned_discounts", "amount", "saving") == earned
    assert result.plan.total("delivered_costs", "cost") == pytest.approx(cost)


def test_wood_is_bought_for_stock_to_reach_a_threshold():
    stored = {"storage": "site,cost / mill,1", "stocks": "site,assortment,closing_value / mill,pine,400"}
    assert result_of(SLOW | stored).objective == pytest.approx(1500 * 510 + 100 * (1 - 400))


def test_each_supplier_has_its_own_price_under_a_price_rule():
    assert result_of(SLOW, price_rule="area_same").objective == pytest.approx(728_000)


@pytest.mark.parametrize(
    ("rule", "sold"),
    [
        ("flows.freight,,,,60000", 1200),
        ("flows.work,,,,33000", 1100),
        ("sales.revenue,,,,845000", 1300),
        ("sales.revenue,,,1170000,", 1800),
    ],
)
def test_rules_on_money_and_work(rule, sold):
    result = result_of(SELLING | {"rules": f"{RULES} / cap,{rule}"})
    assert result.plan.total("sales", "amount") == pytest.approx(sold)


def test_a_cap_on_spending_counts_the_discount():
    """At 460, the cap buys 1,550 m³."""
    result = result_of(DISCOUNT | {"rules": f"{RULES} / cash,purchases.cost,,,,713000"})
    assert result.objective == pytest.approx(1550 * 510 + 50 * 5000)


@pytest.mark.parametrize(
    ("tables", "options", "expected"),
    [
        ({"rules": f"{RULES} / r,purchases.cost,,,,1e6"}, {}, "the price and the volume are both free"),
        ({"rules": f"{RULES} / r,purchases.cost,,,,1e6"}, {"price_rule": "fixed"}, None),
        (
            {"rules": f"{RULES} / r,sales.revenue,,,1,", "markets": f"{MARKETS} / mill,pine,0,2000,650,600"},
            {},
            "the revenue is a curve",
        ),
    ],
)
def test_a_rule_on_a_curve_is_refused_by_name(tables, options, expected):
    found = [one.message for one in problems(MODEL, inputs(MODEL, SELLING | tables, **options))]
    assert [expected in one for one in found] == [True] * bool(expected)


def test_scenarios_with_other_prices_under_a_cap_each_get_their_own_plan(project):
    scenarios = "scenarios: {base: {}, dear: {changes: [{table: freight_index, append: {factor: 1.1}}]}, far: {changes: [{table: distances, column: km, set: 40}]}}"
    project.write("w", scenarios, "wood_market", SELLING | {"rules": f"{RULES} / cap,flows.freight,,,,66000"})
    project.cli("run")
    margins = {name: m3 * (650 - rate - 300 - m3 / 10) for name, rate, m3 in [("base", 50, 1320), ("dear", 55, 1200), ("far", 60, 1100)]}  # fmt: skip
    assert project.objectives("audit_passed") == pytest.approx({name: -one for name, one in margins.items()})


@pytest.mark.parametrize(
    ("tables", "expected", "blocking"),
    [
        ({"markets": f"{MARKETS} / mill,pine,0,,650,600"}, "needs a maximum", True),
        ({"markets": f"{MARKETS} / forest,pine,0,,650,"}, "this table is for", True),
        ({"demand": f"{DEMAND} / mill,pine,10,100,500"}, "may break the contract", False),
        (DISCOUNT | {"discounts": f"{DISCOUNTS} / trader,2001,5"}, "offers only 2,000 m3", False),
        (DISCOUNT | {"discounts": f"{DISCOUNTS} / trader,10,0.05"}, "not a share", False),
        (
            {
                "sites": ROAD["sites"] + " / pulp,pulp_mill",
                "assortments": ROAD["assortments"] + " / bark,by_product,1,1",
                "by_products": "assortment,share,price,pulpwood_share / bark,0,1,0.1",
                "markets": f"{MARKETS} / pulp,bark,0,,1,",
            },
            "cannot also take or store it",
            True,
        ),
    ],
)
def test_odd_inputs_are_told(tables, expected, blocking):
    found = check_problems(MODEL, inputs(MODEL, SELLING | tables))
    assert [one.blocking for one in found if expected in one.message] == [blocking]


def businesses(seeds, *features):
    for seed in seeds:
        draw = Draw(f"business {seed}")
        given, options = DRAWN[MODEL.name](draw)
        for feature in features:
            given |= STEPS[MODEL.name][feature](draw, given)
        if (
            is_valid(MODEL, data := as_inputs(MODEL, given, options))
            and (result := outcome(MODEL, data)).status.has_plan
        ):
            yield seed, data, result


@seeded(6, range(40))
def test_sales_and_yards_agree_with_clarabel(seeds):
    found = list(businesses(seeds, "sales", "yards", "bark"))
    for seed, data, result in found:
        other = solve_whole(MODEL.build(data), "clarabel", tolerance=1e-10)
        assert result.objective == pytest.approx(other, rel=1e-6, abs=1e-3), seed
    assert len(found) > len(seeds) / 3


@seeded(2, range(12))
def test_their_shadow_prices_agree_with_solving_again(seeds):
    checked = 0
    for seed, data, result in businesses(seeds, "sales", "yards"):
        checks = [one for one in price_checks(MODEL, data, result) if one[0].startswith(("markets", "demand"))]
        assert wrong_prices(MODEL, data, result, checks) == [], seed
        checked += len(checks)
    assert checked


def with_choice(data, taken):
    """Without `discounts`: those that are taken are lower prices, and a rule for their threshold."""
    rules = []
    for supplier, threshold, discount, _ in taken:
        for end in ("minimum_price", "maximum_price"):
            data = edited(data, f"supply.{end}", {"supplier": supplier}, "add", -discount)
        rules.append({"measure": "purchases.amount", "where": f"supplier={supplier}", "minimum": threshold})
    data.frames["discounts"] = data["discounts"].filter(pl.lit(False))
    return with_rules(data, *rules)


@seeded(6, range(40))
def test_discounts_agree_with_trying_every_choice(seeds):
    earned = set()
    for seed, data, result in businesses(seeds, "sales", "suppliers", "yards"):
        offers = data.rows("discounts")
        choices = (
            [row for row, yes in zip(offers, own, strict=True) if yes] for own in product((0, 1), repeat=len(offers))
        )
        optima = [optimum(MODEL, with_choice(with_rules(data), taken)) for taken in choices]
        assert result.objective == pytest.approx(min(one for one in optima if one is not None), 1e-6, 1e-3), seed
        earned.add(result.plan["earned_discounts"].height == len(offers))
    assert earned == {True, False}
