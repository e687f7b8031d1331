"""A company's own conditions on its plans: the two tables that every model has for them, and what their cells mean."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from models.core.counts import USUAL_LEAST_AMOUNT, Count, counts_of
from models.core.frames import Frames, Inputs, grouped
from models.core.periods import periods_of
from models.core.planning_years import PlanningYears
from models.core.stretches import OF_THE_CALENDAR, Stretch, of_planning_years, of_the_calendar
from models.core.tables import Table, amount, flag, key, number, text
from models.wording import caseless, listed, shown, suggestion

_LIMIT = "share, or the measure's unit"
GROUPS = Table(
    "groups",
    "Names for sets of sites, products, periods or other names.",
    (key("group", "The group's name"), key("member", "A name in the study, or another group")),
    optional=True,
)
RULES = Table(
    "rules",
    "The company's own conditions on a plan.",
    (
        key("rule", "Its name"),
        text(
            "measure",
            "The plan's column that is summed, as `table.column`; or a table or one of its keys, to count what is in use",
        ),
        text(
            "where", "The rows that count, as `column=value, …`; blank for all. A value may be a group", optional=True
        ),
        text(
            "for_each",
            "Key columns, `quarter` or `year`, with commas between. The rule holds for each of their values",
            optional=True,
        ),
        amount("minimum", _LIMIT, "The least", optional=True),
        amount("maximum", _LIMIT, "The most", optional=True),
        text("share_of", "Another `where`, or `all`. The limits are then shares of that total", optional=True),
        number(
            "penalty",
            "currency/unit",
            "The cost of missing by one unit of the measure; blank if the rule must hold",
            optional=True,
            above=0,
        ),
        flag("active", "Whether the rule applies", default=True),
        amount(
            "least_amount",
            "the unit of what is counted",
            "What a row or name must carry to help a count meet its minimum or its share; blank for 1",
            optional=True,
            minimum=0.001,
        ),
    ),
    optional=True,
    ordered=(("minimum", "maximum"),),
)
PENALTY = "rule_penalty"
MINIMUM, MAXIMUM = "minimum", "maximum"

Where = Mapping[str, Sequence[str]]
"""For each key column, the names or groups that a row may have there."""


class RuleError(ValueError):
    def __init__(self, column: str, message: str) -> None:
        super().__init__(message)
        self.column = column


def folded(name: object) -> str:
    """Letter case does not matter, nor that Excel has made the first day of the month out of `2027-01`."""
    return re.sub(r"^(\d{4}-\d\d)-01([ t]00:00:00)?$", r"\1", caseless(str(name).strip()))


class Groups:
    def __init__(self, pairs: Iterable[tuple[str, str]]) -> None:
        self._members = dict(grouped((folded(group), member) for group, member in pairs))

    def __contains__(self, name: object) -> bool:
        return folded(name) in self._members

    def names(self, given: Iterable[str]) -> list[str]:
        """With each group's members in its place."""
        found, waiting, opened = [], list(given), set()
        for name in waiting:
            if name not in self:
                found.append(name)
            elif folded(name) not in opened:
                opened.add(folded(name))
                waiting += self._members[folded(name)]
        return list(dict.fromkeys(found))

    def opened(self, where: Where) -> dict[str, list[str]]:
        return {column: self.names(values) for column, values in where.items()}


def groups_of(data: Frames) -> Groups:
    return Groups(data.keys(GROUPS.name))


@dataclass(frozen=True)
class Rule:
    name: str
    measure: str
    where: Where
    for_each: tuple[str, ...]
    minimum: float | None
    maximum: float | None
    share_of: Where | None
    penalty: float | None
    count: Count | None = None
    """Where it counts what is in use."""
    least_amount: float | None = None

    @property
    def limits(self) -> dict[str, float]:
        """Those that it has, by their columns."""
        return {side: limit for side, limit in ((MINIMUM, self.minimum), (MAXIMUM, self.maximum)) if limit is not None}

    def is_unfinished(self, index: str) -> bool:
        """Whether the horizon ends within that quarter or year, the rest of which can still meet a minimum."""
        last = ((str(one), one.unfinished) for one in self.for_each if isinstance(one, Stretch) and one.unfinished)
        return self.share_of is None and any(f", {name}={value}, " in f", {index}, " for name, value in last)

    def at(self, index: str) -> "Rule":
        """As it holds for one value of its `for_each`."""
        return replace(self, minimum=0.0) if self.minimum and self.is_unfinished(index) else self

    @property
    def least(self) -> float:
        return self.least_amount or USUAL_LEAST_AMOUNT

    @property
    def table(self) -> str:
        return self.measure.partition(".")[0]

    @property
    def column(self) -> str:
        """The one that is summed. Empty for a count."""
        return "" if self.count else self.measure.partition(".")[2]


def measure_of(written: str) -> str:
    return re.sub(r"\s+", "", written).lower()


