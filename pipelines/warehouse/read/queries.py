"""Reads one study's published results."""

import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from models.core.metrics import MARGIN, Metric, margin_of
from models.wording import listed, shown, suggestion
from pipelines.project.errors import UsageError
from pipelines.project.folder import ProjectFolder
from pipelines.reading.files import changed_files
from pipelines.storage.database import Connection, columns_of, quoted
from pipelines.study.chains.graph import chain_of
from pipelines.study.study import matching, require_matches
from pipelines.warehouse.schema import analysis_tables, risk_tables, tables
from pipelines.warehouse.write.publication import pending
from pipelines.warehouse.write.publish import opened

MANY = 8
_LATER = {
    table.name: table
    for table in (
        tables.RULE_RESULTS,
        tables.KEPT_PLANS,
        tables.ACTUAL_DIFFERENCES,
        tables.EASED_LIMITS,
        tables.SCENARIO_LINKS,
        tables.UPSTREAM_TABLES,
        analysis_tables.UPSTREAM_EFFECTS,
        tables.ALERTS,
        analysis_tables.NEXT_BEST,
        *analysis_tables.OF_VARIANCE,
        tables.CARRIED_PRICES,
        *analysis_tables.OF_HINDSIGHT,
        analysis_tables.RETURN_LOADS,
        analysis_tables.GUIDELINES,
        analysis_tables.BREAK_EVEN_PRICES,
        risk_tables.HEDGE_STEPS,
        *risk_tables.OF_RISK,
    )
}
"""A warehouse of the first release gets these when it is next written to."""


@dataclass(frozen=True)
class Published:
    edition: str
    name: str
    facts: dict[str, Any]
    """Its row of `studies`."""
    input_hashes: dict[str, str]
    scenarios: pl.DataFrame
    """`scenarios` in order, with the columns of `results`, which are null where there is no current result."""
    comparison: pl.DataFrame
    sweep_points: pl.DataFrame
    terms: pl.DataFrame
    with_revenue: frozenset[str]
    """The scenarios whose cost has revenue taken off."""
    carried: pl.DataFrame
    """Its rows of `carried_prices`."""
    is_margin: bool = False
    """Whether the objective and its terms are turned into a margin, to be shown."""

    @property
    def baseline(self) -> str:
        return str(self.scenarios.filter("is_baseline")["scenario"].item())

    def named(self, patterns: Sequence[str]) -> list[str]:
        names = self.scenarios["scenario"].to_list()
        require_matches(names, patterns)
        return matching(names, patterns)

    def main_scenarios(self, names: Sequence[str]) -> list[str]:
        """Of many scenarios, those outside sweeps, each sweep's end points, and any that need attention."""
        if len(names) <= MANY:
            return list(names)
        points = self.sweep_points.filter(pl.col("scenario").is_in(names)).join(
            self.scenarios.select("scenario", "position"), on="scenario"
        )
        text = pl.col("swept_text")
        inner = points.sort("position").filter(((text != text.first()) & (text != text.last())).over("sweep", "axis"))
        sound = self.scenarios.filter("audit_passed", status="optimal")["scenario"]
        hidden = set(inner["scenario"]) & set(sound)
        return [name for name in names if name not in hidden]


def require_warehouse(project: ProjectFolder) -> Path:
    if not project.warehouse.exists():
        raise UsageError("There are no results yet. Start with `woodplan run`.")
    return project.warehouse


def study_rows(db: Connection, table: str, edition: str, study: str) -> pl.DataFrame:
    if table in _LATER and not columns_of(db, "main", table):
        return _LATER[table].frame()
    rows = db.sql(f"FROM {quoted(table)} WHERE edition = ? AND study = ?", params=[edition, study]).pl()
    return with_later_columns(table, pl.DataFrame(rows))


def with_later_columns(name: str, rows: pl.DataFrame) -> pl.DataFrame:
    """A warehouse gets new columns when it is next written to. Until then they are read as blank."""
    declared = (
        column for table in (*tables.CORE, *analysis_tables.ALL) if table.name == name for column in table.columns
    )
    return rows.with_columns(
        pl.lit(None, one.dtype).alias(one.name) for one in declared if one.name not in rows.columns
    )


def published(project: ProjectFolder, study: str, edition: str) -> Published:
    with opened(require_warehouse(project)) as db:
        return published_in(db, study, edition)


def published_in(db: Connection, study: str, edition: str) -> Published:
    facts = study_rows(db, "studies", edition, study)
    if facts.is_empty():
        present = db.sql("SELECT study || ' (' || edition || ')' FROM studies ORDER BY ALL").fetchall()
        raise UsageError(
            f"The warehouse has no results of {shown(study)} in edition {shown(edition)}. "
            f"It has: {listed(name for (name,) in present)}."
        )
    run = study_rows(db, "runs", edition, study).filter(run_id=facts["run_id"].item())
    results = study_rows(db, "results", edition, study).drop("edition", "study", "input_fingerprint")
    scenarios = study_rows(db, "scenarios", edition, study).join(results, on="scenario", how="left")
    comparison = _in_one_order(study_rows(db, "comparison", edition, study))
    sweep_points = study_rows(db, "sweep_points", edition, study)
    hashes = json.loads(run["input_hashes"].item())
    terms = study_rows(db, "objective_terms", edition, study)
    margins = results.join(comparison.filter(metric=MARGIN), on="scenario")
    with_revenue = frozenset(
        name
        for name, sense, objective, unit, value in margins.select(
            "scenario", "sense", "objective", "unit", "value"
        ).rows()
        if margin_of(sense, objective, [Metric(MARGIN, unit, value)]) is not None
    )
    return Published(
        edition,
        study,
        facts.row(0, named=True),
        hashes,
        scenarios.sort("position"),
        comparison,
        sweep_points,
        terms,
        with_revenue,
        study_rows(db, "carried_prices", edition, study),
    )


