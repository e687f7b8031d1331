"""The reports in headless Chromium, with no network. Run by `make test-browser`."""

import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.support.five_studies import HOSTILE, STUDIES, write_five
from tests.support.projects import Workbench

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
OWN_CHARTS = {"facility_design": 2, "wood_market": 4, "pulp_energy": 2, "fibre_allocation": 2, "biorefinery": 2}
MARKS = "path.js-line, .point, .sankey-link, .hm image"


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    project = Workbench(tmp_path_factory.mktemp("five"))
    write_five(project)
    project.cli("run")
    project.cli("hedge", "facility_design")
    project.cli("report")
    return project.output / "reports"


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    assert program, "these tests need Chromium on the PATH"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def page(browser):
    """Fails the test if the page logs anything, throws, or asks for more than itself."""
    context, noise = browser.new_context(offline=True), []
    page = context.new_page()
    page.on("console", lambda message: noise.append(message.text))
    page.on("pageerror", lambda error: noise.append(str(error)))
    page.on("request", lambda request: request.url.startswith(("file:", "data:", "blob:")) or noise.append(request.url))
    yield page
    context.close()
    assert noise == []


def drawn(page, section):
    charts = page.locator(f"{section} .chart").all()
    for chart in charts:
        chart.locator(MARKS).first.wait_for(state="attached", timeout=10_000)
    return len(charts)


@pytest.mark.parametrize("study", STUDIES)
def test_every_chart_draws_and_choosing_a_scenario_changes_them(page, reports, study):
    page.goto((reports / f"{study}.html").as_uri())
    assert drawn(page, "#overview") == drawn(page, "#curves") == 1
    assert drawn(page, "#regret") == (study == "facility_design")
    page.select_option("#choice", "base")
    assert drawn(page, "#detail") == OWN_CHARTS[study]
    before = page.inner_text("#detail")
    page.click("[data-scenario='swept_x1.2']")
    assert drawn(page, "#detail") == OWN_CHARTS[study] + 1
    assert page.inner_text("#detail") != before and "What differs from base" in page.inner_text("#detail")
    for index in range(page.locator("#metric option").count()):
        page.select_option("#metric", index=index)
    assert drawn(page, "#curves") == 1


def test_a_hostile_name_shows_as_text(page, reports):
    page.goto((reports / "facility_design.html").as_uri())
    page.select_option("#choice", "base")
    assert HOSTILE in page.locator("#detail .xtick").all_text_contents()
    assert HOSTILE in page.inner_text("#curves table") and page.locator("b").count() == 0
