"""Pulp's margins, lowest prices and guidelines on the page, against the warehouse."""

from tests.browser.test_figures import check_page, choose, opened
from tests.pipelines.analysis.test_pulp_prices import RIVALS, SWEEP


def test_every_figure_is_the_warehouses(page, project):
    orders, yards = RIVALS["orders"] + " / L,C,P,,10,0.5,,,", "mill,material,opening / M,log,10"
    project.write("pulp", SWEEP.replace(" 1, ", " 0.9, "), "pulp_energy", RIVALS, orders=orders, material_storage=yards)
    project.cli("run", "--workers", 1)
    project.cli("break-even", "pulp", "base", "--workers", 1)
    project.cli("report")
    warehouse, margins = opened(page, project, "pulp"), {"Margin by product", "Margin by order"}
    assert {*margins, "The lowest prices that would pay", "Guidelines from bark"} <= set(
        check_page(page, warehouse, "base")
    )
    choose(page, other="bark_x2")
    assert margins <= set(check_page(page, warehouse, "base", "bark_x2"))
