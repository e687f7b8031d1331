"""Optimal plans for the forest industry.

    project = woodplan.init("demo", "facility_design")
    results = project.run("facility_design")

The names here and in `woodplan.modelling` are all of the public Python interface.
"""

import logging
from importlib import import_module
from typing import TYPE_CHECKING, Any

from woodplan.shadowed_packages import require_own_packages

require_own_packages()
logging.getLogger("woodplan").addHandler(logging.NullHandler())

from pipelines.project.errors import InputError, Problem, UsageError, WoodplanError  # noqa: E402

if TYPE_CHECKING:
    from pipelines.study.inspect_file import Inspection
    from woodplan.answers import Explanation, Hedge, Hindsight, NextBest, Risk, Trial
    from woodplan.dagster_definitions import definitions
    from woodplan.project import Project, init

__all__ = [
    "Explanation",
    "Hedge",
    "Hindsight",
    "InputError",
    "Inspection",
    "NextBest",
    "Problem",
    "Project",
    "Risk",
    "Trial",
    "UsageError",
    "WoodplanError",
    "definitions",
    "init",
]

_HOMES = {
    "Project": "project",
    "init": "project",
    "definitions": "dagster_definitions",
    "Inspection": "project",
    **dict.fromkeys(("Explanation", "Hedge", "Hindsight", "NextBest", "Risk", "Trial"), "answers"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        """Imported when first used, so that `woodplan --help` is instant."""
        if name not in _HOMES:
            raise AttributeError(f"module 'woodplan' has no attribute {name!r}")
        return getattr(import_module(f"woodplan.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
