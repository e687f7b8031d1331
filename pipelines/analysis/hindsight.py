"""What could have been saved in the closed periods, by term and by lane or choice."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

from expectations.catalog import audit_plan
from expectations.core.hindsight_audit import audit_hindsight
from models.catalog import load_model
from models.closing import ledger_of
from models.core.frames import Frames, Inputs
from models.model import Model
from models.results import Status
from models.solving.hindsight import as_it_was, replanned
from models.solving.settings import Settings
from models.wording import listed
from pipelines.project.errors import WoodplanError
from pipelines.solving.codec import pack_result, unpack_result
from pipelines.solving.results import task_of
from pipelines.solving.task import Solve
from pipelines.solving.workers.dispatch import dispatch
from pipelines.solving.workers.protocol import Pool, TaskFailure
from pipelines.study.scenarios import Scenario


@dataclass(frozen=True)
class Replan:
    task: Solve
    plan: Mapping[str, pl.DataFrame]
    settings: Settings

    @property
    def model(self) -> str:
        return self.task.model

    def __call__(self) -> tuple[bytes, bytes]:
        model = load_model(self.model)
        found = replanned(model, self.task.data, Frames(model.plan_tables, self.plan), self.settings)
        return pack_result(found.actual), pack_result(found.best)


@dataclass(frozen=True)
class Savings:
    terms: list[tuple[Any, ...]]
    """Each term, as it was and at best, with the saving."""
    changes: pl.DataFrame
    status: Status


def savings(pool: Pool, scenario: Scenario, plan: Frames, actual: Mapping[str, float]) -> Savings:
    """`actual` is what each term came to in the closed periods.

    Both plans are valued at the study's rates, so what was paid above those stays in the best plan too.
    """
    ((_, answer),) = dispatch(pool, [Replan(task_of(scenario), dict(plan.frames), scenario.settings)], lambda one: one)
    if isinstance(answer, TaskFailure):
        raise WoodplanError(f"There is no hindsight. {answer.message}")
    return audited(scenario.model, scenario.data, plan, answer, actual)


def audited(
    model: Model[Any], data: Inputs[Any], plan: Frames, answer: tuple[bytes, bytes], actual: Mapping[str, float]
) -> Savings:
    closed = data.past.periods
    was, (done, best) = as_it_was(model, data, plan), (unpack_result(one, model) for one in answer)
    audits = audit_plan(model.name, was.data, done), audit_plan(model.name, was.data, best)
    if problems := audit_hindsight(audits, (done.plan, best.plan), was.holds, closed, was.following):
        raise WoodplanError(f"The best plan in hindsight failed its audit, and is withheld: {listed(problems, 5)}")
    moves = {term: best.terms[term] - amount for term, amount in done.terms.items()}
    moves = {term: move * (abs(move) > 1e-10 * abs(done.terms[term])) for term, move in moves.items()}
    terms = [
        (term, actual.get(term, 0.0), actual.get(term, 0.0) + move, -model.sign * move + 0.0)
        for term, move in moves.items()
    ]
    old, new = (
        ledger_of(model, was.data, one.plan.frames, one.insights.get("rule_results"))
        .filter(pl.col("period").is_in(closed))
        .group_by("term", "item")
        .agg(pl.col("quantity", "amount").sum())
        for one in (done, best)
    )
    changes = (
        old.join(new, on=["term", "item"], how="full", coalesce=True, suffix="_best")
        .fill_null(0.0)
        .select(
            "term",
            "item",
            actual_quantity="quantity",
            best_quantity="quantity_best",
            saving=model.sign * (pl.col("amount") - pl.col("amount_best")) + 0.0,
        )
        .filter(((pl.col("actual_quantity") - pl.col("best_quantity")).abs() > 1e-4) | (pl.col("saving").abs() > 1e-3))
    )
    return Savings(terms, changes.sort(-pl.col("saving"), "term", "item"), best.status)
