"""Rules that count what is in use, worked by hand in each model."""

from dataclasses import replace

import polars as pl
import pytest

from expectations.catalog import audit_plan
from expectations.core import rule_checks
from models.analysis.alternatives.next_best import choices_of, next_best
from models.analysis.result import result_of
from models.catalog import load_model
from models.solver.solve import solve
from pipelines.analysis.alternatives import Wish, require_possible
from pipelines.project.errors import UsageError
from tests.models.biorefinery import test_biorefinery as refinery
from tests.models.core import test_rules as sawmill
from tests.models.fibre_allocation import test_fibre_allocation as fibre
from tests.models.pulp_energy import test_pulp_energy as pulp
from tests.models.wood_market import test_business as business
from tests.support.cases import inputs, metrics, solved
from tests.support.counting import HEAD, VIA_TERMINALS, wood
from tests.support.properties import EXACT, edited, failing_remedies, outcome
from tests.support.ruling import problems
from tests.support.sawmill import PROFIT
from tests.support.uncertainty import jointly

MILL, WOOD = load_model("facility_design"), load_model("wood_market")
SCARCE = {"supply": "site,commodity,available,price / forest,logs,400,10 / hills,logs,1000,15"}
# With scarce logs, the mill earns 14,200 on both forests, 300 × 46 − 2,000 on the hills alone, and 9,600 without them.
BOTH, HILLS = PROFIT - 200 * 6, 300 * 46 - 2000
FORMS = {
    "rows": ("r,flows,commodity=logs,,,1,,,", SCARCE, HILLS),
    "names in a key": ("r,purchases.site,,,,1,,,", SCARCE, HILLS),
    "for each": ("r,flows.origin,,destination,,1,,,", SCARCE, HILLS),
    "a penalty that is paid": ("r,purchases,,,,1,,1000,", SCARCE, BOTH - 1000),
    "a penalty that is avoided": ("r,purchases,,,,1,,3000,", SCARCE, HILLS),
    "a minimum": ("r,purchases,,,2,,,,50", {}, PROFIT - 50 * 6),
    "a minimum with the usual least amount": ("r,purchases,,,2,,,,", {}, PROFIT - 1 * 6),
    "a minimum with a penalty": ("r,purchases,,,2,,,200,50", {}, PROFIT - 200),
    "an exact count": ("r,purchases,,,2,2,,,50", {}, PROFIT - 50 * 6),
    "a least share": ("r,purchases,site=hills,,50%,,all,,50", {}, PROFIT - 50 * 6),
    "a greatest share": ("r,purchases,site=forest,,,50%,all,,50", {}, PROFIT - 50 * 6),
    "an exact share": ("r,purchases,site=forest,,50%,50%,all,,300", SCARCE, PROFIT - 300 * 6),
    "a key of a table of choices": ("r,plants.site,,,,0,,500,", {}, PROFIT - 500),
}


def mill(rules, **tables):
    return sawmill.ruled(rules, HEAD, **tables)


def blocking(model, data):
    return [problem for problem in problems(model, data) if problem.blocking]


@pytest.mark.parametrize("title", FORMS)
def test_each_form_of_count_and_its_audit(title):
    rules, tables, expected = FORMS[title]
    data = mill(rules, **tables)
    assert blocking(MILL, data) == []
    result = solved(MILL, data)
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected))
    unruled = replace(solved(MILL, inputs(MILL, sawmill.BASE | tables)), insights=result.insights)
    assert any("rule" in str(problem) for problem in audit_plan(MILL.name, data, unruled))


@pytest.mark.parametrize(
    ("rules", "tables", "expected"),
    [
        ("r,flows.origin,,destination,,2,,,", {}, 100 * 12 + 100 * 13),
        ("r,flows.origin,,destination,,1,,,", {}, 200 * 17),
        ('r,flows.origin,,"destination, assortment",,1,,,', {}, 100 * 12 + 100 * 13),
        ('r,flows.origin,"origin=areas, destination=saw",,,1,,,', {}, 200 * 17),
        ("r,purchases.site,,,,1,,,", {}, 200 * 17),
        ("r,purchases.site,,period,3,,,,10", {}, 100 * 12 + 100 * 13 + 2 * 10 * 4),
        ("r,flows,,,,3,,,", {}, 100 * 12 + 50 * 13 + 50 * 1000),
        ("r,flows.destination,destination=terminals,,,2,,,", VIA_TERMINALS, 200 * 14),
        ("r,flows.destination,destination=terminals,,,1,,,", VIA_TERMINALS, 100 * 16 + 100 * 14),
    ],
)
def test_suppliers_areas_and_terminals_over_periods_and_assortments(rules, tables, expected):
    data = wood(rules, **tables)
    assert problems(WOOD, data) == []
    assert solved(WOOD, data).objective == pytest.approx(expected)


