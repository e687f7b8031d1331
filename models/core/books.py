"""The actuals of the closed periods, summed by key, and a record of where they depart from the study."""

from collections import defaultdict, namedtuple
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import polars as pl

from models.core.frames import Frames
from models.core.past import ASSUMED
from models.core.tables import ROW, Column, Kind, Table, index_of, number, text
from models.wording import figures_apart

DATE = "date"


@dataclass(frozen=True, eq=False)
class Log:
    """How the actuals of one plan table are written."""

    table: Table
    amounts: tuple[str, ...]
    money: Mapping[str, str] = field(default_factory=dict)
    """Each column of money, and the amount that it is paid for. Where it is blank, the study's rate applies."""
    means: tuple[str, ...] = ()
    """Columns that describe a row, such as its distance."""
    names: Mapping[str, str] = field(default_factory=dict)
    """Where the names in a key column are defined, if the plan table does not say: `table.column`, with | between."""
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    counted: bool = False
    """Its rows are counts of a stock, which are not added up from day to day."""
    needed: bool = False
    """A period without rows is odd even if there is no file at all."""
    occasional: bool = False
    """A period without rows is nothing odd."""
    derived: tuple[str, ...] = ()
    """Columns of the plan table that a log does not have."""
    matched: Callable[[Frames, pl.DataFrame], pl.DataFrame] = lambda _, rows: rows
    """The rows under the study's own names, where these need not be the log's."""

    @property
    def name(self) -> str:
        return self.table.name

    @property
    def is_dated(self) -> bool:
        return "period" in self.table.key

    @property
    def written(self) -> Table:
        """The table as it is read: no key, since there are many rows to one, and no sign, since some are corrections."""
        extra = [number(name, "currency", "What was paid") for name in self.money if name not in self.table.names]
        columns = [self._written(column) for column in (*self.table.columns, *extra) if column.name not in self.derived]
        columns += [text(DATE, "The day, in place of `period`", optional=True)] * self.is_dated
        return Table(f"actuals_{self.name}", f"The actuals of {self.name}, as they were logged.", tuple(columns), True)

    def _written(self, column: Column) -> Column:
        if column.name == "period":
            return text("period", "The day, the month or the period's name", optional=True)
        if column.key:
            references, choices = self.names.get(column.name, column.references), self.choices.get(column.name, ())
            return replace(column, key=False, references=references, choices=choices or column.choices)
        if column.name in self.amounts:
            return replace(column, minimum=None, default=0 if len(self.amounts) > 1 else None)
        return replace(
            column,
            optional=True,
            default=None,
            minimum=0 if column.name in self.means and column.kind is Kind.NUMBER else None,
        )

    def summed(self, rows: pl.DataFrame) -> pl.DataFrame:
        """A row for each key. `<money>_for` is the part of the amount whose money is given."""

        parts = {name: pl.col(name) for name in self.amounts}
        for name, amount in self.money.items():
            parts |= {name: pl.col(name), f"{name}_for": pl.when(pl.col(name).is_not_null()).then(amount)}
        weights = {name: pl.col(self.amounts[0]).abs() * pl.col(name).is_not_null() for name in self.means}
        # Plain sums by key are several times quicker than expressions that are worked out key by key.
        terms = parts | {f"{name} size": part.abs() for name, part in parts.items()}
        terms |= {f"{name} given": pl.col(name).is_not_null() for name in self.money}
        for name, weight in weights.items():
            terms |= {name: weight * pl.col(name), f"{name} size": weight}
        sums = (
            rows.select(*self.table.key, ROW, **terms)
            .group_by(self.table.key)
            .agg(pl.col(list(terms)).sum(), pl.col(ROW).min().alias("row"))
        )
        size = {name: pl.col(f"{name} size") for name in (*parts, *weights)}
        net = {name: pl.when(pl.col(name).abs() > 1e-12 * size[name]).then(name).otherwise(0.0) for name in parts}
        net |= {name: pl.when(pl.col(f"{name} given") > 0).then(net[name]) for name in self.money}
        means = {name: pl.when(size[name] > 0).then(pl.col(name) / size[name]).round_sig_figs(13) for name in weights}
        return sums.select(*self.table.key, **net, **means, row="row").sort(self.table.key)


@dataclass(frozen=True)
class Difference:
    kind: str
    table: str
    row: int | None
    """The first row of the log that it is about."""
    period: str | None
    at: str
    actual: float | None
    expected: float | None
    value: float | None
    message: str


def rows_at(table: Table, rows: pl.DataFrame, keys: Sequence[Any]) -> pl.DataFrame:
    wanted = pl.DataFrame(keys, {name: table.schema[name] for name in table.key}, orient="row")
    return rows.join(wanted, on=table.key, how="semi")


