"""The columns of a plan that rules can limit, and how each follows from the variables."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import polars as pl

from models.core.counts import counts_of
from models.core.frames import Inputs
from models.core.rules import Rule, active_rules, groups_of
from models.core.selection import Places, Selection
from models.core.tables import Table

Part = tuple[tuple[Any, ...], float, str | None, Any]
"""A plan row's key, and what it gets: a factor times the variable of a family and index, or with no family a constant.

For a family of `Many`, the index is a row's number, or a `Sum` of several rows, or a pair of their numbers and factors.
"""
Index = Callable[[str], Iterable[Any]]
"""The indices that a family of variables has."""


@dataclass(frozen=True)
class Scaled:
    """Another measure of the same table, whose source is a family of `Many`, times a factor for each of its rows."""

    measure: str
    factors: Callable[[Inputs[Any]], pl.Series]


@dataclass(frozen=True)
class Curved:
    """The rows in which a measure is not linear in the variables. A rule on any of them is refused."""

    keys: Callable[[Inputs[Any]], Iterable[tuple[Any, ...]]]
    reason: str


@dataclass(frozen=True)
class Measure:
    name: str
    """`table.column`; or a table alone, to count its rows."""
    source: str | Scaled | Callable[[Inputs[Any], Index], Iterable[Part]]
    """A family of variables whose index is the table's key; or a function that gives all parts of all possible rows."""
    depends_on: tuple[str, ...] = ()
    """Limits among the inputs that its factors come from. A rule on it makes their shadow prices uncertain."""
    listed: Callable[[Inputs[Any]], Iterable[Any]] | None = None
    """For a family in a large model, its indices, so that validation need not build the model to learn them."""
    priced: bool = False
    """Its rows or factors come from prices. Scenarios with a rule on it share no structure unless they share those."""
    curved: Curved | None = None


def as_they_are(family: str, indices: Iterable[Any], *lead: Any) -> Iterable[Part]:
    """Each variable is one row, whose key is its index after any leading parts."""
    return ((lead + at if isinstance(at, tuple) else (*lead, at), 1.0, family, at) for at in indices)


@dataclass(frozen=True)
class _Family(Sequence[Part]):
    """The same as a list of those, without making a million of them."""

    name: str
    indices: Sequence[Any] | pl.DataFrame
    """In a frame, they are those of `Many`, whose index in a part is a row's number."""
    more: Sequence[Part]
    factors: pl.Series | None = None
    """For `Many`, where they are not all 1."""

    def __len__(self) -> int:
        return len(self.indices) + len(self.more)

    def __getitem__(self, at: Any) -> Any:
        if at >= len(self.indices):
            return self.more[at - len(self.indices)]
        if isinstance(self.indices, pl.DataFrame):
            return self.indices.row(at), 1.0 if self.factors is None else self.factors[at], self.name, at
        index = self.indices[at]
        return index if isinstance(index, tuple) else (index,), 1.0, self.name, index


@dataclass(frozen=True)
class Possible:
    """All the rows that a measure's table can have in one scenario."""

    parts: Sequence[Part]
    selection: Selection
    closed: int = 0
    """How many of the parts, at their end, are of the closed periods."""

    def parts_at(self, places: Places) -> Iterable[Part]:
        """Of a family of `Many`, they all come as one part, whose index is their numbers."""
        if isinstance(family := self.parts, _Family) and isinstance(family.indices, pl.DataFrame):
            own, places = places[places < len(family.indices)], places[places >= len(family.indices)]
            summed = own, None if family.factors is None else family.factors.to_numpy()[own]
            yield from [((), 1.0, family.name, summed)] * bool(len(own))
        yield from (self.parts[at] for at in places.tolist())


def _joined(each: Sequence[Possible]) -> Possible:
    spans = [(one, range(len(one.parts) - one.closed)) for one in each]
    spans += [(one, range(len(one.parts) - one.closed, len(one.parts))) for one in each]
    return Possible(
        [one.parts[at] for one, span in spans for at in span],
        Selection(pl.concat(one.selection.rows[span.start : span.stop] for one, span in spans)),
        sum(one.closed for one in each),
    )


