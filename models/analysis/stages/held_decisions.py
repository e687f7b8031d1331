"""Which commitments are held, as sums of a scenario's variables, and the values that one plan gives them."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from math import isclose
from typing import Any

import numpy as np
import polars as pl

from models.compiled.instance import Family, Instance, Term
from models.core.commitments import Commitment
from models.core.frames import Inputs, grouped
from models.core.measures import Index, Measuring
from models.core.planning_years import PLANNING_YEAR
from models.core.rule_constraints import is_within
from models.core.tables import Table
from models.model import Model
from models.results import LabelledSolution

Decision = tuple[str, tuple[Any, ...]]
"""A family of variables and an index in it. For an offer, it is the plan table and the offer's key."""
Share = tuple[float, str | None, tuple[Any, ...]]
"""A factor times the variable of a family and index, or with no family a constant."""

_ROUNDING = 1e-6


@dataclass(frozen=True)
class Holding:
    """Which decisions are taken now. By default, that is all of a model's commitments."""

    volumes: bool = False
    """Whether an offer's volume is held, and not its price."""
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """As in `keep`, with no groups among the names."""
    periods: tuple[str, ...] | None = None
    """Of the commitments that are for a period, only those of these."""
    later_years: tuple[str, ...] = ()
    """The planning years that start after those periods. A commitment for one of them waits too."""

    def commitments(self, model: Model[Any]) -> list[Commitment]:
        return [one for one in model.commitments if one.is_among(model.plan_tables[one.table], self.where)]

    def covers(self, columns: Sequence[str], key: Sequence[Any]) -> bool:
        row = dict(zip(columns, key, strict=True))
        is_now = self.periods is None or row.get("period") is None or row["period"] in self.periods
        is_now = is_now and row.get(PLANNING_YEAR) not in self.later_years
        return is_now and is_within(row, {name: own for name, own in self.where.items() if row.get(name) is not None})

    @property
    def is_narrowed(self) -> bool:
        return bool(self.where) or self.periods is not None


def as_key(index: Any) -> tuple[Any, ...]:
    return index if isinstance(index, tuple) else (index,)


def indices_in(labels: pl.DataFrame) -> list[Any]:
    return labels.to_series().to_list() if labels.width == 1 else labels.rows()


def held_decisions(model: Model[Any], data: Inputs[Any], holding: Holding, index: Index) -> dict[Decision, list[Share]]:
    """Offers are named by their keys, since which of them share a variable depends on the scenario. They come last."""
    measuring, found = (
        Measuring(model.measures, model.plan_tables, data.in_key_order, index, True),
        dict[Decision, list[Share]](),
    )
    for one in sorted(holding.commitments(model), key=lambda one: one.open_volumes is not None):
        table = model.plan_tables[one.table]
        if one.open_volumes:
            found |= _offers(one, table, measuring, holding)
            continue
        indices = list(index(one.variable))
        if holding.is_narrowed and one.measure in measuring.measures:
            parts = (part for part in measuring.possible(one.measure).parts if part[2] == one.variable)
            covered = {at for key, _, _, at in parts if holding.covers(table.key, key)}
            indices = [at for at in indices if at in covered]
        found |= {(one.variable, as_key(at)): [(1.0, one.variable, as_key(at))] for at in indices}
    return found


def _offers(one: Commitment, table: Table, measuring: Measuring, holding: Holding) -> dict[Decision, list[Share]]:
    """A price is held through its variable, which also holds the volume where the price has no range."""
    possible = measuring.possible(one.of_volume.measure if holding.volumes else one.measure)
    shares = grouped(
        ((one.table, key), (factor if holding.volumes else 1.0, family, as_key(at)))
        for key, factor, family, at in possible.parts[: len(possible.parts) - possible.closed]
        if (factor or family is None if holding.volumes else family == one.variable)
    )
    return {name: own for name, own in shares.items() if not holding.is_narrowed or holding.covers(table.key, name[1])}