def rule_of(row: Any, measures: Sequence[str], plan_tables: Mapping[str, Table]) -> Rule:
    measure = measure_of(row.measure)
    counts = {} if measure in measures else counts_of(measures, plan_tables)
    if measure not in measures and measure not in counts:
        can = f"These can: {listed(measures, 60)}." if measures else "This model has nothing that can."
        if counts:
            tables = dict.fromkeys(name.partition(".")[0] for name in counts)
            can += f" These tables can be counted, alone or by a key: {listed(tables, 60)}."
        hint = suggestion(measure, [*measures, *counts])
        raise RuleError("measure", f"{shown(row.measure)} cannot be measured.{hint} {can}")
    if row.least_amount is not None and measure not in counts:
        raise RuleError(
            "least_amount", f"this is only for a rule that counts what is in use, and {shown(row.measure)} does not."
        )
    table = plan_tables[measure.partition(".")[0]]
    if row.minimum is None and row.maximum is None:
        raise RuleError("minimum", "a rule needs a minimum, a maximum or both.")
    share_of = None
    if row.share_of:
        share_of = {} if folded(row.share_of) == "all" else where_of(row.share_of, table, "share_of")
        for column in ("minimum", "maximum"):
            if (limit := getattr(row, column) or 0) > 1 and _is_part(where_of(row.where, table), share_of):
                raise RuleError(
                    column,
                    f"a part cannot be {shown(limit)} times its whole. Write {shown(limit)}% or {shown(limit / 100)}.",
                )
    for_each = (_each(name, table) for name in re.split(r"[,;]", row.for_each or "") if name.strip())
    return Rule(
        row.rule,
        measure,
        where_of(row.where, table),
        tuple(dict.fromkeys(for_each)),
        row.minimum,
        row.maximum,
        share_of,
        row.penalty,
        counts.get(measure),
        row.least_amount,
    )


def _each(written: str, table: Table) -> str:
    name = written.strip().lower()
    return name if name in OF_THE_CALENDAR and "period" in table.key else _key_column(written, table, "for_each")


def over_time(rule: Rule, table: Table, data: Inputs[Any]) -> Rule:
    """With the stretches that it holds for. In each planning year a rule starts anew, and its periods come round again."""
    if "period" not in table.key or "periods" not in data.tables:
        return rule
    years, each = PlanningYears(data), list[str]()
    for name in rule.for_each:
        if (found := name if name in table.key else of_the_calendar(name, periods_of(data.whole), years)) is None:
            raise RuleError(
                "for_each", f"a rule for each {name} needs periods that are dates, and no longer than a {name}."
            )
        each.append(found)
    if not years.are_several:
        return replace(rule, for_each=tuple(each))

    def repeated(where: Where) -> Where:
        if "period" not in where:
            return where
        named, more = set(map(folded, groups_of(data).names(where["period"]))), list[str]()
        for period, before in years.earlier.items():
            more += [period] * (folded(period) not in named and (folded(before) in named or before in more))
        return {**where, "period": [*where["period"], *more]}

    each += [of_planning_years(years)] * {"period", *OF_THE_CALENDAR}.isdisjoint(each)
    if "period" in (where := repeated(rule.where)):
        named = set(map(folded, groups_of(data).names(where["period"])))
        own = [period for period in years.of if folded(period) in named]
        each = [one.among(own) if isinstance(one, Stretch) else one for one in each]
    return replace(rule, for_each=tuple(each), where=where, share_of=rule.share_of and repeated(rule.share_of))


def _is_part(where: Where, whole: Where) -> bool:
    return all(column in where and set(where[column]) <= set(values) for column, values in whole.items())


def where_of(written: str | None, table: Table, cell: str = "where") -> dict[str, list[str]]:
    return dict(grouped((_key_column(column, table, cell), value) for column, value in conditions(written, cell)))


def conditions(written: str | None, cell: str = "where") -> list[tuple[str, str]]:
    """A comma starts a new condition only before `column=`, so a name may have commas in it."""
    found = []
    for part in re.split(r"[,;]\s*(?=[\w ]+=)", written.strip(" ,;")) if written and written.strip() else ():
        column, equals, value = part.partition("=")
        if not (equals and value.strip()):
            raise RuleError(cell, f"{shown(part)} is not written as column=value.")
        found.append((column.strip(), value.strip()))
    return found


def _key_column(written: str, table: Table, cell: str) -> str:
    name = "_".join(written.lower().split())
    if name not in table.key:
        raise RuleError(
            cell, f"{shown(written.strip())} is not a key of {table.name}. Its keys are {listed(table.key)}."
        )
    return name


def active_rules(data: Inputs[Any], measures: Sequence[str], plan_tables: Mapping[str, Table]) -> list[Rule]:
    rules = (rule_of(row, measures, plan_tables) for row in data.rows(RULES.name) if row.active)
    return [over_time(rule, plan_tables[rule.table], data) for rule in rules]
