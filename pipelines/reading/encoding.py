"""Decodes text files as Windows, Excel and everything else save them."""

import codecs
import re

import chardet
from chardet.registry import lookup_encoding

from models.wording import shown
from pipelines.project.errors import Problem, refusal
from pipelines.reading.grid import EXACT, GUESSED, SHOWN, UNCALCULATED

WESTERN = "windows-1252"
_UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
_LATIN_1 = re.compile(r"iso[-_]?8859[-_]?1|latin[-_]?1", re.IGNORECASE)
_ADVICE = "save it as UTF-8, or name its encoding in study.yaml, as in `format: {encoding: windows-1250}`."
_GARBLED = re.compile(r"[À-ÿ]{4}|[ÂÃ][¡-¿„…–]|[A-LN-Za-ln-z][³¹¾¿£¥†‡‰„”Ÿ™][a-z]|[a-z][ŠŽŒ][a-z]")
"""What other alphabets look like in Windows-1252. It tells a warning from a note, and changes no reading."""


def decoded(
    content: bytes, label: str, declared: str | None = None, stated: re.Match[bytes] | None = None
) -> tuple[str, str, list[Problem]]:
    """The text with each line ended by a line feed, its encoding, and any doubt about that.

    Only one code page is a candidate: given a choice, chardet takes some short Western tables for Cyrillic. It is the
    one that the file has `stated`, which a program may leave there when it saves the file again as UTF-8.
    """
    content = content.removesuffix(b"\x1a")
    code_page = stated[1].decode() if stated and lookup_encoding(stated[1].decode()) else WESTERN
    candidates = (*_UNICODE, _as_in_browsers(code_page))
    guess = chardet.detect(content, max_bytes=len(content) + 1, include_encodings=candidates, no_match_encoding="utf-8")
    encoding = _as_in_browsers(declared or guess["encoding"] or "utf-8").lower().removesuffix("-sig")
    try:
        text = content.removeprefix(codecs.BOM_UTF8).decode(encoding).removeprefix("\ufeff")
    except LookupError:
        raise refusal(label, f"{shown(encoding)}, which is given as its encoding, is not one.") from None
    except UnicodeDecodeError as fault:
        line = fault.object[: fault.start].decode(encoding, "replace").count("\n") + 1
        raise refusal(f"{label}, line {line}", f"this is not {encoding} text. If it is a table, {_ADVICE}") from None
    for mark in (EXACT, SHOWN, UNCALCULATED):
        text = text.replace(mark, "")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise refusal(f"{label}, line {line}", f"this is not {encoding} text. If it is a table, {_ADVICE}")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    is_utf_8 = (guess["encoding"] or "").lower().startswith("utf-8")
    is_sure = text.isascii() or encoding.startswith("utf") or (declared and not is_utf_8)
    return text, encoding, [] if is_sure else [_doubt(text, label, encoding, is_declared=bool(declared))]


def _as_in_browsers(encoding: str) -> str:
    """Programs that say Latin-1 write Windows-1252, which also has the euro sign."""
    return WESTERN if _LATIN_1.fullmatch(encoding) else encoding


def _doubt(text: str, label: str, encoding: str, *, is_declared: bool) -> Problem:
    garbled = _GARBLED.search(text[:1_000_000])
    at = next(one.start() for one in (garbled, re.search("[^\0-\x7f]", text)) if one)
    word = re.split(r'[ \t\n,;"|<>]', text[:at][-40:])[-1] + re.split(r'[ \t\n,;"|<>]', text[at : at + 40])[0]
    line = text.count("\n", 0, at) + 1
    place, read = f"{label}, line {line}", f"is read as {encoding}, which gives {shown(word)}"
    if is_declared:
        return Problem(place, f"the file looks like UTF-8, but {read}. Change the encoding that is given.", False)
    message = f"the file is not UTF-8, and {read}. If that is wrong, {_ADVICE}"
    return Problem(place, message, blocking=False, check="" if garbled else GUESSED)
