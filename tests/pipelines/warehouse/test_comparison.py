import pytest

from pipelines.storage.database import connect
from pipelines.warehouse.write.statements import statement
from woodplan.terminal import console as terminal

SWEEP = """
scenarios:
  base: {}
  price: {sweep: [{table: demand, column: price, multiply: {from: 0.5, to: 1.5, step: 0.1}}]}
"""


@pytest.mark.long
def test_many_scenarios_show_their_end_points_and_join_to_their_swept_values(project, monkeypatch):
    project.write(settings=SWEEP)
    project.cli("run")
    monkeypatch.setattr(terminal.out, "width", 80)
    shown = project.cli("compare", "mill").stdout
    assert "price_x0.5" in shown and "price_x1.5" in shown and "price_x0.9" not in shown and "9 inner points" in shown
    everything = project.cli("compare", "mill", "*").stdout
    # At a price of 90 the profit is 3,000 lower, of 15,400; at 100 it is the same.
    assert "in percent from base" in everything and "-19.48%" in everything and "~0" in everything
    assert max(len(line) for line in everything.splitlines()) <= 80 and "…" not in everything
    assert "12,400" in project.cli("compare", "mill", "*", "--values").stdout

    curve = project.query(
        """SELECT swept_value, value FROM sweep_points JOIN comparison USING (edition, study, scenario)
           WHERE sweep = 'price' AND metric = 'objective' ORDER BY 1"""
    )
    assert curve == [
        (pytest.approx(at / 10), pytest.approx(max(300 * (10 * at - 42) - 2000, 0))) for at in range(5, 16)
    ]

    # The differences from the baseline are 3,000 and 6,000. With gaps of 2,000 each, only the second is proven.
    with connect(project.warehouse) as db:
        db.execute("UPDATE results SET bound = objective + 2000")
        db.execute(statement("mark_significance"), {"edition": "draft", "study": "mill"})
    marks = dict(project.query("SELECT scenario, significant FROM comparison WHERE metric = 'objective'"))
    assert [marks[name] for name in ("base", "price_x1", "price_x1.1", "price_x1.2")] == [None, False, False, True]
    assert "~+19.48%" in project.cli("compare", "mill", "price_x1.1").stdout
