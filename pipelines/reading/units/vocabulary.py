"""The words for units that planners and publishers write. Pint knows their sizes.

Pint's own parser is not given a heading, since it finds a unit in almost any word: `min` is a minute, and `fin` a
femto-inch.
"""

import re
import unicodedata
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any


@dataclass(frozen=True)
class Atom:
    """One unit, such as kSEK or loose m3."""

    name: str = field(compare=False)
    kind: str
    """Atoms of one kind convert by physics or arithmetic. It is empty for a bare `thousands`, which fits any."""
    times: float = 1
    physical: str = ""
    """Its name in Pint."""
    either: str = field(default="", compare=False)
    """The word of TWO_MEANINGS that it is written with."""

    def scaled(self, times: float, word: str) -> "Atom":
        return self if times == 1 else replace(self, name=f"{word} {self.name}".strip(), times=self.times * times)

    def per(self, other: "Atom") -> float:
        """How many of the other, which is of its kind, it is."""
        same = self.physical == other.physical or not (self.physical and other.physical)
        return self.times / other.times * (1 if same else _size(self.physical, other.physical))

    @property
    def is_money(self) -> bool:
        return self.kind in CURRENCIES or self.kind in FAMILIES or self.kind == MONEY

    @property
    def is_time(self) -> bool:
        return self.kind in ("calendar", "clock", PERIOD.kind)

    @property
    def is_quantity(self) -> bool:
        return not (self.is_money or self.is_time or self.kind in ("length", "share"))


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


@cache
def _size(one: str, other: str) -> float:
    return float(_registry().Quantity(1, one).to(other).magnitude)


MONEY = "currency"
_CODES = (
    "SEK|NOK|DKK|ISK|EUR|USD|CAD|AUD|NZD|GBP|CHF|PLN|CZK|HUF|RON|BGN|"
    "RUB|UAH|BRL|CLP|UYU|ARS|MXN|CNY|JPY|KRW|INR|IDR|MYR|THB|VND|ZAR"
)
CURRENCIES = frozenset(_CODES.split("|"))
FAMILIES = {
    "kr": ("SEK", "NOK", "DKK", "ISK"),
    "$": ("USD", "CAD", "AUD", "NZD", "CLP", "UYU", "ARS", "MXN"),
    "¥": ("JPY", "CNY"),
    "cent": ("EUR", "USD", "CAD", "AUD", "NZD"),
}
"""Signs that several currencies share."""
TWO_MEANINGS = {
    "ton": ("t", "short ton"),
    "km3": ("1000 m3", "m3"),
    "tm3": ("1000 m3", "m3"),
    "mil": ("10 km", "mile"),
}
"""What a word is read as, and what else it can mean. `km3` and `tm3` are also Finnish and Norwegian measures."""

ANY = Atom("", "")
PERIOD = Atom("period", "period")
YEAR, QUARTER, MONTH = Atom("year", "calendar", 12), Atom("quarter", "calendar", 3), Atom("month", "calendar")
WEEK = Atom("week", "clock", 168)
LENGTHS = {one.name: one for one in (YEAR, QUARTER, MONTH, WEEK)}
SHARE = Atom("share", "share")
M3, TONNE = Atom("m3", "volume", physical="meter**3"), Atom("t", "mass", physical="tonne")
UNDER_BARK, DRY, AIR_DRY = (Atom(name, name) for name in ("m3 sub", "dry t", "ADt"))
_OVER_BARK, _LOOSE, _GREEN = (Atom(name, name) for name in ("m3 sob", "loose m3", "green t"))

_M3 = r"(?:m3|[ck]bm|cubicmet(?:er|re)s?|kubikk?meter|kuutio(?:metriä?)?)"
_SOLID = f"(?:solid|kiinto)?{_M3}"
_SIZES = {"k": "kilo", "M": "mega", "G": "giga"}
_NEVER_CONVERTED = {"cord": "cords?", "MBF": "mbf|mfbm", "gallon": "gal|gallons?"}
_T = r"(?:t|tonnes?|tons?|tonn|tonni[an]?|metricton(?:ne)?s?)"


def _either(unit: str, words: str) -> str:
    return f"{unit}(?:{words})|(?:{words}){unit}"


def _of(kind: str, *entries: tuple[str, str, str]) -> list[tuple[str, Atom]]:
    return [(words, Atom(name, kind, physical=physical)) for name, physical, words in entries]


