"""The projects that the releases made and stored. The archives must never be made anew.

Each has a small synthetic study of each model. Edition 2027 is frozen, with a hedge of every study. The draft was run
after one price in each study had risen. An analyst has added a table and a view.
"""

import highspy
import openpyxl
import pytest

from tests.support.published import edition_rows, layout_of, unpack_release
from tests.support.samples import sampled

# The profit or cost of `base` in 2027, and what the later price does to that plan. The plans are worked by hand in
# tests/models: 600 t of logs cost 1 more; 100 m3 cost 1 more; 60 t of pulp and 100 t of paper earn 10 more; 20 t of
# wood cost 0.5 more.
STUDIES = {
    "sawmill": (15_400, -600),
    "market": (1700, 100),
    "pulp": (6000, 600),
    "fibre": (7000, 1000),
    "refinery": (130, -10),
}
THEN = {study: before for study, (before, _) in STUDIES.items()}
NOW = {study: before + effect for study, (before, effect) in STUDIES.items()}


@pytest.fixture(params=["f461501", "8ee1a5a"])
def released(project, request):
    return unpack_release(project, request.param)


def baselines(project, edition):
    found = project.query(f"SELECT study, objective FROM results WHERE edition = '{edition}' AND scenario = 'base'")
    return {study: objective for study, objective in found if study in STUDIES}


@sampled("study", STUDIES, "sawmill")
def test_its_results_are_read_as_they_were_stored(released, study, tmp_path):
    before = released.warehouse.read_bytes()
    assert f"{THEN[study]:,}" in released.cli("compare", study, "--edition", "2027").stdout
    assert f"{NOW[study]:,}" in released.cli("compare", study, "--against", "2027").stdout
    assert "Why it moved from base" in released.cli("explain", study, "dear", "--edition", "2027").stdout

    released.cli("report", study, "--edition", "2027")
    page = (released.output / "reports" / f"{study}-2027.html").read_text(encoding="utf-8")
    assert f"{THEN[study]:,}" in page and "Perfect information would gain" in page

    released.cli("export", study, "--edition", "2027", "--to", tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book["Summary"]["F4"].value == pytest.approx(THEN[study]) and "regret" in book.sheetnames

    released.cli("export", study, "--edition", "2027", "--format", "mps", "--scenario", "base", "--to", tmp_path)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.readModel(str(tmp_path / "base.mps"))
    highs.run()
    assert abs(highs.getObjectiveValue()) == pytest.approx(THEN[study])
    assert released.warehouse.read_bytes() == before


@pytest.mark.long
def test_its_studies_run_again_and_are_bridged_from_its_frozen_edition(released):
    layout = layout_of(released)
    frozen = edition_rows(released, layout, "2027")
    released.cli("explain", "pulp", "base", "--against", "2027")
    released.cli("run", "--scenario", "base", "--scenario", "dear")
    assert baselines(released, "draft") == pytest.approx(NOW)

    for study in STUDIES:
        assert "Why it moved from edition 2027" in released.cli("explain", study, "base", "--against", "2027").stdout
    bridged = "SELECT study, sum(price_effect), sum(plan_effect) FROM bridge WHERE from_edition = '2027' AND edition = 'draft' GROUP BY ALL"
    assert {study: rest for study, *rest in released.query(bridged)} == {
        study: pytest.approx([effect, 0], abs=1e-3) for study, (_, effect) in STUDIES.items()
    }

    assert "is frozen" in released.cli("run", "--edition", "2027", status=2).stderr
    released.cli("hedge", "sawmill")
    released.cli("prune")
    released.cli("export", "fibre", "--edition", "2027", "--format", "lp")
    assert edition_rows(released, layout, "2027") == frozen
    budget = dict(released.query("FROM budget"))
    assert {study: budget[study] for study in STUDIES} == pytest.approx(THEN) and len(released.query("FROM notes")) == 1


@pytest.mark.long
def test_its_frozen_edition_is_restored_and_gives_the_same_figures(released, tmp_path):
    released.cli("restore", "2027", tmp_path / "restored")
    again = released.beside(tmp_path / "restored")
    again.cli("run", "--scenario", "base")
    assert baselines(again, "draft") == pytest.approx(THEN)
