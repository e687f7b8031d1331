"""The unit of each column that a source takes from an upstream plan. It is declared, so it is converted or refused."""

import re
from collections.abc import Collection, Iterator

import polars as pl

from models.core.tables import Column, Table, number
from models.wording import listed
from pipelines.project.errors import InputError, refusal
from pipelines.reading.grid import heading_key
from pipelines.reading.mapping.plan_facts import PlanFacts
from pipelines.reading.mapping.source_spec import Source
from pipelines.reading.units.phrases import Unit
from pipelines.reading.units.targets import declared, is_additive
from pipelines.reading.units.vocabulary import MONEY

_YEAR_DAYS = range(364, 372)


def shape(unit: str) -> Unit | None:
    return declared(number("", unit, ""))


def plan_units(
    source: Source, plan: PlanFacts, table: Table, headings: Collection[str], currency: str
) -> dict[str, pl.Series]:
    """By column, the unit of each row, or one for them all. `headings` are those of the rows, after any query.

    `units` settles a column, and so does `factor`, as for a file.
    """
    found, present = {}, {heading_key(one) for one in headings}
    for column, heading in _read(source, table, present):
        if source.query:
            unit = _of_query(column, heading, str(source.query), plan, currency)
        else:
            wide = source.wide.headings if source.wide and heading == heading_key(source.wide.value) else [heading]
            unit = _of_columns(column, [heading_key(one) for one in wide], plan)
        if unit is not None:
            has_periods = "period" in (*present, *source.columns) or bool(source.constants.get("period"))
            _require_same_time(column, unit, plan, has_periods=has_periods)
            found[column.name] = unit
    return found


def _read(source: Source, table: Table, present: Collection[str]) -> Iterator[tuple[Column, str]]:
    settled = {*source.units, *source.factor, *source.constants}
    taken = {heading_key(one) for own in source.columns.values() for one in own}
    for column in (one for one in table.columns if one.numeric and declared(one) and one.name not in settled):
        if column.name in source.columns:
            yield column, heading_key(source.columns[column.name][0])
        elif column.name in present and column.name not in taken and column.name in (source.fill or table.names):
            yield column, column.name


def _unsettled(column: Column, plan: PlanFacts, why: str) -> InputError:
    return refusal(plan.place, f"{why} Say what unit {column.name} is read in, as in `units: {{{column.name}: …}}`.")


def _is_alike(column: Column, unit: str) -> bool:
    """A file may leave half of a unit unsaid, as in `EUR` for a price. A declaration does not."""
    return len((shape(unit) or Unit()).amounts_below) == len((declared(column) or Unit()).amounts_below)


def _of_columns(column: Column, headings: list[str], plan: PlanFacts) -> pl.Series | None:
    if not (known := [one for one in headings if one in plan.declared]):
        return None
    for one in (one for one in known if not _is_alike(column, plan.declared[one])):
        units = f"{one} of {plan.study} is in {plan.declared[one]}, and {column.name} in {column.unit}"
        raise refusal(plan.place, f"{units}, so it cannot be converted. Work it out in a `query`.")
    units = pl.concat(plan.units[one] for one in known)
    if units.has_nulls() or (known[1:] and units.n_unique() > 1):
        raise _unsettled(column, plan, f"{plan.study} declares no one unit for {listed(known)}.")
    return units


def _of_query(column: Column, heading: str, query: str, plan: PlanFacts, currency: str) -> pl.Series | None:
    """A query is taken to work in the plan's own units: a price is then in its currency for its one kind of amount."""
    words, ours = set(re.findall(r"\w+", query.casefold())), declared(column) or Unit()
    takes_all = "select" not in words or re.search(r"(select|,|\.)\s*\*", query, re.IGNORECASE)
    used = {one: shape(unit) or Unit() for one, unit in plan.declared.items() if takes_all or one in words}
    money = [one for one, unit in used.items() if unit.above and unit.above.is_money]
    is_money = bool(ours.above and ours.above.is_money)
    if is_money and money and MONEY != plan.currency != currency != MONEY:
        raise _unsettled(
            column, plan, f"{plan.study} is in {plan.currency}, and the query may have converted that or not."
        )
    if heading in used and _is_alike(column, plan.declared[heading]) and (heading in money) == is_money:
        return _single(column, plan, [heading])
    amounts = [one for one, unit in used.items() if unit.above and unit.above.is_quantity]
    if is_money and money and ours.amounts_below:
        if rates := [one for one in money if _is_alike(column, plan.declared[one])]:
            return _single(column, plan, rates)
        per = _single(column, plan, amounts).str.replace("/year$", "")
        return f"{plan.currency}/" + per
    sources = money if is_money else amounts if is_additive(column) else []
    return _single(column, plan, sources) if sources else None


def _single(column: Column, plan: PlanFacts, headings: list[str]) -> pl.Series:
    units = pl.concat([pl.Series(dtype=pl.String), *(plan.units[one] for one in headings)]).unique()
    if not headings or units.has_nulls() or len(units) > 1:
        raise _unsettled(column, plan, f"the query works with {listed(headings) or 'figures'} of more than one unit.")
    return units


def _require_same_time(column: Column, units: pl.Series, plan: PlanFacts, *, has_periods: bool) -> None:
    """An amount without a time in its unit is for its row's period, or else for all of the plan."""
    if not is_additive(column) or units.is_empty() or units.str.contains("/(year|period)$").all():
        return
    if column.unit.endswith("/period") and len(plan.periods) > 1 and not has_periods:
        what = f"{column.name} is for each period, and these rows are totals over the {len(plan.periods)} periods of {plan.study}."
        raise refusal(plan.place, f"{what} Keep their `period`, or share them out with `factor`.")
    days = (plan.span[1] - plan.span[0]).days if plan.span else 365
    if column.unit.endswith("/year") and days not in _YEAR_DAYS:
        what = f"{column.name} is for a year, and the plan of {plan.study} is for {days} days."
        raise refusal(
            plan.place, f"{what} Scale it with `factor`, such as `factor: {{{column.name}: {365 / days:.4g}}}`."
        )
