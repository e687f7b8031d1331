"""What can be told of a query from its words, in any dialect."""

import re

_NO_CODE = re.compile(
    r"""--[^\n]*|/\*.*?\*/|\b[Ee]'(?:\\.|''|[^'\\])*'|'[^']*'|"[^"]*"|`[^`]*`|(?<![\w$])(\$(?:[^\W\d]\w*)?\$).*?\1""",
    re.DOTALL,
)
_WRITING = re.compile(
    r"\b(?:insert|update|delete|merge|into|create|alter|drop|truncate(?!\s*\()|grant|revoke|exec|execute|call|commit)\b"
)


def _code(query: str) -> str:
    """In lower case, without comments, texts and quoted names."""
    return _NO_CODE.sub(" ", query).lower()


def is_one_select(query: str) -> bool:
    return re.fullmatch(r"[\s(]*(?:select|with|values|table)\b[^;]*(?:;\s*)?", _code(query)) is not None


def writing_word(query: str) -> str | None:
    found = _WRITING.search(_code(query))
    return found[0].upper() if found else None


def is_ordered(query: str) -> bool:
    """An ORDER BY in brackets orders only a part."""
    code, count = _code(query), 1
    while count:
        code, count = re.subn(r"\([^()]*\)", " ", code)
    return re.search(r"\border\s+by\b", code) is not None
