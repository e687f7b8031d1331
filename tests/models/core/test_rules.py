"""Each form of rule, worked by hand on a sawmill with two forests.

Logs cost 11 delivered from the forest, and 17 from the hills. Each m3 takes 2 t, and with the forest's logs earns 58.
Without rules, the large mill makes 300 m3 from 600 t of the forest's logs, for 15,400.
"""

from dataclasses import replace

import pytest

from expectations.catalog import audit_plan
from models.facility_design.model import MODEL
from tests.models.biorefinery import test_biorefinery as refinery
from tests.support.cases import inputs, metrics, solved
from tests.support.properties import failing_remedies, outcome
from tests.support.ruling import HEAD, problems
from tests.support.sawmill import PROFIT, TABLES

BASE = TABLES | {
    "sites": TABLES["sites"] + " / hills / harbour",
    "supply": TABLES["supply"] + " / hills,logs,1000,15",
    "distances": TABLES["distances"] + " / hills,mill,20",
    "groups": "group,member / woods,forest / woods,upland / upland,hills",
}
CASES = {
    "a maximum": ("r,purchases.amount,site=forest,,,400,,", PROFIT - 200 * 6),
    "a minimum": ("r,flows.amount,\"origin=hills, destination=mill\",,100,,,", PROFIT - 100 * 6),
    "an exact amount": ("r,production.amount,,,250,250,,", 250 * 58 - 2000),
    "for each": ("r,purchases.amount,,site,,250,,", 250 * 58 - 2000 - 250 * 6),
    "a group in a group": ("r,purchases.amount,site=woods,,,500,,", 250 * 58 - 2000),
    "for each of a group": ("r,purchases.amount,site=Woods,site,50,,,", PROFIT - 50 * 6),
    "a least share": ("r,flows.amount,\"origin=upland, destination=mill\",,0.4,,destination=mill,", PROFIT - 240 * 6),
    "a greatest share for each": ("r,flows.amount,origin=forest,destination,,75%,commodity=logs,", PROFIT - 150 * 6),
    "a share of all": ("r,purchases.amount,site=hills,,25%,,all,", PROFIT - 150 * 6),
    "a penalty that is paid": ("r,purchases.amount,site=hills,,100,,,4", PROFIT - 100 * 4),
    "a penalty that is avoided": ("r,purchases.amount,site=hills,,100,,,7", PROFIT - 100 * 6),
    "a penalty above a maximum": ("r,purchases.amount,site=forest,,,500,,2", PROFIT - 100 * 2),
    "a penalty on a share": ("r,purchases.amount,site=hills,,0.5,,all,1", PROFIT - 300 * 1),
    "a count": ("r,plants,size=large,,,0,,", 100 * 58 - 1000),
    "a count with a penalty": ("r,plants,size=large,,,0,,5000", PROFIT - 5000),
    "a capacity": ("r,plants.capacity,,,,399,,", 100 * 58 - 1000),
}  # fmt: skip


def ruled(rules, head=HEAD, **tables):
    return inputs(MODEL, BASE | {"rules": f"{head} / {rules}"} | tables)


@pytest.mark.parametrize("title", CASES)
def test_each_form_of_rule_and_its_audit(title):
    rules, expected = CASES[title]
    data = ruled(rules)
    assert problems(MODEL, data) == []
    assert solved(MODEL, data).objective == pytest.approx(expected)
    unruled = replace(solved(MODEL, inputs(MODEL, BASE)), insights=solved(MODEL, data).insights)
    assert any("rule" in str(problem) for problem in audit_plan(MODEL.name, data, unruled))


def test_without_rules_or_with_them_off_nothing_is_added():
    plain = solved(MODEL, inputs(MODEL, BASE))
    off = solved(MODEL, ruled("r,plants,,,,0,,9,no", HEAD + ",active"))
    assert (off.terms, off.metrics) == (plain.terms, plain.metrics) and "rule_penalty" not in off.terms


def test_results_show_value_slack_and_miss():
    result = solved(MODEL, ruled("cap,purchases.amount,,site,,700,, / local,purchases.amount,site=hills,,0.5,,all,1"))
    assert result.insights["rule_results"].rows() == [
        ("cap", "site=forest", 600, None, 700, 0, 100, None, None),
        ("cap", "site=hills", 0, None, 700, 0, 700, None, None),
        ("local", "", 0, 0.5, None, 300, 0, 600, 300),
    ]
    assert result.terms["rule_penalty"] == -300 and metrics(result)["miss on rule local"] == 300
    assert [metric.name for metric in result.metrics if metric.alert] == ["miss on rule local"]


