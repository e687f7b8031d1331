"""Sets published results beside the baseline's, or beside another edition's."""

from collections.abc import Sequence

import polars as pl

from pipelines.study.study import matching, require_matches
from pipelines.warehouse.queries import Published


def with_baseline(study: Published, patterns: Sequence[str]) -> pl.DataFrame:
    chosen = study.scenarios.filter(pl.col("scenario").is_in(study.named(patterns)) | pl.col("is_baseline"))
    return chosen.select("scenario").join(study.comparison, on="scenario", maintain_order="left_right")[
        study.comparison.columns
    ]


def between(old: Published, new: Published, patterns: Sequence[str]) -> pl.DataFrame:
    """Each metric `before` and `after`. For the objective, `significant` says whether they differ by more than their gaps."""
    names = list(dict.fromkeys([*new.scenarios["scenario"], *old.scenarios["scenario"]]))
    require_matches(names, patterns)

    def side(study: Published, name: str) -> pl.DataFrame:
        gaps = study.scenarios.select("scenario", doubt=(pl.col("bound") - pl.col("objective")).abs())
        rows = study.comparison.select("scenario", "metric", "unit", "headline", pl.col("value").alias(name))
        return rows.join(gaps, on="scenario", maintain_order="left")

    both = side(new, "after").join(
        side(old, "before"),
        on=["scenario", "metric"],
        how="full",
        coalesce=True,
        suffix="_old",
        maintain_order="left_right",
    )
    before, difference = pl.col("before"), pl.col("after") - pl.col("before")
    doubt = (pl.col("doubt") + pl.col("doubt_old")).fill_null(float("inf")) + 1e-9 * before.abs()
    return both.filter(pl.col("scenario").is_in(matching(names, patterns))).select(
        "scenario",
        "metric",
        pl.coalesce("unit", "unit_old"),
        "before",
        "after",
        difference=difference,
        percent=pl.when(before != 0).then(100 * difference / before.abs()),
        significant=pl.when(pl.col("metric") == "objective").then(difference.abs() > doubt),
        headline=pl.coalesce("headline", "headline_old"),
    )
