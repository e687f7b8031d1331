import re

import pytest

from benchmarks.relations import pulp_energy_faults
from docs.generate import DOCS

pytestmark = pytest.mark.long


def test_the_papers_relations_hold_whatever_the_order_and_the_workers(project):
    project.cli("init", ".", "pulp_energy")
    assert len(project.load("pulp_energy").scenarios) == 119
    project.cli(
        "run",
        *(word for pattern in ("[ABD]?", "C?_x0.5", "C?_x1", "C?_x1.5") for word in ("--scenario", pattern)),
        "--workers",
        2,
    )
    profits = project.objectives("status = 'optimal' AND audit_passed")
    assert len(profits) == 25 and pulp_energy_faults(profits) == []
    assert pulp_energy_faults(profits | {"B0": profits["A0"] * 1.001})
    assert project.query("SELECT solved FROM runs") == [(20,)]

    (query,) = re.findall(
        r"```sql\n(.*?)```", (DOCS / "models" / "pulp_energy.md").read_text(encoding="utf-8"), re.DOTALL
    )
    assert len(project.query(query)) == 3 * 4
    moved = "SELECT count(DISTINCT metric) FROM comparison WHERE scenario LIKE 'C%' AND metric LIKE 'pulp made: Mill_' AND abs(percent) > 0.1"
    assert project.query(moved)[0][0] >= 2

    project.cli("run", "--scenario", "C5_x1.5", "--scenario", "B2", "--workers", 1, "--force")
    assert project.objectives() == pytest.approx(profits, rel=1e-4)