_WORDS: list[tuple[str, Atom]] = [
    (
        _either(_SOLID, "s?ub|fub|(?:solid|fast(?:mål|mått)?)?underbark|(?:excl|excluding|without)bark|kuoreton"),
        UNDER_BARK,
    ),
    (_either(_SOLID, "s?ob|f?pb|(?:solid)?overbark|(?:incl|including|with)bark|kuorellinen|kuorineen"), _OVER_BARK),
    (_either(_M3, "loose(?:volume)?|bulk|stjälpt") + "|m3s|lm3|im3|irtom3|løsm3|srm", _LOOSE),
    (_either(_M3, "stacked|travat") + "|m3t|pm3|steres?", Atom("stacked m3", "stacked m3")),
    (_either(_M3, "solid|fast(?:mål|mått)?") + "|m3f|fm3?|festmeter|kiintom3", Atom("solid m3", "solid m3")),
    (_either(_M3, "sk|standing") + "|skogskubikmeter", Atom("m3sk", "m3sk")),
    (_either(_M3, "to|top"), Atom("m3to", "m3to")),
    (
        _either(_T, "(?:oven|bone)?dry(?:matter|weight|basis)?|dm|ts|ds|od|bd|atro|torr(?:vikt|substans)?")
        + "|[ob]dmt|dmt",
        DRY,
    ),
    (_either(_T, "airdr(?:y|ied)|ad|90|lutro") + "|admt", AIR_DRY),
    (_either(_T, "green|wet|fresh|rå|asreceived") + "|gmt", _GREEN),
    (_either("kg", "(?:oven|bone)?dry(?:matter)?|dm|ts"), replace(DRY, name="dry kg", times=1e-3)),
    (f"{_M3}|nm3", M3),
    (f"{_T}|mt", TONNE),
    *_of(
        "mass",
        ("kg", "kilogram", "kg|kilos?|kilograms?"),
        ("g", "gram", "g|grams?"),
        ("kt", "kilotonne", "kt|k(?:ilo)?ton(?:ne)?s?"),
        ("lb", "pound", "lbs?"),
        ("short ton", "short_ton", "(?:short|us)tons?"),
        ("long ton", "long_ton", "longtons?"),
    ),
    *_of(
        "volume",
        ("L", "liter", "l|ltr|lit(?:er|re)s?|litraa?|dm3"),
        ("dam3", "decameter**3", "dam3"),
        ("hl", "hectoliter", "hl"),
        ("ft3", "foot**3", "ft3|cuft|cubicf(?:ee|oo)t"),
        ("US gallon", "gallon", "usgal(?:lons?)?"),
        ("barrel", "oil_barrel", "bbl|barrels?"),
    ),
    *_of(
        "energy",
        *((f"{size}Wh", f"{size}Wh", f"{size.lower()}wh(?:e|el|th)?") for size in ("", "k", "M", "G", "T")),
        *((f"{size}J", f"{size}J", f"{size.lower()}j(?:[gn]cv)?") for size in ("k", "M", "G", "T", "P")),
        *((f"{size}Wh", f"{size}Wh", f"{word}watthours?") for size, word in _SIZES.items()),
        ("GJ", "GJ", "gigajoules?"),
        ("MMBtu", "megaBtu", "mmbtu"),
        ("therm", "therm", "therms?"),
        ("Gcal", "gigacal_it", "gcal"),
        ("toe", "toe", "toe"),
        ("ktoe", "kilotoe", "ktoe"),
    ),
    *_of("power", *((f"{size}W", f"{size}W", f"{size.lower()}w") for size in "kMG")),
    *_of(
        "length",
        ("km", "kilometer", "km|kilomet(?:er|re)s?"),
        ("m", "meter", "m|met(?:er|re)s?"),
        ("miles", "mile", "mi|miles?"),
    ),
    ("mil", Atom("mil", "length", 10, "kilometer", "mil")),
    *((word, replace(M3, name=word, times=1e3, either=word)) for word in ("km3", "tm3")),
    *((words, Atom(name, name)) for name, words in _NEVER_CONVERTED.items()),
    ("ha|hectares?", Atom("ha", "area")),
    ("years?|yr|y|a|annum|år|vuosi|v", YEAR),
    ("quarters?|kvartal", QUARTER),
    ("months?|mo|mth|månad|mån|måned|mnd|kk", MONTH),
    ("weeks?|wk|vecka|uke|uge|viikko", WEEK),
    ("days?|d|dag(?:ar|er|e)?|dygn|døgn|vrk", Atom("day", "clock", 24)),
    ("hours?|hrs?|h|timm(?:e|ar)|timer|tuntia?", Atom("hour", "clock")),
    ("periods?", PERIOD),
    ("%|percent(?:age)?|pct|procent|prosent(?:tia?)?", Atom("%", "share", 0.01)),
    ("‰|promille", Atom("‰", "share", 0.001)),
    ("share|fraction", SHARE),
    ("units?", ANY),
    ("currency", Atom(MONEY, MONEY)),
    ("€|e|euros?|euroa", Atom("EUR", "EUR")),
    ("£", Atom("GBP", "GBP")),
    (r"us\$|\$us|usdollars?", Atom("USD", "USD")),
    (r"ca?n?\$|\$can?|canadiandollars?", Atom("CAD", "CAD")),
    (r"r\$", Atom("BRL", "BRL")),
    ("zł", Atom("PLN", "PLN")),
    ("kr|kronor|kroner", Atom("kr", "kr")),
    (r"\$|dollars?", Atom("$", "$")),
    ("¥", Atom("¥", "¥")),
    ("öre|øre|ore", Atom("öre", "kr", 0.01)),
    ("snt|senttiä?|eurocents?|€c(?:ents?|t)?|c€", Atom("euro cent", "EUR", 0.01)),
    ("cents?|ct|c|¢", Atom("cent", "cent", 0.01)),
    ("pence|p", Atom("pence", "GBP", 0.01)),
    *((code.lower(), Atom(code, code)) for code in sorted(CURRENCIES)),
]
_CASED = {
    "TO": TONNE,
    "Mt": TONNE.scaled(1e6, "million"),
    "Mg": TONNE,
    "Mm3": M3.scaled(1e6, "million"),
    "GBp": Atom("pence", "GBP", 0.01),
}
_PREFIXES = {"k": 1e3, "t": 1e3, "m": 1e6, "mn": 1e6, "md": 1e9, "b": 1e9, "bn": 1e9}
_MONEY = rf"{_CODES.lower()}|kr|kronor|kroner|euros?|dollars?|(?:us|r|c)\$|zł|[€$£¥]"
_PREFIXED = (
    re.compile(rf"(?!.(?:ars|ron)$)(?P<times>{'|'.join(_PREFIXES)})(?P<unit>{_MONEY})", re.IGNORECASE),
    re.compile(r"(?P<times>[km])(?P<unit>ARS|RON)"),
    re.compile(rf"(?P<unit>{_MONEY})(?P<times>k|m|mn|bn)", re.IGNORECASE),
    re.compile(r"(?P<times>[kt])(?P<unit>m3(?!kuor)\w+|[ao]dm?t|bdm?t|dmt)", re.IGNORECASE),
    re.compile(r"(?P<times>k)(?P<unit>t\w+)", re.IGNORECASE),
)
"""The units that the trade writes with a prefix. Any other word that starts with such a letter is no unit."""
_MULTIPLES = {
    1e3: "k|thousands?|ths|tusen(?:tals?)?|tusind|tuh|tuhat|tuhatta|tuhansia|tus|thous|tausend|tsd|'?000s?|1,?000s?",
    1e6: "m|mn|mm|mio|mill|milj|mln|millions?|miljoner|millione[rn]|miljoonaa|1,?000,?000",
    1e9: "bn|mrd|mdr|billions?|miljarder",
}


