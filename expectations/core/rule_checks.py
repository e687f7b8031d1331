"""What must hold of any model's rules and groups."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache, cached_property
from typing import Any

import polars as pl

from expectations.core.checks import RowProblem, located
from expectations.core.sizes import MOST_GROUP_DEPTH, MOST_SWITCHES, group_depths
from models.core.frames import Inputs, filled
from models.core.measures import Measuring
from models.core.rules import GROUPS, RULES, Rule, RuleError, Where, folded, groups_of, over_time, rule_of
from models.core.selection import Selection
from models.core.stretches import Stretch
from models.core.tables import Kind
from models.core.unit_factors import UNIT_FACTORS
from models.wording import listed, row_words, shown, suggestion

DESCRIPTION = "Every rule measures something that a plan can have, and every group's members exist."


def stated_in(data: Inputs[Any]) -> list[tuple[Any, ...]]:
    """What the rules and groups name, without their numbers."""
    return [*(_naming(row) for row in data.rows(RULES.name) if row.active), *data.keys(GROUPS.name)]


def _naming(row: Any) -> tuple[Any, ...]:
    return row.measure, row.where, row.for_each, row.share_of


def rule_problems(data: Inputs[Any], measuring: Measuring, sound: Iterable[tuple[Any, ...]] = ()) -> list[RowProblem]:
    """`sound` is what is stated in the study's files and suits them. A scenario may remove what a maximum there is about."""
    checking = _Checking(data, measuring, set(sound))
    found = list(_too_deep(data)) or [*checking.rules(), *checking.members()]
    return [replace(one, check=DESCRIPTION) for one in found]


def _too_deep(data: Inputs[Any]) -> Iterator[RowProblem]:
    depths = group_depths(data.keys(GROUPS.name))
    if (deepest := max(depths.values(), default=0)) > MOST_GROUP_DEPTH:
        at, row = next((at, row) for at, row in located(data, GROUPS.name) if depths[folded(row.group)] == deepest)
        message = f"{shown(row.group)} has groups within groups to {deepest:,} levels; a study may have {MOST_GROUP_DEPTH:,}. List its members more directly."
        yield RowProblem(GROUPS.name, message, at, "group")


