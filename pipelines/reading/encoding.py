"""Decodes text files as Windows, Excel and everything else save them."""

import codecs
import re

from models.wording import shown
from pipelines.project.errors import Problem, refusal
from pipelines.reading.grid import EXACT, SHOWN, UNCALCULATED

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_ADVICE = "Save it as UTF-8, or set `format: {encoding: ...}` in study.yaml."
_SAMPLE = 1_000_000
_OTHER_ALPHABET = re.compile(rb"(?<![A-Za-z\xc0-\xff])[\xc0-\xff]{3,}(?![A-Za-z])")
_GARBLED = re.compile(
    r"[\xa1-\xff]{5}|[A-Za-z]{2}[³¹¾¼¿£¥±†‡‰„”ŒŸ™¯¦¶][a-z]|[A-LN-Za-ln-z][³¹¾¿£¥†‡‰„”Ÿ™][a-z]|[a-z][ŠŽŒ][a-z]"
)


def decode(content: bytes, label: str, declared: str | None = None) -> str:
    return decoded(content, label, declared)[0]


def decoded(content: bytes, label: str, declared: str | None = None) -> tuple[str, str, list[Problem]]:
    """The text with each line ended by a line feed, its encoding, and any doubt about that."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None) or _unmarked(content, declared)
    try:
        text = content.decode(encoding)
    except LookupError:
        raise refusal(label, f"{shown(encoding)}, which study.yaml gives as its encoding, is not one.") from None
    except UnicodeDecodeError as fault:
        line = content[: fault.start].decode(encoding, "replace").count("\n") + 1
        raise refusal(f"{label}, line {line}", f"this is not {encoding} text like the rest. {_ADVICE}") from None
    doubts = [] if declared else _doubts(text[:_SAMPLE], label, encoding)
    for mark in (EXACT, SHOWN, UNCALCULATED):
        text = text.replace(mark, "")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise refusal(f"{label}, line {line}", "this is not text. The file is damaged, or has the wrong ending.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    return text, encoding.removesuffix("-sig"), doubts


def _doubts(text: str, label: str, encoding: str) -> list[Problem]:
    """A file does not say which code page it has, so one that is not the usual is never taken in silence."""
    odd = {"windows-1251": re.compile("[\u0410-\u044f]{3}"), "windows-1252": _GARBLED}.get(encoding)
    if not odd or not (found := odd.search(text)):
        return []
    word = re.split(r'[\s,;"|]', text[: found.start()][-40:])[-1] + re.split(r'[\s,;"|]', text[found.start() :][:40])[0]
    line = text.count("\n", 0, found.start()) + 1
    message = (
        f"the file is not UTF-8, and was read as {encoding}, which gives {shown(word)}. Set `format: {{encoding: "
        f"{encoding}}}` in study.yaml if that is right, or else name its code page there, such as windows-1250."
    )
    return [Problem(f"{label}, line {line}", message, blocking=False)]


def _unmarked(content: bytes, declared: str | None) -> str:
    start = content[:400]
    for name, zeros in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if zeros.count(0) > 0.7 * len(zeros):
            return name
    if content.isascii():
        return "utf-8"
    # Bytes of a legacy code page almost never form valid UTF-8, so a file that has such a letter is UTF-8.
    readable = content.decode("utf-8", "ignore")
    # Cyrillic capitals now and then form one by chance, so a few among many faults do not count.
    is_chance = "\ufffd" * 3 in content[:_SAMPLE].decode("utf-8", "replace") and _OTHER_ALPHABET.search(
        content[:_SAMPLE]
    )
    if not readable.isascii() and not is_chance and (declared is None or len(readable.encode()) == len(content)):
        return "utf-8"
    # No Western language has whole words of accented letters.
    sample = content[:_SAMPLE]
    in_words = sum(map(len, _OTHER_ALPHABET.findall(sample)))
    is_cyrillic = in_words > 0.5 * len(re.findall(rb"[\xc0-\xff]", sample))
    return declared or ("windows-1251" if is_cyrillic else "windows-1252")
