"""An upstream plan's rows, mapped and converted like those of any source."""

import pytest

import woodplan
from tests.support.chains import WOOD, edit, worked_chain, write_reader
from tests.support.steps import run_steps


@pytest.fixture(scope="module")
def _solved(shared_project):
    worked_chain(shared_project)
    shared_project.write()
    for study in ("pulp", "mill"):
        run_steps(shared_project, study)
    return shared_project


@pytest.fixture
def solved(_solved):
    worked_chain(_solved)
    (_solved.data / "wood" / "unit_factors.csv").unlink(missing_ok=True)
    return _solved


def demand(project, source):
    """The wood study's demand as each scenario has it."""
    text = (path := project.data / "wood" / "study.yaml").read_text()
    sources = f"sources:\n  demand: {{study: pulp, table: purchases, {source}}}\n"
    path.write_text(text[: text.index("sources:")] + sources + text[text.index("\nscenarios:") :])
    (study := project.load("wood")).require_valid()
    return {name: one.data["demand"].select("amount", "penalty").rows() for name, one in study.scenarios.items()}


NAMES = "columns: {site: mill, assortment: material}"
PRICED = "query: 'SELECT mill site, material assortment, period, amount, cost / amount penalty FROM source'"


@pytest.mark.parametrize(
    ("source", "base", "dear"),
    [
        (f"{NAMES}, constants: {{penalty: 9}}", [(6000, 9)], [(4000, 9)]),
        (
            f"{NAMES}, constants: {{penalty: 9}}, where: {{district: Uplands}}, factor: {{amount: 0.5}}",
            [(3000, 9)],
            [(2000, 9)],
        ),
        (PRICED, [(6000, 550)], [(4000, 550)]),
    ],
)
def test_the_usual_keys_apply(solved, source, base, dear):
    assert demand(solved, source) == {"base": base, "dear_power": dear, "dear_energy": dear}


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (
            "columns: {site: mill, assortment: material, penalty: cost}",
            "cost of pulp is in currency, and penalty in currency/m3",
        ),
        (
            "columns: {site: mill, assortment: material, amount: cost}, constants: {penalty: 9}",
            "it is in SEK, and this column is in m3/period",
        ),
        (
            "columns: {site: district, assortment: mill}, constants: {penalty: 9}",
            'pulp, scenario "base", purchases, row 1, column "mill": "Riverside" is not a known assortment',
        ),
    ],
)
def test_what_does_not_fit_is_refused(solved, source, expected):
    with pytest.raises(woodplan.InputError) as error:
        demand(solved, source)
    assert expected in str(error.value)


def test_a_slip_in_the_source_is_told_once(solved):
    with pytest.raises(woodplan.InputError) as error:
        demand(solved, "columns: {site: mil, assortment: material}")
    assert len(error.value.problems) == 1


def test_a_fault_in_one_upstream_scenarios_rows_names_it(solved):
    query = "SELECT mill site, material assortment, period, amount - 5000 amount, 9 penalty FROM source"
    with pytest.raises(woodplan.InputError, match='pulp, scenario "dear_power", purchases, result row 1'):
        demand(solved, f"query: '{query}'")


def test_a_view_in_another_currency_is_converted_or_refused(solved):
    run_steps(solved, "wood", edition="draft")
    assert solved.objectives("study = 'wood'") == WOOD
    source = "supply: {study: wood, table: mill_costs, columns: {commodity: assortment, price: at_the_gate}, constants: {site: forest}, rename: {commodity: {spruce: logs}}, fill: price}"
    logs = {"commodities": "commodity,unit,freight_rate / logs,m3,0.1 / lumber,m3,0.1"}
    write_reader(solved, "buyer", [source], "scenarios_from: wood", **logs)
    assert "SEK" in solved.errors("buyer")[0]
    write_reader(
        solved, "buyer", [source], "scenarios_from: wood", unit_factors="from_unit,to_unit,factor / SEK,EUR,0.1", **logs
    )
    prices = {name: one.data["supply"]["price"].item() for name, one in solved.load("buyer").scenarios.items()}
    assert prices == pytest.approx({"base": 65, "dear_power": 55, "dear_energy": 58})


def test_a_commoditys_own_unit_is_converted_or_refused(solved):
    """The mill buys 600 t of logs."""
    source = ["supply: {study: mill, table: purchases, columns: {available: amount}, fill: available}"]
    write_reader(solved, "by_kg", source, "", commodities="commodity,unit,freight_rate / logs,kg,0.1 / lumber,m3,0.1")
    assert solved.load("by_kg").baseline.data["supply"]["available"].item() == pytest.approx(600_000)
    write_reader(solved, "by_m3", source, "", commodities="commodity,unit,freight_rate / logs,m3,0.1 / lumber,m3,0.1")
    assert "m3" in solved.errors("by_m3")[0]


def test_a_months_plan_is_not_taken_for_a_year(solved):
    source = "supply: {study: pulp, table: purchases, columns: {available: amount}, constants: {site: forest, commodity: logs}, fill: available}"
    write_reader(solved, "yearly", [source], "")
    assert "the plan of pulp is for 31 days" in solved.errors("yearly")[0]


