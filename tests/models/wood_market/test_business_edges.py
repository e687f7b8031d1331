"""Where sales, discounts and yards meet other features. All is worked by hand, and a haul to the mill costs 50 a m³."""

import pytest

import woodplan
from tests.models.wood_market.test_business import DEMAND, DISCOUNT, FRESH, ROAD, RULES, SELLING, result_of, rows
from tests.models.wood_market.test_business_year import BOUGHT, HAULED, after_january
from tests.support.years import FOLLOWED, JANUARY, hindsight, run, write_logs


def test_a_circle_that_would_refresh_old_wood_sets_no_shadow_price():
    """March's wood is February's, at 600 + 40 + 10. January's would cost 462, after a trip to the other terminal."""
    result = result_of(
        FRESH
        | {
            "sites": ROAD["sites"] + " / near,terminal / other,terminal",
            "terminals": "site,has_chipper,stores_chips / near,no,no / other,no,no",
            "distances": "origin,destination,km / forest,near,0 / near,mill,0",
            "lanes": "origin,destination,cost / near,other,1 / other,near,1",
            "storage": "site,cost / near,10",
            "demand": "site,assortment,period,amount,penalty / mill,pine,2027-01,1000,5000 / mill,pine,2027-03,0,5000",
        }
    )
    prices = result.insights["shadow_prices"].filter(limit_name="demand.amount").sort("limit_index")
    assert prices.select("shadow_price", "certain").rows() == [(pytest.approx(440), True), (pytest.approx(650), True)]


@pytest.mark.parametrize("invoiced", [400_000, 368_000])
@pytest.mark.parametrize(("cap", "values"), [(",,740000", [736_000]), ("period,,370000", [368_000] * 2)])
def test_a_cap_on_spending_counts_the_discount_that_is_still_due(project, pool, invoiced, cap, values):
    """The year goes to plan: 800 m³ a month at 460, whichever way January is invoiced."""
    tables = DISCOUNT | {"rules": f"{RULES} / cash,purchases.cost,,{cap}"}
    result = after_january(project, pool, tables, f"2027-01,forest,pine,800,{invoiced},association", 800)
    assert result.objective == pytest.approx(816_000) and result.insights["eased"].is_empty()
    assert result.insights["rule_results"]["value"].to_list() == pytest.approx(values)
    assert hindsight(project, pool, "w", "2027-01")[0]["saving"].sum() == 0


def test_a_cap_on_spending_counts_the_discount_that_is_paid_back(project, pool):
    """January's 300 m³ cost 150,000 in the end, so 282,000 are left, for 600 m³ at 470."""
    tables = DISCOUNT | {"rules": f"{RULES} / cash,purchases.cost,,,,432000"}
    result = after_january(project, pool, tables, "2027-01,forest,pine,300,138000,association", 300)
    assert result.plan.total("purchases", "amount") == pytest.approx(900)
    assert result.objective == pytest.approx(432_000 + 900 * 50 + 700 * 5000)


def test_a_discount_that_is_still_due_is_no_dearer_price_between_editions(project, pool):
    """The budget has 800 m³ a month at 460. January brings 750 at that price, and February 800 at 470."""
    rows = ["2027-01,forest,pine,750,375000,association", "2027-02,forest,pine,800,408000,association"]
    hauls = f"{HAULED} / 2027-01,forest,mill,pine,750 / 2027-02,forest,mill,pine,800"
    tables = DISCOUNT | {"discounts": "supplier,threshold,discount,on_invoice / association,1500,40,no"}
    for settings, edition in ((JANUARY, "2027"), (JANUARY, "2027-01"), (FOLLOWED, "2027-02")):
        project.write("w", settings, "wood_market", tables)
        write_logs(project, "w", purchases=" / ".join([BOUGHT, *rows]), flows=hauls)
        run(project, pool, "w", edition)

    def effects(edition, against):
        bridge = woodplan.Project(project.root).explain("w", "base", edition=edition, against=against).bridge
        return bridge.filter(term="raw_material").select("price_effect", "plan_effect").row(0)

    assert effects("2027-01", "2027") == pytest.approx((0, -50 * 460), abs=1e-3)
    assert effects("2027-02", "2027") == pytest.approx((800 * 10, -50 * 460))
    assert effects("2027-02", "2027-01") == pytest.approx((800 * 10, 0), abs=1e-3)


@pytest.mark.parametrize(
    "tables",
    [
        {"demand": f"{DEMAND} / mill,pine,100,300,"},
        {
            "sites": "site,kind / forest,harvest_area / mill,heating_plant",
            "assortments": "assortment,kind,freight_fixed,freight_rate / pine,residue,20,1",
            "heat_demand": "site,energy / mill,100",
            "energy_values": "assortment,energy / pine,2",
            "fossil_fuels": "fuel,price / oil,150",
        },
    ],
)
def test_wood_that_goes_only_to_a_market_has_no_marginal_cost_from_the_demand(tables):
    """At 1,500 m³ the next one costs 650. The demand's next m³ costs 300, as a penalty or as oil."""
    assert rows(result_of(SELLING | tables), "delivered_costs", "amount", "marginal_cost") == [(1500, 650)]


def test_a_rule_on_sales_leaves_a_contracts_marginal_cost_blank():
    """The 1,201st m³ costs 590. The demand's price has the rule's penalty of 100 on top."""
    tables = {
        "markets": None,
        "demand": f"{DEMAND} / mill,pine,1200,5000,600",
        "rules": "rule,measure,maximum,penalty / quota,sales.amount,1000,100",
    }
    assert result_of(SELLING | tables).plan["delivered_costs"]["marginal_cost"].to_list() == [None]
