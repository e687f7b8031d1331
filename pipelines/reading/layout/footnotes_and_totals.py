"""Tells a table's own rows from what publishers put among them: footnotes and totals."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import polars as pl

from models.wording import counted, figure, shown
from pipelines.project.errors import Problem
from pipelines.reading.grid import EXACT, LINE, Grid, bare, matches
from pipelines.reading.limits import MOST_WARNINGS
from pipelines.reading.values.numbers import either_way

_NUMBER = re.compile(r"[+-]?[\d.,' ]*\d[\d.,]*%?")
_TOTAL = r"(?:grand |sub-?|del)?(?:totals?|total[ta]|totalsumma|sum|summa|summe|(?:ins)?gesamt(?:summe|ergebnis)?|zusammen|totaal|razem|yhteensä|i alt|ialt)"
_WHOLE = r"hel[ae] (?:landet|riket)|riket|koko maa|whole country|samtliga|all[ae]?|kaikki"
"""What statistics offices call the sum of their regions or kinds."""
_SOURCE = re.compile(
    r"(?:units?|enhet|yksikkö|sources?|notes?|footnotes?|källa|kilde|lähde|fuente|fonte|anm\.?|latest update|last updated?|contact) ?:|©",
    re.IGNORECASE,
)
_MARKED = re.compile(r"[*†#]|\(?\d\)|[⁰¹²³⁴⁵⁶⁷⁸⁹]|\(?[a-z:]\)|[.:]+ |[a-z] ?[=:]")
_SEARCHED = 300

Labels = list[tuple[int, str]]
"""The line of each row, and its label."""


@dataclass(frozen=True)
class Roles:
    """What the positions of a grid are to the table that is read from it."""

    numeric: Collection[int]
    needed: Collection[int]
    """A row that leaves one of these blank cannot be used."""
    names: Collection[int] = ()
    closed: Collection[int] = ()
    """Those of `names` whose values the study defines elsewhere."""
    merged: Collection[int] = ()
    """Those that are not read, though rows that differ in them are combined."""
    chosen: Collection[int] = ()
    """Those that `where` looks at."""
    amounts: Collection[int] = ()
    """Those of `numeric` that can be added up."""
    is_meant: Callable[[int, str], bool] = lambda at, text: False
    """Whether a text is one of the study's own names."""


def is_number(cell: str | None) -> bool:
    return cell is not None and (cell.startswith(EXACT) or _NUMBER.fullmatch(cell) is not None)


def notes_below(grid: Grid, rows: pl.DataFrame, numeric: Collection[int]) -> list[tuple[str | None, ...]]:
    count = _footnotes(grid, rows, Roles(numeric, numeric))
    return rows.tail(count).select(grid.positions).rows()


def without_extras(grid: Grid, rows: pl.DataFrame, roles: Roles) -> tuple[pl.DataFrame, list[Problem], list[Problem]]:
    """The rows; warnings of those that may be totals and are kept; and notes of what is passed over."""
    notes = []
    if count := _footnotes(grid, rows, roles):
        message = f"from here on the file has notes, and {counted(count, 'row')} of them {'is' if count == 1 else 'are'} passed over."
        notes.append(Problem(grid.at(rows[LINE][-count]), message, blocking=False))
        rows = rows.head(-count)
    totals, kept = _totals(grid, rows, roles)
    advice = "It is read like any other row. If it is a total, leave it out with `where`, or remove it."
    doubts = [
        Problem(grid.at(line), f"{shown(label)} may be a total. {advice}", blocking=False)
        for line, label in kept[:MOST_WARNINGS]
    ]
    if totals:
        line, label = totals[0]
        more = f", with {counted(len(totals) - 1, 'more row')} like it" * (len(totals) > 1)
        what = f"{shown(label)} is a total" if label else "this row is the sum of the others"
        notes.append(Problem(grid.at(line), f"{what}, and is passed over{more}.", blocking=False))
        rows = rows.filter(~pl.col(LINE).is_in([line for line, _ in totals]))
    return rows, doubts, notes


def _footnotes(grid: Grid, rows: pl.DataFrame, roles: Roles) -> int:
    """How many rows at the end. A row that was only cut short, or left half filled, must not pass for one."""
    last = rows.tail(0 if grid.is_bare else _SEARCHED).select(LINE, *grid.positions).rows()
    count = 0
    for at in range(len(last) - 1, 0, -1):
        line, *row = last[at]
        texts = [cell for cell in row if cell is not None]
        is_said = _SOURCE.match(texts[0]) is not None
        is_lacking = any(row[one] is None for one in roles.needed)
        if not is_said and any(is_number(row[one]) for one in roles.numeric) and not (is_lacking and len(texts) == 1):
            break
        is_alone = len(texts) == 1 and not roles.is_meant(row.index(texts[0]), texts[0])
        is_prose = len(texts[0].split()) >= (4 if texts[0].endswith(".") else 6)
        is_apart = line > last[at - 1][0] + 1
        if is_said or (is_lacking and (_MARKED.match(texts[0]) or (is_alone and (is_apart or is_prose)))):
            count = len(last) - at
    return count


