"""Faults that a user can mend, which are shown without a traceback."""

from collections.abc import Iterable
from typing import NoReturn

from pipelines.project.printable import printable
from pipelines.project.problems import Problem as Problem
from pipelines.project.problems import gathered


class WoodplanError(Exception):
    exit_status = 1

    def __str__(self) -> str:
        return printable(super().__str__())


class UsageError(WoodplanError):
    exit_status = 2


class InputError(UsageError):
    def __init__(self, problems: Iterable[Problem], published: Iterable[str] = ()) -> None:
        """`published` are the studies upstream that had to be published before the fault could be seen."""
        self.problems, self.published = gathered(problems), list(published)
        super().__init__("\n".join(map(str, self.problems)))


def refusal(place: str, message: str) -> InputError:
    return InputError([Problem(place, message)])


def raise_unchained(error: Exception) -> NoReturn:
    """`from None` only hides the error that is being handled. Dagster still logs it, with any password in it."""
    try:
        raise error from None
    finally:
        error.__context__ = None


class BrokenStudyError(InputError):
    """The study's model is from another package, which cannot be used. Other studies go on without it."""
