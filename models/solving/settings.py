"""What a user may ask of the solver."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    gap: float = 1e-4
    time_limit: float | None = None
