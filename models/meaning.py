"""A fingerprint of what source code means, which comments, docstrings, annotations and layout do not change."""

import ast
import hashlib
from collections.abc import Collection, Iterator
from functools import cache
from pathlib import Path

_WORDING = {"annotation", "returns", "type_comment", "kind", "ctx"}


@cache
def meaning_of(path: Path, descriptions: frozenset[str] = frozenset()) -> str:
    """`descriptions` are texts that only people read, such as those of a table's columns."""
    parts = _parts(ast.parse(path.read_bytes()), descriptions)
    return hashlib.sha256("\0".join(parts).encode(errors="replace")).hexdigest()


def _parts(node: object, descriptions: Collection[str]) -> Iterator[str]:
    """Empty fields are left out, since each version of Python adds some."""
    if isinstance(node, list):
        for item in node:
            if not (isinstance(item, ast.Expr) and isinstance(item.value, ast.Constant)):
                yield from _parts(item, descriptions)
        yield "]"
    elif isinstance(node, ast.Constant):
        yield "text" if node.value in descriptions else repr(node.value)
    elif isinstance(node, ast.AST):
        if isinstance(node, ast.Call) and getattr(node.func, "attr", "") == "variable":
            del node.args[3:4]  # The variable's description.
        yield type(node).__name__
        for name, value in ast.iter_fields(node):
            if name not in _WORDING and value is not None and value != []:
                yield name
                yield from _parts(value, descriptions)
    else:
        yield repr(node)
