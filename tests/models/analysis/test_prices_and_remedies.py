"""Shadow prices against solving again, and remedies put to the test, in every model."""

import json
from dataclasses import replace

import pytest

from models.analysis.infeasibility.diagnosis import why_unbounded
from models.analysis.result import result_of
from models.compiled.compiler import Structure
from models.core.formulation import Formulation
from models.solver.highs import Deadline
from models.solver.settings import Settings
from models.solver.solve import solve
from pipelines.study.scenarios.changes import Edit
from tests.models.biorefinery import test_biorefinery as refinery
from tests.models.facility_design import test_facility_design as facility
from tests.models.fibre_allocation import test_fibre_allocation as fibre
from tests.models.pulp_energy import test_pulp_energy as pulp
from tests.models.wood_market import test_wood_market as market
from tests.support.cases import inputs, solved
from tests.support.samples import sampled
from tests.support.sawmill import TABLES

MODELS = {
    module.MODEL.name: (module.MODEL, getattr(module, "BASE", TABLES), module.CASES)
    for module in (facility, market, pulp, fibre, refinery)
}


def with_limit(data, name, key, operation, value):
    table, column = name.split(".")
    where = {part: (None if part == "year" else given,) for part, given in json.loads(key).items()}
    return replace(
        data,
        frames={**data.frames, table: Edit(where, column, operation, value).apply(data.tables[table], data[table])},
    )


@sampled("name", MODELS, "facility_design")
def test_a_shadow_price_lies_between_the_slopes_found_by_solving_again(name):
    """They are the same slope but at a corner, where a limit is worth more to lose than to gain."""
    model, base, cases = MODELS[name]
    exact, kinds = 0, set()
    for title, case in cases.items():
        tables = base | case.tables
        if name == "facility_design":
            tables = {
                "plant_costs": "site,plant_type,size,annual_cost / mill,saw,large,2000 / mill,saw,small,1000"
            } | tables
        if not case.families or "kiln" in str(tables):
            continue
        data = inputs(model, tables, **case.options)
        instance, result = model.build(data), solved(model, data)
        prices = result.insights["shadow_prices"].join(
            instance.limits.unique(["limit_name", "limit_index"]), on=["limit_name", "limit_index"]
        )
        assert prices["integers_fixed"].all() == instance.integer.any() or prices.is_empty()
        # A first-year value sets every year's limit, and so is worth their sum.
        groups = prices.group_by("limit_name", "position" if name == "biorefinery" else "key")
        for _, rows in groups:
            limit, price = rows.row(0, named=True), rows["shadow_price"].sum()
            if limit["limit_name"] in ("budgets.budget", "systems.grades", "storage_ages.periods") or (
                price == 0 and limit["slack"] and limit["limit_name"] in kinds
            ):
                continue
            step, slopes = 1e-3 * (limit["limit_value"] or 1), []
            for move in (step, -step):
                changed = model.build(with_limit(data, limit["limit_name"], limit["key"], "add", move))
                answer = solve(changed, Settings(gap=1e-10), model.highs_options)
                slopes.append(
                    instance.sign * 1e9 * move
                    if answer.values is None
                    else (changed.objective.value(answer.values) - result.objective) / move
                )
            tolerance = 2e-3 * abs(price) + 2e-2
            assert min(slopes) - tolerance <= price <= max(slopes) + tolerance, (title, limit)
            exact += price != 0 and max(slopes) - min(slopes) < 0.02 * abs(price)
            kinds.add(limit["limit_name"])
    assert exact >= 2 and len(kinds) >= 2


INFEASIBLE = {
    "facility_design": (
        {"demand": "site,commodity,minimum,maximum,price / town,lumber,450,900,100"},
        {"demand.minimum": 400, "sizes.capacity": 450},
    ),
    "wood_market": (
        market.heating("twigs", 0.8) | {"forest_chipping": "capacity / 60"},
        {"heat_demand.bioenergy_share": 0.6, "heat_demand.energy": 75, "forest_chipping.capacity": 80},
    ),
    "pulp_energy": (
        {"contracts": "contract,decision / K,accept", "orders": f"{pulp.ORDER} / O,C,P,125,200,,K,,"},
        {"orders.minimum": 100, "lines.days": 12.5},
    ),
    "fibre_allocation": ({"demand": f"{fibre.DEMAND} / C,rolls,80,999"}, {"demand.minimum": 50}),
    "biorefinery": (
        {
            "capacity_options": "technology,option,capacity,decision / still,a,20,build",
            "budgets": "cycle,budget / 1,20 / 2,10",
        },
        {"budgets.budget": 30},
    ),
}


def diagnosed(model, data):
    instance = model.build(data)
    result = result_of(model, data, instance, solve(instance, Settings(), model.highs_options), diagnose_for=60)
    assert result.status == "infeasible"
    return result.insights["diagnosis"]


