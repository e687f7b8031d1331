"""Makes one row of the rows for one key, or says what tells them apart."""

from collections.abc import Mapping, Sequence

import polars as pl

from models.core.tables import ROW, Kind, Table
from models.wording import counted, listed, shown
from pipelines.project.errors import InputError, Problem, refusal
from pipelines.reading.grid import Origin, bare, part_of
from pipelines.reading.mapping.assign_periods import INSTANT
from pipelines.reading.mapping.extract_rows import OTHER, WEIGHT
from pipelines.reading.mapping.source_spec import Combining, Source
from pipelines.reading.units.targets import is_additive

ALL = "_all"
"""A key that every row has, for a source that gives none of the table's."""
COUNT = "_count"


def rules_of(table: Table, source: Source, given: Sequence[str]) -> dict[str, Combining]:
    numbers = (name for name in given if name not in table.key and table.column(name).kind is Kind.NUMBER)
    return {name: Combining() for name in numbers if source.average} | source.combine


def subject(row: Mapping[str, object], keys: Sequence[str]) -> str:
    return listed(f"{name} {shown(row[name])}" for name in keys if name != ALL) or "the table"


def told_apart_by(rows: pl.DataFrame, keys: Sequence[str]) -> list[str]:
    """The headings of the unmapped columns in which rows of one key differ: names before numbers, and few before many."""
    others = [name for name in rows.columns if name.startswith(OTHER)]
    if not others or rows.is_empty():
        return []
    counts = rows.group_by(keys).agg(pl.col(others).n_unique()).select(pl.col(others).max()).row(0)
    differing = [name for name, count in zip(others, counts, strict=True) if count > 1]
    has_words = {name: rows[name].str.contains(r"\p{L}").any() for name in differing}
    differing.sort(key=lambda name: (not has_words[name], rows[name].n_unique()))
    return [name.removeprefix(OTHER) for name in differing]


def require_single(
    table: Table, source: Source, frame: pl.DataFrame, keys: Sequence[str], given: Sequence[str], origin: Origin
) -> None:
    repeats = frame.select(~pl.struct(keys).is_first_distinct()).to_series()
    if not repeats.any():
        return
    row = frame.filter(repeats).row(0, named=True)
    alike = frame.filter(pl.col(name).eq_missing(row[name]) for name in keys).head(10_000)
    more = f" The same goes for {counted(int(repeats.sum()) - 1, 'more row')}." * (repeats.sum() > 1)
    start = f"a second {'value' if source.fill else 'row'} for {subject(row, keys)}. The first is on {origin.line(alike[ROW][0])}."
    raise refusal(origin.place(row[ROW]), f"{start}{more} {_advice(table, alike, keys, given, origin)}")


def _advice(table: Table, alike: pl.DataFrame, keys: Sequence[str], given: Sequence[str], origin: Origin) -> str:
    has_times = INSTANT in alike.columns
    at_once = told_apart_by(alike, [*keys, INSTANT] if has_times else keys)
    numbers = [table.column(name) for name in given if name not in keys and table.column(name).kind is Kind.NUMBER]
    amounts = [origin.headings.get(one.name, one.name) for one in numbers if is_additive(one)]
    weight = shown(amounts[-1]) if amounts else "HEADING" if at_once else None
    hows = (
        f"{one.name}: " + ("sum" if is_additive(one) else f"{{weighted_by: {weight}}}" if weight else "mean")
        for one in numbers
    )
    combine = f"write `combine: {{{', '.join(hows)}}}`" + ", with the heading of the volumes" * (weight == "HEADING")
    if at_once:
        value = bare(alike[OTHER + at_once[0]].drop_nulls()[0])
        choose = f"The column {shown(at_once[0])} tells the rows apart. To keep one kind, write `where: {{{shown(at_once[0])}: {shown(value)}}}` in study.yaml."
        dates = " If it holds dates, map it as the period under `columns`." * (
            "period" in table.key and "period" not in keys
        )
        return choose + dates + f" To use them all, {combine}." * bool(numbers)
    if numbers and has_times and alike[INSTANT].n_unique() > 1:
        return f"The rows are for different times in that period, by the column {shown(origin.headings.get('period', 'period'))}. To use them all, {combine} in study.yaml."
    if alike.select(part_of(pl.col(ROW)).n_unique()).item() > 1:
        return "The files overlap. Leave one out, or narrow it with `where`."
    return "No other column tells the rows apart. Remove one" + f", or {combine} in study.yaml" * bool(numbers) + "."


