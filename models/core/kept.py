"""A stored plan's commitments, which a scenario holds while it plans the rest anew."""

import hashlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property

Key = tuple[str, ...]
"""A plan row's key, as text."""


@dataclass(frozen=True)
class Kept:
    rows: Mapping[str, Mapping[Key, float]]
    """For each plan table that is held, the stored plan's commitments: 1 for a choice, or else the value."""
    where: Mapping[str, tuple[str, ...]]
    """The names to which it is narrowed, with no groups among them."""

    def where_in(self, key: Collection[str]) -> dict[str, tuple[str, ...]]:
        return {column: names for column, names in self.where.items() if column in key}

    @cached_property
    def fingerprint(self) -> str:
        rows = sorted((table, sorted(held.items())) for table, held in self.rows.items())
        return hashlib.sha256(repr((rows, sorted(self.where.items()))).encode()).hexdigest()