def squeezed(text: str) -> str:
    """`m³ f.u.b.` and `m3fub` are one word. The hyphen in the Finnish `k-m³` is what tells it from a prefix."""
    text = re.sub(r"(?i)^k ?[-\u2010–.] ?(?=m\^?3)", "kiinto", unicodedata.normalize("NFKC", text))
    return re.sub(r"[\s.\-\u2010_^]", "", text)


@cache
def atom_of(word: str) -> Atom | None:
    """Of a squeezed word."""
    folded = word.lower()
    if found := _CASED.get(word) or next((atom for words, atom in _WORDS if re.fullmatch(words, folded)), None):
        if re.search(r"(?<!metric)(?<!short)(?<!long)(?<!us)ton(?!n|ts|torr|rå)", folded):
            return replace(found, name=re.sub(r"\b(k?)t$", r"\1ton", found.name), either="ton")
        return found
    for parts in filter(None, (pattern.fullmatch(word) for pattern in _PREFIXED)):
        if (unit := atom_of(parts["unit"])) and unit.times == 1 and not unit.physical:
            return replace(unit, name=word, times=_PREFIXES[parts["times"].lower()])
    return None


def multiple_of(word: str) -> float | None:
    if re.fullmatch(r"10*|1e[-+]?\d\d?", word):
        return float(word)
    return next((times for times, words in _MULTIPLES.items() if re.fullmatch(words, squeezed(word).lower())), None)
