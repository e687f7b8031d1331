"""What the project of release 8ee1a5a has beyond the earlier one's. The archive must never be made anew.

Its five studies have a rule, and the sawmill has a kept plan and next-best plans. `wood` and `pulp_year` are the years
of tests/pipelines/analysis/test_budget_year.py, with their budgets in edition 2027 and their reforecasts, variance and hindsight
in the frozen edition `spring`. A run of `market` into the edition `late` is still waiting to be published.
"""

import pytest

import woodplan
from tests.support.published import edition_rows, layout_of, unpack_release
from tests.support.samples import sampled

# 600 t of logs miss a cap of 500, at 2 each. The kept large mill costs 2,000, and makes 50 m3 that earn 56 each.
CAPPED, SIGNED = 15_400 - 200, 50 * 56 - 2000
WOOD = {"base": 2970, "signed": 1800 + 2 * 850 + 2 * 30 * 2, "passed": 1800 + 30 * 2 + 70 * 1000}
PULP = 4015 + (60 * 92 - 35 * 22) + 60 * 70


@pytest.fixture
def released(project):
    return unpack_release(project, "8ee1a5a")


def test_its_rules_year_and_next_best_plans_are_read_as_they_were_stored(released):
    before, project = released.warehouse.read_bytes(), woodplan.Project(released.root)
    assert f"{CAPPED:,}" in released.cli("explain", "sawmill", "capped", "--edition", "2027").stdout
    variance = project.variance("wood", edition="spring")
    assert variance["price_effect"].sum() + variance["volume_effect"].sum() == pytest.approx(2970 - 3400)
    ranking = released.query("SELECT objective FROM next_best WHERE study = 'sawmill' ORDER BY rank")
    assert ranking == [(15_400,), (100 * 58 - 1000,), (0,)]
    (page,) = project.report("wood", edition="spring")
    assert all(f"{cost:,}" in page.read_text(encoding="utf-8") for cost in WOOD.values())
    assert released.warehouse.read_bytes() == before


def test_its_waiting_run_is_published_whole(released):
    layout = layout_of(released)
    draft = edition_rows(released, layout, "draft")
    assert woodplan.Project(released.root).publish() == 1
    late = edition_rows(released, layout, "late")
    assert released.objectives("edition = 'late'")["base"] == 1800
    for table in ("results", "objective_terms", "shadow_prices", "bridge", "rule_results"):
        own = [row[1:4] for row in draft["main", table] if row[1] == "market"]
        assert [row[1:3] for row in late["main", table]] == [row[:2] for row in own] != []
    assert edition_rows(released, layout, "draft") == draft


@sampled("damaged", range(3), 1)
def test_its_waiting_run_is_not_published_in_part(released, damaged):
    sorted((released.output / "pending").iterdir())[damaged].write_bytes(b"PK")
    assert "was damaged" in released.cli("publish", status=1).stderr
    assert "Nothing is waiting" in released.cli("publish").stdout
    assert not any(edition_rows(released, layout_of(released), "late").values())


@pytest.mark.long
def test_its_year_and_kept_plans_run_again_from_its_frozen_editions(released):
    layout = layout_of(released)
    spring = edition_rows(released, layout, "spring")
    released.cli("run", "wood", "pulp_year", "sawmill", "--edition", "summer", status=1)
    assert released.objectives("edition = 'summer' AND study = 'wood'") == WOOD
    assert released.objectives("edition = 'summer' AND study = 'pulp_year'") == {"base": PULP}
    assert released.objectives("edition = 'summer' AND study = 'sawmill'")["signed"] == SIGNED
    effects = "SELECT sum(price_effect + volume_effect) FROM variance WHERE edition = 'summer' AND study = 'pulp_year'"
    assert released.query(effects) == [(pytest.approx(PULP - 3 * 4200),)]
    assert "40 EUR could have been saved" in released.cli("hindsight", "wood", "--edition", "spring").stdout
    assert edition_rows(released, layout, "spring") == spring


@pytest.mark.long
def test_its_reforecast_is_restored_and_gives_the_same_figures(released, tmp_path):
    released.cli("restore", "spring", tmp_path / "restored")
    again = released.beside(tmp_path / "restored")
    again.cli("run", "wood")
    assert again.objectives() == WOOD
    effects = "SELECT sum(price_effect + volume_effect) FROM variance WHERE scenario = 'base'"
    assert again.query(effects) == [(pytest.approx(2970 - 3400),)]
