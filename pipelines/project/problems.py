"""Problems in a project's files. One cause gives one message, with a count and the first few rows."""

import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from models.wording import counted, listed
from pipelines.project.printable import printable

T = TypeVar("T")

_PLACE = re.compile(r"(?P<file>.*?), (?P<row>(?:line|row|result row|record) \d+)")
_REST = re.compile(r"([\d,]+) more rows fail ")
_VALUE = re.compile(r'"[^"]*"')
GATHERED = "The same goes for"
SHOWN = 3
_ALIKE = {True: 4, False: 8}
"""How many errors, and how many warnings, about different values are worth telling as one."""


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
        return printable(f"{self.place}: {self.message}")


@dataclass
class _Cause:
    problems: list[Problem]
    rest: int = 0

    @property
    def first(self) -> Problem:
        return self.problems[0]


def gathered(problems: Iterable[Problem]) -> list[Problem]:
    every = list(dict.fromkeys(problems))
    is_open = {
        one: bool(_PLACE.match(one.place)) and GATHERED not in one.message and not _REST.match(one.message)
        for one in every
    }
    causes = [_Cause([one]) for one in every if is_open[one]]
    causes = _joined(causes, _same_value, lambda first: 2)
    causes = _joined(causes, _same_kind, lambda first: _ALIKE[first.blocking])
    told = {one: one for one in every if not is_open[one]}
    for one in list(told):
        if rest := _REST.match(one.message):
            own = [cause for cause in causes if any(_is_rest_of(one, other) for other in cause.problems)]
            if len(own) == 1:
                own[0].rest += int(rest[1].replace(",", ""))
                del told[one]
    told |= {cause.first: _told(cause) for cause in causes}
    return [told[one] for one in every if one in told]


def to_mend(errors: Sequence[Problem], published: Sequence[str] = ()) -> str:
    outcome = f"Only {listed(published)}, upstream, was published." if published else "The warehouse was not changed."
    return f"{counted(len(errors), 'problem')} to mend. {outcome}"


def _grouped(pairs: Iterable[tuple[Any, T]]) -> Mapping[Any, list[T]]:
    """Imported late, since `woodplan --help` must not wait for Polars."""
    from models.core.frames import grouped

    return grouped(pairs)


def _is_rest_of(rest: Problem, one: Problem) -> bool:
    return (rest.table, rest.check) == (one.table, one.check) if rest.check else rest.place == one.place


def _same_value(problem: Problem) -> Hashable:
    """A name that is unknown is one cause, in whichever tables it stands."""
    start = problem.message.partition(". ")[0]
    return (problem.blocking, start) if start.startswith('"') else (problem,)


def _same_kind(problem: Problem) -> Hashable:
    start = re.sub(r"-?\d[\d,.]*(e[-+]?\d+)?", "", _VALUE.sub("", problem.message).partition(". ")[0])
    return problem.blocking, _parts(problem)[0], problem.check, start


def _joined(
    causes: Sequence[_Cause], key: Callable[[Problem], Hashable], least: Callable[[Problem], int]
) -> list[_Cause]:
    """Of joined causes, the first problem of each comes first, so that the rows shown differ."""
    found = []
    for alike in _grouped((key(cause.first), cause) for cause in causes).values():
        problems = [*(one.first for one in alike), *(other for one in alike for other in one.problems[1:])]
        found += [_Cause(problems)] if len(alike) >= least(alike[0].first) else alike
    return found


def _parts(problem: Problem) -> tuple[str, str]:
    found = _PLACE.match(problem.place)
    assert found
    return found["file"], found["row"]


def _told(cause: _Cause) -> Problem:
    first, others = cause.first, cause.problems[1:]
    if not (count := len(others) + cause.rest):
        return first
    if not cause.rest and all(one.place == first.place and _VALUE.search(one.message) for one in others):
        values = "; ".join(_VALUE.findall(one.message)[0] for one in others[:SHOWN]) + ("; …" if count > SHOWN else ".")
        return replace(first, message=f"{first.message} {GATHERED} {count:,} more: {values}")
    files = _grouped((_parts(one)[0], one) for one in others)

    def row(one: Problem) -> str:
        value = _VALUE.search(one.message)
        return _parts(one)[1] + (f" ({value[0]})" if value and value[0] not in first.message else "")

    places = [
        ", ".join(dict.fromkeys(map(row, own[:SHOWN])))
        + ", …" * (len(own) > SHOWN)
        + f" of {file}" * (file != _parts(first)[0])
        for file, own in files.items()
    ]
    more = "; and in other files" * (len(places) > 5)
    return replace(
        first,
        message=f"{first.message} {GATHERED} {counted(count, 'more row')}: {'; '.join(places[:5])}{more}.".replace(
            "….", "…"
        ),
    )
