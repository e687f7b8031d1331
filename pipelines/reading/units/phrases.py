"""Reads a unit such as `1000 m³ sub` or `öre/kWh`."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from models.wording import shown
from pipelines.reading.units.vocabulary import ANY, Atom, atom_of, multiple_of, squeezed

_PER = re.compile(
    r"\s*(?:/|\bper\b(?! ?cent)|\bpro?\b\.?|\b(?:a|an|each)\b(?= (?:year|month|week|day|hour)))\s*", re.IGNORECASE
)
BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_HAUL = re.compile(r"\b(t|ton|tonne|m3)[ \-*·×]?(km)\b", re.IGNORECASE)
_QUALIFIES = re.compile(r"bark|dry|wet|green|loose|stack|solid|moist|torr|fukt", re.IGNORECASE)
COMMON_WORDS = re.compile(
    r"[a-z]|mil?|mo|ore|cents?|ct|ha|share|units?|currency|periods?|ron|cad|ars|rub|toe|bdt", re.IGNORECASE
)
_SUBJECTS = re.compile(r"mill|site|plant|terminal|customer|supplier|order|delivery|lane|assortment", re.IGNORECASE)
"""What a row is about. An amount per mill is an amount."""
_LONGEST = 6


class UnitError(ValueError):
    pass


@dataclass(frozen=True)
class Unit:
    above: Atom | None = None
    below: tuple[Atom, ...] = ()
    is_doubtful: bool = False
    """It may be an everyday word or a label, as in `Demand (L)`."""

    def __str__(self) -> str:
        names = [one.name or "unit" for one in self.below]
        return "/".join([self.above.name or "unit", *names]) if self.above else "per " + "/".join(names)

    @property
    def atoms(self) -> list[Atom]:
        return [*filter(None, [self.above]), *self.below]

    @property
    def amounts_below(self) -> list[Atom]:
        return [one for one in self.below if not one.is_time]


@dataclass(frozen=True)
class Phrases:
    own: Mapping[str, Atom] = field(default_factory=dict)
    """Units that the study itself names, such as a truckload, by their squeezed names in small letters."""

    def unit(self, text: str, *, loosely: bool = False) -> Unit | None:
        """None if it is no unit. Loosely, words such as `excl. VAT` may follow. Raises UnitError if half of it is one."""
        text = _HAUL.sub(r"\1/\2", evened(re.sub(r"^[A-Z0-9_]+:(?=\S)", "", text))).strip()
        first, *rest = _PER.split(BRACKETS.sub(r" \1 ", text).strip())
        parts = [first] * bool(first) + [part for part in rest if not _SUBJECTS.fullmatch(part)]
        atoms = [self.atom(words_of(part), loosely) for part in parts]
        if all(atoms) and atoms:
            found = [one for one in atoms if one]
            return Unit(found[0], tuple(found[1:])) if first else Unit(None, tuple(found))
        known = ((one, part) for one, part in zip(atoms, parts, strict=True) if one)
        if any(not (one.is_time or COMMON_WORDS.fullmatch(part)) for one, part in known):
            raise UnitError(unknown(parts[atoms.index(None)] or text))
        if len(parts) == 1 and _QUALIFIES.search(text) and any(atom_of(squeezed(word)) for word in words_of(text)):
            raise UnitError(unknown(text))
        return None

    def whole(self, text: str) -> Unit | None:
        """None unless all of it is understood."""
        with suppress(UnitError):
            return self.unit(text)
        return None

    def required(self, text: str) -> Unit:
        if unit := self.unit(text, loosely=True):
            return unit
        raise UnitError(unknown(text))

    def is_unit(self, text: str, loosely: bool = False) -> bool:
        try:
            return self.unit(text, loosely=loosely) is not None
        except UnitError:
            return True

    def known(self, words: Sequence[str]) -> Atom | None:
        if not (word := squeezed("".join(words))):
            return None
        return atom_of(word) or self.own.get(word.lower()) or self.own.get(word.lower().removesuffix("s"))

    def atom(self, words: Sequence[str], loosely: bool = False) -> Atom | None:
        if not words:
            return None
        for start in (0, 1):
            times = multiple_of(words[0]) if start else 1
            for stop in range(min(len(words), start + _LONGEST), start, -1) if times else ():
                if not (atom := self.known(words[start:stop])) or (start and words[0] in "mM" and not atom.is_money):
                    continue
                atom, rest = atom.scaled(times or 1, words[0]), list(words[stop:])
                if rest and (after := multiple_of(rest[0])) and after >= 1000:
                    atom = atom.scaled(after, rest.pop(0))
                is_word = COMMON_WORDS.fullmatch(atom.name.replace("t", "tonne"))
                if not rest or (loosely and self._are_remarks(rest) and not is_word):
                    return atom
        times = multiple_of("".join(words)) or 0
        is_sure = times >= 1000 and words[0].lower() not in ("mill", "mill.", "m", "mm", "k")
        return ANY.scaled(times, " ".join(words)) if is_sure else None

    def _are_remarks(self, words: Sequence[str]) -> bool:
        def matters(word: str) -> bool:
            is_unit = (atom := self.known([word])) and not (atom.is_time or COMMON_WORDS.fullmatch(word))
            return bool(is_unit or _QUALIFIES.search(word) or (multiple_of(word) or 0) >= 1000)

        return not any(map(matters, words))


def words_of(text: str) -> list[str]:
    """`1 000 m3` has two, and so has `1000m3`."""
    joined = re.sub(r"(?<![\w,])1((?:[ ,.']000)+)(?!\d)", lambda found: "1" + re.sub(r"\D", "", found[1]), text)
    return re.sub(r"(?<![\w.])('?\d*000|100)(?=[^\d\ss])", r"\1 ", joined).replace(", ", " ").split()


def evened(text: str) -> str:
    """Without footnote marks and rates of tax, and with one way to write a power of ten and a quotient."""
    text = re.sub(
        r"(?<![\w,.])10(?:\^|\*\*|(?=[²³⁴-⁹]))([2-9²³⁴-⁹])(?!\d)",
        lambda one: str(10 ** unicodedata.digit(one[1])),
        text,
    )
    text = re.sub(r"[ ·]+(\w+)(?:⁻¹|\^-1)", r"/\1", text)
    text = re.sub(r"(?<![mt])[²³]⁾?|[⁰¹⁴-⁹]+⁾?|\d+(?:[.,]\d+)? ?%|\*+$", "", text)
    text = unicodedata.normalize("NFKC", text).replace("_", " ")
    return re.sub(r"(?i)(?<![^\W\d])[x×] ?(?=1[ ,.]?000)|(?<=000)-?tals?\b|(?:(?<=sands)|(?<=lions)) of\b", "", text)


def merged(first: Unit, second: Unit) -> Unit:
    """What the first leaves open is taken from the second."""
    above = first.above or second.above
    if first.above and not first.above.kind and second.above and second.above.kind:
        above = second.above.scaled(first.above.times, first.above.name) if second.above.times == 1 else second.above
    elif first.above and first.above.is_quantity and not first.below and second.above and second.above.is_money:
        return Unit(second.above, second.below or (first.above,))
    elif first.above and first.above.times == 1 and second.above and not second.above.kind:
        above = first.above.scaled(second.above.times, second.above.name)
    return Unit(above, first.below or second.below)


def unknown(text: str) -> str:
    return (
        f"{shown(text.strip())} is not a unit that woodplan knows. Write it in another way, say what it is worth in the "
        "table unit_factors, or give the column's unit under `units` in study.yaml."
    )
