"""Set-ups and least batches. A recipe that has either is set up once in each period in which it runs."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import polars as pl

from models.core.formulation import Formulation, Limit, Relation, Terms, weighted
from models.core.frames import Frames
from models.core.measures import Index, Part
from models.pulp_energy.network import Data, Network
from models.pulp_energy.rows import LineRecipesRow, LinesRow

_SPARE_DAYS, _SPARE_DAYS_FOR_REMEDIES = 0.1, 367
"""Beyond what a set-up leaves of the line's days. With none, `lines.days` would bind in two places and lose its price."""


def with_setups(data: Frames) -> dict[tuple[str, str, str], LineRecipesRow]:
    rows = data.keyed(LineRecipesRow).items()
    return {at: row for at, row in rows if row.setup_cost or row.setup_days or row.minimum_batch}


def add_setups(problem: Formulation, network: Network, *, loosely: bool) -> None:
    rows, run = with_setups(network.data), problem["run"]
    set_up = problem.variable(
        "set_up",
        "mill line recipe period",
        ((*at, period) for at in rows for period in network.periods),
        "Whether the line is set up for a recipe that has a set-up or a least batch.",
        binary=True,
    )

    @problem.constraint(set_up.keys())
    def runs_if_set_up(mill: str, line: str, recipe: str, period: str) -> Relation:
        """A recipe runs only in a period in which the line is set up for it.

        Formula: run ≤ (a little more than the days that a set-up leaves) × set_up
        """
        at, left = (mill, line, recipe, period), network[LinesRow][mill, line, period].days
        most = max(left - rows[at[:3]].setup_days, 0) + (_SPARE_DAYS_FOR_REMEDIES if loosely else _SPARE_DAYS)
        return run[at] <= most * set_up[at]

    @problem.constraint(
        (at for at in set_up if rows[at[:3]].minimum_batch),
        lambda *at: [Limit("line_recipes.minimum_batch", at[:3], -1, set_up[at])],
    )
    def least_batch(mill: str, line: str, recipe: str, period: str) -> Relation:
        """A recipe that is set up makes at least its least batch in that period.

        Formula: Σ recipe_products.output × run ≥ line_recipes.minimum_batch × set_up
        """
        at = mill, line, recipe, period
        return network.daily[recipe] * run[at] >= rows[at[:3]].minimum_batch * set_up[at]


def setup_terms(problem: Formulation, data: Data) -> Terms:
    rows = with_setups(data)
    costs = ((-rows[at[:3]].setup_cost, chosen) for at, chosen in problem["set_up"].items())
    return {"setup": weighted(costs)} if rows else {}


def days_lost(data: Data, index: Index) -> Iterator[Part]:
    """What a rule on the days of set-ups measures."""
    rows = with_setups(data)
    return ((at, rows[at[:3]].setup_days, "set_up", at) for at in index("set_up"))


def that_matter(data: Data, setups: Iterable[Any], days: Mapping[Any, float]) -> list[Any]:
    """On a line with days to spare, the model is free to set up a recipe that then does not run.

    That is no part of a plan, unless it is paid for or a rule may have called for it.
    """
    rows, may_call = with_setups(data), pl.any_horizontal(pl.col("minimum", "share_of", "penalty").is_not_null())
    ruled = data["rules"].filter("active", may_call, pl.col("measure").str.contains("(?i)setups")).height
    return [at for at in setups if at[:3] in rows and (days.get(at, 0) > 0 or rows[at[:3]].setup_cost or ruled)]


def setup_rows(data: Data, setups: Iterable[Any], days: Mapping[Any, float]) -> list[tuple[Any, ...]]:
    """Of the plan table."""
    rows = with_setups(data)
    return [(*at, 1, rows[at[:3]].setup_days, rows[at[:3]].setup_cost) for at in that_matter(data, setups, days)]


def setups_in(data: Data, plan: Frames) -> list[Any]:
    """The variables that are 1 in a plan, whose closed periods may have any number of set-ups."""
    made = (at for at, count in plan.lookup("setups", "amount").items() if count > 0)
    return that_matter(data, made, plan.lookup("runs", "days"))


def setups_at(_: Data, plan: Frames, priced: Data) -> dict[str, float]:
    """What a plan's set-ups come to at other costs. A run that needed none before now pays for one."""
    costs = priced.lookup("line_recipes", "setup_cost")
    return {"setup": -sum(costs.get(at[:3], 0.0) for at in _run_or_set_up(plan))}


def setups_needed(plan: Frames, priced: Data) -> dict[str, pl.DataFrame]:
    """The plan's set-ups, and one for each run that needed none before."""
    key, rows = plan.tables["setups"].key, with_setups(priced)
    needed = [at for at in _run_or_set_up(plan) if at[:3] in rows]
    return {"set_up": pl.DataFrame(needed, dict.fromkeys(key, pl.String), orient="row")}


def _run_or_set_up(plan: Frames) -> Iterable[Any]:
    return dict.fromkeys(plan.keys("runs") + plan.keys("setups"))
