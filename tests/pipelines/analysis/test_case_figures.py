"""Made-up cases whose figures lie beside the optimum, as they reach the warehouse."""

import pytest

from tests.support.solvers import cbc

ANNUITY = sum(1.05**-year for year in range(1, 7))
PRESSES = 54 * ANNUITY - 100 / 1.05 - 100 / 1.05**4
"""The value of two presses in turn, each of which costs 100 and earns 54 a year."""


def figures(project, scenario="base"):
    return dict(project.query(f"SELECT metric, value FROM comparison WHERE scenario = '{scenario}'"))


def test_a_share_is_met_with_real_wood_by_us_and_by_another_solver(project):
    project.case("share_loop")
    project.cli("run")
    assert project.objectives("audit_passed") == {"base": 540_000}
    project.cli("export", "share_loop", "--format", "lp")
    assert cbc(next(project.output.rglob("base.lp"))) == pytest.approx(540_000)


@pytest.mark.long
@pytest.mark.parametrize(("least", "saving"), [(0, 28_000), (200, 12_000), (800, 0)])
def test_a_logged_circle_is_a_fact_and_hindsight_makes_no_other(project, least, saving):
    """200 m³ went by rail at 80 more than by road, and 300 m³ there and back at 40. Without a circle, each m³ by rail costs 80."""
    folder = project.case("share_loop")
    hauls = {"A,M": 800, "A,T1": 200, "T1,T2": 500, "T2,T1": 300, "T2,M": 200}
    flows = (f"2027-01,{ends},pine,{m3},{'rail' if ends.count('T') == 2 else 'truck'}\n" for ends, m3 in hauls.items())
    files = {
        "study.yaml": "model: wood_market\nactuals: {through: 2027-01}\n",
        "periods.csv": "period\n2027-01\n2027-02\n",
        "rules.csv": f'rule,measure,where,minimum\nby_rail,flows.amount,"mode=rail, period=2027-01",{least}\n',
        "actuals/purchases.csv": "period,site,assortment,amount\n2027-01,A,pine,1000\n",
        "actuals/flows.csv": "period,origin,destination,assortment,amount,mode\n" + "".join(flows),
    }
    (folder / "actuals").mkdir()
    for name, text in files.items():
        (folder / name).write_text(text)
    project.cli("run")
    assert project.objectives("audit_passed") == {"base": 1_028_000}
    project.cli("hindsight", "share_loop")
    assert project.query("SELECT sum(saving) FROM hindsight")[0][0] == pytest.approx(saving, abs=0.01)


@pytest.mark.long
@pytest.mark.parametrize(
    ("case", "metric", "value"),
    [
        ("payback_second_plant", "payback", 3 + 38 / 54),
        ("value_added_penalty", "value added to the mill", PRESSES - 30),
    ],
)
def test_the_returns_agree_with_the_cash_and_the_objective(project, case, metric, value):
    project.case(case)
    project.cli("run")
    assert figures(project)[metric] == pytest.approx(value)


@pytest.mark.long
def test_a_result_goes_with_the_scenario_that_it_is_measured_against(project):
    settings = project.case("stale_mill_only") / "study.yaml"
    text = settings.read_text().replace("  base: {}\n", "  base: {}\n  other: {}\n")
    settings.write_text(text)
    project.cli("run")
    assert figures(project)["value added to the mill"] == pytest.approx(PRESSES)

    settings.write_text(text.replace("set: 10", "set: 12"))
    assert "dropped 2 results" in project.cli("run", "--scenario", "mill_only").output
    assert figures(project) == {}
    project.cli("run")
    assert figures(project)["value added to the mill"] == pytest.approx(PRESSES - 20 * ANNUITY)

    settings.write_text(text.replace("column: price", "column: prize"))
    project.cli("run", "--scenario", "base")
    assert "value added to the mill" not in figures(project) and figures(project, "other") == {}

    settings.write_text(text.partition("  mill_only")[0])
    project.cli("run", "--scenario", "other")
    assert figures(project) == {} and figures(project, "other")["value added to the mill"] == pytest.approx(PRESSES)


def test_a_reused_solution_is_audited_again(project, monkeypatch):
    project.case("share_loop")
    project.cli("run")
    monkeypatch.setattr("expectations.core.audit.ABSOLUTE", -1e9)
    project.cli("run", status=1)
    assert project.query("SELECT audit_passed FROM results") == [(False,)]