def test_the_sites_that_are_chosen_can_be_another_studys_sites(project):
    """With a short road from the port, the mill moves there. The second study keeps the long road."""
    roads = "origin,destination,km / forest,mill,10 / mill,town,100 / forest,port,20 / port,town,200"
    moved = "scenarios: {base: {}, moved: {changes: [{table: distances, where: {origin: port}, column: km, set: 10}]}}"
    sites = {"sites": "site / forest / mill / town / port", "distances": roads}
    project.write(settings=moved, candidates="site,plant_type / mill,saw / port,saw", **sites)
    write_reader(project, sources=["candidates: {study: mill, table: plants}"], candidates=None, **sites)
    for study in ("mill", "second"):
        run_steps(project, study)
    assert project.query("SELECT scenario, site FROM second.plants ORDER BY 1") == [("base", "mill"), ("moved", "port")]
    assert project.objectives("study = 'second'") == {"base": 15400, "moved": 300 * (100 - 24 - 10 - 20) - 2000}


def test_a_query_on_the_own_warehouse_still_works_and_warns(solved):
    query = "SELECT mill site, material assortment, period, amount, 5000 penalty FROM pulp.purchases WHERE scenario = ''base''"
    edit(solved.data / "wood" / "study.yaml", "scenarios_from: pulp\n", "")
    text = (path := solved.data / "wood" / "study.yaml").read_text()
    path.write_text(
        text[: text.index("sources:")]
        + f"sources: {{demand: {{file: ../../output/warehouse.duckdb, query: '{query}'}}}}"
    )
    study = solved.load("wood")
    assert study.baseline.data["demand"]["amount"].item() == 6000 and "see Chains" in study.warnings[0].message


def test_a_name_that_the_upstream_study_lacks_is_a_slip(solved):
    with pytest.raises(woodplan.InputError, match='no row has "Upland s" under "district"'):
        demand(solved, f"{NAMES}, constants: {{penalty: 9}}, where: {{district: Upland s}}")


def test_a_querys_figures_are_in_the_plans_units_or_refused(solved):
    def available(query, more="", unit="kg"):
        source = [f"supply: {{study: mill, table: {query}, fill: available{more}}}"]
        write_reader(
            solved, "asks", source, "", commodities=f"commodity,unit,freight_rate / logs,{unit},0.1 / lumber,m3,0.1"
        )
        return solved.errors("asks") or solved.load("asks").baseline.data["supply"]["available"].item()

    assert (
        available("purchases, query: 'SELECT site, commodity, sum(AMOUNT) available FROM source GROUP BY ALL'")
        == 600_000
    )
    mixed = "flows, query: \"SELECT origin site, commodity, amount available FROM source WHERE commodity = 'logs'\""
    assert "more than one unit" in available(mixed)[0]
    assert available(mixed, ", units: {available: t}") == 600_000
    assert available("flows, where: {commodity: logs}, columns: {site: origin, available: amount}") == 600_000


def test_a_query_on_money_in_another_currency_must_say_which(solved):
    query = "study: pulp, table: purchases, query: \"SELECT 'forest' site, 'logs' commodity, sum(cost) / sum(amount) price FROM source\", fill: price"
    tables = {
        "commodities": "commodity,unit,freight_rate / logs,m3,0.1 / lumber,m3,0.1",
        "unit_factors": "from_unit,to_unit,factor / SEK,EUR,0.1",
    }
    write_reader(solved, "pays", [f"supply: {{{query}}}"], "", **tables)
    assert "may have converted that or not" in solved.errors("pays")[0]
    write_reader(solved, "pays", [f"supply: {{{query}, units: {{price: SEK/m3}}}}"], "", **tables)
    assert solved.load("pays").baseline.data["supply"]["price"].item() == pytest.approx(55)


def test_a_plan_without_a_row_fills_in_zero_where_it_could_have_had_one(project):
    """The port is not a site of the first study, so its market keeps its own size."""
    project.write(settings="scenarios: {base: {}, shut: {changes: [{table: demand, column: price, set: 1}]}}")
    markets = "site,commodity,maximum,price / town,lumber,77,100 / port,lumber,50,100"
    write_reader(project, sites="site / forest / mill / town / port", demand=markets)
    run_steps(project, "mill")
    sizes = {name: one.data["demand"]["maximum"].to_list() for name, one in project.load("second").scenarios.items()}
    assert sizes == {"base": [300, 50], "shut": [0, 50]}


@pytest.fixture
def two_januaries(project):
    """The mill buys for its regular order in 2027, and for its spot order in 2028 unless power is dear."""
    worked_chain(project)
    (project.data / "pulp" / "periods.csv").write_text("period\n2027-01\n2028-01\n")
    edit(project.data / "pulp" / "orders.csv", "price_factor\n", "price_factor,period\n")
    edit(project.data / "pulp" / "orders.csv", "1600,1\n", "1600,1,2027-01\n")
    edit(project.data / "pulp" / "orders.csv", "0.82\n", "0.82,2028-01\n")
    run_steps(project, "pulp")
    return project


def test_a_roll_does_not_carry_a_plans_rows_into_a_year_in_which_it_has_none(two_januaries):
    edit(two_januaries.data / "wood" / "study.yaml", "scenarios_from", "roll: {years: 1}\nscenarios_from")
    (study := two_januaries.load("wood")).require_valid()
    wanted = {name: one.data["demand"].select("period", "amount").rows() for name, one in study.scenarios.items()}
    assert wanted == {"base": [("2028-01", 2000)], "dear_power": [], "dear_energy": []}


def test_a_total_over_several_periods_is_not_taken_for_each(two_januaries):
    query = "SELECT mill site, material assortment, sum(amount) amount, 9 penalty FROM source GROUP BY ALL"
    with pytest.raises(woodplan.InputError, match="totals over the 2 periods of pulp"):
        demand(two_januaries, f"query: '{query}'")