class _Checking:
    def __init__(self, data: Inputs[Any], measuring: Measuring, sound: set[tuple[Any, ...]]) -> None:
        self.data, self.measuring, self.sound, self.groups = data, measuring, sound, groups_of(data)
        self._measured: set[str] = set()
        self._switches = 0

    @cached_property
    def names(self) -> dict[str, tuple[str, str]]:
        """Every name in the study, as it is spelt and with the first table that has it."""
        found: dict[str, tuple[str, str]] = {}
        for table in (table for table in self.data.tables.values() if table not in (RULES, GROUPS, UNIT_FACTORS)):
            for column in table.columns:
                if column.kind in (Kind.TEXT, Kind.PERIOD) and (
                    column.key or column.references or column.name in ("group", "product")
                ):
                    for name in self.data[table.name][column.name].drop_nulls().unique(maintain_order=True):
                        found.setdefault(folded(name), (name, table.name))
        return found

    def _exists(self, name: str) -> bool:
        return name in self.groups or folded(name) in self.names or (name.isdigit() and self._is_a_time(name))

    def _is_a_time(self, name: str) -> bool:
        """Years and cycles are counted, and so listed in no table."""
        return any(
            self.measuring.possible(measure).selection.has(column.name, name)
            for measure in self.measuring.measures
            for column in self.measuring.plan_tables[measure.partition(".")[0]].columns
            if column.key and column.kind is Kind.INTEGER
        )

    def members(self) -> Iterator[RowProblem]:
        told, is_empty = set(), cache(lambda group: not self.groups.names([group]))
        for at, row in located(self.data, GROUPS.name):
            if folded(row.group) in self.names and row.group not in told:
                told.add(row.group)
                message = f"{shown(row.group)} is already a name in {self.names[folded(row.group)][1]}. Call the group something else."
                yield RowProblem(GROUPS.name, message, at, "group")
            elif (
                (row.group, row.member) not in self.sound
                and not self._exists(row.member)
                and not self._is_in_a_plan(row.member)
            ):
                hint = suggestion(row.member, (name for name, _ in self.names.values()))
                yield RowProblem(GROUPS.name, f"{shown(row.member)} is not a name in the study.{hint}", at, "member")
            elif row.member in self.groups and is_empty(row.member):
                yield RowProblem(
                    GROUPS.name, f"{shown(row.member)} has only groups that hold each other.", at, "member"
                )

    def _is_in_a_plan(self, name: str) -> bool:
        """Some words, such as the kinds of a choice, are in plans alone."""
        selections = (self.measuring.possible(measure).selection for measure in self._measured)
        return any(rows.has(column, name) for rows in selections for column in rows.rows.columns)

    def rules(self) -> Iterator[RowProblem]:
        for at, row in located(self.data, RULES.name):
            try:
                rule = rule_of(row, list(self.measuring.measures), self.measuring.plan_tables)
                if row.active:
                    rule = over_time(rule, self.measuring.plan_tables[rule.table], self.data)
                    self._measured.add(rule.measure)
                    self._require_linear(rule)
                    if rule.count and (doubt := self._counted(rule)):
                        yield RowProblem(RULES.name, doubt, at, "least_amount", blocking=False)
                    if warning := self._matched(
                        rule, self.measuring.possible(rule.measure).selection, _naming(row) in self.sound
                    ):
                        yield RowProblem(RULES.name, warning, at, "where", blocking=False)
            except RuleError as error:
                yield RowProblem(RULES.name, str(error), at, error.column)

    def _require_linear(self, rule: Rule) -> None:
        if (measure := self.measuring.measures.get(rule.measure)) is None or measure.curved is None:
            return
        table, keys = self.measuring.plan_tables[rule.table], list(measure.curved.keys(self.data))
        rows = Selection(pl.DataFrame(keys, {name: table.schema[name] for name in table.key}, orient="row"))
        for where in (rule.where, rule.share_of) if keys else ():
            if where is not None and len(places := rows.matching(self.groups.opened(where))):
                at = row_words(table.index(keys[places[0]]))
                raise RuleError("measure", f"{rule.measure} cannot be measured for {at}: {measure.curved.reason}.")

    def _counted(self, rule: Rule) -> str | None:
        """Raises if the rule takes too many yes-or-no decisions, or returns a warning."""
        rows, by = self.measuring.possible(rule.measure).selection, {*filled(rule.count).by, *rule.for_each}
        own = len(rule.limits) * sum(
            rows.frame(by)[rows.matching(self.groups.opened(where))].n_unique()
            for where in (rule.where, rule.share_of)
            if where is not None
        )
        if self._switches + own > MOST_SWITCHES:
            others = f", and the rules above it {self._switches:,}" * bool(self._switches)
            raise RuleError(
                "measure",
                f"the rule {shown(rule.name)} takes {own:,} yes-or-no decisions to count{others}; a scenario may have "
                f"{MOST_SWITCHES:,}. Narrow its where, or count the names in one key, as {rule.table}.{rows.rows.columns[0]} does.",
            )
        self._switches += own
        if rule.least_amount is None and (rule.minimum or rule.share_of is not None) and filled(rule.count).columns:
            return (
                f"the rule {shown(rule.name)} can be met by amounts as small as {shown(rule.least)}. "
                "Give it a least_amount that is worth counting, such as a truckload."
            )
        if rule.least_amount is not None and rule.minimum is None and rule.share_of is None:
            return f"the rule {shown(rule.name)} has no use for it, since any amount counts towards a maximum."
        return None

    def _matched(self, rule: Rule, rows: Selection, sound: bool) -> str | None:
        """Raises the rule's first fault, or returns a warning."""
        where, lenient = self.groups.opened(rule.where), sound and not rule.minimum
        absent = [
            *self._absent(rule.where, rows, "where", sound),
            *self._absent(rule.share_of or {}, rows, "share_of", sound),
        ]
        amounts = rows.split(where, rule.for_each)
        if absent or not amounts:
            cell, cause = (
                absent[0]
                if absent
                else ("where", f"no plan can have a row of {rule.table}" + " with all of these" * bool(where))
            )
            if lenient:
                return f"the rule {shown(rule.name)} limits less than it says here: {cause}."
            raise RuleError(cell, f"the rule {shown(rule.name)} matches nothing: {cause}.")
        wholes = None if rule.share_of is None else rows.split(self.groups.opened(rule.share_of), rule.for_each)
        if wholes is not None and (alone := [at for at in amounts if at not in wholes]):
            at = f" for {listed(alone, 3)}" * bool(rule.for_each)
            raise RuleError("share_of", f"no plan can have the total that {shown(rule.name)} is a share of{at}.")
        if rule.minimum and (missing := self._without_rows(rule, where, rows, amounts, wholes)):
            raise RuleError(
                "for_each",
                f"the rule {shown(rule.name)} has a minimum, and no plan can have any of it for {listed(missing, 3)}.",
            )
        return None

    def _absent(self, where: Where, rows: Selection, cell: str, sound: bool) -> Iterator[tuple[str, str]]:
        """The names and groups that no row has. A name that the study lacks altogether is a slip."""
        for column, names in where.items():
            for name in (name for name in names if not any(rows.has(column, one) for one in self.groups.names([name]))):
                if not self._exists(name) and not sound:
                    known = [*rows.names(column), *self.data[GROUPS.name]["group"]]
                    hint = " For several names, make a group." if "," in name else suggestion(name, known)
                    raise RuleError(cell, f"{shown(name)} is neither a name in the study nor a group.{hint}")
                which = f"a member of {shown(name)}" if name in self.groups else shown(name)
                yield cell, f"no plan can have {which} as the {column} there"

    def _without_rows(self, rule: Rule, where: Where, rows: Selection, amounts: Any, wholes: Any) -> list[str]:
        """The values of `for_each` that a planner would expect the rule to hold for, and that have no rows.

        Those are the ones that `where` names, every period, year or cycle, and all that have a total to be a share of.
        """
        reached, missing = rows.frame(rule.for_each)[rows.matching(where)] if rule.for_each else rows.rows, []
        for column in rule.for_each:
            every = rows.names(column) if reached[column].dtype.is_integer() else []
            if isinstance(column, Stretch):
                named = set(map(folded, where.get("period", column.of)))
                every = [name for period, name in column.of.items() if folded(period) in named]
            if column == "period" and "periods" in self.data.tables:
                every = self.data["periods"]["period"].to_list()
            present = set(map(folded, reached[column].unique()))
            missing += [f"{column}={name}" for name in where.get(column, every) if folded(name) not in present]
        if wholes is not None:
            named = rows.split({column: where[column] for column in rule.for_each if column in where}, rule.for_each)
            missing += [at for at in wholes if at in named and at not in amounts]
        elif len(rule.for_each) > 1 and not missing:
            missing += _missing_periods(rule, reached)
        return list(dict.fromkeys(missing))


def _missing_periods(rule: Rule, reached: pl.DataFrame) -> list[str]:
    """Whatever has rows in one period is expected in all of them."""
    times = [name for name in rule.for_each if name == "period" or reached[name].dtype.is_integer()]
    if len(times) in (0, len(rule.for_each)):
        return []
    found = reached.select(rule.for_each).unique()
    every = found.drop(times).unique().join(found.select(times).unique(), how="cross").select(rule.for_each)
    lacking = every.join(found, on=list(rule.for_each), how="anti").sort(rule.for_each)
    return [", ".join(f"{column}={value}" for column, value in row.items()) for row in lacking.to_dicts()]