def _in_one_order(comparison: pl.DataFrame) -> pl.DataFrame:
    """A metric that only some scenarios have comes after the one that it follows there."""
    order, rows = list[str](), comparison.sort("position", "scenario")
    lists = rows.group_by("scenario", maintain_order=True).agg("metric")["metric"].to_list()
    for metrics in dict.fromkeys(map(tuple, lists)):
        place = 0
        for metric in metrics:
            if metric not in order:
                order.insert(place, metric)
            place = order.index(metric) + 1
    places = {metric: at for at, metric in enumerate(order)}
    return rows.sort(pl.col("metric").replace_strict(places, default=0, return_dtype=pl.Int64), maintain_order=True)


def with_results(project: ProjectFolder, asked: Sequence[str], edition: str) -> list[Published]:
    """The studies named, which must have results; or, if none is named, all that do."""
    studies, found = project.studies(asked), list[Published]()
    for name in studies:
        try:
            found.append(published(project, name, edition))
        except UsageError:
            if asked or (not found and name == studies[-1]):
                raise
    return found


def doubts(project: ProjectFolder, study: Published) -> Iterator[str]:
    """Why the published results may not be the latest."""
    folder = project.data / study.name
    if folder.is_dir() and (changed := changed_files(folder, study.input_hashes)):
        yield f"{study.name}: these results are from before {listed(changed)} changed."
    for name in chain_of(project, study.name).before(study.name):
        with suppress(UsageError):
            if changed := changed_files(project.data / name, published(project, name, study.edition).input_hashes):
                yield f"{study.name}: these results rest on plans of {name} from before its {listed(changed)} changed."
    if pending(project):
        yield "Newer results are not yet in the warehouse. Run `woodplan publish`."


def results_of(project: ProjectFolder, edition: str, scenarios: Mapping[str, Collection[str]]) -> pl.DataFrame:
    """The rows of `results` for some scenarios of each study, in the studies' own order."""
    frames = [tables.RESULTS.frame()]
    for study, names in scenarios.items():
        with opened(project.warehouse) as db:
            order, rows = (study_rows(db, table, edition, study) for table in ("scenarios", "results"))
        chosen = order.filter(pl.col("scenario").is_in(names)).sort("position").select("scenario")
        frames.append(chosen.join(rows, on="scenario", maintain_order="left").select(tables.RESULTS.names))
    return pl.concat(frames)


def explaining(
    project: ProjectFolder, study: str, scenario: str, edition: str
) -> tuple[dict[str, Any], dict[str, pl.DataFrame]]:
    """A scenario's result, and its rows of each table that explains it."""
    with opened(require_warehouse(project)) as db:
        found = published_in(db, study, edition)
        names = (
            "scenario_changes",
            "rule_results",
            "scenario_links",
            "upstream_effects",
            *(table.name for table in analysis_tables.OF_RESULTS),
        )
        rows = {name: study_rows(db, name, edition, study).filter(scenario=scenario) for name in names}
        sweeps = found.sweep_points.filter(scenario=scenario)
        rows["switch_points"] = study_rows(db, "switch_points", edition, study).join(
            sweeps, on=["sweep", "axis"], how="semi"
        )
    known = found.scenarios["scenario"].to_list()
    if scenario not in known:
        hint = suggestion(scenario, known) or f" The scenarios are {listed(known)}."
        raise UsageError(f"There is no scenario {shown(scenario)}.{hint}")
    result = found.scenarios.filter(scenario=scenario).row(0, named=True)
    if result["status"] is None:
        raise UsageError(
            f"{shown(scenario)} has no current result. Solve it with `woodplan run {study} --scenario {scenario}`."
        )
    return result, rows | {name: rows[name].filter(from_edition=edition) for name in ("bridge", "decision_changes")}


def rows_of(project: ProjectFolder, table: str, edition: str, study: str) -> pl.DataFrame:
    with opened(require_warehouse(project)) as db:
        return study_rows(db, table, edition, study)


def raised_alerts(db: Connection, edition: str, study: str) -> list[str]:
    """Their messages."""
    return study_rows(db, "alerts", edition, study).filter("is_raised").sort("position")["message"].to_list()


def answer(project: ProjectFolder, query: str, parameters: Any = None) -> pl.DataFrame:
    """An analyst's own query, which cannot change the warehouse."""
    try:
        with opened(require_warehouse(project), apart=True) as db:
            found = db.sql(query, params=parameters)
            return pl.DataFrame() if found is None else pl.DataFrame(found.pl())
    except duckdb.Error as error:
        raise UsageError(f"The query could not be answered. {error}") from None
    except pl.exceptions.ComputeError as error:
        raise UsageError(
            f"A column of the answer has a type that Polars lacks. Cast it in the query. {error}"
        ) from None


def largest_limits(prices: pl.DataFrame, count: int) -> pl.DataFrame:
    """The shadow prices with the most `worth`, which is that of 1% more, and at most four of a kind."""
    worth = pl.col("shadow_price") * pl.col("limit_value") / 100
    binding = (
        prices.filter(pl.col("shadow_price") != 0)
        .with_columns(worth=worth)
        .sort(worth.abs(), pl.col("shadow_price").abs(), descending=True)
    )
    return binding.filter(pl.int_range(pl.len()).over("limit_name") < 4).head(count)