def _totals(grid: Grid, rows: pl.DataFrame, roles: Roles) -> tuple[Labels, Labels]:
    """Those that are sure, and those that are not. A name may have the word in it too, so the word alone is seldom enough."""
    places = [at for at in range(len(grid.positions)) if at not in roles.numeric and at not in roles.chosen]
    labelled: dict[int, tuple[int, str]] = {}
    stated = {at: labels for at, labels in grid.totals.items() if labels and at in roles.names}
    free = [at for at in roles.names if at not in roles.closed]
    for at in places:
        texts = rows[str(at)]
        whole = f"|^(?:{_WHOLE})$" * (at in roles.merged) + f"|^(?:{_WHOLE})\\b" * (at in free)
        found = matches(texts, rf"(?i)(?:^|[\s,(]){_TOTAL}(?:$|[\s:,)]){whole}")
        found = found | texts.is_in(list(stated[at])).fill_null(False) if at in stated else found
        if 0 < found.sum() < rows.height:
            own = rows.select(LINE, str(at)).filter(found)
            meant = {text for text in own[str(at)].unique() if roles.is_meant(at, text)}
            labelled |= {line: (at, text) for line, text in own.rows() if text not in meant}
    named = (rows[str(at)] for at in (*roles.needed, *roles.merged) if at in places)
    if rows.height > 2 and any(texts[-1] is None and texts.null_count() == 1 for texts in named):
        labelled.setdefault(rows[LINE][-1], (-1, ""))
    if not labelled:
        return [], []
    sums, of_amounts = (_sums(rows, list(labelled), list(places)) for places in (roles.numeric, roles.amounts))
    # A table of names may come from a file of amounts, and a total that became a name would then be read as data.
    unused = [at for at in places if at not in roles.names and any(map(is_number, _figures(rows[str(at)].head(20))))]
    beside = _sums(rows, list(labelled), unused if free else ())
    totals, kept = Labels(), Labels()
    for line, *row in rows.filter(pl.col(LINE).is_in(list(labelled))).select(LINE, *grid.positions).rows():
        at, label = labelled[line]
        is_word = label in stated.get(at, ()) or bool(re.fullmatch(rf"(?i)(?:{_TOTAL}|{_WHOLE})\W*", label))
        is_nameless = any(row[one] is None for one in roles.needed if one not in roles.numeric)
        is_kind = at in roles.merged and 2 * rows[str(at)].count() > rows.height
        is_free = at in free and (line in sums or line in beside or not re.match(rf"(?i)(?:{_WHOLE})\b", label))
        if (
            (label and is_nameless and (is_word or line in sums or at not in roles.closed))
            or (is_word and (at in roles.closed or is_kind or (is_free and sums.get(line, 0) > 1)))
            or (line in of_amounts and (at in roles.merged or at in roles.closed))
            or (at < 0 and sums.get(line, 0) > 1)
            or ((is_free or at < 0) and beside.get(line, 0) > 1 + (not is_word))
        ):
            totals.append((line, bare(label)))
        elif (is_kind or is_free) and (
            is_word or line in of_amounts or (is_kind and not label.lower().startswith("total "))
        ):
            kept += [(line, bare(label))] * bool(roles.numeric or unused)
    return totals, kept


def without_stated_totals(
    grid: Grid, rows: pl.DataFrame, places: Collection[int], amounts: Collection[int]
) -> tuple[pl.DataFrame, list[Problem], list[Problem]]:
    """Of rows that are about to be combined over these positions; with warnings, and notes."""
    doubts, notes = [], []
    for at, labels in ((at, list(grid.totals[at])) for at in places if grid.totals.get(at)):
        if (is_total := rows[str(at)].is_in(labels)).any() and not is_total.all():
            place, label = grid.at(rows[LINE].filter(is_total)[0]), shown(rows[str(at)].filter(is_total)[0])
            notes.append(Problem(place, f"{label} is a total, and is passed over.", blocking=False))
            for values in (either_way(rows[str(one)])[0] for one in amounts if len(labels) == 1):
                total, parts = (float(values.filter(wanted).sum()) for wanted in (is_total, ~is_total))
                message = (
                    f"{label} is a total of {figure(total)}, but its parts, which are used, sum to {figure(parts)}."
                )
                doubts += [Problem(place, message, blocking=False)] * (total > 0 and abs(parts / total - 1) > 0.01)
            rows = rows.filter(~is_total)
    return rows, doubts, notes


def _figures(cells: pl.Series) -> pl.Series:
    return cells.str.replace(r"(\d) ?\p{L}[\p{L} /]*[3³]?$", "${1}")


def _sums(rows: pl.DataFrame, lines: list[int], numeric: Sequence[int]) -> dict[int, int]:
    """Those of the lines with a number that is the sum of other rows, but for rounding, and of how many.

    The other rows are all of them, or those up to the next such line, above or below.
    """
    is_total, value, found = pl.col(LINE).is_in(lines), pl.col("value"), dict[int, int]()
    blocks = (pl.lit(0), is_total.cum_sum() - is_total.cast(pl.UInt32), is_total.cum_sum())
    own = pl.when(~is_total).then(value)
    for values in (one for at in numeric for one in either_way(_figures(rows[str(at)]))):
        for block in blocks:
            frame = rows.select(LINE, block=block, value=values).with_columns(
                total=own.sum().over("block"), count=own.count().over("block")
            )
            rounding = pl.min_horizontal((pl.col("count") + 1) / 2, 0.01 * value.abs()) * (pl.col("count") > 1)
            fits = (pl.col("total") - value).abs() <= pl.max_horizontal(rounding, 1e-4 * value.abs())
            for line, count in frame.filter(is_total, value != 0, fits).select(LINE, "count").rows():
                found[line] = max(count, found.get(line, 0))
    return found
