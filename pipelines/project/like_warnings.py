"""Tells many like warnings as one, for the terminal. The warehouse, the report and `--json` keep them apart."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import dropwhile

from pipelines.project.problems import GATHERED, SHOWN, Problem, gathered

_MANY = 5
_LIKENESS = 0.7
_ONE_VALUE = r'(?:"[^"]*"|(?<![\w-])-?\d[\w,.:/%-]*)'
_VALUES = re.compile(rf"{_ONE_VALUE}(?:, {_ONE_VALUE})*(?: and [\d,]+ more)?")
_WORD = re.compile(r'"[^"]*"|[^\s"]+')
_REST = re.compile(rf" {GATHERED} ([\d,]+) more.*", re.DOTALL)

_Wording = tuple[str, tuple[str, ...]]
"""A warning's check, and its words without the values."""


def folded(problems: Iterable[Problem]) -> list[Problem]:
    """In their order, with each kind of warning where its first one stands. Errors are only gathered."""
    every = gathered(problems)
    same: dict[_Wording, list[Problem]] = {}
    for one in (one for one in every if not one.blocking):
        words = _VALUES.sub("_", _REST.sub("", one.message)).split()
        same.setdefault((one.check, tuple(words)), []).append(one)
    kinds = [own for own in same.values() if len(own) >= _MANY]
    # Some messages have names without quotation marks, and so each has a wording of its own.
    near: dict[_Wording, list[Problem]] = {}
    for wording, own in same.items():
        if len(own) < _MANY:
            near.setdefault(next((other for other in near if _is_like(other, wording)), wording), []).extend(own)
    kinds += [own for own in near.values() if len(own) >= _MANY]
    told, hidden = {own[0]: _as_one(own) for own in kinds}, {one for own in kinds for one in own[1:]}
    return [told.get(one, one) for one in every if one not in hidden]


def _is_like(one: _Wording, other: _Wording) -> bool:
    """A few words stand in the place of others. A clause that is added is another cause."""
    if one[0] != other[0]:
        return False
    words = SequenceMatcher(None, one[1], other[1], autojunk=False)
    return words.ratio() >= _LIKENESS and all(step[0] in ("equal", "replace") for step in words.get_opcodes())


def _as_one(alike: Sequence[Problem]) -> Problem:
    first = alike[0]
    rests = (_REST.search(one.message) for one in alike)
    count = len(alike) - 1 + sum(int(rest[1].replace(",", "")) for rest in rests if rest)
    particulars = "; ".join(_particular(first, one) for one in alike[1 : SHOWN + 1])
    return replace(first, message=f"{_REST.sub('', first.message)} {GATHERED} {count:,} more: {particulars}; …")


def _particular(first: Problem, other: Problem) -> str:
    """Where the other warning is, and the first thing that it says differently."""
    shared = first.place.split(", ")
    place = ", ".join(dropwhile(lambda part: part in shared, other.place.split(", ")))
    old, new = (_WORD.findall(_REST.sub("", one.message)) for one in (first, other))
    steps = SequenceMatcher(None, old, new, autojunk=False).get_opcodes()
    changes = [" ".join(new[start:end]).rstrip(",.:") for kind, _, _, start, end in steps if kind == "replace"]
    said = next((one for one in changes if one.startswith('"')), changes[0] if changes else "")
    return f"{place} ({said})" if place and said else place or said or other.place
