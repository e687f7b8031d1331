"""Sets published results beside the baseline's, or beside another edition's."""

from collections.abc import Sequence

import polars as pl

from models.core.frames import grouped
from models.wording import listed
from pipelines.project.folder import ProjectFolder
from pipelines.study.study import matching, require_matches
from pipelines.warehouse.editions.load_edition import Recalled
from pipelines.warehouse.read.queries import Published


def with_baseline(study: Published, patterns: Sequence[str]) -> pl.DataFrame:
    chosen = study.scenarios.filter(pl.col("scenario").is_in(study.named(patterns)) | pl.col("is_baseline"))
    return chosen.select("scenario").join(study.comparison, on="scenario", maintain_order="left_right")[
        study.comparison.columns
    ]


def between(old: Published, new: Published, patterns: Sequence[str]) -> pl.DataFrame:
    """Each metric `before` and `after`. For the objective, `significant` says whether they differ by more than their gaps.

    `actual` is the part of `after` that is in closed periods. Amounts in two currencies have no difference.
    """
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
    spent = new.terms.drop_nulls("actual").select("scenario", "actual", metric="term")
    in_all = spent.group_by("scenario").agg(pl.col("actual").sum(), metric=pl.lit("objective"))
    both = both.join(pl.concat([spent, in_all]), on=["scenario", "metric"], how="left", maintain_order="left")
    before = pl.col("before")
    difference = pl.when(pl.col("unit") == pl.col("unit_old")).then(pl.col("after") - before)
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
        actual="actual",
    )


def unlike_the_baseline(study: Published, names: Sequence[str]) -> list[str]:
    """Why some of the scenarios' figures cannot be set against the baseline's as they stand."""
    horizons = dict(study.scenarios.drop_nulls("horizon").select("scenario", "horizon").rows())
    usual = horizons.get(study.baseline)
    others = grouped((horizons[name], name) for name in names if usual and horizons.get(name, usual) != usual)
    return [
        _lengths(f"{listed(some, 5)} covers", horizon, study.baseline, str(usual)) for horizon, some in others.items()
    ]


def unlike_editions(project: ProjectFolder, old: Published, new: Published, names: Sequence[str]) -> list[str]:
    """The same, of two editions."""
    then, now = (_horizons(project, one, names) for one in (old, new))
    pairs = dict.fromkeys((now[name], then[name]) for name in names if name in now and name in then)
    notes = [
        _lengths(f"Edition {new.edition} covers", mine, f"edition {old.edition}", theirs)
        for mine, theirs in pairs
        if mine != theirs
    ]
    if (mine := new.facts["currency"]) != (theirs := old.facts["currency"]):
        notes.append(
            f"The currencies differ: edition {new.edition} is in {mine}, and edition {old.edition} in {theirs}. "
            "Nothing is converted, so their money cannot be compared."
        )
    return notes


def _lengths(subject: str, length: str, other: str, its_length: str) -> str:
    return f"The plans differ in length: {subject} {length}, and {other} {its_length}. Their totals cannot be compared as they stand."


def _horizons(project: ProjectFolder, study: Published, names: Sequence[str]) -> dict[str, str]:
    """An edition of the first release has them only in its inputs."""
    found = dict(
        study.scenarios.filter("audit_passed", pl.col("scenario").is_in(names)).select("scenario", "horizon").rows()
    )
    if None not in found.values():
        return found
    recalled = Recalled.of(project, study.edition, study.name)
    return {name: recalled.model.horizon(recalled.scenario(name).data) for name in found}