def differs(one: float, other: float, size: float = 0.0) -> bool:
    """By more than the rounding in a plan, which may itself be given as actuals."""
    return abs(one - other) > 1e-4 + 1e-6 * max(abs(one), abs(other), size)


class Books:
    def __init__(self, logs: Sequence[Log], rows: Mapping[str, pl.DataFrame], periods: Sequence[str]) -> None:
        self.periods, self.differences = list(periods), list[Difference]()
        self._logs, self._entries = {log.name: log for log in logs}, dict[str, dict[Any, Any]]()
        self.assumed = defaultdict[str, list[Any]](list)
        """By table, the keys of the rows that stand in for what no log tells."""
        self.prices: list[tuple[Any, ...]] = []
        """The rows of `Past.paid`."""
        self._first: dict[tuple[str, ...], dict[Any, int]] = {}
        for log in logs:
            summed, width = log.summed(rows[log.name]), len(log.table.key)
            entry: Any = namedtuple("Entry", summed.columns)  # type: ignore[misc]
            self._entries[log.name] = {row[:width]: entry._make(row) for row in summed.rows()}
            for at, one in self[log.name].items() if (summed.select(log.amounts).to_numpy() < 0).any() else ():
                if (least := min(getattr(one, name) for name in log.amounts)) < 0:
                    message = "the corrections take back more than the period has. The sum is used as it is"
                    self.report("negative", log.name, at, message, least, 0)

    def __getitem__(self, table: str) -> dict[Any, Any]:
        return self._entries[table]

    def has(self, table: str, period: str) -> bool:
        return self._row_of(table, {"period": period}) is not None

    def paid(self, table: str, entry: Any, column: str, rate: float) -> float:
        """What the log says, and the study's rate for the rest. A correction takes back at the price that was paid."""
        given, covered = getattr(entry, column), getattr(entry, f"{column}_for")
        amount = getattr(entry, self._logs[table].money[column])
        if given is None:
            return float(amount * rate)
        return float(given * amount / covered if amount < covered > 0 else given + (amount - covered) * rate)

    def note_price(self, subject: tuple[str, str], entry: Any, column: str, rate: float, more: float = 0.0) -> None:
        """Sets the money that a log states, and any `more`, against the study's rate."""
        if (given := getattr(entry, column)) is not None:
            covered = getattr(entry, f"{column}_for")
            self.prices.append((*subject, entry.period, covered, given + more, covered * rate))

    def report(
        self,
        kind: str,
        table: str,
        at: Mapping[str, Any] | tuple[Any, ...],
        message: str,
        actual: float | None = None,
        expected: float | None = None,
        value: float | None = None,
    ) -> None:
        """`at` is a key of the table, or some of its columns."""
        where = dict(zip(self._logs[table].table.key, at, strict=True)) if isinstance(at, tuple) else at
        index = self._logs[table].table.index(at) if isinstance(at, tuple) else index_of(where, where.values())
        if kind == ASSUMED and isinstance(at, tuple):
            self.assumed[table].append(at)
        self.differences.append(
            Difference(
                kind, table, self._row_of(table, where), where.get("period"), index, actual, expected, value, message
            )
        )

    def limit(
        self,
        kind: str,
        table: str,
        at: Mapping[str, Any] | tuple[Any, ...],
        what: str,
        amount: float,
        limits: tuple[float | None, float | None],
        rate: float | None = None,
    ) -> None:
        """Reports an amount outside its limits. `what` has a {} for it, and `rate` values each unit beyond."""
        least, most = limits
        limit = least if least is not None and amount < least else most if most is not None and amount > most else None
        if limit is not None and differs(amount, limit):
            side = "" if least == most else "at least " if amount < limit else "at most "
            found, wanted = figures_apart(amount, limit)
            message = f"{what.format(found)}, where the study has {side}{wanted}"
            self.report(kind, table, at, message, amount, limit, None if rate is None else (amount - limit) * rate)

    def closing(
        self, table: str, at: tuple[Any, ...], computed: float, turnover: float, price: float | None
    ) -> tuple[float, bool]:
        """A stock at the end of a period, and whether it was counted. One that was not may be below zero."""
        count = self[table].get(at)
        if count is None:
            return computed * differs(computed, 0, turnover), False
        if differs(count.amount, computed, turnover):
            found, wanted = figures_apart(count.amount, computed)
            message = f"the stock was counted as {found}, and the movements leave {wanted}. The count is used"
            self.report(
                "stock count", table, at, message, count.amount, computed, price and (count.amount - computed) * price
            )
        return max(float(count.amount), 0.0), True

    def _row_of(self, table: str, where: Mapping[str, Any]) -> int | None:
        if (columns := (table, *where)) not in self._first:
            first = self._first[columns] = {}
            for entry in sorted(self[table].values(), key=lambda entry: entry.row):
                first.setdefault(tuple(getattr(entry, name) for name in where), entry.row)
        return self._first[columns].get(tuple(where.values()))
