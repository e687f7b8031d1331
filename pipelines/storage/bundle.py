"""One file of facts, frames and arrays, which is written whole or not at all and shows any damage."""

import hashlib
import io
import json
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from uuid import uuid4

import polars as pl

from pipelines.storage.arrow import Encoded, decode_array, decode_frame, encode_array, encode_frame
from pipelines.storage.atomic_write import followed, make_folder, swap

_CHECKSUM = 64


class DamagedError(Exception):
    pass


@dataclass(frozen=True)
class Bundle:
    facts: Mapping[str, Any]
    frames: Mapping[str, pl.DataFrame | bytes] = field(default_factory=dict)
    """Each as it is, or already encoded."""
    arrays: Mapping[str, Any] = field(default_factory=dict)

    def pack(self) -> bytes:
        """A zip file whose comment is the SHA-256 of all that precedes it."""
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            archive.comment = b"0" * _CHECKSUM
            archive.writestr("facts.json", json.dumps(self.facts))
            for name, frame in self.frames.items():
                archive.writestr(f"frames/{name}", frame if isinstance(frame, bytes) else encode_frame(frame))
            for name, array in self.arrays.items():
                archive.writestr(f"arrays/{name}", encode_array(array))
        body = buffer.getvalue()[:-_CHECKSUM]
        return body + hashlib.sha256(body).hexdigest().encode()


@dataclass(frozen=True)
class Unpacked:
    facts: Mapping[str, Any]
    frames: Encoded[pl.DataFrame]
    arrays: Encoded[Any]


def unpack(packed: bytes) -> Unpacked:
    if not is_intact(packed):
        raise DamagedError
    with zipfile.ZipFile(io.BytesIO(packed)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    return Unpacked(
        json.loads(members["facts.json"]),
        Encoded(members, decode_frame).under("frames"),
        Encoded(members, decode_array).under("arrays"),
    )


def facts_in(path: Path) -> dict[str, Any] | None:
    """Reads a bundle's facts and nothing else. None if it is gone, or they are damaged."""
    with suppress(FileNotFoundError, zipfile.BadZipFile, KeyError), zipfile.ZipFile(path) as archive:
        return dict(json.loads(archive.read("facts.json")))
    return None


def is_intact(packed: bytes) -> bool:
    return hashlib.sha256(memoryview(packed)[:-_CHECKSUM]).hexdigest().encode() == checksum(packed).encode()


def checksum(packed: bytes) -> str:
    return packed[-_CHECKSUM:].decode("ascii", "replace")


def write_whole(path: Path, content: bytes) -> None:
    make_folder(path.parent)
    path = followed(path)
    draft = path.with_name(f".{uuid4().hex}.draft")
    try:
        draft.write_bytes(content)
        swap(draft, path)
    finally:
        draft.unlink(missing_ok=True)
