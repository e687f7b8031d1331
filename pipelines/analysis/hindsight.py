"""What could have been saved in the closed periods, by term and by lane or choice."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from expectations.catalog import audit_plan
from expectations.core.audit import Audit, PlanProblem
from expectations.core.hindsight_audit import audit_hindsight
from expectations.core.rule_audit import audit_rules
from models.analysis.hindsight import REAL_RULE_RESULTS, as_it_was, replanned
from models.analysis.paid_rates import LINE, unit_prices, with_changes
from models.catalog import load_model
from models.close_periods import ledger_of
from models.core.frames import Frames, Inputs
from models.core.past import Past
from models.core.year import AsItWas
from models.model import Model
from models.results import Result, Status
from models.solver.settings import Settings
from models.wording import figures_apart, listed
from pipelines.project.errors import WoodplanError
from pipelines.solving.codec import pack_result, unpack_result
from pipelines.solving.results import task_of
from pipelines.solving.task import Solve
from pipelines.solving.workers.dispatch import dispatch
from pipelines.solving.workers.protocol import Pool, TaskFailure
from pipelines.study.scenarios.scenario import Scenario

Answer = tuple[bytes, bytes, float]
"""The actual result and the best one, packed, and the saving."""


@dataclass(frozen=True)
class Replan:
    task: Solve
    plan: Mapping[str, pl.DataFrame]
    settings: Settings

    @property
    def model(self) -> str:
        return self.task.model

    def __call__(self) -> Answer:
        model = load_model(self.model)
        found = replanned(model, self.task.data, Frames(model.plan_tables, self.plan), self.settings)
        return pack_result(found.actual), pack_result(found.best), found.saving


@dataclass(frozen=True)
class Savings:
    terms: list[tuple[Any, ...]]
    """Each term, as it was and at best, with the saving."""
    changes: pl.DataFrame
    status: Status
    plan: Frames
    """The amounts of the best plan, for the whole year."""


def savings(pool: Pool, scenario: Scenario, plan: Frames, actual: Mapping[str, float]) -> Savings:
    """`scenario` has the files' tables and the past, and `actual` is what each term came to in the closed periods."""
    plan = scenario.model.accrued(scenario.data, plan)
    ((_, answer),) = dispatch(pool, [Replan(task_of(scenario), dict(plan.frames), scenario.settings)], lambda one: one)
    if isinstance(answer, TaskFailure):
        raise WoodplanError(f"There is no hindsight. {answer.message}")
    return audited(scenario.model, scenario.data, plan, answer, actual)


def audited(model: Model[Any], data: Inputs[Any], plan: Frames, answer: Answer, actual: Mapping[str, float]) -> Savings:
    """The saving is worked out from the two plans' rows, and must be the one that the solver found."""
    closed, was = data.past.periods, as_it_was(model, data, plan)
    done, best = (unpack_result(one, model) for one in answer[:2])
    whole = with_changes(model, plan, done.plan, best.plan)
    audits = _problems(model, was.data, done, plan), _problems(model, was.data, best, whole)
    problems = list(map(str, audit_hindsight(audits, (done.plan, best.plan), was.holds, closed, was.following)))
    changes = _changes(model, was, data.past, done, best)
    saving, size = float(changes["saving"].sum()), sum(map(abs, done.terms.values()))
    if abs(saving - answer[2]) > 1e-2 + 1e-7 * (size + abs(saving)):
        problems.append("its changes save {}, and the solver says {}".format(*figures_apart(saving, answer[2])))
    if problems:
        raise WoodplanError(f"The best plan in hindsight failed its audit, and is withheld: {listed(problems, 5)}")
    terms = []
    for term in {**done.terms, **actual}:
        own = changes.filter(term=term)
        # What is charged once for the year, such as a change-over or a rule's penalty, shows where it changes.
        cost = actual.get(term, 0.0) if term in data.past.terms else float(own["amount"].sum())
        terms.append((term, cost, cost - model.sign * float(own["saving"].sum()), float(own["saving"].sum())))
    return Savings(terms, changes.drop("amount"), best.status, whole)


def _problems(model: Model[Any], data: Inputs[Any], result: Result, whole: Frames) -> list[PlanProblem]:
    """The rules hold for `whole`, which also has what the model's variables cannot tell."""
    audit, rules = Audit(), model.rules(data)
    if rules:
        counted = replace(result, plan=whole, insights={"rule_results": result.insights[REAL_RULE_RESULTS]})
        audit_rules(audit, data, counted, rules, model.sign)
    limits = {f"rule {rule.name}" for rule in rules}
    return [one for one in audit_plan(model.name, data, result) if one.check not in limits] + audit.problems


def _changes(model: Model[Any], was: AsItWas, past: Past, done: Result, best: Result) -> pl.DataFrame:
    """Each lane or choice that differs, with the `amount` that it came to. The largest saving comes first."""
    old, new = (
        ledger_of(model, was.data, one.plan.frames, one.insights.get(REAL_RULE_RESULTS))
        .group_by(LINE)
        .agg(pl.col("quantity", "amount").sum())
        for one in (done, best)
    )
    lines = old.join(new, on=LINE, how="full", coalesce=True, suffix="_best").fill_null(0.0).sort(LINE)
    lines = lines.join(unit_prices(was.paid, past.ledger), on=LINE, how="left", suffix="_real", maintain_order="left")
    more = pl.col("quantity_best") - pl.col("quantity")
    lines = lines.with_columns(
        more=more,
        dearer=pl.coalesce(more * pl.col("price"), pl.col("amount_best") - pl.col("amount")),
        amount=pl.coalesce(pl.col("quantity_real") * pl.col("price"), "amount"),
        quantity=pl.coalesce("quantity_real", "quantity"),
    )
    moved = (pl.col("more").abs() > 1e-4) | (pl.col("dearer").abs() > 1e-6 + 1e-10 * pl.col("amount").abs())
    has_money = ((pl.col("amount") != 0) | (pl.col("dearer") != 0)).any().over("term")
    return (
        lines.filter(has_money, moved.any().over("term", "item"), moved | pl.col("period").is_in(past.periods))
        .group_by("term", "item")
        .agg(
            pl.col("amount").sum(),
            actual_quantity=pl.col("quantity").sum(),
            best_quantity=(pl.col("quantity") + pl.col("more")).sum(),
            saving=-model.sign * pl.col("dearer").sum() + 0.0,
        )
        .filter(((pl.col("actual_quantity") - pl.col("best_quantity")).abs() > 1e-4) | (pl.col("saving").abs() > 1e-6))
        .sort(-pl.col("saving"), "term", "item")
    )
