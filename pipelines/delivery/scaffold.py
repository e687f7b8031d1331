"""Starts a project from the bundled studies."""

import shutil
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from models.catalog import bundled_models, load_model, model_names, plug_in
from models.core.periods import periods_of
from models.wording import listed, shown
from pipelines.delivery.spreadsheet import headings_of, spreadsheet
from pipelines.project.errors import UsageError
from pipelines.project.folder import STUDY_FILE, ProjectFolder
from pipelines.project.templates import write_templates
from pipelines.reading.files import ACTUALS
from pipelines.reading.grid import Format
from pipelines.reading.tables import read_tables
from pipelines.study.closed_periods import LATEST
from pipelines.study.study import load_study, read_spec, usable_model

_PACKAGE = Path(__file__).parents[1]
_SYNTHETIC = """\
These actuals are synthetic. They are the plan of someone who misjudged each price and distance by up to 10%, cut into
dated loads. From March, wood costs 4% more. April's count finds the largest stock 10% short, and May has only begun.
"""


def bundled_studies() -> Path:
    """Inside the package when it is installed from a wheel; `data/` in a checkout."""
    packaged = _PACKAGE / "bundled"
    return packaged if packaged.is_dir() else _PACKAGE.parent / "data"


def _example_study(model: str) -> Path:
    """That of a plug-in is the folder `study` beside its module."""
    usable_model(model, "init")
    return Path(str(module.__file__)).with_name("study") if (module := plug_in(model)) else bundled_studies() / model


def start_project(
    root: Path, models: Sequence[str] = (), size: str = "example", form: str = "csv", *, actuals: bool = False
) -> list[str]:
    """Add a study for each model, and overwrite nothing."""
    if size not in ("example", "paper") or form not in ("csv", "xlsx"):
        raise UsageError("The size is example or paper, and the format csv or xlsx.")
    chosen = list(dict.fromkeys(models or bundled_models()))
    for name in chosen:
        if name not in model_names():
            raise UsageError(f"{shown(name)} is not a model. The models are {listed(model_names())}.")
        if not _example_study(name).is_dir():
            raise UsageError(
                f"The model {shown(name)} comes with no study to start from: {_example_study(name)} is missing."
            )
        if (root / "data" / name).exists():
            raise UsageError(f"{root / 'data' / name} exists already, and init overwrites nothing.")
    if actuals and not any(load_model(name).year for name in chosen):
        able = listed(name for name in bundled_models() if load_model(name).year)
        raise UsageError(f"Only these models can follow a year with actuals: {able}.")
    if root.exists() and not root.is_dir():
        raise UsageError(f"{root} is a file. Give a folder.")
    for name in chosen:
        shutil.copytree(_example_study(name), root / "data" / name, copy_function=shutil.copyfile)
        if size != "example":
            write_generated(root / "data" / name, name, size)
        if actuals and load_model(name).year:
            write_actuals(ProjectFolder(root.resolve()), name)
        if form == "xlsx":
            _gather_in_workbook(ProjectFolder(root.resolve()), name)
    write_templates(root)
    return chosen


def write_csv(frame: pl.DataFrame, path: Path) -> None:
    frame.with_columns(pl.selectors.float().cast(pl.String).str.strip_suffix(".0")).write_csv(path)


def write_generated(folder: Path, model: str, size: str) -> None:
    """A model without a generator has its paper's own case bundled, which serves for both sizes."""
    generate = load_model(model).generate
    for table, frame in (generate(size) if generate else {}).items():
        write_csv(frame, folder / f"{table}.csv")


def write_actuals(project: ProjectFolder, study: str, loads: int = 3) -> None:
    from pipelines.delivery.worked_year import synthetic_logs

    folder, baseline = project.data / study, load_study(project, study).baseline
    (folder / ACTUALS).mkdir()
    for name, rows in synthetic_logs(baseline, loads).items():
        write_csv(rows, folder / ACTUALS / f"{name}.csv")
    (folder / ACTUALS / "README.md").write_text(_SYNTHETIC, encoding="utf-8")
    setting = f'actuals: {{through: {LATEST}, budget: "{periods_of(baseline.data)[0][:4]}"}}'
    text = (folder / STUDY_FILE).read_text(encoding="utf-8")
    marked = f"\n# The files in {ACTUALS}/ are synthetic too.\n{setting}\nscenarios:"
    (folder / STUDY_FILE).write_text(text.replace("\nscenarios:", marked, 1), encoding="utf-8")


def _gather_in_workbook(project: ProjectFolder, study: str) -> None:
    """One workbook in place of the CSV files, with a sheet for every table, so that the optional ones show too."""
    folder, model = project.data / study, load_model(study)
    currency = read_spec(project, study)[1].currency
    with spreadsheet(folder / f"{study}_data.xlsx") as book:
        for name, reading in read_tables(project, folder, model.tables, Format()).items():
            table = model.tables[name]
            assert reading.frame is not None
            description = table.description + " Optional." * table.optional
            book.add(name, description, headings_of(table, currency), reading.frame.select(table.names))
    for path in folder.glob("*.csv"):
        path.unlink()
