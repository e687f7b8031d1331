"""Lowest prices and guidelines, worked by hand. A tonne costs 30, the line makes 100, and the list price is 100."""

from dataclasses import replace

import numpy as np
import openpyxl
import pytest

from expectations.catalog import audit_break_even
from models.analysis.alternatives.costless_change import costless_change
from models.compiled.labels import aligned
from models.pulp_energy.model import MODEL
from pipelines.analysis.break_even import break_even_prices
from pipelines.analysis.guidelines import guidelines
from pipelines.project.errors import UsageError
from pipelines.solving.results import Solving
from tests.models.pulp_energy.test_product_margins import TWO
from tests.models.pulp_energy.test_pulp_energy import BASE, MILL, ORDER, SELL_BARK
from tests.support.cases import inputs, solved
from tests.support.properties import edited
from tests.support.solved_studies import ThisProcess


def results(project, settings="", base=BASE, **tables):
    project.write("pulp", settings, "pulp_energy", base, **tables)
    study = project.load("pulp")
    return study, {one.scenario.name: one for one in Solving(project).solve([*study.scenarios.values()], ThisProcess())}


def orders(*rows):
    return {"orders": " / ".join([BASE["orders"], *rows])}


CONTRACT = orders("K1,C,P,30,30,0.5,K,,", "K2,C,P,40,40,0.25,K,,") | {"contracts": "contract / K"}
LOWEST = {
    "spare days, so only its own cost": (orders("L,C,P,,10,0.2,,,"), "order", 30),
    "less the 3 MWh of bark that it brings": (orders("L,C,P,,10,0,,,") | SELL_BARK | {"energy_product_markets": "energy_product,price / bark,4"}, "order", 18),
    "a full line, so the price of what it pushes out": (orders("B,C,P,,99,0.8,,,", "L,C,P,,10,0.2,,,"), "order", 80),
    "a minimum of 50 t pushes out 10 t that earn 70": (orders("L,C,P,50,50,0.4,,,"), "order", 30 + 700 / 50),
    "70 t on contract push out 30": (CONTRACT, "contract", 30 + 2100 / 70),
    "a minimum beyond the line": (orders("L,C,P,150,150,0.4,,,"), "order", None),
}  # fmt: skip


@pytest.mark.parametrize("case", LOWEST)
def test_the_lowest_price_is_where_the_plan_changes(project, case):
    tables, kind, expected = LOWEST[case]
    _, found = results(project, **tables)
    (best,) = found.values()
    ((own, name, _, _, _, price, factor, is_proven, _),) = break_even_prices(
        Solving(project), ThisProcess(), best, (), print
    )
    assert (own, price, is_proven) == (kind, expected and pytest.approx(expected), True)
    for step in (0.999, 1.001) if expected else ():
        change = ("multiply", factor * step) if factor else ("set", price * step / 100)
        data = edited(best.scenario.data, "orders.price_factor", {kind: name}, *change)
        assert any(order[0] in "LK" for order in solved(MODEL, data).plan["deliveries"]["order"]) == (step > 1)


def test_the_audit_refuses_another_price():
    data = inputs(MODEL, BASE | CONTRACT)
    plans = solved(MODEL, data), solved(MODEL, edited(data, "contracts.decision", {}, "set", "accept"))
    (offer,) = MODEL.turned_down(data, plans[0].plan)
    assert audit_break_even(MODEL.name, data, offer, plans, 60) == (pytest.approx(70), pytest.approx(2500), [])
    assert [one.check for one in audit_break_even(MODEL.name, data, offer, plans, 59.9)[2]] == ["lowest price"]


@pytest.mark.parametrize(
    ("settings", "names", "said"),
    [
        ("options: {plan_energy: afterwards}", (), "two stages"),
        ("", ["O"], 'nothing that is called "O". It turns down K'),
    ],
)
def test_what_has_no_lowest_price_is_refused(project, settings, names, said):
    (best,) = results(project, settings, **CONTRACT)[1].values()
    with pytest.raises(UsageError, match=said):
        list(break_even_prices(Solving(project), ThisProcess(), best, names, print))


SWEEP = """
scenarios:
  base: {}
  bark: {sweep: [{table: energy_product_markets, column: price, multiply: [0.5, 1, 1.25, 1.5, 2]}]}
"""
RIVALS = TWO | {
    "orders": f"{ORDER} / O,C,P,,80,,,, / U,C,Q,,70,,,,",
    "energy_product_markets": "energy_product,price / bark,4",
}
"""P earns 70 and a MWh of bark, and Q 60 and three. They tie when bark is at 5, which is a rise of 25%."""


