"""Frames and arrays as Arrow IPC streams in memory.

A result has dozens of small frames. Polars takes half a millisecond to write or read one as an IPC file, and a
thirtieth of that as a stream. Stores hold both.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

import numpy as np
import polars as pl

T = TypeVar("T")

_WORTH_COMPRESSING = 200
_LARGE = 10_000
_FILE = b"ARROW1"


def encode_frame(frame: pl.DataFrame, *, passing: bool = False) -> bytes:
    """A large frame that is only `passing` through a file takes twice the room, and a third of the time."""
    if passing and frame.height > _LARGE:
        return frame.write_ipc_stream(None, compression="lz4", compat_level=pl.CompatLevel.newest()).getvalue()
    compression: Any = "zstd" if frame.height > _WORTH_COMPRESSING else "uncompressed"
    # Newer levels have string views, with which a few rows would carry all the text of the frame that they came from.
    return frame.write_ipc_stream(None, compression=compression, compat_level=pl.CompatLevel.oldest()).getvalue()


def decode_frame(content: bytes) -> pl.DataFrame:
    return pl.read_ipc(content) if content.startswith(_FILE) else pl.read_ipc_stream(content)


def encode_array(array: Any) -> bytes:
    return encode_frame(pl.Series("values", array).to_frame())


def decode_array(content: bytes) -> Any:
    return np.array(decode_frame(content)["values"].to_numpy())


class Encoded(Mapping[str, T]):
    """Decodes a member when it is first asked for. Most of a stored result never is, and it travels encoded."""

    def __init__(self, contents: Mapping[str, bytes], decode: Callable[[bytes], T]) -> None:
        self._contents, self._decode = contents, decode
        self._decoded: dict[str, T] = {}

    def __getitem__(self, name: str) -> T:
        if name not in self._decoded:
            self._decoded[name] = self._decode(self._contents[name])
        return self._decoded[name]

    def __contains__(self, name: object) -> bool:
        return name in self._contents

    def __iter__(self) -> Iterator[str]:
        return iter(self._contents)

    def __len__(self) -> int:
        return len(self._contents)

    def __reduce__(self) -> tuple[Any, ...]:
        return Encoded, (self._contents, self._decode)

    def under(self, folder: str) -> "Encoded[T]":
        """The members whose names start with `folder/`, by the rest of their names."""
        start = f"{folder}/"
        inside = {name.removeprefix(start): one for name, one in self._contents.items() if name.startswith(start)}
        return Encoded(inside, self._decode)