@pytest.mark.parametrize("name", MODELS)
def test_each_remedy_is_the_one_worked_by_hand_and_gives_a_plan(name):
    (model, base, _), (tables, expected) = MODELS[name], INFEASIBLE[name]
    data = inputs(model, base | tables)
    diagnosis = diagnosed(model, data)
    found = dict(diagnosis.select("limit_name", "needed").rows())
    assert {limit: found.get(limit) for limit in expected} == pytest.approx(expected, rel=1e-5)
    check_remedies(model, data, diagnosis)


def check_remedies(model, data, diagnosis):
    for _, remedy in diagnosis.group_by("remedy"):
        relaxed = data
        for limit, key, needed in remedy.select("limit_name", "key", "needed").rows():
            relaxed = with_limit(relaxed, limit, key, "set", needed)
        assert solved(model, relaxed).status == "optimal", remedy


def contracts(*amounts):
    return {
        "demand": " / ".join([fibre.DEMAND, *(f"C{at},rolls,{amount},999" for at, amount in enumerate(amounts))]),
        "prices": " / ".join(["customer,product,price", *(f"C{at},roll,100" for at in range(len(amounts)))]),
    }


def digester(capacity):
    return {"system_components": f"system,component,capacity / pulper,digester,{capacity} / machine,wire,999"}


FAR_REMEDIES = {
    # 10 t more of 20 is 50%. Taking them off a contract of 15 is 67%.
    "the least": (contracts(15, 15) | digester(20), [("system_components.capacity", 30), ("demand.minimum", 5)]),
    "forty times": (contracts(40) | digester(1), [("demand.minimum", 1), ("system_components.capacity", 40)]),
    "from nothing": (contracts(40) | digester(0), [("system_components.capacity", 40), ("demand.minimum", 0)]),
    "supply, through a chip yard": (
        contracts(80) | {"systems": fibre.SYSTEMS + " / yard,chip_handling,,,1"},
        [("demand.minimum", 50), ("sorts.maximum", 160)],
    ),
    # The one allowed sort gives two grades, which nobody buys. So the mill takes both and makes 60 t, or takes none.
    "chip grades": (
        contracts(60)
        | fibre.SORTING
        | {
            "sorts": "source,sort,minimum,maximum,allowed / wood,none,0,100,no / wood,split,0,100,yes",
            "systems": fibre.SYSTEMS + " / yard,chip_handling,,,1",
        },
        [("demand.minimum", 0), ("systems.grades", 2)],
    ),
}


@pytest.mark.parametrize("title", FAR_REMEDIES)
def test_the_big_numbers_of_fibre_allocation_do_not_cap_a_remedy(title):
    tables, expected = FAR_REMEDIES[title]
    data = inputs(fibre.MODEL, fibre.BASE | tables)
    diagnosis = diagnosed(fibre.MODEL, data)
    assert diagnosis["remedy"].to_list() == [1, 2]
    found = diagnosis.select("limit_name", "needed").rows()
    assert found == expected if title == "the least" else sorted(found) == sorted(expected)
    check_remedies(fibre.MODEL, data, diagnosis)


def test_a_maximum_of_nothing_has_a_price_unless_it_keeps_a_pulp_out_of_a_blend_chosen_beforehand():
    """A tonne of mixed chips at 12 makes half a tonne of paper, which leaves 80 a tonne: 28."""
    purchases = {"purchases": f"{fibre.BUY} / S,recycled,,0,5 / S,mixed,,0,12"}
    data = inputs(fibre.MODEL, fibre.BASE | fibre.specified("tensile,60,") | purchases, blends="beforehand")
    prices = solved(fibre.MODEL, data).insights["shadow_prices"].filter(limit_name="purchases.maximum")
    assert prices.select("limit_index", "shadow_price").rows() == [("supplier=S, product=mixed", pytest.approx(28))]


def test_a_conflict_between_decisions_names_its_constraint():
    systems = "system,kind,decision / pulper,pulping,use / other,pulping,use / machine,papermaking,free"
    diagnosis = diagnosed(fibre.MODEL, inputs(fibre.MODEL, fibre.BASE | {"systems": systems}))
    assert diagnosis.select("remedy", "limit_name", "limit_index", "needed").rows() == [
        (0, "one_system", "kind=pulping", 1)
    ]


def test_an_unbounded_instance_names_the_activity_without_a_limit():
    problem = Formulation()
    sell = problem.variable("sell", "market", ["home", "abroad"], "")

    @problem.constraint(["home"])
    def demand(market):
        return sell[market] <= 5

    instance = Structure(problem).instance({"sales": 3 * sell["home"] + sell["abroad"]}, "maximize")
    assert why_unbounded(instance, Deadline()).select("limit_name", "limit_index").rows() == [("sell", "market=abroad")]