@pytest.mark.parametrize(
    ("title", "expected"),
    [
        ("a maximum", {"rule=r": (6, True)}),
        ("a minimum", {"rule=r": (-6, True)}),
        ("for each", {"rule=r, site=forest": (29, True), "rule=r, site=hills": (23, True)}),
        ("a least share", {"rule=r": (-600 * 6, True)}),
        ("a count", {"rule=r": (None, False)}),
    ],
)
def test_a_rule_has_a_shadow_price(title, expected):
    prices = solved(MODEL, ruled(CASES[title][0])).insights["shadow_prices"].to_dicts()
    found = {row["limit_index"]: row for row in prices if row["limit_name"].startswith("rules.")}
    assert {at: (row["shadow_price"], row["certain"]) for at, row in found.items()} == {
        at: (pytest.approx(price), certain) for at, (price, certain) in expected.items()
    }


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ("r,sales.amount,,,301,,,", ("rules.minimum", 300)),
        ("r,plants,,,2,,,", ("rules.minimum", 1)),
        ("r,sales.amount,,,100,,, / s,purchases.amount,,,,0,,", ("rules.minimum", 0)),
    ],
)
def test_a_remedy_names_the_rule(rules, expected):
    data = ruled(rules)
    diagnosis = outcome(MODEL, data, diagnose_for=60).insights["diagnosis"]
    assert (*expected, "rule=r") in diagnosis.select("limit_name", "needed", "limit_index").rows()
    assert failing_remedies(MODEL, data, diagnosis) == []


@pytest.mark.parametrize(
    ("rules", "column", "expected"),
    [
        (
            "r,flows.freight,,,,5,,",
            "measure",
            "These can: plants, plants.capacity, closed_plants, purchases.amount, flows.amount",
        ),
        ("r,flows.amount,,,,,,", "minimum", "needs a minimum, a maximum or both"),
        ("r,flows.amount,origin=forrest,,,5,,", "where", 'Did you mean "forest"?'),
        ("r,flows.amount,from=forest,,,5,,", "where", "Its keys are commodity, origin"),
        ("r,flows.amount,forest,,,5,,", "where", "is not written as column=value"),
        ('r,flows.amount,"origin=forest, hills",,,5,,', "where", "For several names, make a group"),
        ("r,flows.amount,,period,,5,,", "for_each", '"period" is not a key of flows'),
        ("r,flows.amount,origin=harbour,,,5,,", "where", 'matches nothing: no plan can have "harbour" as the origin'),
        ('r,flows.amount,"origin=forest, destination=town",,5,,,', "where", "matches nothing"),
        ("r,purchases.amount,site=hills,,40,,all,", "minimum", "Write 40% or 0.4"),
        ("r,flows.amount,origin=forest,destination,0.1,,destination=town,", "share_of", "for destination=mill"),
        ("r,purchases.amount,site=ends,site,5,,,", "for_each", "no plan can have any of it for site=harbour"),
    ],
)
def test_a_faulty_rule_is_refused(rules, column, expected):
    (problem,) = problems(MODEL, ruled(rules, groups="group,member / ends,forest / ends,harbour"))
    assert (problem.table, problem.column, problem.blocking) == ("rules", column, True) and expected in problem.message


@pytest.mark.parametrize(
    ("groups", "expected"),
    [
        ("woods,forrest", 'Did you mean "forest"?'),
        ("woods,540", "is not a name"),
        ("town,forest", "already a name in sites"),
        ("a,a", "hold each other"),
    ],
)
def test_a_faulty_group_is_refused(groups, expected):
    (problem,) = problems(MODEL, inputs(MODEL, BASE | {"groups": f"group,member / {groups}"}))
    assert problem.table == "groups" and expected in problem.message


def test_a_plant_that_costs_nothing_is_listed_when_a_rule_counts_it():
    free = {
        "candidates": TABLES["candidates"] + " / harbour,saw",
        "plant_costs": "site,plant_type,size,annual_cost / harbour,saw,small,0",
    }
    assert solved(MODEL, ruled("r,plants,,,2,,,", **free)).plan["plants"].height == 2
    assert solved(MODEL, ruled("r,plants,,,,2,,", **free)).plan["plants"].height == 1


def test_a_minimum_for_each_cycle_is_refused_where_a_cycle_can_have_none():
    tables = {
        "finance": f"{refinery.FINANCE} / 2,1,0,0.5,2,10,2",
        "technologies": f"{refinery.PLANT} / still,spirit,40,30,,,, / kiln,spirit,40,30,,,,",
        "capacity_options": "technology,option,capacity,cycle / still,a,10,1 / kiln,a,10,",
        "rules": f"{HEAD} / r,investments,technology=still,cycle,1,,,",
    }
    (problem,) = problems(refinery.MODEL, inputs(refinery.MODEL, refinery.BASE | tables))
    assert "no plan can have any of it for cycle=2" in problem.message
