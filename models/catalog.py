"""Finds the models. Ours are the folders here with a `model.py`. Others register a module by an entry point."""

import hashlib
import sys
from functools import cache
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from traceback import walk_tb
from types import ModuleType
from typing import Any

from polars.exceptions import ColumnNotFoundError

from models.core.frames import grouped
from models.meaning import meaning_of
from models.model import Model
from models.slips import slips_in

ENTRY_POINTS = "woodplan.models"
_ROOT = Path(__file__).parent
_SHARED = ("core", "compiled", "solving")
_BESIDE_THE_PLAN = {"charts.py", "example.py", "rows.py", "summary.py", "synthetic.py"}


class BrokenModelError(Exception):
    """A model from another package cannot be used."""


def bundled_models() -> list[str]:
    return sorted(path.parent.name for path in _ROOT.glob("*/model.py"))


@cache
def _registered() -> dict[str, list[EntryPoint]]:
    """No package takes the name of one of ours."""
    ours = bundled_models()
    return dict(grouped((point.name, point) for point in entry_points(group=ENTRY_POINTS) if point.name not in ours))


def model_names() -> list[str]:
    """Nothing is imported for this, so a broken plug-in is among them."""
    return sorted([*bundled_models(), *_registered()])


def load_model(name: str) -> Model[Any]:
    model: Model[Any] = (plug_in(name) or import_module(f"models.{name}.model")).MODEL
    return model


@cache
def plug_in(name: str) -> ModuleType | None:
    """The module that another package has registered under this name; None for a model of ours."""
    if name in bundled_models():
        return None
    if name not in _registered():
        raise BrokenModelError(f'The model "{name}" is not installed.')
    point, *others = _registered()[name]
    try:
        module = import_module(point.module)
        fault = f"{others[0].module} has registered the same name" if others else _fault(name, module)
    except (Exception, SystemExit) as error:
        fault = f"importing it ends in {in_words(error)}"
    if fault:
        raise BrokenModelError(f'The model "{name}", from {point.module}, cannot be used: {fault.rstrip(".")}.')
    return module


def in_words(error: BaseException) -> str:
    """An error, with the last line of a plug-in's own code that led to it."""
    homes = {point.module.partition(".")[0] for points in _registered().values() for point in points}
    lines = [
        f" ({frame.f_code.co_filename}, line {line})"
        for frame, line in walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__", "").partition(".")[0] in homes
    ]
    hidden = isinstance(error, ColumnNotFoundError | AttributeError) and "formulate" in (
        frame.f_code.co_name for frame, _ in walk_tb(error.__traceback__)
    )
    hint = " Constraints cannot see a column that is declared with price=True." * hidden
    return f"{type(error).__name__}: {error}{''.join(lines[-1:])}{hint}"


def _fault(name: str, module: ModuleType) -> str | None:
    model = getattr(module, "MODEL", None)
    if not isinstance(model, Model):
        return "it has no MODEL"
    if model.name != name:
        return f'its MODEL is named "{model.name}"'
    if not callable(getattr(module, "audit", None)):
        return "it has no function named audit, and no plan is published without one"
    return next(slips_in(model), None)


def source_files(name: str) -> list[Path]:
    """A model's own code. Of a plug-in, that is its whole package."""
    if (module := plug_in(name)) is None:
        return [path for path in sorted((_ROOT / name).glob("*.py")) if path.name not in _BESIDE_THE_PLAN]
    top = sys.modules[module.__name__.partition(".")[0]]
    folders = getattr(top, "__path__", ())
    return sorted(path for folder in folders for path in Path(folder).rglob("*.py")) or [Path(str(module.__file__))]


@cache
def code_version(name: str) -> str:
    """A fingerprint of what the code between a model's tables and its plan means."""
    model = load_model(name)
    tables = (*model.inputs, *model.outputs)
    texts = {model.description, *(table.description for table in tables)}
    texts |= {column.description for table in tables for column in table.columns}
    # A description of one word may be a name as well.
    descriptions = frozenset(text for text in texts if " " in text)
    shared = [
        _ROOT / "model.py",
        _ROOT / "closing.py",
        *(path for folder in _SHARED for path in sorted((_ROOT / folder).rglob("*.py"))),
    ]
    parts = [meaning_of(path) for path in shared if path.name not in _BESIDE_THE_PLAN]
    parts += [meaning_of(path, descriptions) for path in source_files(name)]
    return hashlib.sha256(" ".join(parts).encode()).hexdigest()
