"""Sales, discounts and yards through the year, and in `keep`, `hedge` and the bridge. All is worked by hand."""

import pytest

from tests.models.wood_market.test_business import DEMAND, DISCOUNT, FRESH, LOG_YARD, SELLING
from tests.models.wood_market.test_wood_market import MARKETS, SUPPLY
from tests.support.years import JANUARY, hindsight, run, write_logs

BOUGHT, HAULED = "period,site,assortment,amount,cost,supplier", "period,origin,destination,assortment,amount"


def after_january(project, pool, tables, bought, hauled, **logs):
    project.write("w", JANUARY, "wood_market", tables)
    write_logs(
        project, "w", purchases=f"{BOUGHT} / {bought}", flows=f"{HAULED} / 2027-01,forest,mill,pine,{hauled}", **logs
    )
    run(project, pool, "w", "2027")
    return run(project, pool, "w", "2027-01")["base"]


def told(project):
    return " ".join(one.message for one in project.load("w").warnings)


@pytest.mark.parametrize(
    ("bought", "cost", "refund"),
    [
        ("800,400000,Association", 816_000, -32_000),
        ("800,,association", 816_000, -32_000),
        ("800,368000,association", 816_000, 0),
        ("800,376000,trader", 832_000, 0),
    ],
)
def test_closed_periods_count_towards_a_discount_once(project, pool, bought, cost, refund):
    result = after_january(project, pool, DISCOUNT, f"2027-01,forest,pine,{bought}", 800)
    assert result.objective == pytest.approx(cost)
    assert result.plan.total("discount_refunds", "cost") == pytest.approx(refund)
    assert project.query("SELECT sum(price_effect + volume_effect) FROM variance") == [(pytest.approx(cost - 816_000),)]


def test_a_discount_that_was_given_and_is_not_earned_is_paid_back(project, pool):
    bought = "2027-01,forest,pine,300,138000,association / 2027-01,forest,pine,500,235000,trader"
    result = after_january(project, pool, DISCOUNT, bought, 800)
    assert result.objective == pytest.approx(300 * 550 + 1300 * 520)
    assert result.plan["discount_refunds"].rows() == [("association", 300, 12_000, "")]


def test_a_purchase_without_a_supplier_is_told_where_there_are_several(project, pool):
    result = after_january(project, pool, DISCOUNT, "2027-01,forest,pine,800,400000,", 800)
    assert result.plan["earned_discounts"].is_empty() and "800 m3 have no supplier" in told(project)


def test_a_log_may_name_suppliers_that_the_study_does_not(project, pool):
    bought = "2027-01,forest,pine,1000,,Berg / 2027-01,forest,pine,2000,,Lind"
    result = after_january(project, pool, LOG_YARD, bought, 3000)
    assert result.objective == pytest.approx(1_380_000) and "were bought" not in told(project)


@pytest.mark.parametrize(
    ("logs", "stock", "short"),
    [({}, 1500, 0), ({"stocks": "period,site,assortment,amount / 2027-01,mill,pine,1700"}, 1700, 200)],
)
def test_a_yard_keeps_what_was_not_needed_unless_it_is_counted(project, pool, logs, stock, short):
    result = after_january(project, pool, LOG_YARD, "2027-01,forest,pine,2500,,", 2500, **logs)
    assert result.objective == pytest.approx(2500 * 450 + stock * 10 + short * 5000 + (2000 - stock) * 650 + 10_000)
    assert ("the yard was not counted" in told(project)) == (not logs)


def test_wood_that_has_got_too_old_gives_way_and_is_told(project, pool):
    result = after_january(project, pool, FRESH, "2027-01,forest,pine,4500,,", 4500)
    assert result.plan.lookup("stocks", "amount")["mill", "pine", "2027-03"] == pytest.approx(1500)
    assert set(result.insights["eased"]["limit_name"]) == {"storage_age"}


