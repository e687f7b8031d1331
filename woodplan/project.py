"""A project, with a method for each command. The command line calls these."""

import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict
from glob import escape
from pathlib import Path
from typing import Any, Literal

import polars as pl

from models.wording import counted, shown
from pipelines.analysis.alternatives import Wish, require_possible
from pipelines.analysis.break_even import require_offers
from pipelines.analysis.risk.future_as_scenario import future_as_scenario
from pipelines.analysis.risk.risk_rows import futures_problems
from pipelines.project.errors import InputError, Problem, UsageError, WoodplanError
from pipelines.project.folder import ProjectFolder
from pipelines.project.names import writable
from pipelines.reading.settings import read_settings
from pipelines.study.definition.risk_spec import MOST_FUTURES
from pipelines.study.inspect_file import Inspection, inspect_file
from pipelines.study.study import (
    closed_in,
    matching,
    read_spec,
    require_matches,
    rows_as_read,
    scenario_names,
    study_model,
)
from pipelines.warehouse.editions import forget_study, freeze_edition
from pipelines.warehouse.editions.budgets import has_results, load_followed
from pipelines.warehouse.editions.prune_store import compact, prune
from pipelines.warehouse.editions.stored_study import require_writable
from pipelines.warehouse.read import compare_results, queries
from pipelines.warehouse.read.shared_periods import in_shared_periods
from pipelines.warehouse.read.summaries import caution
from pipelines.warehouse.schema.analysis_tables import NEXT_BEST_PLAN
from pipelines.warehouse.write.publish import HeldError, UnwrittenError, update_copy
from woodplan import jobs
from woodplan.answers import Explanation, Hedge, Hindsight, NextBest, Risk, Trial
from woodplan.arguments import checked
from woodplan.display import Display, Record
from woodplan.publishing import publish_waiting
from woodplan.trials import tried

Folder = str | os.PathLike[str]
Names = str | Iterable[str]
"""One name, or several."""


def _names(*given: Names | None) -> list[str]:
    return [name for one in given for name in ([one] if isinstance(one, str) else one or ())]


@checked
def init(
    folder: Folder,
    *models: Names,
    size: Literal["example", "paper", "empty"] = "example",
    format: Literal["csv", "xlsx"] = "csv",
    actuals: bool = False,
    chain: bool = False,
) -> "Project":
    """Start a project, or add to one, with a working study for each model. With none named, that is the five bundled ones.

    With `actuals`, a study that can follow a year gets synthetic ones, for January to April. With `chain`, it gets
    two small studies instead, of which one reads the other's plan.
    """
    from pipelines.delivery.scaffold import start_chain, start_project

    if not chain:
        start_project(writable(Path(folder)), _names(*models), size, format, actuals=actuals)
    elif _names(*models) or (size, format, actuals) != ("example", "csv", False):
        raise UsageError("The worked chain comes as it is, so it takes no model, size, format or actuals.")
    else:
        start_chain(writable(Path(folder)))
    return Project(folder)


