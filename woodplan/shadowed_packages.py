"""woodplan's own packages have common names, which a user's may have too."""

import sys
from importlib.util import find_spec
from pathlib import Path

_OURS = ("models", "expectations", "pipelines")


def require_own_packages() -> None:
    """A plain folder of such a name does no harm. A module, or a folder with an `__init__.py`, is found before ours."""
    home = Path(__file__).resolve().parents[1]
    for name in _OURS:
        spec = getattr(sys.modules[name], "__spec__", None) if name in sys.modules else find_spec(name)
        found = Path(spec.origin).resolve() if spec and spec.origin else None
        if found != home / name / "__init__.py":
            theirs = (
                "one that is already imported" if found is None else found.parent if found.stem == "__init__" else found
            )
            raise ImportError(
                f"woodplan needs its own package `{name}`, and {theirs} hides it. "
                "Rename that, or start Python from another folder. In Dagster, give woodplan a code location of its own, "
                "with the project's workspace.yaml."
            )
