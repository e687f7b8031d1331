"""Shows a run as it goes: a live bar in a terminal, and a line for each scenario anywhere."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from rich.progress import BarColumn, MofNCompleteColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from models.core.metrics import MARGIN
from models.wording import counted, figure, gap_text, listed
from pipelines.project.folder import ProjectFolder
from pipelines.project.logs import PROGRESS
from pipelines.project.printable import printable
from pipelines.project.problems import Problem
from pipelines.solving.results import AuditedResult
from pipelines.study.study import Study
from pipelines.warehouse.read.queries import published, raised_alerts
from pipelines.warehouse.write.publish import HeldError, opened
from woodplan.display import Display, Record
from woodplan.terminal import document
from woodplan.terminal.code_pages import tolerate_any_character
from woodplan.terminal.comparison import show_comparison
from woodplan.terminal.console import complain, note, out, report, say, show_problems
from woodplan.terminal.guidelines import show_guidelines
from woodplan.terminal.margins import show_margins

_LINE_SECONDS = 10
_CONVERSIONS = 8


class Terminal(Display):
    def __init__(self) -> None:
        tolerate_any_character()

    def record(self, study: str) -> Record:
        return _Progress(study)

    def note(self, message: str) -> None:
        note(message)

    def ran(self, project: ProjectFolder, edition: str, records: Sequence[Record]) -> None:
        for record in records:
            study, names = published(project, record.study, edition), [one.scenario.name for one in record.results]
            show_comparison(study, names)
            show_margins(project, study, names)
            show_guidelines(project, study, names)
        say(f"Warehouse: {project.warehouse}")
        with suppress(HeldError), opened(project.warehouse) as db:
            for record in records:
                for message in raised_alerts(db, edition, record.study):
                    complain(f"alert: {record.study}: {message}", "bold yellow")
                    document.current().problems.append(Problem(record.study, message, blocking=False, check="alert"))
            query = "SELECT study, edition FROM studies WHERE edition IN ('draft', ?) ORDER BY ALL"
            for study, home in db.sql(query, params=[edition]).fetchall():
                if study not in project.study_names():
                    # Windows' command prompt knows no single quotes.
                    edition_word = f'"{home}"' if " " in home else home
                    command = f"woodplan forget {study}" + f" --edition {edition_word}" * (home != "draft")
                    note(
                        f"{study} is no longer in data/, but edition {home} has its results. `{command}` removes them.",
                        "yellow",
                    )


class _Listener(logging.Handler):
    def __init__(self, hear: Callable[[str], None]) -> None:
        super().__init__()
        self._hear = hear

    def emit(self, record: logging.LogRecord) -> None:
        self._hear(record.getMessage())


class _Progress(Record):
    def __init__(self, study: str) -> None:
        super().__init__(study)
        self._running: list[str] = []
        self._warnings: list[Problem] = []
        """Of the plans. They wait for the last scenario, since many scenarios often have the same."""
        self._next_line = time.monotonic() + _LINE_SECONDS
        columns = (SpinnerColumn(), BarColumn(20), MofNCompleteColumn(), TimeElapsedColumn())
        text = TextColumn("{task.description}", markup=False)
        self._bar = Progress(*columns, text, console=out, transient=True, disable=not out.is_terminal)
        self._task = self._bar.add_task(f"{study}: reading and validating", total=None)

    @contextmanager
    def live(self) -> Iterator[None]:
        listener = _Listener(self._going)
        PROGRESS.addHandler(listener)
        try:
            with self._bar:
                yield
        finally:
            PROGRESS.removeHandler(listener)
            show_problems(self._warnings)
            self._warnings = []
            if self.published and self.results:
                document.current().published[self.study] = {one.scenario.name for one in self.results}

    def _going(self, text: str) -> None:
        """Where there is no live bar, as in a log file, it is a line now and then."""
        self._bar.update(self._task, description=printable(f"{self.study}, {text}"))
        if not out.is_terminal and time.monotonic() >= self._next_line:
            self._next_line = time.monotonic() + _LINE_SECONDS
            say(f"    {text}")

    def waiting(self, study: str) -> None:
        say(f"{study}: waiting for another run of this study to finish")

    def loaded(self, study: Study) -> None:
        super().loaded(study)
        if not study.errors:
            show_problems(study.problems)
            if converted := study.conversions:
                more = f"; and {len(converted) - _CONVERSIONS} more" * (len(converted) > _CONVERSIONS)
                note(
                    f"{self.study}: converted {'; '.join(converted[:_CONVERSIONS])}{more}. `woodplan check` gives the factors."
                )

    def planned(self, count: int) -> None:
        say(f"{self.study}: inputs are valid; {counted(count, 'scenario')} to run", "bold")
        self._bar.update(self._task, total=count, description=self.study)

    def started(self, scenario: str) -> None:
        self._running.append(scenario)
        self._describe()

    def finished(self, audited: AuditedResult) -> None:
        name, result = audited.scenario.name, audited.result
        super().finished(audited)
        self._running = [other for other in self._running if other != name]
        self._bar.advance(self._task)
        self._describe()
        parts = [result.status.value]
        if result.objective is not None:
            total = f"{audited.scenario.model.objective_name} {figure(result.objective)}"
            parts.append(total if audited.margin is None else f"{MARGIN} {figure(audited.margin)}")
            parts.append("no bound" if result.gap is None else f"gap {gap_text(result.gap)}")
        parts.append("reused" if audited.reused else f"{result.build_seconds + result.solve_seconds:.1f} s")
        self._next_line = time.monotonic() + _LINE_SECONDS
        say(f"  {name}: {', '.join(parts)}", None if audited.audit_passed else "yellow")
        place = f"{self.study}, {name}"
        if audited.problems:
            report(Problem(place, f"the plan failed its audit, and is withheld: {listed(audited.problems, 5)}"))
        elif audited.broken:
            report(Problem(place, result.message))
        elif not result.status.has_plan:
            message = f"there is no plan ({result.status.value}). See `woodplan explain {self.study} {name}`."
            report(Problem(place, message), "yellow")
        self._warnings += [Problem(place, warning, blocking=False) for warning in result.warnings]

    def note(self, message: str) -> None:
        note(message)
        self._bar.update(self._task, description=f"{self.study}: working")

    def wrote(self, paths: Sequence[Path]) -> None:
        super().wrote(paths)
        say(f"Wrote {paths[0]}" if len(paths) == 1 else f"Wrote {len(paths)} files to {paths[0].parent}")

    def _describe(self) -> None:
        doing = f"solving {listed(self._running, 4)}" if self._running else "explaining and publishing"
        self._bar.update(self._task, description=f"{self.study}: {doing}")
