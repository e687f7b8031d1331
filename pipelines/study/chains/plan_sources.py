"""Gives a source the rows of one upstream plan, with their units, so that it can be mapped like any other."""

from collections.abc import Iterator, Mapping

import polars as pl

from models.core.tables import Column, Table, number
from models.wording import listed, shown, suggestion
from pipelines.project.errors import Problem, refusal
from pipelines.reading.grid import heading_key
from pipelines.reading.mapping.source_spec import Source, SourceRows
from pipelines.reading.periods.spans import span_of
from pipelines.reading.units.phrases import Unit
from pipelines.reading.units.targets import declared
from pipelines.storage.fingerprints import fingerprint_of
from pipelines.study.chains.upstream_plans import UpstreamPlans

_PER_ITEM = "unit"
_YEAR_DAYS = range(364, 372)


def with_plan(source: Source, table: Table, plans: UpstreamPlans, scenario: str, place: str) -> Source:
    """`table` is the one that it is mapped onto, and `place` that of the source in study.yaml."""
    name = str(source.table)
    if name not in plans.tables:
        hint = suggestion(name, plans.tables) or f" It has {listed(plans.tables, 30)}."
        raise refusal(place, f"{plans.study} has no plan table or view {shown(name)}.{hint}")
    of_edition = f" in edition {shown(plans.edition)}" * bool(source.edition)
    label = f"{plans.study}, scenario {shown(scenario)}{of_edition}, {name}"
    rows, stated = plans.rows(name, scenario), plans.units(name)
    each = {one: _units_of_rows(unit, plans, rows) for one, unit in stated.items() if _is_a_unit(unit)}
    single = {one: units[0] for one, units in each.items() if units.n_unique() == 1 and units[0]}
    settings, doubts = {}, list[str]()
    for column, heading in _mapped(source, table, stated):
        _require_same_kind(column, heading, stated[heading], plans, place)
        if heading in single:
            settings[column.name] = single[heading]
        elif heading in each and rows.height and not each[heading].has_nulls():
            rows = rows.with_columns(each[heading].alias(f"unit of {heading}"))
            settings[column.name] = f"unit of {heading}"
        elif rows.height:
            what = f"{plans.study} has {heading} in {shown(stated[heading])}, which is no one unit."
            raise refusal(place, f"{what} Say under `units` what unit these rows are in.")
    if source.query or source.wide:
        mixed = [one for one in each if one not in single and rows.height and one in f"{source.query} {source.wide}"]
        told = (
            f"{listed(mixed)} has no one unit here, and is not converted. Narrow the rows, and give it under `units`."
        )
        doubts += [told] * bool(mixed and not source.units)
    warnings = [Problem(place, doubt, blocking=False) for doubt in doubts]
    given = SourceRows(label, rows, fingerprint_of(rows.write_csv(), single, warnings), warnings, single)
    return source.model_copy(update={"units": settings | source.units}).given(given)


def _is_a_unit(unit: str) -> bool:
    return declared(number("", unit, "")) is not None


def _units_of_rows(unit: str, plans: UpstreamPlans, rows: pl.DataFrame) -> pl.Series:
    """Null where the declaration leaves it open."""
    texts = [unit.replace("currency", plans.facts["currency"])] * max(rows.height, 1)
    if unit == "capacity" or " or " in unit:
        return pl.Series([None] * len(texts), dtype=pl.String)
    if _PER_ITEM not in unit.split("/"):
        return pl.Series(texts)
    items = plans.item_units(rows) if rows.height else None
    own = items.to_list() if items is not None else [None] * len(texts)
    parts = texts[0].split("/")
    return pl.Series(
        [one and "/".join(one if part == _PER_ITEM else part for part in parts) for one in own], dtype=pl.String
    )


def _mapped(source: Source, table: Table, stated: Mapping[str, str]) -> Iterator[tuple[Column, str]]:
    """The numeric columns that come straight from a declared one, and whose unit the source does not settle."""
    settled = {*source.units, *source.factor, *source.constants}
    taken = {heading_key(one) for name, own in source.columns.items() for one in own}
    for column in () if source.query else table.columns:
        heading = heading_key(source.columns.get(column.name, [column.name])[0])
        is_read = column.name in source.columns or (
            heading not in taken and column.name in (source.fill or table.names)
        )
        if is_read and column.name not in settled and declared(column) and _is_a_unit(stated.get(heading, "")):
            yield column, heading


def _require_same_kind(column: Column, heading: str, unit: str, plans: UpstreamPlans, place: str) -> None:
    """A file may leave half of a unit unsaid, as in `EUR` for a price. A declaration does not."""
    theirs, ours = (declared(one) or Unit() for one in (number("", unit, ""), column))
    if len(theirs.amounts_below) != len(ours.amounts_below):
        units = f"{heading} of {plans.study} is in {unit}, and {column.name} in {column.unit}"
        raise refusal(place, f"{units}, so it cannot be converted. Work it out in a `query`.")
    spans = [span_of(one) for one in (*plans.periods[:1], *plans.periods[-1:])]
    is_yearly, has_time = column.unit.endswith("/year"), any(one.is_time for one in theirs.below)
    days = (spans[1].next.first - spans[0].first).days if spans and spans[0] and spans[1] else 365
    if is_yearly and not has_time and days not in _YEAR_DAYS:
        covered = f"{column.name} is for a year, and the plan of {plans.study} is for {days} days"
        raise refusal(
            place, f"{covered}. Scale it with `factor`, such as `factor: {{{column.name}: {365 / days:.4g}}}`."
        )