DISTRICTS = {
    "districts": "district / D / E",
    "supply": "district,material,amount,price / D,log,100,5 / E,log,1000,8 / D,chip,1000,10",
    "wood_freight": "district,mill,cost / D,M,1 / E,M,1",
}
CUSTOMERS = {
    "demand": f"{fibre.DEMAND} / C,rolls,0,30 / K,rolls,0,999",
    "prices": "customer,product,price / C,roll,100 / K,roll,90",
}
SUPPLIERS = {"supply": f"{refinery.SUPPLY} / S,wood,,6,1 / T,wood,,99,1.5"}


@pytest.mark.parametrize(
    ("name", "tables", "measure", "both", "one"),
    [
        ("pulp_energy", pulp.BASE | DISTRICTS, "purchases.district", pulp.PULP - 20 * 3, pulp.PULP - 120 * 3),
        ("fibre_allocation", fibre.BASE | CUSTOMERS, "sales.customer", 30 * 60 + 20 * 50, 50 * 50),
        ("biorefinery", refinery.BASE | SUPPLIERS, "purchases.supplier", 130 - 8 * 0.5, 130 - 20 * 0.5),
    ],
)
def test_one_partner_in_the_other_models(name, tables, measure, both, one):
    model = load_model(name)
    for most, expected in ((2, both), (1, one)):
        result = solved(model, inputs(model, tables | {"rules": f"{HEAD} / r,{measure},,,,{most},,,"}))
        assert (result.objective, result.insights["rule_results"]["value"][0]) == (pytest.approx(expected), most)


def test_a_table_that_is_a_measure_keeps_its_meaning():
    assert not {"unused_areas", "offered_prices"} & WOOD.counts.keys() and "plants" not in MILL.counts


def test_a_row_that_carries_nothing_is_not_counted():
    """The plan lists all four offers of the far area, with nothing bought."""
    result = solved(WOOD, wood("rows,purchases,,,,7,,, / areas,purchases.site,,,,1,,100,"))
    assert result.plan["purchases"].height == 8
    assert result.insights["rule_results"].select("value", "slack", "missed").rows() == [(4, 3, 0), (2, 0, 1)]
    assert metrics(result)["miss on rule areas"] == 1


def test_a_switch_that_the_solver_left_on_pays_no_penalty():
    data = wood("r,purchases.site,,,,1,,100,")
    instance = WOOD.build(data)
    lower = instance.lower.copy()
    lower[instance.columns["rule_in_use"].span] = 1
    result = result_of(WOOD, data, instance, solve(replace(instance, lower=lower), EXACT), priced=False)
    assert result.objective == pytest.approx(2500 + 100) and audit_plan(WOOD.name, data, result) == []


def test_a_trickle_is_allowed_and_never_helps():
    """Another rule takes 10 t from the hills. They count towards a maximum, and not towards a minimum of 50 each."""
    trickle = "t,purchases.amount,site=hills,,10,10,,,"
    result = solved(MILL, mill(f"{trickle} / most,purchases,,,,5,,, / least,purchases,,,2,,,700,50"))
    assert result.objective == pytest.approx(PROFIT - 10 * 6 - 700)
    assert dict(result.insights["rule_results"].select("rule", "value").rows()) == {"t": 10, "most": 2, "least": 1}


def prices_of(result):
    rows = result.insights["shadow_prices"].select("limit_name", "limit_index", "slack", "shadow_price", "certain")
    return {(name, at): pytest.approx(tuple(rest)) for name, at, *rest in rows.rows()}


def test_a_count_has_no_shadow_price_and_takes_none_from_another_limit():
    tables = {"supply": "site,commodity,available,price / forest,logs,400,10 / hills,logs,100,15"}
    prices = prices_of(solved(MILL, mill("r,purchases,,,,2,,, / loose,flows,,,,9,,,", **tables)))
    assert prices["rules.maximum", "rule=r"] == (0, None, False)
    assert prices["rules.maximum", "rule=loose"] == (6, 0, True)
    assert prices["supply.available", "site=forest, commodity=logs"] == (0, 29, True)
    assert prices["supply.available", "site=hills, commodity=logs"] == (0, 23, True)


def test_the_least_amount_has_a_shadow_price():
    assert prices_of(solved(MILL, mill("r,purchases,,,2,,,,50")))["rules.least_amount", "rule=r"] == (0, -6, True)


@pytest.mark.parametrize("hills", [100, 1e-2])
def test_remedies_name_the_count_and_reach_beyond_the_old_limits(hills):
    """All 600 t must be sawn, and the forest lacks only what the hills have."""
    tables = {
        "supply": f"site,commodity,available,price / forest,logs,{600 - hills},10 / hills,logs,{hills},15",
        "demand": "site,commodity,minimum,maximum,price / town,lumber,300,300,100",
    }
    data = mill("r,purchases,,,,1,,,", **tables)
    diagnosis = outcome(MILL, data, diagnose_for=60).insights["diagnosis"]
    assert {("rules.maximum", 2), ("supply.available", 600)} <= set(diagnosis.select("limit_name", "needed").rows())
    assert failing_remedies(MILL, data, diagnosis) == []


