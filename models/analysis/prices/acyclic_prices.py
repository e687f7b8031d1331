"""Exact shadow prices for a small instance in which the next unit could gain from a cycle.

Closing a feedback arc set leaves an ordinary instance, and the next unit goes to the best of those that hold a best plan.
"""

from collections.abc import Callable

import polars as pl

from models.compiled.instance import Instance
from models.core.frames import filled
from models.results import Status
from models.solver import tolerances as tol
from models.solver.acyclic import with_closed
from models.solver.highs import Deadline
from models.solver.settings import Settings
from models.solver.solution import Solution, relative_gap
from models.solver.solve import solve

_CELL = ("limit_name", "limit_index")


def acyclic_prices(
    instance: Instance, solution: Solution, deadline: Deadline, priced: Callable[[Instance, Solution], pl.DataFrame]
) -> pl.DataFrame:
    """`priced` gives one solution's prices. It serves alone where the sets are too many, and doubts what needs a cycle."""
    arcs, small = instance.arcs, len(instance.lower) <= tol.ACYCLIC_PRICE_COLUMNS and not instance.first_terms
    exact = small and solution.status is Status.OPTIMAL
    objective, tables = instance.objective.value(filled(solution.values)), []
    for closed in (arcs.all_feedback_sets(tol.ACYCLIC_PRICE_SETS) if arcs and arcs.may_pay and exact else None) or ():
        found = solve(own := with_closed(instance, closed), Settings(gap=tol.TIE_GAP, time_limit=deadline.left))
        if found.status not in (Status.OPTIMAL, Status.INFEASIBLE):
            return priced(instance, solution)
        if found.values is not None and relative_gap(objective, instance.objective.value(found.values)) <= tol.TIE_GAP:
            tables.append(priced(own, found))
    if not tables:
        return priced(instance, solution)
    # A blank price means that the next unit has no plan with those arcs closed, which leaves it to the other sets.
    certain = (pl.col("certain") | pl.col("shadow_price").is_null()).all().over(_CELL) & pl.col("certain")
    return (
        pl.concat(tables)
        .with_row_index("_at")
        .with_columns(pl.col("_at").min().over(_CELL), certain=certain)
        .sort("_at", instance.sign * pl.col("shadow_price"), nulls_last=True, maintain_order=True)
        .unique(_CELL, keep="first", maintain_order=True)
        .drop("_at")
    )
