"""Rules, groups, keep and next-best, from the files to the warehouse. The figures are those of tests/models/core/test_rules.py."""

import openpyxl
import pytest

import woodplan
from docs.generate import DOCS
from tests.models.core.test_rules import BASE
from tests.models.wood_market import test_wood_market as market
from tests.support.cases import csv
from tests.support.ruling import HEAD
from tests.support.sawmill import PROFIT
from tests.test_docs import blocks

RULES = f"{HEAD} / local,purchases.amount,site=upland,,50%,,all,1 / cap,purchases.amount,,site,,700,,"
SMALL = 100 * 58 - 1000


@pytest.mark.long
def test_rules_are_tables_that_scenarios_change_and_sweep(project):
    scenarios = """
        scenarios:
          base: {}
          off: {changes: [{table: rules, where: {rule: local}, column: active, set: no}]}
          dear_woods: {extends: off, changes: [{table: supply, where: {site: everywhere}, column: price, add: 1}]}
          fine: {sweep: [{table: rules, where: {rule: local}, column: penalty, set: [2, 9]}]}
          too_much: {changes: [{table: rules, append: {rule: contract, measure: sales.amount, minimum: 301}}]}
    """
    project.write(
        settings=scenarios, base=BASE, rules=RULES, groups=BASE["groups"] + " / everywhere,woods / everywhere,town"
    )
    assert "ATTENTION, miss on rule local" in project.cli("run", status=1).output
    assert project.objectives("audit_passed") == {
        "base": PROFIT - 300,
        "off": PROFIT,
        "dear_woods": PROFIT - 600,
        "fine_2": PROFIT - 600,
        "fine_9": PROFIT - 300 * 6,
    }
    query = "SELECT rule, rule_index, value, minimum, maximum, missed FROM rule_results WHERE scenario = 'base' ORDER BY ALL"
    assert project.query(query) == [
        ("cap", "site=forest", 600, None, 700, 0),
        ("cap", "site=hills", 0, None, 700, 0),
        ("local", "", 0, 0.5, None, 300),
    ]
    assert project.query(
        "SELECT price_effect, plan_effect FROM bridge WHERE scenario = 'fine_2' AND term = 'rule_penalty'"
    ) == [(-300, 0)]
    assert "(rule contract). Set it to 300." in " ".join(project.cli("explain", "mill", "too_much").output.split())
    assert "1 missed" in project.cli("explain", "mill", "base").output
    opened = woodplan.Project(project.root)
    assert "miss on rule local" in opened.report()[0].read_text()
    assert "rule_minimum(local" in opened.export("mill", "lp", scenarios="base")[0].read_text()


def test_a_faulty_rule_is_told_by_its_line(project):
    project.write(base=BASE, rules=f"{HEAD} / fine,plants,,,,1,, / crossed,plants,,,2,1,,")
    (error,) = project.errors()
    assert "rules.csv, line 3" in error and "minimum" in error
    project.write(base=BASE, rules=f"{HEAD} / fine,plants,,,,1,, / slip,plants,site=mil,,,1,,")
    (error,) = project.errors()
    assert "rules.csv, line 3" in error and 'Did you mean "mill"?' in error


@pytest.mark.parametrize(("limits", "blocking"), [(",50", False), ("50,", True)])
def test_a_scenario_may_remove_what_a_maximum_is_about_but_not_a_minimum(project, limits, blocking):
    scenarios = "scenarios: {base: {}, storm: {changes: [{table: supply, where: {site: hills}, drop: true}]}}"
    project.write(settings=scenarios, base=BASE, rules=f"{HEAD} / r,purchases.amount,site=hills,,{limits},,")
    (problem,) = project.load().problems
    assert (
        problem.blocking is blocking and 'scenario "storm"' in problem.place and "rules.csv, line 2" in problem.message
    )