def combined(
    frame: pl.DataFrame, rules: Mapping[str, Combining], keys: Sequence[str], given: Sequence[str], origin: Origin
) -> tuple[pl.DataFrame, list[Problem]]:
    """One row for each key, with COUNT. Its place is that of its first row."""
    rest = [name for name in given if name not in keys and name not in rules]
    weights = {name: _weight(frame, one.weighted_by) for name, one in rules.items() if one.weighted_by}
    for name, weight in weights.items():
        blank = frame.lazy().filter(pl.col(name).is_not_null(), pl.col(weight).is_null()).select(ROW).collect()[ROW]
        if len(blank):
            more = f" The same goes for {counted(len(blank) - 1, 'more row')}." * (len(blank) > 1)
            raise refusal(
                origin.place(blank[0]), f"it has no {shown(rules[name].weighted_by)} to weight its {name} by.{more}"
            )
    products = {f"_times:{name}": pl.col(name) * pl.col(weight) for name, weight in weights.items()}
    products |= {f"_used:{name}": pl.when(pl.col(name).is_not_null()).then(weight) for name, weight in weights.items()}
    sums = (
        frame.lazy()
        .with_columns(**products)
        .group_by(*keys, *rest)
        .agg(
            pl.col(ROW).min(),
            *(pl.col(name).sum() for name in (*rules, *products)),
            *(pl.col(name).count().alias(COUNT + name) for name in rules),
        )
        .sort(ROW, *keys)
        .collect()
    )
    _require_agreed(sums, keys, rest, origin)
    values, warnings = [], []
    for name, rule in rules.items():
        total, count = pl.col(name), pl.col(COUNT + name)
        value = total if rule.how == "sum" else total / count
        if rule.weighted_by:
            is_void = pl.col(f"_used:{name}").abs() < 1e-9
            value = pl.when(is_void).then(value).otherwise(pl.col(f"_times:{name}") / pl.col(f"_used:{name}"))
            for row in sums.filter(is_void, count > 1).head(5).iter_rows(named=True):
                message = (
                    f"{shown(rule.weighted_by)} sums to 0 for {subject(row, keys)}, so its {name} is a plain mean."
                )
                warnings.append(Problem(origin.place(row[ROW]), message, blocking=False))
        values.append(pl.when(count > 0).then(value.round_sig_figs(15) if rule.how == "sum" else value).alias(name))
    least = pl.min_horizontal(COUNT + name for name in rules) if rules else pl.lit(1)
    return sums.select(ROW, *keys, *rest, *values, least.alias(COUNT)), warnings


def _weight(frame: pl.DataFrame, heading: str) -> str:
    return WEIGHT + heading if WEIGHT + heading in frame.columns else heading


def _require_agreed(sums: pl.DataFrame, keys: Sequence[str], rest: Sequence[str], origin: Origin) -> None:
    problems = []
    for name in rest:
        odd = sums.filter(pl.col(name).ne_missing(pl.col(name).first().over(keys)))
        for row in odd.head(1).iter_rows(named=True):
            how = f"Add {name} to `combine`" if sums.schema[name] == pl.Float64 else "Narrow the source with `where`"
            message = (
                f"the rows for {subject(row, keys)} differ in {name}, so they cannot become one. {how} in study.yaml."
            )
            problems.append(Problem(origin.place(row[ROW], name), message))
    if problems:
        raise InputError(problems)
