"""Reads a unit such as `1000 m³ sub` or `öre/kWh`, by itself or among the words of a heading."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from models.wording import shown
from pipelines.reading.units.vocabulary import ANY, Atom, atom_of, multiple_of, squeezed

_PER = re.compile(
    r"\s*(?:/|\bper\b(?! ?cent)|\bpr\b\.?|\b(?:a|an|each)\b(?= (?:year|month|week|day|hour)))\s*", re.IGNORECASE
)
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_HAUL = re.compile(r"\b(t|ton|tonne|m3)[ \-*·×]?(km)\b", re.IGNORECASE)
_QUALIFIES = re.compile(r"bark|dry|wet|green|loose|stack|solid|moist|torr|fukt", re.IGNORECASE)
_COMMON_WORDS = re.compile(
    r"[a-z]|mil?|mo|ore|cents?|ct|ha|share|units?|currency|periods?|ron|cad|ars|rub|toe|bdt", re.IGNORECASE
)
_LONGEST = 6


class UnitError(ValueError):
    pass


@dataclass(frozen=True)
class Unit:
    above: Atom | None = None
    below: tuple[Atom, ...] = ()

    def __str__(self) -> str:
        names = [one.name or "unit" for one in self.below]
        return "/".join([self.above.name or "unit", *names]) if self.above else "per " + "/".join(names)

    @property
    def amounts_below(self) -> list[Atom]:
        return [one for one in self.below if not one.is_time]


@dataclass(frozen=True)
class Phrases:
    own: Mapping[str, Atom] = field(default_factory=dict)
    """Units that the study itself names, such as a truckload, by their squeezed names in small letters."""

    def unit(self, text: str, *, loosely: bool = False) -> Unit | None:
        """None if it is no unit. Loosely, words such as `excl. VAT` may follow. Raises UnitError if half of it is one."""
        text = _HAUL.sub(r"\1/\2", unicodedata.normalize("NFKC", text).replace("_", " ")).strip()
        first, *rest = _PER.split(_BRACKETS.sub(r" \1 ", text).strip())
        parts = [first] * bool(first) + rest
        atoms = [self._atom(_words(part), loosely) for part in parts]
        if all(atoms) and atoms:
            found = [one for one in atoms if one]
            return Unit(found[0], tuple(found[1:])) if first else Unit(None, tuple(found))
        if any(
            one and not _COMMON_WORDS.fullmatch(part) and not one.is_time
            for one, part in zip(atoms, parts, strict=True)
        ):
            raise UnitError(unknown(parts[atoms.index(None)] or text))
        if len(parts) == 1 and _QUALIFIES.search(text) and any(atom_of(squeezed(word)) for word in _words(text)):
            raise UnitError(unknown(text))
        return None

    def required(self, text: str) -> Unit:
        if unit := self.unit(text, loosely=True):
            return unit
        raise UnitError(unknown(text))

    def is_unit(self, text: str) -> bool:
        try:
            return self.unit(text) is not None
        except UnitError:
            return True

    def _known(self, words: Sequence[str]) -> Atom | None:
        word = squeezed("".join(words))
        return atom_of(word) or self.own.get(word.lower()) or self.own.get(word.lower().removesuffix("s"))

    def _atom(self, words: Sequence[str], loosely: bool) -> Atom | None:
        if not words:
            return None
        for start in (0, 1):
            times = multiple_of(squeezed(words[0])) if start else 1
            for stop in range(min(len(words), start + _LONGEST), start, -1) if times else ():
                if not (atom := self._known(words[start:stop])) or (start and words[0] in "mM" and not atom.is_money):
                    continue
                atom, rest = atom.scaled(times or 1, words[0]), list(words[stop:])
                if rest and (after := multiple_of(squeezed(rest[0]))) and after >= 1000:
                    atom = atom.scaled(after, rest.pop(0))
                if not rest or (
                    loosely and self._are_remarks(rest) and not _COMMON_WORDS.fullmatch(atom.name.replace("t", "tonne"))
                ):
                    return atom
        times = multiple_of(squeezed("".join(words)))
        return ANY.scaled(times, " ".join(words)) if times and times >= 1000 else None

    def _are_remarks(self, words: Sequence[str]) -> bool:
        def matters(word: str) -> bool:
            is_unit = (atom := self._known([word])) and not (atom.is_time or _COMMON_WORDS.fullmatch(word))
            return bool(is_unit or _QUALIFIES.search(word) or (multiple_of(word) or 0) >= 1000)

        return not any(map(matters, words))

    def in_heading(self, heading: str, *, plainly: bool = False) -> Unit | None:
        """Plainly, only a unit that is set off by brackets, a comma or `in` counts."""
        found = Unit()
        for text, is_set_off in _candidates(heading):
            if not is_set_off and (plainly or found.above):
                break
            if unit := self.unit(text, loosely=True) if is_set_off else self._at_end(text):
                found = merged(found, unit)
        return found if found != Unit() else None

    def _at_end(self, text: str) -> Unit | None:
        words = _words(re.sub(r"(?<=[^\W\d]{4})/", " /", text.replace("_", " ")))
        for start, word in enumerate(words):
            # A mill is a place before it is a million.
            if (
                start
                and word.lower().rstrip(".") in ("mill", "m", "k", "1", "10", "100")
                and words[start - 1].lower() not in ("per", "pr", "pr.")
            ):
                continue
            rest = " ".join(words[start:])
            money = (
                (first := self._known([word.partition("/")[0]]))
                and first.is_money
                and not _COMMON_WORDS.fullmatch(word)
            )
            try:
                unit = self.unit(rest, loosely=bool(money or "/" in word.lstrip("/")))
            except UnitError:
                if money:
                    raise
                continue
            if unit and (unit.below or not _is_only_a_word(rest, unit)):
                return unit
        return None


def _is_only_a_word(text: str, unit: Unit) -> bool:
    """At the end of a heading, `year`, `share` and `class A` are no units, and `1000` is no multiple."""
    assert unit.above
    is_time = unit.above.is_time and unit.above.kind != "clock"
    return (
        is_time or (text != "t" and bool(_COMMON_WORDS.fullmatch(text))) or (not unit.above.kind and text[0].isdigit())
    )


def _words(text: str) -> list[str]:
    """`1 000 m3` has two, and so has `1000m3`."""
    joined = re.sub(r"(?<![\w,])1((?:[ ,.']000)+)(?!\d)", lambda found: "1" + re.sub(r"\D", "", found[1]), text)
    return re.sub(r"(?<![\w.])('?\d*000|100)(?=[^\d\ss])", r"\1 ", joined).replace(", ", " ").split()


def _candidates(heading: str) -> Iterator[tuple[str, bool]]:
    """The parts of a heading that are set off, and last the words before them."""
    heading = unicodedata.normalize("NFKC", heading)
    # In `m3 (loose)`, the brackets are part of the unit.
    heading = _BRACKETS.sub(
        lambda one: (
            f" {one[1]} " if atom_of(squeezed("m3" + one[1])) or atom_of(squeezed("t" + one[1])) in _TONNES else one[0]
        ),
        heading,
    )
    apart = re.compile(
        r"[,;:] (?!(?:solid|under|over|loose|dry|air|oven|green|wet|stacked|(?:ex|in)cl\S* bark)\b)|\b[Ii]n\b"
    )
    first, *later = apart.split(_BRACKETS.sub(" ", heading))
    for part in (*(one for inner in _BRACKETS.findall(heading) for one in apart.split(inner)), *later):
        yield part.strip(), True
    for part in (*reversed(later), *_BRACKETS.findall(heading), first):
        yield part.strip(), False


_TONNES = tuple(map(atom_of, ("tdry", "tad", "tgreen")))


def merged(first: Unit, second: Unit) -> Unit:
    """What the first leaves open is taken from the second."""
    above = first.above or second.above
    if first.above and not first.above.kind and second.above and second.above.kind:
        above = second.above.scaled(first.above.times, first.above.name) if second.above.times == 1 else second.above
    elif first.above and first.above.is_quantity and not first.below and second.above and second.above.is_money:
        return Unit(second.above, second.below or (first.above,))
    return Unit(above, first.below or second.below)


def unknown(text: str) -> str:
    return (
        f"{shown(text.strip())} is not a unit that woodplan knows. Write it in another way, say what it is worth in the "
        "table unit_factors, or give the column's unit under `units` in study.yaml."
    )
