"""The files that a plug-in's results depend on: its code, and any data that lies with it."""

import ast
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.metadata import Distribution, packages_distributions
from pathlib import Path
from types import ModuleType

_OURS = {"models", "expectations", "pipelines", "woodplan"}
_CACHES = {"__pycache__", ".git", ".mypy_cache", ".pytest_cache", ".ruff_cache", ".ipynb_checkpoints", ".DS_Store"}


@dataclass(frozen=True)
class Sources:
    packages: frozenset[str]
    """The top-level packages and modules that the plug-in is made of."""
    roots: tuple[Path, ...]
    """Files, and folders that count with all that is in them."""

    def files(self) -> dict[str, Path]:
        """By names that are the same wherever the plug-in is installed."""
        found = {path.relative_to(root.parent).as_posix(): path for root in self.roots for path in _within(root)}
        return dict(sorted(found.items()))

    def states(self) -> dict[str, str]:
        """The size and times of each file, which tell that it may have changed without reading it."""
        states = {}
        for path in self.files().values():
            with suppress(OSError):
                stat = path.stat()
                states[str(path)] = f"{stat.st_size} {stat.st_mtime_ns} {stat.st_ctime_ns}"
        return states


def sources_of(module: ModuleType, distribution: Distribution | None) -> Sources:
    """The package of a registered module, those that its model, checks and audit come from, and its own that these import."""
    parts = [
        module.audit,
        *vars(module.MODEL).values(),
        *(getattr(one, "find", None) for one in vars(module).values()),
    ]
    waiting = [
        module.__name__,
        *(getattr(one, "__module__", "") for one in parts if callable(one) and not isinstance(one, type)),
    ]
    packages, roots = set[str](), dict[Path, None]()
    for name in (str(one).partition(".")[0] for one in waiting):
        if name in packages | _OURS | sys.stdlib_module_names or name not in sys.modules:
            continue
        packages.add(name)
        places = _places(sys.modules[name])
        roots |= dict.fromkeys(places)
        for place in places:
            nodes = [node for path in _within(place) if path.suffix == ".py" for node in _nodes(path)]
            waiting += (one for one in _imported(nodes) if _is_own(one, place.parent, distribution))
            if place.is_file():
                roots |= dict.fromkeys((*_named_beside(place, nodes), *_installed_with(distribution)))
    return Sources(frozenset(packages), tuple(roots))


def _places(top: ModuleType) -> list[Path]:
    places = getattr(top, "__path__", None) or [getattr(top, "__file__", None)]
    return [Path(place) for place in places if place]


def _within(root: Path) -> Iterator[Path]:
    """Without what Python, editors and woodplan itself write there."""
    if root.is_file():
        yield root
    seen = set[Path]()
    for name, folders, files in os.walk(root, followlinks=True):
        folder = Path(name)
        is_output = folder.name == "output" and bool({"store", "dagster", "passed"}.intersection(folders))
        if folder.name in _CACHES or is_output or "pyvenv.cfg" in files or folder.resolve() in seen:
            folders.clear()
            continue
        seen.add(folder.resolve())
        folders.sort()
        for file in files:
            passing = file in _CACHES or file.startswith(("~$", ".~", ".#")) or file.endswith(("~", ".swp"))
            if not passing and (folder / file).is_file():
                yield folder / file


def _nodes(path: Path) -> Iterable[ast.AST]:
    try:
        return ast.walk(ast.parse(path.read_bytes()))
    except (SyntaxError, ValueError):
        return ()


def _imported(nodes: Iterable[ast.AST]) -> set[str]:
    names = set[str]()
    for node in nodes:
        if isinstance(node, ast.Import):
            names.update(one.name for one in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names.add(node.module)
    return {name.partition(".")[0] for name in names} - _OURS - sys.stdlib_module_names


@cache
def _distributions() -> dict[str, list[str]]:
    return dict(packages_distributions())


def _is_own(name: str, folder: Path, distribution: Distribution | None) -> bool:
    """Whether a package lies beside the plug-in's, and is no library that was installed there."""
    if name not in sys.modules or not any(place.parent == folder for place in _places(sys.modules[name])):
        return False
    owners = _distributions().get(name)
    return not owners or (distribution is not None and distribution.name in owners)


def _named_beside(module: Path, nodes: Iterable[ast.AST]) -> Iterator[Path]:
    """A lone module has no folder of its own. Its data is what it names beside itself, or what is named like it."""
    texts = {node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)}
    named = {text.replace("\\", "/").removeprefix("./").partition("/")[0] for text in texts}
    for path in sorted(module.parent.iterdir()):
        is_like = path.is_file() and path.name.startswith((f"{module.stem}.", f"{module.stem}_"))
        if is_like or (path.name in named and not (path / "__init__.py").exists()):
            yield path


def _installed_with(distribution: Distribution | None) -> Iterator[Path]:
    """The other files of its distribution, apart from the installer's own."""
    for listed in (distribution.files if distribution else None) or ():
        if listed.parts[0] != ".." and not listed.parts[0].endswith(("-info", ".pth")) and listed.suffix != ".pyc":
            yield Path(str(listed.locate()))
