"""Output in an encoding that lacks some characters, as Windows gives a command whose output is redirected."""

import codecs
import io
import sys
import unicodedata

_HANDLER = "woodplan.nearest"
_PLAIN = str.maketrans({"−": "-", "–": "-", "’": "'", "≤": "<=", "≥": ">=", "→": "->"})


def _nearest(error: UnicodeError) -> tuple[str, int]:
    """`CO₂` becomes `CO2`. A character with no plain form is written as its code, so that two names still differ."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    lacking = error.object[error.start]
    plain = unicodedata.normalize("NFKC", lacking).translate(_PLAIN)
    return plain if plain.isascii() else lacking.encode("ascii", "backslashreplace").decode(), error.start + 1


def tolerate_any_character() -> None:
    """The streams keep their encoding, since that is what their reader expects."""
    codecs.register_error(_HANDLER, _nearest)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)
