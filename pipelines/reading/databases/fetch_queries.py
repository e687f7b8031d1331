"""Fetches the rows of a study's queries, in an order and with a checksum that only a change of the rows changes."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from models.core.frames import grouped
from models.core.tables import Table
from pipelines.project.errors import InputError, Problem
from pipelines.project.folder import ProjectFolder
from pipelines.reading.databases.limited_process import StoppedError, run_limited
from pipelines.reading.databases.sql_text import is_ordered
from pipelines.reading.grid import EXACT, heading_key
from pipelines.reading.mapping.source_spec import Source, SourceRows, query_name
from pipelines.reading.periods.spans import span_of
from pipelines.reading.settings import read_settings

Fetched = dict[tuple[str, int], SourceRows]
"""By the name under `sources`, and the position in its list."""


@dataclass(frozen=True)
class _Query:
    table: str
    position: int
    source: Source

    @property
    def label(self) -> str:
        return query_name(self.table, self.position, self.source)


def fetch_queries(
    project: ProjectFolder, sources: Mapping[str, Sequence[Source]], tables: Mapping[str, Table]
) -> Fetched:
    """Logs in once to each connection. Raises InputError with the first fault of each."""
    queries = (_Query(name, at, one) for name, own in sources.items() for at, one in enumerate(own) if one.connection)
    fetched, problems = Fetched(), list[Problem]()
    for connection, own in grouped((one.source.connection, one) for one in queries).items():
        for query, answer in _answers(project, connection, own):
            if isinstance(answer, str):
                problems.append(Problem(query.label, answer))
            else:
                in_sequence = query.table in tables and tables[query.table].in_sequence
                fetched[query.table, query.position] = _settled(query, answer, in_sequence)
    if problems:
        raise InputError(problems)
    return fetched


def _answers(
    project: ProjectFolder, connection: str, queries: Sequence[_Query]
) -> Iterator[tuple[_Query, pl.DataFrame | str]]:
    # Only a study with a query waits for SQLAlchemy to be imported.
    from pipelines.reading.databases.select_rows import Selection

    allowance = read_settings(project).query_limits.allowance()
    work = Selection(project, connection, [str(one.source.query) for one in queries], allowance)
    left, is_logged_in = list(queries), False
    try:
        for answer in run_limited(work, allowance):
            if answer is None:
                is_logged_in = True
            elif left:
                yield left.pop(0), answer
    except StoppedError as error:
        reason = str(error) if is_logged_in or error.limit != "seconds" else "the database did not answer the login."
        yield from ((query, reason) for query in left[:1])


def _settled(query: _Query, frame: pl.DataFrame, in_sequence: bool) -> SourceRows:
    """A database gives rows in any order that it likes, unless it is told one."""
    source, doubts = query.source, ["the query gave no rows."] * frame.is_empty()
    if in_sequence and not source.fill_down and (by_date := _by_date(frame, source)) is not None:
        frame = counted = by_date
    elif source.fill_down or (in_sequence and not source.fill):
        counted = frame
        if frame.height > 1 and not is_ordered(str(source.query)):
            doubts.append("the order of these rows matters, and a database may change it. Give the query an ORDER BY.")
    else:
        counted = _sorted(frame)
        frame = frame if is_ordered(str(source.query)) else counted
    checksum = hashlib.sha256(counted.write_csv().encode()).hexdigest()
    return SourceRows(query.label, frame, checksum, [Problem(query.label, one, blocking=False) for one in doubts])


def _sorted(frame: pl.DataFrame) -> pl.DataFrame:
    """By each column in turn, and numbers by their size."""
    keys = []
    for cells in frame:
        if cells.str.starts_with(EXACT).any():
            keys.append(pl.lit(cells.str.strip_prefix(EXACT).cast(pl.Float64, strict=False)))
        keys.append(pl.lit(cells))
    return frame.sort(keys, nulls_last=True) if frame.height else frame


def _by_date(frame: pl.DataFrame, source: Source) -> pl.DataFrame | None:
    """In the calendar's order, if one column gives the periods and all of them are dated."""
    headings = [heading_key(one) for one in source.columns.get("period", ["period"])]
    for name in (name for name in frame.columns if [heading_key(name)] == headings):
        spans = {text: span_of(text or "") for text in frame[name].unique()}
        if frame.height and all(spans.values()):
            starts = {text: span.first for text, span in spans.items() if span}
            rows = _sorted(frame)
            return rows.sort(pl.lit(rows[name].replace_strict(starts)), maintain_order=True)
    return None


def with_rows(sources: Mapping[str, Sequence[Source]], fetched: Fetched) -> dict[str, list[Source]]:
    """The sources, ready to be mapped: each that reads no file has its rows."""
    return {
        name: [one.given(fetched[name, at]) if (name, at) in fetched else one for at, one in enumerate(own)]
        for name, own in sources.items()
    }
