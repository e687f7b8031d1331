"""A fingerprint of what source code means, which comments, docstrings, annotations and layout do not change."""

import ast
import hashlib
from collections.abc import Callable, Collection
from functools import cache
from pathlib import Path

_WORDING = {"annotation", "returns", "type_comment", "kind", "ctx"}


@cache
def meaning_of(path: Path, descriptions: frozenset[str] = frozenset()) -> str:
    """`descriptions` are texts that only people read, such as those of a table's columns."""
    parts: list[str] = []
    _tell(ast.parse(path.read_bytes()), descriptions, parts.append)
    return hashlib.sha256("\0".join(parts).encode(errors="replace")).hexdigest()


def _tell(node: object, descriptions: Collection[str], part: Callable[[str], None]) -> None:
    """Empty fields are left out, since each version of Python adds some."""
    if isinstance(node, list):
        for item in node:
            if not (isinstance(item, ast.Expr) and isinstance(item.value, ast.Constant)):
                _tell(item, descriptions, part)
        part("]")
    elif isinstance(node, ast.Constant):
        part("text" if node.value in descriptions else repr(node.value))
    elif isinstance(node, ast.AST):
        if isinstance(node, ast.Call) and getattr(node.func, "attr", "") == "variable":
            del node.args[3:4]  # The variable's description.
        part(type(node).__name__)
        for name in node._fields:
            if name not in _WORDING and (value := getattr(node, name, None)) is not None and value != []:
                part(name)
                _tell(value, descriptions, part)
    else:
        part(repr(node))