@dataclass(frozen=True)
class Statement:
    """A rule, for one value of its `for_each`."""

    rule: Rule
    at: str
    amount: Places
    whole: Places | None
    """For a share, the parts that it is a share of."""


class Measuring:
    """A model's measures in one scenario, each worked out when it is first asked for."""

    def __init__(
        self,
        measures: Sequence[Measure],
        plan_tables: Mapping[str, Table],
        data: Inputs[Any],
        index: Index,
        built: bool,
        whole: "Measuring | None" = None,
    ) -> None:
        """`whole` is the same before any period was closed."""
        self.closed, self._whole = data.past.periods, whole
        self.measures, self.plan_tables = {measure.name: measure for measure in measures}, plan_tables
        self.data, self._index, self._built, self._possible = data, index, built, dict[str, Possible]()

    def sharing(self, known: dict[str, Possible]) -> "Measuring":
        """With what was worked out for the same tables under other rules."""
        self._possible = known
        return self

    def possible(self, name: str) -> Possible:
        """For a count, the rows of what it counts, with their amounts."""
        if name not in self._possible and name not in self.measures:
            each = [self.possible(one) for one in counts_of(self.measures, self.plan_tables)[name].measures]
            self._possible[name] = each[0] if len(each) == 1 else _joined(each)
        if name not in self._possible:
            measure, table = self.measures[name], self.plan_tables[name.partition(".")[0]]
            done = self._done(table, name.partition(".")[2])
            if isinstance(measure.source, Scaled):
                plain = self.possible(measure.source.measure)
                assert isinstance(plain.parts, _Family)
                scaled = replace(plain.parts, more=done, factors=measure.source.factors(self.data))
                return self._possible.setdefault(name, replace(plain, parts=scaled))
            listed: Any = None
            if isinstance(measure.source, str):
                listed = (
                    measure.listed(self.data) if measure.listed and not self._built else self._index(measure.source)
                )
                listed = listed if isinstance(listed, pl.DataFrame) else list(listed)
                parts: Sequence[Part] = _Family(measure.source, listed, done)
            else:
                parts = [*measure.source(self.data, self._index), *done]
            framed = [listed] if isinstance(listed, pl.DataFrame) else []
            keys = [part[0] for part in (done if framed else parts)]
            columns = [
                pl.Series(column, [key[at] for key in keys], table.schema[column])
                for at, column in enumerate(table.key)
            ]
            self._possible[name] = Possible(parts, Selection(pl.concat([*framed, pl.DataFrame(columns)])), len(done))
        return self._possible[name]

    def _done(self, table: Table, column: str) -> list[Part]:
        """What the closed periods have used up."""
        if not (self.closed and "period" in table.key):
            return []
        rows = self.data.past.frames[table.name].select(*table.key, column or pl.lit(1.0)).rows()
        return [(row[:-1], row[-1], None, None) for row in rows]

    @cached_property
    def rules(self) -> list[Rule]:
        return active_rules(self.data, list(self.measures), self.plan_tables)

    def statements(self) -> Iterable[Statement]:
        groups = groups_of(self.data)
        for rule in self.rules:
            rows = self.possible(rule.measure).selection
            wholes = None if rule.share_of is None else rows.split(groups.opened(rule.share_of), rule.for_each)
            amounts = rows.split(groups.opened(rule.where), rule.for_each)
            if self._whole and (rule.minimum or not amounts):
                # A minimum is missed most of all where a closed period has no row.
                every = self._whole.possible(rule.measure).selection.split(groups.opened(rule.where), rule.for_each)
                amounts = {at: places[:0] for at, places in every.items()} | amounts
            for at, amount in amounts.items():
                yield Statement(rule.at(at), at, amount, None if wholes is None else wholes.get(at, amount[:0]))
