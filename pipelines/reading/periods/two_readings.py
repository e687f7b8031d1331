"""Dates and periods that can be read in two ways."""

import re
from collections.abc import Iterator, Sequence

import polars as pl

from models.wording import shown
from pipelines.project.errors import Problem
from pipelines.reading.grid import Format, Origin
from pipelines.reading.periods.months import SAY_WHICH, guessed_order
from pipelines.reading.periods.spans import Span, read_spans, spelt_out, without_clock

_WITH_T = r"(?i)(?:^|[^a-z])t\.? ?0?[1-4](?:\D|$)|^[1-4]\.? ?t[^a-z]"
_TOLD = {
    None: "is read as a quarter, but could be a third of a year. Set `format: {t_means: quarter}` or tertial in study.yaml.",
    "tertial": "is a tertial. Only a source can place one in other periods. Name a study's own `Tertial 1 2027`.",
}


def _with_t(texts: Sequence[str]) -> dict[str, Span]:
    spans = read_spans(text for text in texts if re.search(_WITH_T, text))
    return {text: span for text, span in spans.items() if isinstance(span, Span) and span.grain == "quarter"}


def _t_means(texts: Sequence[str], heading: str, form: Format) -> str | None:
    has_four = any(span.first.month == 10 for span in _with_t(texts).values())
    is_quarter = has_four or re.search("(?i)trim|quarter|kvartal", heading)
    return form.t_means or ("quarter" if is_quarter else "tertial" if re.search("(?i)ter[tz]ial", heading) else None)


def tertials(cells: pl.Series, heading: str, form: Format) -> dict[str, tuple[int, int]]:
    """For each text that is a third of a year, the year and which third."""
    texts = cells.filter(cells.str.contains(_WITH_T)).unique().to_list()
    thirds = _with_t(texts) if _t_means(texts, heading, form) == "tertial" else {}
    return {text: (span.first.year, span.first.month // 3 + 1) for text, span in thirds.items()}


def date_doubts(cells: pl.DataFrame, origin: Origin, form: Format, settled: Sequence[str] = ()) -> Iterator[Problem]:
    """`settled` are the texts that a source renames."""
    for name in (name for name in ("period", "date") if name in cells.columns):
        texts = without_clock(cells[name]).drop_nulls().unique(maintain_order=True)
        texts, place = texts.filter(~texts.is_in(list(settled))).to_list(), origin.place(None, name)
        if form.day_first is None and (text := guessed_order([spelt_out(one, None) for one in texts])):
            message = f"{shown(text)} is read as the first of a month, but could be a day in January."
            yield Problem(place, f"{message} {SAY_WHICH}", blocking=False)
        means = _t_means(texts, origin.headings.get(name, ""), form)
        for text in list(_with_t(texts))[:1] if means != "quarter" else ():
            yield Problem(place, f"{shown(text)} {_TOLD[means]}", blocking=bool(means))