def test_a_scenario_may_drop_a_groups_member_and_switch_off_a_rule_named_like_the_group(project):
    gone = ", ".join(
        f"{{table: {table}, where: {{{column}: hills}}, drop: true}}"
        for table, column in (("sites", "site"), ("supply", "site"), ("distances", "origin"))
    )
    off = "{table: rules, where: {rule: woods}, column: active, set: no}"
    rules = f"{HEAD} / woods,plants,,,,1,, / r,purchases.amount,site=upland,,,50,,"
    project.write(settings=f"scenarios: {{base: {{}}, storm: {{changes: [{gone}, {off}]}}}}", base=BASE, rules=rules)
    assert project.errors() == [] and project.load().scenarios["storm"].data["rules"]["active"].to_list() == [
        False,
        True,
    ]


KEEPING = """
    scenarios:
      base: {}
      slump: {changes: [{table: demand, column: maximum, set: 100}]}
      built: {extends: slump, keep: {edition: "2027", scenario: base}}
      banned: {extends: built, changes: [{table: candidates, column: size, set: small}]}
      elsewhere: {extends: slump, keep: {edition: "2027", scenario: base, where: {size: small}}}
"""


@pytest.mark.long
def test_a_kept_plan_holds_explains_itself_and_is_restored(project, tmp_path):
    project.write(settings=KEEPING)
    assert "Solve it first" in " ".join(project.cli("run", status=2).output.split())
    project.cli("run", "--scenario", "base", "--edition", "2027")
    project.cli("freeze", "2027")
    project.cli("run", "--edition", "april", status=1)
    # The large mill is there, and costs 1,000 more than the small one that would do.
    expected = {"base": PROFIT, "slump": SMALL, "built": SMALL - 1000, "banned": None, "elsewhere": SMALL - 1000}
    assert project.objectives("edition = 'april'") == expected
    ((remedy,),) = project.query("SELECT message FROM diagnosis WHERE scenario = 'banned' AND remedy = 1")
    assert remedy == "Give up the kept choice in plants (mill, saw, size large)."
    assert ("keep", "base of edition 2027") in project.query(
        "SELECT column_name, after FROM scenario_changes WHERE scenario = 'built'"
    )

    larger = [{"table": "sizes", "where": {"size": "large"}, "column": "capacity", "set": 500}]
    assert (
        "was 400, and is 500 here"
        in woodplan.Project(project.root).what_if("mill", extends="built", changes=larger).warnings[-1]
    )

    project.cli("run", "--scenario", "built")
    project.cli("explain", "mill", "built", "--against", "april")
    restored = woodplan.Project(project.root).restore("april", tmp_path / "again")
    project.beside(restored.root)
    assert dict(restored.run().select("scenario", "objective").rows()) == pytest.approx(expected)


@pytest.mark.long
def test_signed_prices_are_kept_while_the_rest_is_planned_anew(project):
    """The budget offers 16.25 near by and 13.75 far away. At those prices 100 m3 come, whatever the sawmill needs."""
    project.write("wood", "scenarios: {base: {}}", "wood_market", market.BASE | market.TWO_AREAS)
    opened = woodplan.Project(project.root)
    opened.run(edition=2027)
    keep, wood = {"edition": 2027, "scenario": "base"}, 62.5 * (16.25 + 2) + 37.5 * (13.75 + 7)
    more, less = ([{"table": "demand", "column": "amount", "set": amount}] for amount in (110, 90))
    trial = opened.what_if("wood", keep=keep, changes=more)
    assert trial.objective == pytest.approx(wood + 10 * 1000, rel=1e-5) and "not frozen" in trial.warnings[-1]
    trial = opened.what_if("wood", keep=keep | {"where": "site=far"}, changes=more)
    assert trial.objective == pytest.approx(72.5 * (17.25 + 2) + 37.5 * (13.75 + 7), rel=1e-4)
    trial = opened.what_if("wood", keep=keep, changes=less)
    assert trial.status == "infeasible" and trial.diagnosis["message"][0].startswith("Give up the kept price of 16.2")
    with pytest.raises(woodplan.InputError, match='no commitment has site "town"'):
        opened.what_if("wood", keep=keep | {"where": {"site": "town"}})

    with pytest.raises(woodplan.UsageError, match="Name a measure"):
        opened.next_best("wood", "base")
    # Moving d m3 between the areas costs 0.2 d².
    found = opened.next_best("wood", "base", measure="purchases.amount", where="site=far", within=20 / wood)
    assert found.next_best["value"].to_list() == pytest.approx([37.5, 27.5, 47.5], abs=0.1)
    assert found.plans["purchases"].filter(site="far")["amount"].to_list() == pytest.approx(
        found.next_best["value"].to_list()
    )


