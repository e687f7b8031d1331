"""One file of facts, frames and arrays, which is written whole or not at all and shows any damage."""

import hashlib
import io
import json
import os
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np
import polars as pl

_SEAL = 64


class DamagedError(Exception):
    pass


@dataclass(frozen=True)
class Bundle:
    facts: Mapping[str, Any]
    frames: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    arrays: Mapping[str, Any] = field(default_factory=dict)

    def group(self, name: str) -> dict[str, pl.DataFrame]:
        """The frames whose names start with `name/`."""
        return {
            path.removeprefix(f"{name}/"): frame for path, frame in self.frames.items() if path.startswith(f"{name}/")
        }

    def pack(self) -> bytes:
        """A zip file whose comment is the SHA-256 of all that precedes it."""
        buffer = io.BytesIO()
        parts = {f"frames/{name}": frame for name, frame in self.frames.items()}
        parts |= {f"arrays/{name}": pl.Series("values", array).to_frame() for name, array in self.arrays.items()}
        with zipfile.ZipFile(buffer, "w") as archive:
            archive.comment = b"0" * _SEAL
            archive.writestr("facts.json", json.dumps(self.facts))
            for name, frame in parts.items():
                compressed = frame.write_ipc(None, compression="zstd" if frame.height > 200 else "uncompressed")
                archive.writestr(name, compressed.getvalue())
        body = buffer.getvalue()[:-_SEAL]
        return body + hashlib.sha256(body).hexdigest().encode()

    @classmethod
    def unpack(cls, packed: bytes) -> "Bundle":
        if not is_intact(packed):
            raise DamagedError
        with zipfile.ZipFile(io.BytesIO(packed)) as archive:

            def read(folder: str) -> dict[str, pl.DataFrame]:
                names = (name for name in archive.namelist() if name.startswith(folder))
                return {name.removeprefix(folder): pl.read_ipc(archive.read(name)) for name in names}

            arrays = {name: np.array(frame["values"].to_numpy()) for name, frame in read("arrays/").items()}
            return cls(read_facts(packed), read("frames/"), arrays)


def read_facts(packed: bytes) -> dict[str, Any]:
    with zipfile.ZipFile(io.BytesIO(packed)) as archive:
        return dict(json.loads(archive.read("facts.json")))


def is_intact(packed: bytes) -> bool:
    return hashlib.sha256(memoryview(packed)[:-_SEAL]).hexdigest().encode() == seal(packed).encode()


def seal(packed: bytes) -> str:
    return packed[-_SEAL:].decode("ascii", "replace")


def write_whole(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid4().hex}.draft")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
