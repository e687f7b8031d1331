"""Shows a run as it goes: a live bar in a terminal, and a line for each scenario anywhere."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich.progress import BarColumn, MofNCompleteColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from models.core.wording import counted, figure, gap_text, listed
from pipelines.cli.terminal import complain, out, say, show_problems
from pipelines.errors import InputError, WoodplanError
from pipelines.run import Observer
from pipelines.solving import Outcome
from pipelines.study.study import Study
from pipelines.warehouse.publication import Publication


class RunProgress(Observer):
    def __init__(self, study: str) -> None:
        self.study, self.exit_status, self.explained = study, 0, False
        self.published = False
        self.answer: Publication | None = None
        self.outcomes: list[Outcome] = []
        self._running: list[str] = []
        columns = (SpinnerColumn(), BarColumn(20), MofNCompleteColumn(), TimeElapsedColumn())
        text = TextColumn("{task.description}", markup=False)
        self._bar = Progress(*columns, text, console=out, transient=True, disable=not out.is_terminal)
        self._task = self._bar.add_task(f"{study}: reading and validating", total=None)

    @contextmanager
    def live(self) -> Iterator[None]:
        with self._bar:
            yield

    def waiting(self, study: str) -> None:
        say(f"{study}: waiting for another run of this study to finish")

    def loaded(self, study: Study) -> None:
        show_problems(study.problems)
        if study.errors:
            self.exit_status, self.explained = 2, True

    def planned(self, count: int) -> None:
        say(f"{self.study}: inputs are valid; {counted(count, 'scenario')} to run", "bold")
        self._bar.update(self._task, total=count, description=self.study)

    def started(self, scenario: str) -> None:
        self._running.append(scenario)
        self._describe()

    def finished(self, outcome: Outcome) -> None:
        name, result = outcome.scenario.name, outcome.result
        self.outcomes.append(outcome)
        self._running = [other for other in self._running if other != name]
        self._bar.advance(self._task)
        self._describe()
        parts = [result.status.value]
        if result.objective is not None:
            parts.append(f"{outcome.scenario.model.objective_name} {figure(result.objective)}")
            parts.append("no bound" if result.gap is None else f"gap {gap_text(result.gap)}")
        parts.append("reused" if outcome.reused else f"{result.build_seconds + result.solve_seconds:.1f} s")
        say(f"  {name}: {', '.join(parts)}", None if outcome.audit_passed else "yellow")
        if outcome.violations:
            complain(
                f"{self.study}, {name}: the plan failed its audit, and is withheld: {listed(outcome.violations, 5)}"
            )
        elif outcome.broken:
            complain(f"{self.study}, {name}: {result.message}")
        elif not result.status.has_plan:
            complain(
                f"{self.study}, {name}: there is no plan ({result.status.value}). See `woodplan explain {self.study} {name}`.",
                "yellow",
            )
        for warning in result.warnings:
            complain(f"warning: {self.study}, {name}: {warning}", "yellow")
        if not outcome.audit_passed:
            self.exit_status = max(self.exit_status, 1)
        self.explained |= outcome.broken

    def in_warehouse(self) -> None:
        self.published = True

    def note(self, message: str) -> None:
        say(message)
        self._bar.update(self._task, description=f"{self.study}: working")

    def answered(self, publication: Publication) -> None:
        self.answer = publication

    def failed(self, error: WoodplanError) -> None:
        if isinstance(error, InputError):
            show_problems(error.problems)
        else:
            complain(str(error))
        self.exit_status, self.explained = max(self.exit_status, error.exit_status), True

    def _describe(self) -> None:
        doing = f"solving {listed(self._running, 4)}" if self._running else "explaining and publishing"
        self._bar.update(self._task, description=f"{self.study}: {doing}")