class Columns:
    """Finds an instance's variables by family and index."""

    def __init__(self, families: Mapping[str, Family]) -> None:
        self.index = cache(lambda name: indices_in(families[name].labels))
        self._places = cache(
            lambda name: {row: at for at, row in enumerate(families[name].labels.rows(), families[name].start)}
        )

    def linear(self, shares: Sequence[Share]) -> tuple[float, dict[int, float]]:
        """The constant, and each column's factor."""
        factors = grouped((self._places(family)[at], factor) for factor, family, at in shares if family)
        return sum(factor for factor, family, _ in shares if not family), {at: sum(own) for at, own in factors.items()}


def are_equal(one: float, other: float) -> bool:
    return isclose(one, other, rel_tol=_ROUNDING, abs_tol=_ROUNDING)


@dataclass(frozen=True)
class CommitmentValues:
    decisions: Mapping[Decision, float]
    """A choice that is missing is a no. An offer that is missing was not there to decide, and is free."""
    holding: Holding = field(default_factory=Holding)

    @classmethod
    def at(cls, other: LabelledSolution, families: Sequence[str]) -> "CommitmentValues":
        return cls({(name, row[:-1]): row[-1] for name in families for row in other.values[name].rows()})

    @classmethod
    def of(
        cls, model: Model[Any], data: Inputs[Any], holding: Holding, solved: Mapping[str, pl.DataFrame]
    ) -> "CommitmentValues":
        """From the labels whose value is not zero, by family."""
        values = cache(lambda name: {row[:-1]: row[-1] for row in solved[name].rows()} if name else {})
        held = held_decisions(model, data, holding, lambda name: indices_in(solved[name][:, :-1]))
        return cls(
            {
                name: sum(factor * values(family).get(at, family is None) for factor, family, at in shares)
                for name, shares in held.items()
            },
            holding,
        )

    @cached_property
    def fingerprint(self) -> str:
        return hashlib.sha256(repr((sorted(self.decisions.items()), self.holding)).encode()).hexdigest()

    def with_one_of(self, other: "CommitmentValues", decision: Decision) -> "CommitmentValues":
        """These, with one decision taken as the other takes it."""
        rest = {name: value for name, value in self.decisions.items() if name != decision}
        return replace(
            self, decisions=rest | {name: value for name, value in other.decisions.items() if name == decision}
        )

    def imposed_on(self, model: Model[Any], data: Inputs[Any], instance: Instance) -> Instance | None:
        """None where the instance rules them out, or does not have them."""
        columns, lower, upper = Columns(instance.columns), instance.lower.copy(), instance.upper.copy()
        held, fixed = held_decisions(model, data, self.holding, columns.index), dict[int, float]()
        lost = (name for name, value in self.decisions.items() if value and name not in held)
        # A price that is offered for wood that is not there binds nobody.
        if any(self.holding.volumes or name[0] in instance.columns for name in lost):
            return None
        for name, shares in held.items():
            if name not in self.decisions and name[0] not in instance.columns:
                continue
            (amount, factors), wanted = columns.linear(shares), self.decisions.get(name, 0.0)
            amount += sum(factor * fixed[at] for at, factor in factors.items() if at in fixed)
            for at in (at for at in factors if at not in fixed):
                fixed[at] = min(max((wanted - amount) / factors[at], lower[at]), upper[at])
                amount += factors[at] * fixed[at]
            if not are_equal(amount, wanted):
                return None
        lower[list(fixed)] = upper[list(fixed)] = list(fixed.values())
        return _without_fixed_squares(replace(instance, lower=lower, upper=upper))


def _without_fixed_squares(instance: Instance) -> Instance:
    """With its offers held, a quadratic program is a linear one."""

    def straight(term: Term) -> Term:
        lower = instance.lower[term.columns]
        is_fixed = lower == instance.upper[term.columns]
        linear = term.linear + term.square * np.where(is_fixed, lower, 0)
        return replace(term, linear=linear, square=term.square * ~is_fixed)

    return replace(instance, terms={name: straight(term) for name, term in instance.terms.items()})
