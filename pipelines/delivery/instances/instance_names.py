"""Names for rows and columns, such as `haul(area_1,terminal_2,pulp_pine,2027_01)`, that every solver's reader takes."""

import re
import unicodedata
from collections.abc import Iterable, Mapping

from models.compiled.instance import Family

_LONGEST_LABEL = 40
_LONGEST_NAME = 96
"""CBC's LP reader takes 100 characters, and a row with two limits needs four of them."""

_LETTERS = dict(
    pair.split(":")
    for alphabet in (
        "æ:ae ø:o œ:oe ß:ss ð:d þ:th đ:d ł:l ŋ:ng ŧ:t",
        "а:a б:b в:v г:g д:d е:e ё:yo ж:zh з:z и:i й:y к:k л:l м:m н:n о:o п:p р:r с:s т:t у:u ф:f х:kh ц:ts",  # noqa: RUF001
        "ч:ch ш:sh щ:shch ъ: ы:y ь: э:e ю:yu я:ya і:i ї:yi є:ye ґ:g ђ:dj ј:j љ:lj њ:nj ћ:c џ:dz ѕ:dz",  # noqa: RUF001
        "α:a β:v γ:g δ:d ε:e ζ:z η:i θ:th ι:i κ:k λ:l μ:m ν:n ξ:x ο:o π:p ρ:r σ:s ς:s τ:t υ:y φ:f χ:ch ψ:ps ω:o",  # noqa: RUF001
    )
    for pair in alphabet.split()
)


def _in_latin(character: str) -> str:
    if character.isascii():
        return character if character.isalnum() or character == "." else "_"
    if (letters := _LETTERS.get(character.lower())) is not None:
        return letters.capitalize() if character.isupper() else letters
    if (parts := unicodedata.normalize("NFKD", character)) != character and unicodedata.category(character) != "Lo":
        return "".join(map(_in_latin, parts))
    if character.isdecimal():
        return str(int(character))
    # Unicode names most letters by their sound, as in HIRAGANA LETTER KA. Chinese characters have only a number.
    if sound := re.search(r"(?:LETTER|SYLLABLE|CHARACTER|VOWEL SIGN) (?:SMALL |FINAL )?([A-Z]+)", _title(character)):
        return sound[1].lower()
    if unicodedata.category(character).startswith("M"):
        return ""
    return f"u{ord(character):x}" if character.isalpha() else "_"


def _title(character: str) -> str:
    return "" if unicodedata.combining(character) else unicodedata.name(character, "")


def spellings(families: Iterable[Family]) -> dict[str, str]:
    """Each label's one spelling, which no other label shares. Those that need no change come first, and get none."""
    labels = {str(label) for family in families for column in family.labels for label in column.unique()}
    plain = {label: "".join(map(_in_latin, label))[:_LONGEST_LABEL] or "_" for label in labels}
    spelt, uses = {}, dict.fromkeys(plain.values(), 0)
    for label in sorted(labels, key=lambda label: (plain[label] != label, label)):
        uses[plain[label]] += 1
        spelt[label] = plain[label] + (f"~{uses[plain[label]]}" if uses[plain[label]] > 1 else "")
    return spelt


def names_of(families: Mapping[str, Family], spelt: Mapping[str, str]) -> list[str]:
    names: list[str] = []
    for family, members in families.items():
        # LP readers take the start of `inflow` or `nanofibre` for a number.
        start = "_" * bool(re.match(r"inf|nan|e\d", family, re.IGNORECASE)) + family
        for index in members.labels.iter_rows():
            name = f"{start}({','.join([spelt[str(label)] for label in index])})"
            if len(name) > _LONGEST_NAME:
                name = _shortened(start, [spelt[str(label)] for label in index], f"~{len(names) + 1}")
            names.append(name)
    return names


def _shortened(family: str, labels: list[str], number: str) -> str:
    """The longest labels give way, so that the period at the end still shows. The number keeps the name apart."""
    for width in range(_LONGEST_LABEL, 0, -1):
        name = f"{family}({','.join(label[:width] for label in labels)})"
        if len(name) + len(number) <= _LONGEST_NAME:
            break
    return name[: _LONGEST_NAME - len(number)] + number
