"""Runs a bundled study, and puts its findings into its model's page."""

import re
from importlib import import_module
from pathlib import Path

import woodplan
from docs.findings.finding import ALIKE, Run
from docs.generate import DOCS, grid

START, END = "<!-- This table is written by `make findings`. -->", "<!-- The table ends here. -->"
_HEADINGS = ("Finding", "In the paper", "The paper", "woodplan", "Direction", "Size", "Why they differ")


def page_of(model: str) -> Path:
    return DOCS / "models" / f"{model}.md"


def with_findings(model: str, folder: Path) -> str:
    """The page's text, with the table from a run in that folder. A run that is there already is not solved again."""
    listed = import_module(f"docs.findings.{model}")
    project = woodplan.Project(folder) if (folder / "data" / model).exists() else woodplan.init(folder, model)
    results = project.run(model, scenarios=listed.SCENARIOS)
    if not results["audit_passed"].fill_null(False).all():
        raise ValueError(f"A scenario of {model} has no audited plan.")
    table = grid(_HEADINGS, (one.cells for one in listed.findings(Run(project, model))))
    rule = f"Two figures agree in size if the larger is at most {ALIKE - 1:.0%} above the smaller."
    before, _, after = re.split(
        f"{re.escape(START)}(.*){re.escape(END)}", page_of(model).read_text(encoding="utf-8"), flags=re.S
    )
    return f"{before}{START}\n\n{table}\n\n{rule}\n\n{END}{after}"
