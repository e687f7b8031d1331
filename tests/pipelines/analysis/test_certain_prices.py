"""Shadow prices at a corner, from the files to the advice."""

import openpyxl
import pytest

from pipelines.delivery.export import write_workbook
from pipelines.delivery.snapshot import take_snapshot

SCENARIOS = """
  exactly:
    changes: [{table: rules, column: active, set: true}]
  at_least:
    extends: exactly
    changes: [{table: rules, column: maximum, set: 2000}]
"""


@pytest.mark.long
def test_twin_logs_have_the_next_units_price_and_only_a_certain_one_is_advice(project, tmp_path):
    """With 800 m3 of each log from the near area, the next costs 710 there and saves 650 in the far one."""
    folder = project.case("twin_logs")
    (folder / "rules.csv").write_text(
        "rule,measure,where,minimum,maximum,active\nlocal,flows.amount,origin=near,1600,1600,no\n"
    )
    (folder / "study.yaml").write_text((folder / "study.yaml").read_text().rstrip() + SCENARIOS)
    project.cli("run", "--workers", 1)

    costs = project.objectives()
    prices = project.query(
        "SELECT shadow_price, certain FROM shadow_prices WHERE scenario = 'base' AND limit_name = 'demand.amount'"
    )
    assert prices == [(pytest.approx(2000), True)] * 2 and costs["more_demand"] - costs["base"] == pytest.approx(2000)

    def advice(scenario):
        write_workbook(take_snapshot(project, "twin_logs", "draft"), [scenario], tmp_path / "advice.xlsx")
        lines = openpyxl.load_workbook(tmp_path / "advice.xlsx").active.iter_rows(values_only=True)
        return [line[0] for line in lines if "each 1% more" in str(line[0])]

    (line,) = advice("at_least")
    assert "local" in line and "costs about 960" in line and advice("exactly") == []
