import pytest

from docs.findings.finding import Finding
from docs.findings.table import page_of, with_findings
from models.catalog import bundled_models


@pytest.mark.long
@pytest.mark.parametrize("model", bundled_models())
def test_the_findings_are_what_the_bundled_study_gives(model, tmp_path):
    assert with_findings(model, tmp_path) == page_of(model).read_text(encoding="utf-8"), "run `make findings`"


@pytest.mark.parametrize(
    ("paper", "ours", "is_change", "cells"),
    [
        (23.0, 19.04, True, ("+23.0%", "+19.0%", "Agrees", "Agrees", "")),
        (-3.0, -9.0, True, ("−3.00%", "−9.00%", "Agrees", "**Differs**", "Not known.")),
        (-3.0, 1e-9, True, ("−3.00%", "0%", "**Differs**", "**Differs**", "Not known.")),
        (6, 31, False, ("6%", "31%", "", "**Differs**", "Not known.")),
        (True, False, False, ("Yes", "No", "**Differs**", "", "Not known.")),
    ],
)
def test_the_verdict_follows_from_the_figures(paper, ours, is_change, cells):
    assert Finding("", "", paper, ours, "%", is_change).cells[2:] == cells