def advice(project, base):
    study, found = results(project, SWEEP, base)
    rows = guidelines(Solving(project), [*study.scenarios.values()], found, study.baseline)
    return [(*row[6:12], pytest.approx(row[13])) for row in rows]


def test_guidelines_begin_beyond_the_price_at_which_plans_tie(project):
    assert advice(project, RIVALS) == [(1.5, 2, "rise", "M", "P", "less", -50), (1.5, 2, "rise", "M", "Q", "more", 50)]


TWINS = BASE | SELL_BARK | {
    "mills": f"{MILL} / M,0.8,0.25 / N,0.8,0.25",
    "lines": "mill,line,days / M,1,10 / N,1,10",
    "wood_freight": "district,mill,cost / D,M,1 / D,N,1",
    "wood_use": "mill,line,material,amount / M,1,log,2 / N,1,log,2",
    "line_recipes": "mill,line,recipe / M,1,R / N,1,R",
    "pulp_freight": "mill,customer,cost / M,C,8 / N,C,8",
    "energy_product_markets": "energy_product,price / bark,4",
    **orders("L,C,P,,30,0.14,,,"),
}  # fmt: skip
"""Two mills that are alike. The order L loses 16 a tonne, which its bark makes up from a price of 5.33."""


def made_at(mill, data):
    """The best plan, with all of it at that mill."""
    other = "N" if mill == "M" else "M"
    return solved(MODEL, edited(data, "lines.days", {"mill": other}, "set", 0)).labelled_solution


def test_work_that_moves_between_equal_mills_is_no_advice(project):
    """A solver may make the first 60 t at M, and all 90 at N. That is no reason to make less at M."""
    study, found = results(project, SWEEP, TWINS)
    for name, one in found.items():
        values = made_at("N" if name in ("bark_x1.5", "bark_x2") else "M", one.scenario.data).values
        labelled = replace(one.result.labelled_solution, values=values)
        found[name] = replace(one, result=replace(one.result, labelled_solution=labelled))
    rows = guidelines(Solving(project), [*study.scenarios.values()], found, study.baseline)
    assert {(row[6], row[9], row[11]) for row in rows} == {(1.5, "N", "more")}


def test_a_swap_between_equal_mills_is_wholly_costless():
    data = inputs(MODEL, TWINS)
    instance = MODEL.build(data)
    one, other = (aligned(instance.columns, made_at(mill, data).values) for mill in "MN")
    duals = aligned(instance.rows, solved(MODEL, data).labelled_solution.duals)
    assert np.abs(other - one).max() >= 60
    assert costless_change(instance, instance.objective.linear, one, duals, other) == pytest.approx(
        other - one, abs=1e-4
    )


@pytest.mark.long
def test_all_of_it_reaches_the_terminal_the_report_and_the_workbook(project):
    """The order L pushes out Q, which earns 72 with its bark. It costs 30, and brings bark for 4."""
    project.write("pulp", SWEEP, "pulp_energy", RIVALS, orders=RIVALS["orders"] + " / L,C,P,,10,0.5,,,")
    said = " ".join(project.cli("run", "--workers", 1).stdout.split())
    assert "Deliveries Q 20 60 12 72 1,440" in said and "M Q rises by 50% to 100% more 50 t" in said
    assert "order L 50 98 96 10" in " ".join(project.cli("break-even", "pulp", "base", "--workers", 1).stdout.split())
    project.cli("report")
    page = next(project.output.rglob("pulp.html")).read_text(encoding="utf-8")
    assert "rises by 50% to 100%" in page and "The lowest prices that would pay" in page
    project.cli("export", "pulp", "--format", "xlsx")
    sheets = openpyxl.load_workbook(next(project.output.rglob("*.xlsx")), read_only=True).sheetnames
    assert sheets[sheets.index("Headlines") + 1] == "Margin by product" and {"guidelines", "break_even_prices"} <= set(
        sheets
    )
    project.write("pulp", SWEEP, "pulp_energy", RIVALS)
    project.cli("run", "--scenario", "base", "--workers", 1)
    assert project.query("FROM break_even_prices") == project.query("FROM guidelines") == []
