"""Shows people a margin where there is revenue. The warehouse keeps a cost, from which the revenue is taken off.

A scenario is shown as a margin if it or the baseline has revenue. What is shown together is shown alike.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import polars as pl

from models.core.metrics import MARGIN
from models.wording import in_a_row
from pipelines.warehouse.read.queries import Published

_SIGNED = {
    "results": ("objective", "bound"),
    "objective_terms": ("amount", "actual", "assumed"),
    "period_terms": ("amount", "assumed"),
    "forecast_accuracy": ("forecast", "actual", "assumed", "error"),
    "shadow_prices": ("shadow_price",),
    "bridge": ("before", "price_effect", "plan_effect", "after"),
    "regret": ("objective", "optimum"),
    "hedges": ("expected_objective", "tail_mean", "in_tree"),
    "futures": ("objective",),
    "risk_drivers": ("direction",),
    "next_best": ("objective",),
    "variance": ("budget", "value", "price_effect", "volume_effect"),
    "variance_details": ("budget", "value", "price_effect", "volume_effect", "quantity_effect", "mix_effect"),
    "hindsight": ("actual", "best"),
    "upstream_effects": ("before", "upstream_effect", "own_effect", "after"),
}
"""The columns that have the objective's sign. A regret, a loss and a saving mean the same either way."""


def signed(study: Published, table: str, rows: pl.DataFrame) -> pl.DataFrame:
    """Rows of the warehouse's table, with the signs that the study is shown in."""
    return rows.with_columns(_negative(name) for name in _SIGNED.get(table, ())) if study.is_margin else rows


def _negative(column: str) -> pl.Expr:
    return (0 - pl.col(column)).alias(column)


def shows_margin(study: Published, *scenarios: str) -> bool:
    return bool(study.with_revenue) and not study.with_revenue.isdisjoint((study.baseline, *scenarios))


def as_shown(study: Published, *scenarios: str) -> Published:
    """For showing these scenarios together, beside the baseline."""
    return as_margin(study) if shows_margin(study, *scenarios) else study


def as_margin(study: Published) -> Published:
    """It then reads as a model of profit does: its objective is the margin, and each cost is a negative term."""
    if study.is_margin:
        return study
    turned = replace(study, is_margin=True, facts=study.facts | {"objective_name": MARGIN})
    is_signed = pl.col("metric").is_in({"objective", *study.terms["term"]})
    comparison = study.comparison.filter(pl.col("metric") != MARGIN).with_columns(
        pl.when(is_signed).then(_negative(name)).otherwise(name).alias(name)
        for name in ("value", "baseline_value", "difference", "percent")
    )
    return replace(
        turned,
        scenarios=signed(turned, "results", study.scenarios),
        terms=signed(turned, "objective_terms", study.terms),
        comparison=comparison,
    )


def tables_apart(study: Published, names: Sequence[str]) -> list[tuple[Published, list[str]]]:
    """Where the baseline has no revenue, the other scenarios that have none keep a table of costs to themselves."""
    selling = study.with_revenue.intersection(names)
    costs = [name for name in names if name not in selling]
    if not selling or study.baseline in study.with_revenue or set(costs) <= {study.baseline}:
        return [(as_shown(study, *names), list(names))]
    return [(study, costs), (as_margin(study), [name for name in names if name in selling or name == study.baseline])]


def editions_apart(
    old: Published, new: Published, names: Sequence[str]
) -> Iterator[tuple[Published, Published, list[str]]]:
    """A scenario is shown as a margin in both editions if it is in either."""
    margins = {name for name in names if shows_margin(old, name) or shows_margin(new, name)}
    if costs := [name for name in names if name not in margins]:
        yield old, new, costs
    if margins:
        yield as_margin(old), as_margin(new), [name for name in names if name in margins]


def without_revenue(study: Published, names: Sequence[str], *, by_edition: bool = False) -> list[str]:
    """A note on those of the scenarios whose margin is all cost."""
    planned = set(study.scenarios.filter("audit_passed")["scenario"]) - study.with_revenue if study.is_margin else ()
    lacking = [name for name in dict.fromkeys(names) if name in planned]
    where = f"{in_a_row(lacking, 5, 'scenarios')}{f' of edition {study.edition}' * by_edition}"
    return [f"There is no revenue in {where}, so the margin there is the cost with a minus sign."] * bool(lacking)
