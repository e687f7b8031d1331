"""Names the kinds of file that are sound, and that woodplan does not read."""

import re
from collections.abc import Container

from pipelines.project.errors import InputError, refusal

_BY_START = {
    rb"SQLite format 3\0.{52}GP": "a GeoPackage",
    rb"SQLite format 3\0": "an SQLite database",
    rb"\0\0\x27\x0a": "a shapefile",
    rb"[\x03-\x05\x30-\x32\x83\x8b\xf5].[\x01-\x0c][\x01-\x1f].{8}\0\0": "a dBase table, such as a shapefile has",
    rb"....Standard (Jet|ACE) DB": "an Access database",
    rb"%PDF-": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff": "a picture",
    rb"\x1f\x8b|7z\xbc\xaf|Rar!\x1a": "a packed archive",
    rb"PK.{28}mimetype\S*opendocument\.(text|presentation)": "an OpenDocument text or presentation",
    rb"(?i:MIME-Version:|From: <Saved by)": "a web archive (MHTML)",
    rb"\W*<.*urn:skogforsk:stanford|1 [12] ?\s*\w{3}\s*~": "a StanForD report",
}
_BY_PART = {
    "word/document.xml": "a Word document",
    "WordDocument": "a Word document",
    "ppt/presentation.xml": "a PowerPoint presentation",
    "xl/workbook.bin": "a binary workbook (.xlsb)",
    "Index/Document.iwa": "a Numbers document",
    "EncryptedPackage": "a workbook with a password",
}


def unread(label: str, kind: str) -> InputError:
    other = ", or name it under `connections` in woodplan.yaml and give its source a `query`" * ("SQLite" in kind)
    return refusal(label, f"this is {kind}, which woodplan does not read. Save its table as .xlsx or CSV{other}.")


def refuse_other_kinds(label: str, start: bytes = b"", parts: Container[str] = ()) -> None:
    kinds = [kind for pattern, kind in _BY_START.items() if re.match(pattern, start, re.DOTALL)]
    if kinds := kinds or [kind for part, kind in _BY_PART.items() if part in parts]:
        raise unread(label, kinds[0])
