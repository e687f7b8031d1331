"""The report's sections on risk and hedging. The hedge's figures are those that the manual works by hand."""

import numpy as np
import pytest

from tests.support.report_figures import tables_on

FUTURES = (
    "futures: {count: 20, draws: [{name: the need, table: heat_demand, column: energy, set: {uniform: [800, 1400]}}]}"
)


def traces(page, place):
    return page.evaluate("(place) => document.querySelector(`${place} .chart`).data", place)


def test_the_spread_of_the_futures_and_what_safety_costs(page, project):
    settings = project.case("four_winters") / "study.yaml"
    text = settings.read_text().replace("weight: 0.5", "weight: [0.1, 0.5, 1]")
    settings.write_text(f"{text}currency: EUR\n{FUTURES}\n")
    project.cli("hedge", "four_winters", "--workers", 1)
    project.cli("risk", "four_winters", "--workers", 1)
    project.cli("report")
    page.goto((project.output / "reports" / "four_winters.html").as_uri())
    page.wait_for_selector("#plan[aria-busy=false]")

    # The plan signs 1,000 m3 at 200. Oil at 250 makes up the rest, and what is left over is paid for too.
    needs = np.array(project.query("SELECT value FROM future_draws")).ravel()
    costs, worse = 200_000 + 250 * np.maximum(needs - 1000, 0), int((needs > 1000).sum())
    (table,) = (one for one in tables_on(page) if one.section == "risk")
    ((name, *cells),) = table.rows
    expected = [200_000, costs.mean(), *np.quantile(costs, [0.1, 0.5, 0.9]), np.sort(costs)[-2:].mean()]
    assert name == "Cost, EUR"
    assert [float(one.split()[0].replace(",", "")) for one in cells] == pytest.approx(expected, abs=500)
    assert f"ends above the plan's is {5 * worse}%" in page.inner_text("#risk")
    no_worse, above, plan, _ = traces(page, ".spread")
    assert (sum(no_worse["y"]), sum(above["y"])) == (20 - worse, worse) and 0 < worse < 20
    assert max(no_worse["x"]) < plan["x"][0] == 200_000 < min(above["x"])

    (curve,) = traces(page, "#safety")
    assert curve["text"] == ["Weight 0", "Weight 0.1", "Weight 0.5 to 1"]
    assert curve["x"] + curve["y"] == pytest.approx([262_500, 265_000, 280_000, 400_000, 340_000, 280_000])
    assert page.inner_text("#hedging").count("the mean cost goes from 262,500 to 280,000 EUR") == 1

    page.set_viewport_size({"width": 390, "height": 800})
    page.reload()
    page.wait_for_selector("#plan[aria-busy=false]")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