class Project:
    """A folder with studies under `data/`: this one, else the one in WOODPLAN_PROJECT, else the current one.

    It holds no file open between calls. With `progress=True`, it prints what the command line prints while it works.
    """

    def __init__(self, folder: Folder | None = None, *, progress: bool = False) -> None:
        self._folder, self._display = ProjectFolder.find(None if folder is None else Path(folder)), Display()
        if progress:
            from woodplan.terminal.progress import Terminal

            self._display = Terminal()

    def __repr__(self) -> str:
        return f"woodplan.Project({str(self.root)!r})"

    @property
    def root(self) -> Path:
        return self._folder.root

    @property
    def studies(self) -> list[str]:
        return self._folder.study_names()

    @checked
    def check(self, *studies: Names, docs: bool = False) -> list[Problem]:
        """Read and validate inputs and scenarios. Returns the warnings, or raises InputError with all problems."""
        problems: list[Problem] = []
        names = self._folder.studies(_names(*studies))
        read_settings(self._folder)
        for name in names:
            try:
                study = load_followed(self._folder, name)
            except InputError as error:
                problems += error.problems
                continue
            problems += [*study.problems, *futures_problems(study)]
            for note in study.notes:
                self._display.note(f"note: {note}")
            if docs:
                self._display.note(
                    f"{name}: Data Docs in {study.write_data_docs(self._folder.output / 'data_docs' / name)}"
                )
            if not study.errors:
                rows = sum(frame.height for frame in study.baseline.data.frames.values())
                self._display.note(
                    f"{name}: valid; {counted(rows, 'row')}, {counted(len(study.scenarios), 'scenario')}"
                    + "".join(f", closed through {period}" for period in study.actuals.past.periods[-1:])
                )
        if any(problem.blocking for problem in problems):
            raise InputError(problems)
        return problems

    @checked
    def rows(self, study: str, table: str) -> pl.DataFrame:
        """A table as it is read, before any scenario changes it. `read_from` tells where each row is from."""
        return rows_as_read(self._folder, self._folder.studies([study])[0], table)

    @checked
    def inspect(
        self, file: Folder, *, table: str | None = None, study: str | None = None, sheet: str | None = None
    ) -> Inspection:
        """How a file is read, and a `sources` entry for it. A relative path starts here, or else in the project."""
        path = Path(file) if Path(file).exists() or not (self.root / file).exists() else self.root / file
        return inspect_file(self._folder, path.resolve(), table, study, sheet)

    @checked
    def run(
        self,
        *studies: Names,
        scenarios: Names = (),
        edition: str = "draft",
        workers: int | None = None,
        gap: float | None = None,
        time_limit: float | None = None,
        force: bool = False,
        cluster: str | None = None,
    ) -> pl.DataFrame:
        """Solve scenarios and publish them. Returns their rows of `results`, where one without a plan has its status."""
        settings = _settings(scenarios, edition, workers, gap, time_limit, cluster) | {"force": force}
        records = jobs.run(self._folder, self._folder.studies(_names(*studies)), settings, self._display)
        solved = {record.study: {one.scenario.name for one in record.results} for record in records}
        return queries.results_of(self._folder, edition, solved)

    @checked
    def what_if(
        self,
        study: str,
        *,
        tables: Mapping[str, Any] | None = None,
        extends: Names | None = None,
        changes: Sequence[Mapping[str, Any]] = (),
        options: Mapping[str, Any] | None = None,
        keep: Mapping[str, Any] | None = None,
        upstream: Mapping[str, str] | None = None,
        gap: float | None = None,
        time_limit: float | None = None,
    ) -> Trial:
        """Validate, solve and audit one more scenario, written as in study.yaml. By default it extends the baseline.

        `tables` has pandas or Polars frames by table name. They stand in for the study's own tables as `rows` gives
        them, and the scenario's changes apply on top.
        """
        solver = {"gap": gap, "time_limit": time_limit}
        scenario = {"extends": None if extends is None else _names(extends), "changes": changes, "options": options}
        return tried(
            self._folder,
            self._folder.studies([study])[0],
            scenario
            | {"solver": solver}
            | ({"keep": keep} if keep else {})
            | ({"upstream": upstream} if upstream else {}),
            tables or {},
        )

    @checked
    def sql(self, query: str, parameters: Sequence[Any] | Mapping[str, Any] | None = None) -> pl.DataFrame:
        """Read from the warehouse. `parameters` fill each `?` or `$name` in the query."""
        return queries.answer(self._folder, query, parameters)

    @checked
    def compare(
        self, study: str, scenarios: Names = (), *, edition: str = "draft", against: str | None = None
    ) -> pl.DataFrame:
        """The scenarios' rows of `comparison`, with the baseline's. With `against`, each metric in the two editions."""
        new = queries.published(self._folder, study, edition)
        if against is None:
            return compare_results.with_baseline(new, _names(scenarios))
        old, new, _ = in_shared_periods(self._folder, queries.published(self._folder, study, against), new)
        return compare_results.between(old, new, _names(scenarios))

    @checked
    def explain(self, study: str, scenario: str, *, edition: str = "draft", against: str | None = None) -> Explanation:
        """What was changed, what that is worth, what binds, or why there is no plan. `against` bridges from another edition."""
        result, rows = queries.explaining(self._folder, study, scenario, edition)
        if against is not None:
            rows |= self._tables(
                study, "bridge", {"edition": edition, "against": against, "scenarios": [escape(scenario)]}
            )
        return Explanation(result["status"], result["objective"], result["message"], **rows)

    @checked
    def hedge(
        self,
        study: str,
        scenarios: Names = (),
        *,
        futures: int | None = None,
        edition: str = "draft",
        workers: int | None = None,
        gap: float | None = None,
        time_limit: float | None = None,
        cluster: str | None = None,
    ) -> Hedge:
        """Find each plan's regret under the other scenarios, and one plan for them all.

        With `futures`, the plan is chosen on that many futures of one scenario, by default the baseline.
        """
        settings = _settings(scenarios, edition, workers, gap, time_limit, cluster)
        require_writable(self._folder, edition, self._folder.studies([study]))
        if futures is not None:
            return Hedge(
                **self._tables(study, "hedge", settings | self._of_futures(study, settings["scenarios"], futures))
            )
        names = scenario_names(self._folder, study, settings["scenarios"])
        spec = read_spec(self._folder, study, settings["scenarios"])[1].hedge
        patterns = settings["scenarios"] or [escape(name) for name in spec.weights]
        require_matches(names, patterns)
        count = len(matching(names, patterns))
        joint = 2 + len(spec.risk.weight if spec.risk else ()) + 2 * bool(spec.tree)
        most = f"at most {count * (count + joint) + joint:,} solves"
        self._display.note(f"Hedging {counted(count, 'scenario')} takes {most}; fewer where plans agree or are stored.")
        return Hedge(**self._tables(study, "hedge", settings | {"scenarios": patterns}))

    @checked
    def risk(
        self,
        study: str,
        scenario: str | None = None,
        *,
        futures: int | None = None,
        edition: str = "draft",
        workers: int | None = None,
        gap: float | None = None,
        time_limit: float | None = None,
        cluster: str | None = None,
    ) -> Risk:
        """Hold a scenario's commitments, by default the baseline's, and plan the rest in each of the study's futures."""
        settings = _settings([escape(scenario)] if scenario else (), edition, workers, gap, time_limit, cluster)
        require_writable(self._folder, edition, self._folder.studies([study]))
        return Risk(**self._tables(study, "risk", settings | self._of_futures(study, settings["scenarios"], futures)))

    @checked
    def future(self, study: str, future: int, scenario: str | None = None, *, edition: str = "draft") -> dict[str, Any]:
        """One future as an entry for `scenarios` in study.yaml, which is also what `what_if` takes."""
        (loaded := load_followed(self._folder, self._folder.studies([study])[0], edition=edition)).require_valid()
        require_matches(list(loaded.scenarios), [escape(scenario)] if scenario else [])
        return future_as_scenario(loaded, loaded.scenarios[scenario] if scenario else loaded.baseline, future, edition)

    @checked
    def next_best(
        self,
        study: str,
        scenario: str,
        *,
        count: int = 5,
        within: float | None = None,
        measure: str | None = None,
        where: str | None = None,
        edition: str = "draft",
        gap: float | None = None,
        time_limit: float | None = None,
        cluster: str | None = None,
    ) -> NextBest:
        """Find the best plans whose commitments differ; or, with a `measure`, its range among nearly as good plans."""
        settings = _settings([escape(scenario)], edition, None, gap, time_limit, cluster)
        if count < 1 or (within is not None and not 0 <= within < math.inf):
            raise UsageError("count is at least 1, and within is a share of the objective, such as 0.02 for 2%.")
        require_writable(self._folder, edition, self._folder.studies([study]))
        require_matches(scenario_names(self._folder, study, settings["scenarios"]), settings["scenarios"])
        wish = Wish(count, None if within is None else float(within), measure, where)
        loaded = jobs.validated(self._folder, study, settings)
        if not loaded.scenarios[scenario].feed.stopped:
            require_possible(loaded.model, loaded.scenarios[scenario].data, wish)
        found = self._tables(study, "next_best", settings | asdict(wish))
        return NextBest(
            found.pop("next_best"), {name.removeprefix(NEXT_BEST_PLAN): rows for name, rows in found.items()}
        )

    @checked
    def break_even(
        self,
        study: str,
        scenario: str,
        offers: Names = (),
        *,
        edition: str = "draft",
        workers: int | None = None,
        time_limit: float | None = None,
        cluster: str | None = None,
    ) -> pl.DataFrame:
        """Find the lowest price at which each order or contract that is turned down would pay, or only those named."""
        settings = _settings([escape(scenario)], edition, workers, None, time_limit, cluster)
        require_writable(self._folder, edition, self._folder.studies([study]))
        require_offers(study_model(self._folder, study))
        require_matches(scenario_names(self._folder, study, settings["scenarios"]), settings["scenarios"])
        return self._tables(study, "break_even", settings | {"offers": _names(offers)})["break_even_prices"]

    @checked
    def variance(self, study: str, scenario: str | None = None, *, edition: str = "draft") -> pl.DataFrame:
        """A scenario's rows of `variance`, by period and term. By default it is the baseline."""
        found = queries.published(self._folder, study, edition)
        (name,) = found.named([escape(scenario)]) if scenario else [found.baseline]
        rows = queries.rows_of(self._folder, "variance", edition, study).filter(scenario=name)
        if rows.is_empty():
            how = (
                "Run it once the budget is made"
                if found.facts["budget"]
                else "Name the budget under `actuals` in study.yaml, and run it"
            )
            raise UsageError(
                f"{name} has no variance in edition {shown(edition)}. {how}, into another edition than the budget."
            )
        return rows

    @checked
    def variance_details(self, study: str, scenario: str | None = None, *, edition: str = "draft") -> pl.DataFrame:
        """The same by site, supplier, lane and item, with what is cash marked."""
        name = self.variance(study, scenario, edition=edition)["scenario"][0]
        return queries.rows_of(self._folder, "variance_details", edition, study).filter(scenario=name)

    @checked
    def hindsight(
        self,
        study: str,
        *,
        edition: str = "draft",
        gap: float | None = None,
        time_limit: float | None = None,
        cluster: str | None = None,
    ) -> Hindsight:
        """Find what could have been saved in the closed periods. An edition that has results is taken as it is."""
        settings = _settings((), edition, None, gap, time_limit, cluster)
        if edition == "draft" or not has_results(self._folder, study, edition):
            require_writable(self._folder, edition, self._folder.studies([study]))
            loaded = jobs.validated(self._folder, study, settings)
            if not (loaded.actuals.past or (loaded.baseline.feed.stopped and closed_in(self._folder, study))):
                raise UsageError(f"{study} has no closed period. Hindsight needs actuals, and `actuals` in study.yaml.")
            found = self._tables(
                study, "run", settings | {"scenarios": [escape(loaded.baseline.name)], "hindsight": True}
            )
        elif queries.published(self._folder, study, edition).facts["closed_through"]:
            found = self._tables(study, "hindsight", settings)
        else:
            raise UsageError(f"{study} has no closed period in edition {shown(edition)}.")
        return Hindsight(**found, caution=caution(found["hindsight"]["held"][0]))

    @checked
    def return_loads(self, study: str, scenario: str, *, edition: str = "draft") -> pl.DataFrame:
        """Pair a plan's hauls so that trucks drive less empty. An edition that has results is taken as it is."""
        if not (model := study_model(self._folder, self._folder.studies([study])[0])).return_loads:
            raise UsageError(f"{study} is a study of {model.name}, which has no return loads.")
        if edition == "draft" or not has_results(self._folder, study, edition):
            self.run(study, scenarios=escape(scenario), edition=edition)
        for note in queries.doubts(self._folder, queries.published(self._folder, study, edition)):
            self._display.note(note)
        settings = {"scenarios": [escape(scenario)], "edition": edition}
        return self._tables(study, "return_loads", settings)["return_loads"]

    @checked
    def report(self, *studies: Names, edition: str = "draft") -> list[Path]:
        """Write each study's results as one HTML page, and return the files."""
        return self._deliver(_names(*studies), "report", {"edition": edition})

    @checked
    def export(
        self,
        study: str,
        format: Literal["xlsx", "csv", "parquet", "mps", "lp"] = "xlsx",
        *,
        scenarios: Names = (),
        to: Folder | None = None,
        edition: str = "draft",
    ) -> list[Path]:
        """Write results, or instances, and return the files."""
        settings = {"format": format, "scenarios": _names(scenarios), "to": to and str(writable(Path(to)).resolve())}
        return self._deliver([study], "export", settings | {"edition": edition})

    @checked
    def freeze(self, edition: str, *, confirm: Callable[[pl.DataFrame, Sequence[str]], bool] | None = None) -> bool:
        """Make an edition unchangeable. Returns whether it is frozen.

        `confirm` first gets what the edition holds of each study, and any warnings, and may decline.
        """
        review = freeze_edition.review(self._folder, edition)
        if confirm is None or confirm(
            pl.DataFrame(review.holdings).with_columns(frozen=review.frozen), review.warnings
        ):
            if not review.frozen:
                freeze_edition.freeze(self._folder, review)
                update_copy(self._folder)
            return True
        return review.frozen

    @checked
    def forget(self, study: str, *, edition: str = "draft") -> int:
        """Remove a study from an edition that is not frozen. Returns how many published results went."""
        from pipelines.orchestration.launch import show_departures

        results, waiting = forget_study.forget(self._folder, study, edition, self._display.note)
        unpublished = f", and {counted(waiting, 'run')} not yet published" * bool(waiting)
        self._display.note(f"Removed {study} from edition {edition}: {counted(results, 'result')}{unpublished}.")
        show_departures(self._folder, study)
        update_copy(self._folder)
        return results

    @checked
    def restore(self, edition: str, folder: Folder) -> "Project":
        """Write the project behind an edition to a new folder, and return it."""
        from pipelines.delivery.restore_edition import restore_edition

        restore_edition(self._folder, edition, writable(Path(folder)), self._display.note)
        return Project(folder)

    @checked
    def prune(self, *, history_days: int = 90) -> int:
        """Free the stored solutions that no edition uses, the warehouse's unused space and Dagster's older runs.

        Returns how many stored files went.
        """
        from pipelines.orchestration.trim_history import trim_history

        if not 0 <= history_days <= 36_500:
            raise UsageError("history_days is a number of days, from 0 to 36,500.")
        count, size = prune(self._folder)
        self._display.note(f"Removed {counted(count, 'stored file')} that no edition uses, {size / 1e6:,.1f} MB.")
        runs = counted(trim_history(self._folder, history_days), "run")
        self._display.note(f"Removed {runs} older than {counted(history_days, 'day')} from Dagster's history.")
        try:
            self._display.note(f"The warehouse gave back {compact(self._folder) / 1e6:,.1f} MB.")
        except (HeldError, UnwrittenError) as fault:
            self._display.note(f"The warehouse gave back no space. {fault}")
        return count

    @checked
    def publish(self) -> int:
        """Finish any publication that had to wait, and the copy for `copy_to`. Returns how many runs were published."""
        return publish_waiting(self._folder, self._display.note)

    @checked
    def ui(self, port: int = 3000) -> None:
        """Serve the Dagster UI and run its daemon, on this machine only, until interrupted."""
        from pipelines.orchestration.ui import serve

        serve(self._folder, port, self._display.note)

    def _of_futures(self, study: str, patterns: Sequence[str], count: int | None) -> dict[str, Any]:
        """The settings for work on one scenario's futures."""
        file, spec = read_spec(self._folder, study, patterns)
        if spec.futures is None:
            raise UsageError(f"{file.label} has no `futures` section, which says what is uncertain.")
        if count is not None and not 2 <= count <= MOST_FUTURES:
            raise UsageError(f"The number of futures is from 2 to {MOST_FUTURES:,}.")
        names = scenario_names(self._folder, study, patterns)
        require_matches(names, patterns)
        if patterns and len(matching(names, patterns)) > 1:
            raise UsageError("Futures start from one scenario. Name one, or none for the baseline.")
        return {"scenarios": patterns or [escape(spec.baseline or names[0])], "futures": count}

    def _launch(self, studies: Sequence[str], job: str, settings: Mapping[str, Any]) -> list[Record]:
        records = jobs.launched(self._folder, studies, job, settings, self._display)
        jobs.raise_any([error for record in records for error in record.errors])
        return records

    def _tables(self, study: str, job: str, settings: Mapping[str, Any]) -> dict[str, pl.DataFrame]:
        *_, record = self._launch(self._folder.studies([study]), job, settings)
        if record.publication is None:
            raise WoodplanError(
                f"{study}: no answer was found, since a scenario ended in an error or failed its audit, or the baseline has no plan."
            )
        return {part.name: part.frame for part in record.publication.parts}

    def _deliver(self, asked: Sequence[str], job: str, settings: Mapping[str, Any]) -> list[Path]:
        found = queries.with_results(self._folder, asked, settings["edition"])
        for note in (note for study in found for note in queries.doubts(self._folder, study)):
            self._display.note(note)
        records = self._launch([study.name for study in found], job, settings)
        return [path for record in records for path in record.paths]


def _settings(
    scenarios: Names,
    edition: str,
    workers: int | None,
    gap: float | None,
    time_limit: float | None,
    cluster: str | None,
) -> dict[str, Any]:
    if workers is not None and workers < 1:
        raise UsageError("workers must be at least 1.")
    if gap is not None and not 0 <= gap < 1:
        raise UsageError("gap is a share from 0 up to 1, such as 0.0001 for 0.01%.")
    if time_limit is not None and not 0 < time_limit < math.inf:
        raise UsageError("time_limit is a number of seconds above 0.")
    limits = {"gap": None if gap is None else float(gap), "time_limit": time_limit and float(time_limit)}
    return {"scenarios": _names(scenarios), "edition": edition, "workers": workers, "cluster": cluster, **limits}
