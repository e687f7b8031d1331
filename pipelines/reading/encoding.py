"""Decodes text files as Windows, Excel and everything else save them."""

import codecs

from models.wording import shown
from pipelines.project.errors import refusal
from pipelines.reading.grid import EXACT

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_ADVICE = "Save it as UTF-8, or set `format: {encoding: ...}` in study.yaml."


def decode(content: bytes, label: str, declared: str | None = None) -> str:
    """The text, with each line ended by a line feed."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None) or _unmarked(content, declared)
    try:
        text = content.decode(encoding)
    except LookupError:
        raise refusal(label, f"{shown(encoding)}, which study.yaml gives as its encoding, is not one.") from None
    except UnicodeDecodeError as fault:
        line = content[: fault.start].decode(encoding, "replace").count("\n") + 1
        raise refusal(f"{label}, line {line}", f"this is not {encoding} text like the rest. {_ADVICE}") from None
    text = text.replace(EXACT, "")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise refusal(f"{label}, line {line}", "this is not text. The file is damaged, or has the wrong ending.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def _unmarked(content: bytes, declared: str | None) -> str:
    start = content[:400]
    for name, zeros in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if zeros.count(0) > 0.7 * len(zeros):
            return name
    if content.isascii():
        return "utf-8"
    # Bytes of a legacy code page almost never form valid UTF-8, so a file that has such a letter is UTF-8.
    readable = content.decode("utf-8", "ignore")
    if not readable.isascii() and (declared is None or len(readable.encode()) == len(content)):
        return "utf-8"
    return declared or "windows-1252"
