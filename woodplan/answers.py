"""What a project's methods return, where one table is not enough. Frames have the columns of the warehouse's tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl


@dataclass(frozen=True)
class Trial:
    """A scenario that was validated, solved and audited, but not published."""

    status: str
    objective: float | None
    gap: float | None
    terms: Mapping[str, float]
    metrics: Mapping[str, float]
    plan: Mapping[str, pl.DataFrame]
    """The model's plan tables, by name; none where there is no plan."""
    shadow_prices: pl.DataFrame
    rule_results: pl.DataFrame
    diagnosis: pl.DataFrame
    warnings: Sequence[str]
    message: str


@dataclass(frozen=True)
class Explanation:
    """One scenario's rows of the tables that explain it."""

    status: str
    objective: float | None
    message: str | None
    scenario_changes: pl.DataFrame
    rule_results: pl.DataFrame
    diagnosis: pl.DataFrame
    bridge: pl.DataFrame
    decision_changes: pl.DataFrame
    shadow_prices: pl.DataFrame
    switch_points: pl.DataFrame
    scenario_links: pl.DataFrame = field(default_factory=pl.DataFrame)
    upstream_effects: pl.DataFrame = field(default_factory=pl.DataFrame)


@dataclass(frozen=True)
class Hedge:
    hedges: pl.DataFrame
    regret: pl.DataFrame
    hedge_commitments: pl.DataFrame
    hedge_steps: pl.DataFrame = field(default_factory=pl.DataFrame)


@dataclass(frozen=True)
class Risk:
    risk: pl.DataFrame
    risk_drivers: pl.DataFrame
    futures: pl.DataFrame
    future_draws: pl.DataFrame
    future_metrics: pl.DataFrame


@dataclass(frozen=True)
class NextBest:
    next_best: pl.DataFrame
    plans: Mapping[str, pl.DataFrame]
    """The model's plan tables by name, each with a column `rank`."""


@dataclass(frozen=True)
class Hindsight:
    hindsight: pl.DataFrame
    hindsight_changes: pl.DataFrame
    caution: str
    """What is held fixed, in words."""
