"""Finds the models: each is a folder here with a `model.py` that defines `MODEL`."""

import hashlib
from functools import cache
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import Any

from models.core.model import Model

_ROOT = Path(__file__).parent


def model_names() -> list[str]:
    return sorted(path.parent.name for path in _ROOT.glob("*/model.py") if path.parent.name != "core")


def load_model(name: str) -> Model[Any]:
    model: Model[Any] = import_module(f"models.{name}.model").MODEL
    return model


@cache
def code_version(name: str) -> str:
    """A digest of all the code between a model's tables and its plan."""
    digest = hashlib.sha256(version("highspy").encode())
    for folder in ("core", "solving", name):
        for path in sorted(set((_ROOT / folder).glob("*.py")) - {_ROOT / folder / "charts.py"}):
            digest.update(path.read_text(encoding="utf-8").encode())
    return digest.hexdigest()
