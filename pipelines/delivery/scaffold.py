"""Starts a project from the bundled studies."""

import shutil
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from models.catalog import bundled_models, load_model, model_names, plug_in
from models.core.frames import filled
from models.core.periods import periods_of
from models.wording import listed, shown
from pipelines.delivery.input_workbook import write_input_workbook
from pipelines.project.errors import UsageError
from pipelines.project.folder import STUDY_FILE, ProjectFolder
from pipelines.project.names import writable
from pipelines.project.templates import write_templates
from pipelines.reading.files import ACTUALS
from pipelines.reading.grid import Format
from pipelines.reading.periods.closed_periods import LATEST
from pipelines.reading.tables import read_tables
from pipelines.reading.yaml_file import YamlFile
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
    if size not in ("example", "paper", "empty") or form not in ("csv", "xlsx"):
        raise UsageError("The size is example, paper or empty, and the format csv or xlsx.")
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
    if actuals and size == "empty":
        raise UsageError("Synthetic actuals need a study with data, so they cannot go with an empty one.")
    if root.exists() and not root.is_dir():
        raise UsageError(f"{root} is a file. Give a folder.")
    for name in chosen:
        if size == "empty":
            _write_empty(root / "data" / name, name, form)
            continue
        shutil.copytree(_example_study(name), root / "data" / name, copy_function=shutil.copyfile)
        if size != "example":
            write_generated(root / "data" / name, name, size)
        if actuals and load_model(name).year:
            write_actuals(ProjectFolder(root.resolve()), name)
        if form == "xlsx":
            _gather_in_workbook(ProjectFolder(root.resolve()), name)
    write_templates(root)
    return chosen


def start_chain(root: Path) -> None:
    """Add the bundled studies of which one reads the other's plan, and overwrite nothing."""
    studies = [path.parent for path in (bundled_studies() / "chain").glob(f"*/{STUDY_FILE}")]
    for folder in (folder for study in studies if (folder := root / "data" / study.name).exists()):
        raise UsageError(f"{folder} exists already, and init overwrites nothing.")
    if root.exists() and not root.is_dir():
        raise UsageError(f"{root} is a file. Give a folder.")
    for study in studies:
        shutil.copytree(study, root / "data" / study.name, copy_function=shutil.copyfile)
    write_templates(root)


def _write_empty(folder: Path, name: str, form: str) -> None:
    model, example = load_model(name), _example_study(name) / STUDY_FILE
    currency = YamlFile.read(example, str(example)).content.get("currency") or "EUR"
    folder.mkdir(parents=True)
    (folder / STUDY_FILE).write_text(f"model: {name}\ncurrency: {currency}\n", encoding="utf-8")
    if form == "xlsx":
        write_input_workbook(folder / f"{name}_data.xlsx", model, {}, currency)
    for table in model.inputs if form == "csv" else ():
        write_csv(table.frame(), folder / f"{table.name}.csv")


def write_csv(frame: pl.DataFrame, path: Path) -> None:
    frame.with_columns(pl.selectors.float().cast(pl.String).str.strip_suffix(".0")).write_csv(writable(path))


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
    folder, model = project.data / study, load_model(study)
    frames = {name: filled(one.frame) for name, one in read_tables(project, folder, model.tables, Format()).items()}
    write_input_workbook(folder / f"{study}_data.xlsx", model, frames, read_spec(project, study)[1].currency)
    for path in folder.glob("*.csv"):
        path.unlink()
