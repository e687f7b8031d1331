"""What the terminal says of a risk and of hedged plans."""

import polars as pl
import pytest

from pipelines.warehouse.read.risk_words import _chance
from woodplan.terminal import hedge
from woodplan.terminal.console import out


@pytest.mark.parametrize(
    ("share", "error", "words"),
    [
        (0.6, 0.15, "60% ± 15 points"),
        (0.15, 0.21, "15%, and may be as high as 36%"),
        (0.9, 0.25, "90%, and may be as low as 65%"),
        (0, 0.088, "under 8.8%"),
    ],
)
def test_a_chance_stays_between_none_and_all(share, error, words):
    assert _chance({"chance": share, "chance_error": error}, "chance") == words


def test_long_names_leave_room_for_the_commitment_and_a_plan_that_fails_in_some_futures_is_shown(monkeypatch):
    plans = [("expected", "expected"), *(("scenario", f"a_long_name_for_winter_number_{at}") for at in range(4))]
    hedges = pl.DataFrame(
        [(*plan, None, 2) for plan in plans], ["kind", "plan", "expected_objective", "without_plan"], orient="row"
    )
    rows = [("draft", "s", *plan, "purchases", "site=forest", 900.0 + at, None) for at, plan in enumerate(plans)]
    columns = ["edition", "study", "kind", "plan", "table_name", "row_key", "value", "volume"]
    monkeypatch.setattr(out, "_width", 80)
    with out.capture() as shown:
        hedge._commitments(hedges, pl.DataFrame(rows, columns, orient="row"))
    lines = [one.split()[2:] for one in shown.get().splitlines() if one.startswith("purchases (forest)")]
    assert [figure for line in lines for figure in line] == ["900", "901", "902", "903", "904"]
