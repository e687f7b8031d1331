"""One file of facts, frames and arrays, which is written whole or not at all and shows any damage."""

import hashlib
import io
import json
import struct
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from uuid import uuid4

import polars as pl

from pipelines.storage.arrow import Encoded, decode_array, decode_frame, encode_array, encode_frame
from pipelines.storage.swapping import followed, make_folder, swap

_CHECKSUM = 64
_MEMBER = struct.Struct("<6xHH12xIHH")
"""From the head of a zip file's member: its flags and method, and the lengths of its content, name and extra field."""
_CRC = slice(14, 18)
_UTF8 = 0x800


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
    members = dict(_members(packed))
    return Unpacked(
        json.loads(members["facts.json"]),
        Encoded(members, decode_frame).under("frames"),
        Encoded(members, decode_array).under("arrays"),
    )


def read_facts(packed: bytes) -> dict[str, Any]:
    """Of a bundle that is intact."""
    return dict(json.loads(next(_members(packed, "facts.json"))[1]))


def facts_in(path: Path) -> dict[str, Any] | None:
    """Reads a bundle only as far as its facts, which come first. None if it is gone, or they are damaged."""
    with suppress(FileNotFoundError, struct.error), path.open("rb") as file:
        head = file.read(_MEMBER.size)
        _, _, size, name, extra = _MEMBER.unpack(head)
        file.seek(name + extra, io.SEEK_CUR)
        if size and zlib.crc32(content := file.read(size)) == int.from_bytes(head[_CRC], "little"):
            return dict(json.loads(content))
    return None


def read_frames(packed: bytes, folder: str) -> Encoded[pl.DataFrame]:
    """Of a bundle that is intact, those whose names start with `folder/`."""
    start = f"frames/{folder}/"
    return Encoded({name.removeprefix(start): content for name, content in _members(packed, start)}, decode_frame)


def _members(packed: bytes, prefix: str = "") -> Iterator[tuple[str, bytes]]:
    """Walks from one member to the next, in a fifth of the time that `zipfile` takes, which is left any unusual one."""
    at = 0
    while packed.startswith(b"PK\x03\x04", at):
        flags, method, size, name, extra = _MEMBER.unpack_from(packed, at)
        if method != zipfile.ZIP_STORED or flags & ~_UTF8 or extra:
            with zipfile.ZipFile(io.BytesIO(packed)) as archive:
                rest = (one for one in archive.infolist() if one.header_offset >= at)
                yield from ((one.filename, archive.read(one)) for one in rest if one.filename.startswith(prefix))
            return
        start = at + _MEMBER.size + name
        if (own := packed[start - name : start].decode()).startswith(prefix):
            yield own, packed[start : start + size]
        at = start + size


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
