"""Faults that a user can mend, which are shown without a traceback."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    """Something in a project's files, with the file and line. One that is not blocking is a warning."""

    place: str
    message: str
    blocking: bool = True
    table: str | None = None
    """The input table at fault, or None for `study.yaml` and its scenarios."""
    check: str = ""

    def __str__(self) -> str:
        return f"{self.place}: {self.message}"


class WoodplanError(Exception):
    exit_status = 1


class UsageError(WoodplanError):
    exit_status = 2


class InputError(UsageError):
    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = list(problems)
        super().__init__("\n".join(map(str, self.problems)))


def refusal(place: str, message: str) -> InputError:
    return InputError([Problem(place, message)])


class BrokenStudyError(InputError):
    """The study's model is from another package, which cannot be used. Other studies go on without it."""