@pytest.mark.long
def test_next_best_plans_are_told_queried_and_dropped_when_outdated(project):
    project.write()
    said = " ".join(project.cli("next-best", "mill", "base").output.split())
    assert "Found 3 plans. There is no other." in said
    assert "It chooses (mill, saw, size small), and does without (mill, saw, size large). It loses 10,600 EUR" in said
    ranks = "SELECT rank, round(objective), round(loss) FROM next_best ORDER BY rank"
    assert project.query(ranks) == [(1, PROFIT, 0), (2, SMALL, PROFIT - SMALL), (3, 0, PROFIT)]
    assert project.query("SELECT rank, size FROM mill.next_best_plants ORDER BY rank") == [(1, "large"), (2, "small")]
    project.cli("next-best", "mill", "base", "--within", "0.7")
    project.cli("run", "--scenario", "base")
    assert len(project.query(ranks)) == len(project.query("FROM mill.next_best_plants")) == 2
    project.write(supply="site,commodity,available,price / forest,logs,1000,11")
    project.cli("run", "--scenario", "base")
    assert project.query(ranks) == project.query("FROM mill.next_best_plants") == []


@pytest.mark.long
def test_the_manuals_rules_run_on_the_bundled_wood_market(project):
    project.cli("init", ".", "wood_market")
    rules, groups = blocks(DOCS / "rules.md", "csv")
    (project.data / "wood_market" / "rules.csv").write_text(rules)
    (project.data / "wood_market" / "groups.csv").write_text(groups)
    project.cli("run", "--scenario", "S1")
    assert project.query("SELECT rule, count(*) FROM rule_results GROUP BY ALL ORDER BY ALL") == [
        ("contract", 12),
        ("local", 1),
        ("signed", 12),
    ]
    prices = "SELECT DISTINCT round(price, 6) FROM wood_market.offered_prices WHERE site = 'area_1' AND assortment = 'sawlog_pine'"
    assert project.query(prices) == [(480,)]

    # area_1 has under 2,500 m3 of sawlogs in the year, so 500 a month needs a larger forest.
    opened, larger = (
        woodplan.Project(project.root),
        {"table": "rules", "where": {"rule": "contract"}, "column": "minimum", "set": 500},
    )
    assert opened.what_if("wood_market", changes=[larger]).diagnosis["limit_index"][0] == "rule=contract"
    forest = [
        {"table": "supply", "where": {"site": "area_1"}, "column": name, "multiply": 4}
        for name in ("maximum", "minimum")
    ]
    trial = opened.what_if("wood_market", changes=[larger, *forest])
    assert trial.status == "optimal" and trial.rule_results.filter(rule="contract")["value"].min() == pytest.approx(500)


def test_rules_come_from_a_sheet_and_groups_from_a_source_and_are_hedged_over(project):
    settings = """
        sources: {groups: {file: regions.csv, columns: {group: Region, member: Place}}}
        scenarios:
          base: {}
          fine: {changes: [{table: rules, where: {rule: local}, column: penalty, set: 2}]}
    """
    folder = project.write(settings=settings, base=BASE, groups=None)
    (folder / "regions.csv").write_text(csv(BASE["groups"].replace("group,member", "Region,Place")))
    book = openpyxl.Workbook()
    book.active.title = "Rules"
    for row in (HEAD.split(","), ["local", "purchases.amount", "site=upland", None, 0.5, None, "all", 1]):
        book.active.append(row)
    book.save(folder / "company.xlsx")
    regret = woodplan.Project(project.root).hedge("mill").regret.filter(kind="expected")
    assert dict(regret.select("scenario", "objective").rows()) == pytest.approx(
        {"base": PROFIT - 300, "fine": PROFIT - 600}
    )
