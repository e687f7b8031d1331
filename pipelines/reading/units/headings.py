"""Finds a unit among the words of a heading or a title."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import reduce

from pipelines.reading.units.phrases import (
    BRACKETS,
    COMMON_WORDS,
    Phrases,
    Unit,
    UnitError,
    evened,
    merged,
    unknown,
    words_of,
)
from pipelines.reading.units.vocabulary import ANY, FAMILIES, Atom, atom_of, multiple_of, squeezed

_APART = re.compile(
    r"[,;:] (?!(?:solid|under|over|loose|dry|air|oven|green|wet|stacked|(?:ex|in)cl\S* bark)\b)|\b[Ii]n\b"
)
_TONNES = tuple(map(atom_of, ("tdry", "tad", "tgreen")))
_LONGEST = 6
REMARKS = re.compile(
    r"\b(?:optional|required|forecast|estimated?|actual|budget|plan|m(?:in|ax)(?:imum)?|average|avg|mean|total|gross|"
    r"net(?:to)?|brutto|nominal|real|current|delivered|prognos|löpande|priser|skatt|"
    r"prices?|pris|hinta|volume?|volym|in|(?:ex|in)[ck]l\w*\.?(?! bark)|vat|moms|mva|alv|tax(?:es)?|(?:19|20)\d\d)(?!\w)",
    re.IGNORECASE,
)
"""Words beside a unit that cannot change it."""


def in_heading(phrases: Phrases, heading: str, *, plainly: bool = False) -> Unit | None:
    """Plainly, only a unit that is set off by brackets, a comma or `in` counts. Raises UnitError."""
    set_off, first = _parts(heading)
    units = [one for text in set_off if (one := _set_off(phrases, text))]
    if not plainly and not any(one.above and one.above.kind and not one.is_doubtful for one in units):
        units += filter(None, [_at_end(phrases, first) or _among(phrases, first) or _last_word(phrases, first)])
    units = [one for one in units if not one.is_doubtful] or units
    return reduce(merged, units) if units else None


def in_title(phrases: Phrases, title: str) -> Iterator[Unit]:
    """Each that it speaks of."""
    set_off, first = _parts(title)
    for text in (*set_off, first):
        with suppress(UnitError):
            yield from filter(None, [in_heading(phrases, text)])


def unread(phrases: Phrases, heading: str, unit: Unit | None) -> list[str]:
    """What stands where a heading's unit would, and is no part of the `unit` that was found."""
    set_off, first = _parts(heading)
    is_scaled = unit and any(one.times != 1 for one in unit.atoms)
    found = [first] * bool(re.search(r"(?i)\b(?:10{2,}|k) +[^\W\d]", " ".join(words_of(first))) and not is_scaled)
    in_brackets = " ".join(BRACKETS.findall(evened(heading)))
    for text in set_off:
        words = REMARKS.sub("", text).strip(" ,.:")
        own = phrases.whole(text) or phrases.whole(words)
        if own and own.above and unit and unit.above and own.above.kind == unit.above.kind:
            found += [text] * (replace(own.above, times=1) != replace(unit.above, times=1))
        elif own and own.above and unit and unit.above and own.above.is_money and unit.above.is_money:
            found += [text] * (unit.above.kind not in FAMILIES.get(own.above.kind, ()))
        elif not own and not re.fullmatch(r"\W*\d?\d?\W*", words):
            found += [text] * bool(
                text in in_brackets or re.search(r"/|^1[ ,.]?00", text) or any(in_title(phrases, text))
            )
    return found


def _parts(heading: str) -> tuple[list[str], str]:
    """Those that are set off, and the words before them."""

    def opened(found: re.Match[str]) -> str:
        """In `m3 (loose)`, the brackets are part of the unit."""
        word = squeezed(found[1])
        is_part = len(word) > 2 and (atom_of("m3" + word) or atom_of("t" + word) in _TONNES)
        return f" {found[1]} " if is_part else found[0]

    heading = BRACKETS.sub(opened, evened(heading))
    first, *later = _APART.split(BRACKETS.sub(" ", heading))
    inner = (one for text in BRACKETS.findall(heading) for one in _APART.split(text))
    return [one.strip() for one in (*inner, *later)], first.strip()


