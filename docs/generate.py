"""Rewrites the reference sections of the manual from the code: python -m docs.generate"""

import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from docs.flows import picture
from models.catalog import bundled_models, load_model
from models.core.rules import GROUPS, RULES
from models.core.tables import Column, Table
from models.core.unit_factors import UNIT_FACTORS
from models.wording import shown
from pipelines.delivery.scaffold import start_project
from pipelines.project.folder import ProjectFolder
from pipelines.study.study import load_study
from pipelines.warehouse.schema import analysis_tables, tables
from pipelines.warehouse.schema.ready_views import View, views_of

DOCS = Path(__file__).parent
MARK = "<!-- The rest of this page is written by `make docs`. -->"
_READING_FORMULAS = (
    "In a formula, Σ is a sum, a name such as `supply.maximum` is a column of an input table, and the other names are the "
    "decisions above. The numbers in brackets are the paper's equations."
)


def _view(view: View) -> str:
    own = ((f"`{name}`", text) for name, text in view.comments.items() if name not in ("edition", "study", "scenario"))
    return f"### {view.name}\n\n{view.description}\n\n{grid(('Column', 'Meaning'), own)}"


def grid(headings: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    headings = list(headings)
    lines = (headings, ["---"] * len(headings), *rows)
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


def _allowed(column: Column) -> str:
    limits = {"at least": column.minimum, "above": column.above, "at most": column.maximum, "default": column.default}
    notes = ["key"] * column.key + ["optional"] * (column.optional or column.default == "")
    notes += [f"{word} {shown(limit)}" for word, limit in limits.items() if limit not in (None, "")]
    notes += [f"from `{column.references.split('.')[0]}`"] * bool(column.references)
    return ", ".join(notes + [" or ".join(column.choices)] * bool(column.choices))


def _input(table: Table) -> str:
    rows = ((f"`{one.name}`", one.unit or one.kind, one.description, _allowed(one)) for one in table.columns)
    notes = " Optional." * table.optional + " May be a matrix." * table.matrix
    return f"### {table.name}\n\n{table.description}{notes}\n\n{grid(('Column', 'Unit', 'Meaning', 'Values'), rows)}"


def _model_reference(project: ProjectFolder, name: str) -> Iterator[str]:
    study = load_study(project, name)
    model, problem = study.model, study.model.structure(study.baseline.data).problem
    yield "## Options"
    yield (
        "None."
        if not model.options.model_fields
        else grid(
            ("Option", "Default", "Meaning"),
            (
                (f"`{option}`", shown(field.default), " ".join((field.description or "").split()))
                for option, field in model.options.model_fields.items()
            ),
        )
    )
    yield "## Input tables"
    yield from map(_input, model.own_inputs)
    yield "## Decisions"
    yield grid(
        ("Name", "For each", "Meaning"),
        (
            (
                f"`{name}`",
                ", ".join(one.index),
                one.description + " It is a commitment." * (name in model.commitment_variables),
            )
            for name, one in problem.variables.items()
        ),
    )
    yield "## Constraints\n\n" + _READING_FORMULAS
    yield grid(
        ("Name", "For each", "Meaning", "Formula"),
        (
            (f"`{name}`", ", ".join(one.index), one.description, one.formula)
            for name, one in problem.constraints.items()
        ),
    )
    yield "## Plan tables\n\nEach is in the study's schema, and starts with `edition, study, scenario`."
    yield grid(
        ("Table", "Holds", "Columns"),
        ((f"`{one.name}`", one.description, ", ".join(one.names)) for one in model.outputs),
    )
    yield "## Views"
    yield from map(_view, views_of(name))
    yield "## Measures\n\nThese are what [rules](../rules.md) can limit. A table alone counts its rows."
    yield grid(
        ("Measure", "Keys for `where` and `for_each`"),
        ((f"`{one.name}`", ", ".join(model.plan_tables[one.name.partition(".")[0]].key)) for one in model.measures),
    )
    counted = ", ".join(dict.fromkeys(f"`{name.partition('.')[0]}`" for name in model.counts))
    yield f"A rule can also [count what is in use](../rules.md#counting) in these tables, by rows or by any key: {counted}."


def _warehouse_reference() -> Iterator[str]:
    yield "## Views\n\nEach starts with `edition, study, scenario`."
    yield from map(_view, views_of())
    yield "## Tables"
    for table in (*tables.CORE, *analysis_tables.ALL):
        shared = [column.name for column in table.columns if column in tables.OF_SCENARIO]
        own = ((f"`{column.name}`", column.description) for column in table.columns if column.name not in shared)
        lead = f" With `{', '.join(shared)}`." if shared else ""
        yield f"### {table.name}\n\n{table.description}{lead}\n\n{grid(('Column', 'Meaning'), own)}"


def pages(project: ProjectFolder) -> dict[Path, str]:
    """What each page with a reference section should hold, given a project with the bundled studies."""
    sections = {DOCS / "models" / f"{name}.md": _model_reference(project, name) for name in bundled_models()}
    sections[DOCS / "rules.md"] = iter(["## The two tables", _input(RULES), _input(GROUPS)])
    sections[DOCS / "units.md"] = iter(["## The table", _input(UNIT_FACTORS)])
    sections[DOCS / "warehouse.md"] = _warehouse_reference()
    pictures = {DOCS / "models" / f"{name}.svg": picture(load_model(name)) for name in bundled_models()}
    return pictures | {
        path: "\n\n".join([path.read_text(encoding="utf-8").split(MARK)[0].rstrip(), MARK, *parts]) + "\n"
        for path, parts in sections.items()
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        start_project(Path(folder))
        for page, text in pages(ProjectFolder(Path(folder))).items():
            page.write_text(text, encoding="utf-8")
