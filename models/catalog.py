"""Finds the models. Ours are the folders here with a `model.py`. Others register a module by an entry point."""

import hashlib
import sys
from contextlib import suppress
from functools import cache
from importlib import import_module, invalidate_caches
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from traceback import walk_tb
from types import ModuleType
from typing import Any

from polars.exceptions import ColumnNotFoundError

from models.code_fingerprint import meaning_of
from models.core.frames import grouped
from models.declaration_checks import slips_in
from models.model import Model
from models.plug_in_files import Sources, sources_of

ENTRY_POINTS = "woodplan.models"
_ROOT = Path(__file__).parent
_SHARED = ("core", "compiled", "solver", "analysis")
_BESIDE_THE_PLAN = {"charts.py", "example.py", "margin_listings.py", "rows.py", "summary.py", "synthetic.py"}
_imported: dict[str, tuple[Sources, dict[str, str]]] = {}
"""Each plug-in's sources, and the states of their files when it was imported."""
_modules: dict[str, ModuleType] = {}
_reloads: list[str] = []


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
    if _modules.get(name) is not module:
        _modules[name], sources = module, sources_of(module, point.dist)
        _imported[name] = sources, sources.states()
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


def plug_in_files(name: str) -> dict[str, Path]:
    """All that a plug-in is made of, by name; nothing for a model of ours."""
    return _imported[name][0].files() if plug_in(name) else {}


def plug_in_states(name: str) -> dict[str, str]:
    """The size and times of those files, for a plug-in that this process has ever imported."""
    return _imported[name][0].states() if name in _imported else {}


def forget_if_changed(name: str) -> None:
    """A process that stays, as under `--watch`, imports a plug-in anew once any of its files has changed."""
    if name in _imported and (states := plug_in_states(name)) != _imported[name][1]:
        sources, _ = _imported[name]
        _imported[name] = sources, states
        for module in [one for one in list(sys.modules) if one.partition(".")[0] in sources.packages]:
            # Python takes its bytecode for current if the source has the same size and was saved in the same second.
            if (cached := getattr(sys.modules.pop(module), "__cached__", None)) and "__pycache__" in cached:
                with suppress(OSError):
                    Path(cached).unlink()
        invalidate_caches()
        _reloads.append(name)
        for remembered in (plug_in, code_version, meaning_of):
            remembered.cache_clear()


def reloads() -> int:
    """How often a plug-in has changed under this process. What was drawn from one before that is outdated."""
    return len(_reloads)


@cache
def code_version(name: str) -> str:
    """A fingerprint of what the code between a model's tables and its plan means, and of a plug-in's data files."""
    model = load_model(name)
    tables = (*model.inputs, *model.outputs)
    texts = {model.description, *(table.description for table in tables)}
    texts |= {column.description for table in tables for column in table.columns}
    # A description of one word may be a name as well.
    descriptions = frozenset(text for text in texts if " " in text)
    shared = [
        _ROOT / "model.py",
        _ROOT / "close_periods.py",
        _ROOT / "reference.py",
        *(path for folder in _SHARED for path in sorted((_ROOT / folder).rglob("*.py"))),
    ]
    parts = [meaning_of(path) for path in shared if path.name not in _BESIDE_THE_PLAN]
    if plug_in(name):
        parts += [f"{label} {_content(path, descriptions)}" for label, path in plug_in_files(name).items()]
    else:
        own = sorted((_ROOT / name).glob("*.py"))
        parts += [meaning_of(path, descriptions) for path in own if path.name not in _BESIDE_THE_PLAN]
    return hashlib.sha256(" ".join(parts).encode(errors="replace")).hexdigest()


def _content(path: Path, descriptions: frozenset[str]) -> str:
    """Code counts by its meaning, and any other file by its bytes."""
    if path.suffix == ".py":
        with suppress(SyntaxError, ValueError):
            return meaning_of(path, descriptions)
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