@pytest.mark.parametrize(
    ("logs", "revenue"),
    [({}, 1200 * 650), ({"sales": "period,site,assortment,amount,revenue / 2027-01,mill,pine,1200,744000"}, 744_000)],
)
def test_a_logged_revenue_holds_before_the_studys_price(project, pool, logs, revenue):
    tables = SELLING | {"periods": "period / 2027-01 / 2027-02"}
    result = after_january(project, pool, tables, "2027-01,forest,pine,1200,504000,", 1200, **logs)
    assert -result.objective == pytest.approx(revenue - 564_000 + 225_000)
    effects = project.query("SELECT sum(price_effect), sum(volume_effect) FROM variance WHERE term = 'sales'")
    assert effects == [pytest.approx((1200 * 650 - revenue, 300 * 650), abs=20)]
    assert hindsight(project, pool, "w", "2027-01")[0]["saving"].sum() == 0


def test_a_higher_sales_price_is_a_gain_in_the_bridge(project):
    """At 670, 1,600 m³ earn 256,000. The price gives 20 on the old 1,500 m³."""
    project.write("w", "scenarios: {base: {}, up: {changes: [{table: markets, column: price, set: 670}]}}", "wood_market", SELLING)  # fmt: skip
    project.cli("run")
    assert project.query("SELECT sum(price_effect), sum(plan_effect) FROM bridge") == [
        pytest.approx((-30_000, -1000), abs=1)
    ]


KEPT = """
scenarios:
  base: {}
  deeper: {changes: [{table: discounts, column: discount, set: 50}]}
  slow: {changes: [{table: demand, column: amount, set: 700}]}
  bound: {keep: {scenario: base}, changes: [{table: demand, column: amount, set: 700}]}
"""


@pytest.mark.long
def test_a_discount_is_a_price_in_the_bridge_and_a_commitment_in_keep(project):
    """Kept, the 1,600 m³ are bought all the same, and 200 stay at the roadside."""
    project.write("w", KEPT, "wood_market", DISCOUNT | {"storage": "site,cost / forest,0"})
    project.cli("run", "--scenario", "base")
    project.cli("run")
    assert project.objectives("audit_passed") == pytest.approx(
        {"base": 816_000, "deeper": 800_000, "slow": 728_000, "bound": 1600 * 460 + 1400 * 50}
    )
    assert project.query("SELECT sum(price_effect) FROM bridge WHERE scenario = 'deeper'") == [
        (pytest.approx(-16_000),)
    ]


def test_suppliers_are_matched_as_people_write_them(project):
    supply = f"{SUPPLY},supplier / forest,pine,2027-01,0,1000,500,500,Association / forest,pine,2027-02,0,1000,500,500,association  / forest,pine,,0,1000,470,470,"
    scenarios = "scenarios: {base: {}, own: {changes: [{table: supply, where: {supplier: null}, column: minimum_price, set: 100}]}}"
    project.write("w", scenarios, "wood_market", DISCOUNT | {"supply": supply})
    study = project.load("w")
    assert study.baseline.data["discounts"]["supplier"].to_list() == ["Association"]
    own = study.scenarios["own"].data["supply"].select("supplier", "minimum_price")
    assert own.rows() == [("Association", 500), ("Association", 500), ("", 100)]


def test_take_or_pay_and_a_barter_need_no_fake_site(project, pool):
    """As in the manual. The neighbour's 300 m³ count at the agreed 480, and so do the 300 that it gets."""
    tables = DISCOUNT | {
        "periods": "period / 2027-01",
        "sites": DISCOUNT["sites"] + " / their_mill,sawmill",
        "distances": DISCOUNT["distances"] + " / forest,their_mill,5",
        "supply": f"{SUPPLY},supplier / forest,pine,,0,1000,500,500,association / forest,pine,,0,1000,470,470,trader / forest,pine,,300,300,480,480,neighbour",
        "demand": f"{DEMAND} / mill,pine,800,5000,",
        "markets": f"{MARKETS} / their_mill,pine,300,300,480,",
        "discounts": None,
        "rules": "rule,measure,where,minimum,penalty / take_or_pay,purchases.amount,supplier=association,600,100",
    }
    project.write("w", "", "wood_market", tables)
    result = run(project, pool, "w")["base"]
    wood = 600 * 500 + 200 * 470 + 300 * 480
    assert result.objective == pytest.approx(wood + 800 * 50 + 300 * 25 - 300 * 480)
    assert result.plan.sums("delivered_costs", "purchase", "site")["mill"] == pytest.approx(wood * 800 / 1100)