def test_a_remedy_may_lower_the_least_amount():
    """The large mill saws 800 t at most."""
    data = mill("r,purchases,,,2,,,,500")
    diagnosis = outcome(MILL, data, diagnose_for=60).insights["diagnosis"]
    assert ("rules.least_amount", 400) in diagnosis.select("limit_name", "needed").rows()
    assert failing_remedies(MILL, data, diagnosis) == []


@pytest.mark.parametrize(
    ("rules", "column", "blocks", "expected"),
    [
        ("r,flows.orign,,,,1,,,", "measure", True, 'Did you mean "flows.origin"?'),
        (
            "r,offered_prices,,,,1,,,",
            "measure",
            True,
            "These tables can be counted, alone or by a key: purchases, ",
        ),
        ("r,flows.amount,,,5,,,,30", "least_amount", True, "only for a rule that counts what is in use"),
        ("r,flows,,,2,,,,", "least_amount", False, "can be met by amounts as small as 1"),
        ("r,flows,,,,2,,,30", "least_amount", False, "any amount counts towards a maximum"),
    ],
)
def test_a_faulty_or_doubtful_count(rules, column, blocks, expected):
    (problem,) = problems(WOOD, wood(rules))
    assert (problem.column, problem.blocking) == (column, blocks) and expected in problem.message


def test_too_many_switches_are_refused(monkeypatch):
    """There are eight lanes by assortment and period, from three areas."""
    monkeypatch.setattr(rule_checks, "MOST_SWITCHES", 11)
    data = wood("r,flows,,,,5,,, / s,flows.origin,,,,2,,,")
    assert problems(WOOD, data) == [] and WOOD.build(data).size["integers"] == 11
    rules = data["rules"].with_columns(minimum=pl.Series([None, 1.0]))
    (problem,) = blocking(WOOD, replace(data, frames={**data.frames, "rules": rules}))
    assert (
        '"s" takes 6 yes-or-no decisions to count, and the rules above it 8; a scenario may have 11' in problem.message
    )


def test_the_example_of_one_supplier(project):
    """Two small mills earn 11,500. To be the market's only supplier takes the large one."""
    project.case("one_supplier")
    study = project.load("one_supplier")
    study.require_valid()
    data = study.baseline.data
    assert solved(MILL, data).objective == pytest.approx(8500)
    assert solved(
        MILL, replace(data, frames={**data.frames, "rules": data["rules"].clear()})
    ).objective == pytest.approx(11_500)


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ("r,purchases.supplier,,,,1,,,", 1600 * 510),
        ("r,purchases.supplier,,,2,,,,100", 1500 * 510 + 100 * 520),
        ("r,purchases.supplier,,,2,,,,200", 200 * 550 + 1400 * 520),
        ("r,earned_discounts.supplier,,,,0,,,", 1600 * 520),
    ],
)
def test_a_second_supplier_may_cost_a_discount(rules, expected):
    data = inputs(WOOD, business.DISCOUNT | {"rules": f"{HEAD} / {rules}"})
    assert solved(WOOD, data).objective == pytest.approx(expected)


def test_sales_are_counted_from_the_tables_with_their_prices():
    """The far area's pine earns 13 on the market, and its spruce 8."""
    markets = "site,assortment,minimum,maximum,price / saw,pine,0,50,30 / saw,spruce,0,50,25"
    data = wood("r,sales.assortment,,,,1,,,", markets=markets)
    assert WOOD.needs_prices(data) and solved(WOOD, data).objective == pytest.approx(2500 - 100 * 13)


def test_scenarios_that_differ_in_prices_share_a_counts_matrix():
    """At 13 in the hills, they earn 300 × 50 − 2,000."""
    data = mill("r,purchases,,,,1,,,", **SCARCE)
    instance = MILL.build(edited(data, "supply.price", {"site": "hills"}, "set", 13), MILL.structure(data))
    assert not MILL.needs_prices(data)
    assert instance.objective.value(solve(instance, EXACT).values) == pytest.approx(300 * 50 - 2000)


def test_each_hedged_scenario_chooses_its_own_supplier():
    datas = [mill("r,purchases,,,,1,,,", **tables) for tables in (SCARCE, {})]
    assert -jointly(MILL, datas, EXACT).bound == pytest.approx((HILLS + PROFIT) / 2)


def test_next_best_plans_keep_the_count_and_differ_in_more_than_it():
    data = mill("r,purchases,,,,1,,,", **SCARCE)
    instance = MILL.build(data)
    choices = choices_of(instance, MILL.commitment_variables)
    search = next_best(instance, solve(instance, EXACT).values, choices, 5, 1e9, EXACT, {})
    assert [instance.objective.value(one.values) for one, _ in search.others] == pytest.approx([100 * 58 - 1000, 0])
    with pytest.raises(UsageError, match="counts what is in use"):
        require_possible(MILL, data, Wish(measure="Flows.origin"))


def test_a_count_loosens_the_wood_markets_gap():
    assert [WOOD.gap_for(wood(f"r,{one},,,,1,,,")) for one in ("flows.amount", "flows")] == [1e-6, 1e-4]
