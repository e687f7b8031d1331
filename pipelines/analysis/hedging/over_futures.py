"""Sample average approximation: commitments are chosen on one sample of futures, and judged on another."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from models.analysis.stages.held_decisions import CommitmentValues
from models.core.frames import filled
from models.results import Status
from pipelines.analysis.hedging.holding import held_words, holding_of
from pipelines.analysis.hedging.joint_task import Combine
from pipelines.analysis.hedging.request import SCENARIO, HedgeRequest, Plan
from pipelines.analysis.hedging.shown_commitments import listed_commitments, shown_commitments
from pipelines.analysis.risk import estimates
from pipelines.analysis.risk.outcomes import OBJECTIVE, Outcome, Trying
from pipelines.analysis.risk.risk_rows import costs_of, require_a_plan, with_errors
from pipelines.project.errors import UsageError
from pipelines.solving.results import AuditedResult, task_of
from pipelines.study.futures.draws import CHOSEN_ON
from pipelines.study.futures.make_futures import Futures
from pipelines.study.futures.plan_draws import doubts_about

MOST_COLUMNS = 10_000_000
MOST_CHOSEN_ON = 1000


def hedges_over_futures(request: HedgeRequest, audited: AuditedResult, count: int) -> dict[str, list[Any]]:
    """The rows of each of the hedge's tables. No future gets a plan of its own, so there is no regret."""
    study, scenario = request.study, audited.scenario
    require_a_plan(audited)
    if scenario.model.first_terms(scenario.data):
        raise UsageError(f"{scenario.name} is planned in two stages, so that it does not seek the best objective.")
    fresh, choosing = Futures(study, scenario), Futures(study, scenario, CHOSEN_ON)
    columns = (request.solving.instance_size(scenario) or {}).get("columns", 1)
    if not 2 <= count <= (most := min(MOST_CHOSEN_ON, MOST_COLUMNS // max(columns, 1))):
        raise UsageError(f"A hedge of this study is chosen on 2 to {most:,} futures, since all go into one program.")
    holding, reported = holding_of(study, scenario, fresh.sampler.cells), fresh.sampler.spec.count
    fresh.require_possible(reported)
    sample = [one for _, one in choosing.made(range(1, count + 1))]
    aims, start = request.aims([1 / count] * count), audited.result.labelled_solution
    size = abs(filled(audited.result.objective))
    tasks = [task_of(one) for one in sample]
    found = request.combined(
        {
            plan: Combine(tasks, holding, aim, request.settings(sample), None, [start] * count)
            for plan, aim in aims.items()
        },
        sample,
    )
    held: dict[Plan, CommitmentValues | None] = {plan: one.commitments for plan, one in found.items()}
    held[own := (SCENARIO, scenario.name)] = shown_commitments(scenario.model, scenario.data, audited.result, holding)
    trying, tried = Trying(request.solving, request.pool, request.note, request.force), dict[str, list[Outcome]]()
    for one in filter(None, held.values()):
        tried[one.fingerprint] = tried.get(one.fingerprint) or trying.outcomes(fresh, reported, one, start)
    sign = study.model.sign
    costs = {plan: costs_of(tried[one.fingerprint], OBJECTIVE, sign) for plan, one in held.items() if one}

    def summary(plan: Plan) -> dict[str, Any]:
        row = request.described(plan, aims.get(plan)) | {
            "status": found[plan].status.value if plan in found else Status.FEASIBLE.value,
            "gap": found[plan].gap(size) if plan in found else None,
            "held": " ".join([held_words(study, scenario, holding), *doubts_about(fresh.sampler)]),
            "futures_of": scenario.name,
            "chosen_on": count if plan in found else None,
            "futures": reported,
            "input_fingerprint": scenario.input_fingerprint,
            "futures_fingerprint": study.futures_fingerprint,
        }
        if plan not in costs:
            return row
        lacking = int(np.isnan(costs[plan]).sum())
        return (
            row
            | {"without_plan": lacking}
            | ({"status": Status.INFEASIBLE.value} if lacking else {})
            | with_errors(
                expected_objective=estimates.mean(costs[plan]).signed(sign),
                tail_mean=estimates.worst_mean(costs[plan], request.tail).signed(sign),
                value_of_hedging=estimates.mean(costs[own] - costs[plan]) if plan != own else estimates.Estimate(),
            )
        )

    def decisions() -> Iterator[tuple[Any, ...]]:
        """As the scenario itself shows them. A future has them too where the scenario has no plan with them."""
        for plan, one in ((plan, one) for plan, one in held.items() if one):
            results = request.solved([replace(side, commitments=one) for side in (scenario, sample[0])], [audited])
            plans = [side.result.plan for side in results if side.audit_passed]
            yield from ((*plan, *row) for row in listed_commitments(study.model, scenario.data, holding, plans))

    return {"regret": [], "hedges": [*map(summary, held)], "hedge_commitments": [*decisions()], "hedge_steps": []}