def _set_off(phrases: Phrases, text: str) -> Unit | None:
    try:
        unit = phrases.unit(text, loosely=True)
    except UnitError:
        if unit := _at_end(phrases, text):
            return unit
        raise
    if unit is None:
        return _at_end(phrases, text) or _among(phrases, text)
    is_time = unit.above is not None and unit.above.is_time and not unit.below
    return replace(unit, is_doubtful=is_time or (text != "t" and bool(COMMON_WORDS.fullmatch(text))))


def _at_end(phrases: Phrases, text: str) -> Unit | None:
    """A unit with a stroke or `per` in it, after some words."""
    words = words_of(re.sub(r"(?<=[^\W\d]{4})/", " /", text))
    for start, word in enumerate(words):
        if start and _is_no_multiple(word) and words[start - 1].lower() not in ("per", "pr", "pr."):
            continue
        first = phrases.known([word.partition("/")[0]])
        is_money = bool(first and first.is_money and not COMMON_WORDS.fullmatch(word))
        try:
            unit = phrases.unit(" ".join(words[start:]), loosely=is_money or "/" in word.lstrip("/"))
        except UnitError:
            if is_money:
                raise
            continue
        if unit and (unit.below or "/" in word.lstrip("/")):
            return merged(_among(phrases, " ".join(words[:start])) or Unit(), unit) if not unit.above else unit
    return None


def _is_no_multiple(word: str) -> bool:
    """After other words, a mill is a place before it is a million."""
    return word.lower().rstrip(".") in ("mill", "m", "k", "1", "10", "100")


def _among(phrases: Phrases, text: str) -> Unit | None:
    """Units that are no everyday words, wherever they stand, as in `SpotPriceEUR` and `price eur mwh`."""
    words = words_of(re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", text))
    atoms, multiples, at = list[Atom](), list[Atom](), 0
    while at < len(words):
        atom, taken = _starting(phrases, words[at:], is_first=not at)
        times = 0 if _is_no_multiple(words[at]) or words[at].isdigit() else multiple_of(words[at]) or 0
        if atom:
            atoms.append(atom)
        elif times >= 1000:
            multiples.append(ANY.scaled(times, words[at]))
        at += taken
    above, below = next(iter(atoms), None), list(dict.fromkeys(atoms))[1:]
    if below and not (above and above.is_money and not any(one.is_money for one in below)):
        raise UnitError(unknown(text))
    unit = Unit(above, tuple(below))
    return merged(Unit(multiples[0]), unit) if multiples else unit if above else None


def _starting(phrases: Phrases, words: Sequence[str], *, is_first: bool) -> tuple[Atom | None, int]:
    """The unit that these words start with, and how many of them it takes."""
    for stop in range(min(len(words), _LONGEST), 0, -1) if is_first or not _is_no_multiple(words[0]) else ():
        atom = phrases.atom(words[:stop])
        is_before_energy = (after := phrases.known(words[stop : stop + 1])) is not None and after.kind == "energy"
        is_word = COMMON_WORDS.fullmatch("".join(words[:stop])) and not (words[0] == "t" and len(words) == 1)
        if atom and atom.kind and atom.kind != "clock" and not atom.is_time and (not is_word or is_before_energy):
            return None if atom.kind == "share" and len(words) > stop and not is_first else atom, stop
    return None, 1


def _last_word(phrases: Phrases, text: str) -> Unit | None:
    """As in `distance_mi` and `Hours`, and as in `Class A`."""
    words = words_of(text)
    atom = phrases.known(words[-1:])
    is_measure = atom and atom.kind in ("length", "clock") and (len(words) > 1 or len(text) > 2)
    return Unit(atom, is_doubtful=True) if is_measure else None
