"""A plan's risk: its commitments under each future, summed up."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import polars as pl

from models.analysis.stages.aims import WORST_TENTH
from models.core.metrics import Metric
from models.core.periods import periods_of
from models.wording import shown
from pipelines.analysis.hedging.holding import held_words, holding_of
from pipelines.analysis.hedging.shown_commitments import shown_commitments
from pipelines.analysis.risk import estimates
from pipelines.analysis.risk.drivers import drivers
from pipelines.analysis.risk.estimates import Estimate
from pipelines.analysis.risk.outcomes import CASH, IN_BUDGET, OBJECTIVE, Outcome, Trying, metrics_of
from pipelines.project.errors import InputError, Problem, UsageError
from pipelines.solving.results import AuditedResult, task_of
from pipelines.study.futures.make_futures import Futures
from pipelines.study.futures.plan_draws import doubts_about
from pipelines.study.study import Study

Row = dict[str, Any]
_ROUNDING = 1e-4
"""An amount that an audit takes for zero."""
_VOLUMES_SET_PRICES = (
    "A volume that is held sets its price. So a future has no plan if its supply lacks that volume, or if a price rule "
    "ties that price to another one, or to one that was paid."
)


def require_a_plan(audited: AuditedResult) -> None:
    if not audited.audit_passed:
        status = audited.result.status.value
        raise UsageError(f"{shown(audited.scenario.name)} has no plan ({status}), so there are no commitments to hold.")


def futures_problems(study: Study) -> list[Problem]:
    """What would stop the baseline's risk, as far as that can be told without making every future."""
    if study.errors or not study.spec.futures or study.baseline.feed.stopped:
        return []
    try:
        futures = Futures(study, study.baseline)
        holding_of(study, study.baseline, futures.sampler.cells)
        futures.require_possible(study.spec.futures.count)
    except InputError as error:
        return list(error.problems)
    return []


def costs_of(outcomes: Sequence[Outcome], metric: str, sign: int) -> Any:
    return np.array([sign * one.figures.get(metric, 0.0) if one.figures else np.nan for one in outcomes])


def with_errors(**estimated: Estimate) -> Row:
    return {
        name + part: cell for name, one in estimated.items() for part, cell in zip(("", "_error"), one, strict=True)
    }


def risk_rows(study: Study, audited: AuditedResult, trying: Trying, count: int | None) -> dict[str, list[Row]]:
    """By table."""
    scenario = audited.scenario
    require_a_plan(audited)
    sampler = (futures := Futures(study, scenario)).sampler
    holding, count = holding_of(study, scenario, sampler.cells), count or sampler.spec.count
    futures.require_possible(count)
    held = shown_commitments(scenario.model, scenario.data, audited.result, holding)
    outcomes = trying.outcomes(futures, count, held, audited.result.labelled_solution)
    values = [sampler.values(future) for future in range(1, count + 1)]
    lacking = sum(not one.figures for one in outcomes)
    hints = [_VOLUMES_SET_PRICES] if lacking and holding.volumes else []
    facts = {
        "futures": count,
        "without_plan": lacking,
        "held": " ".join([held_words(study, scenario, holding), *hints, *doubts_about(sampler)]),
        "fingerprint": scenario.fingerprint,
        "futures_fingerprint": study.futures_fingerprint,
    }
    return {
        "risk": [row | facts for row in _summaries(study, audited, outcomes)],
        "risk_drivers": list(_drivers(futures, values, outcomes)),
        "futures": [
            {"future": at, "status": one.status, OBJECTIVE: one.figures.get(OBJECTIVE), "message": one.message or None}
            for at, one in enumerate(outcomes, 1)
        ],
        "future_metrics": [
            {"future": at, "metric": name, "value": value}
            for at, one in enumerate(outcomes, 1)
            for name, value in one.figures.items()
            if name != OBJECTIVE
        ],
        "future_draws": [
            {"future": at, "draw": draw.name, "value": value, "period": None if time is None else str(time)}
            for at, drawn in enumerate(values, 1)
            for draw, own in zip(sampler.draws, drawn, strict=True)
            for time, value in own.items()
        ],
    }


def _budgeted(audited: AuditedResult) -> dict[str, float]:
    """The budget's own figures, for the periods that both have."""
    scenario, budget = audited.scenario, audited.scenario.budget
    if budget is None:
        return {}
    if budget.periods != (periods := tuple(periods_of(scenario.data.whole))):
        return {IN_BUDGET: float(budget.ledger.filter(pl.col("period").is_in(periods))["amount"].sum())}
    cash = budget.ledger.filter(~pl.col("term").is_in(list(scenario.model.bases)))
    return {OBJECTIVE: float(budget.ledger["amount"].sum()), CASH: float(cash["amount"].sum())}


def _summaries(study: Study, audited: AuditedResult, outcomes: Sequence[Outcome]) -> Iterator[Row]:
    scenario, budgeted = audited.scenario, _budgeted(audited)
    planned = metrics_of(task_of(scenario), audited.result, scenario.budget.periods if scenario.budget else ())
    metrics = {one.name: one for one in planned}
    all_cash = Metric(CASH, "currency", metrics[OBJECTIVE].value)
    for name in (name for one in outcomes for name in one.figures):
        metrics.setdefault(name, all_cash if name == CASH else Metric(name, "", 0.0, alert=True))
    for one in metrics.values():
        sign = 1 if one.alert else scenario.model.sign
        costs, rounding = costs_of(outcomes, one.name, sign), _ROUNDING + 1e-6 * abs(one.value)
        low, middle, high = (estimates.percentile(costs, share).signed(sign) for share in (0.1, 0.5, 0.9)[::sign])
        budget = budgeted.get(one.name)
        yield {
            "metric": one.name,
            "unit": one.unit.replace("currency", study.spec.currency),
            "plan": one.value,
            "budget": budget,
            "mean_with_plan": estimates.mean(costs[~np.isnan(costs)]).signed(sign).value,
        } | with_errors(
            mean=estimates.mean(costs).signed(sign),
            p10=low,
            p50=middle,
            p90=high,
            tail_mean=estimates.worst_mean(costs, WORST_TENTH).signed(sign),
            chance_worse_than_plan=estimates.chance_above(costs, sign * one.value, rounding),
            chance_worse_than_budget=Estimate()
            if budget is None
            else estimates.chance_above(costs, sign * budget, rounding),
            chance_above_zero=estimates.chance_above(costs, 0, _ROUNDING) if one.alert else Estimate(),
            chance_without_plan=estimates.chance(np.isnan(costs)),
        )


def _drivers(futures: Futures, values: Sequence[Any], outcomes: Sequence[Outcome]) -> Iterator[Row]:
    draws, results = futures.sampler.draws, costs_of(outcomes, OBJECTIVE, 1)
    tables, has_plan = (
        [np.array([list(one[at].values()) for one in values]) for at in range(len(draws))],
        ~np.isnan(results),
    )
    found = drivers([one[has_plan] for one in tables], results[has_plan])
    ranked = sorted(range(len(found)), key=lambda at: -found[at].swing)
    for rank, at in enumerate(ranked, 1):
        low, high = np.quantile(tables[at].mean(axis=1), [0.1, 0.9]).tolist() if tables[at].size else (None, None)
        yield {
            "draw": draws[at].name,
            "rank": rank,
            "label": draws[at].label(futures.scenario.model.labels),
            "operation": draws[at].spec.operation,
            "low": low,
            "high": high,
            "swing": found[at].swing,
            "swing_error": found[at].error,
            "direction": found[at].direction,
            "share": found[at].share,
        }
