"""Keeps libraries from importing large packages, and doing other work, that woodplan has no use for. That saves a second in each process."""

import gc
import inspect
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any


@contextmanager
def _put_off(*names: str) -> Iterator[None]:
    """Within it, importing one of these gives a stand-in, which imports the real package if it is ever used."""
    stand_ins = {name: ModuleType(name) for name in names if name not in sys.modules}

    def withdraw(name: str) -> None:
        if sys.modules.get(name) is stand_ins[name]:
            del sys.modules[name]

    for name, stand_in in stand_ins.items():

        def real(attribute: str, name: str = name) -> Any:
            if attribute.startswith("__") and attribute != "__path__":
                raise AttributeError(attribute)
            withdraw(name)
            return getattr(import_module(name), attribute)

        vars(stand_in)["__getattr__"], sys.modules[name] = real, stand_in
    try:
        yield
    finally:
        for name in stand_ins:
            withdraw(name)


def _name_modules() -> None:
    """For the options' docstrings Pydantic asks which module each caller is in, and `inspect` would search them all."""
    root = Path(__file__).parents[2]
    for path in root.glob("models/*/[!_]*.py"):
        inspect.modulesbyfile.setdefault(str(path), ".".join(path.relative_to(root).with_suffix("").parts))
    import_module("pydantic.main")
    for name in [name for name in sys.modules if name.startswith("pydantic.")]:
        inspect.modulesbyfile.setdefault(str(sys.modules[name].__file__), name)


def collect_seldom() -> None:
    """Imports and scenarios make millions of objects that stay, which the collector by default walks again and again."""
    gc.set_threshold(200_000)


def import_models() -> None:
    _name_modules()
    with _put_off("scipy.stats", "scipy.integrate", "scipy.spatial"):
        import_module("scipy")
        import_module("pyomo.core")
    import_module("pipelines.solving.task")


def import_suites() -> None:
    """Only for a process that runs suites and nothing else. Great Expectations does without SQLAlchemy if it finds none."""
    sys.modules["sqlalchemy"] = None  # type: ignore[assignment]
    with _put_off("scipy.stats", "altair"):
        import_module("expectations.core.rejecting").batch_source()
