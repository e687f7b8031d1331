"""What a hedge is asked for, and the solving that both kinds of hedge do."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from models.analysis.stages.aims import WORST_TENTH, Aim
from models.solver.settings import Settings
from models.wording import listed
from pipelines.analysis.hedging.joint_task import Combine, Hedge
from pipelines.project.errors import UsageError, WoodplanError
from pipelines.solving.results import AuditedResult, Solving
from pipelines.solving.workers.dispatch import dispatch
from pipelines.solving.workers.protocol import Pool, TaskFailure
from pipelines.storage.fingerprints import fingerprint_of
from pipelines.study.scenarios.scenario import Scenario
from pipelines.study.study import Study

EXPECTED, LEAST_REGRET, CAUTIOUS, TREE, SCENARIO = "expected", "least_regret", "cautious", "tree", "scenario"
Plan = tuple[str, str]
"""Its kind and its name."""


@dataclass(frozen=True)
class HedgeRequest:
    study: Study
    solving: Solving
    pool: Pool
    note: Callable[[str], None]
    named: bool
    """Whether the planner named the scenarios."""
    force: bool
    time_limit: float | None

    def __post_init__(self) -> None:
        if not self.study.model.commitments:
            raise UsageError(
                f"The model {self.study.model.name} declares no commitments, so there is nothing to hedge."
            )

    @property
    def tail(self) -> float:
        return self.study.spec.hedge.risk.tail if self.study.spec.hedge.risk else WORST_TENTH

    def aims(self, weights: Sequence[float]) -> dict[Plan, Aim]:
        """The best mean, and each mix of mean and tail that the study asks for."""
        cautions = self.study.spec.hedge.risk.weight if self.study.spec.hedge.risk else ()
        return {(EXPECTED, EXPECTED): Aim(tuple(weights))} | {
            (CAUTIOUS, CAUTIOUS + f"_{one:g}" * (len(cautions) > 1)): Aim(tuple(weights), one, self.tail)
            for one in cautions
        }

    def described(self, plan: Plan, aim: Aim | None) -> dict[str, Any]:
        weight = aim.caution if aim and plan[0] in (EXPECTED, CAUTIOUS) else None
        return {"kind": plan[0], "plan": plan[1], "tail": self.tail, "risk_weight": weight}

    def settings(self, scenarios: Sequence[Scenario]) -> Settings:
        return Settings(max(one.settings.gap for one in scenarios), self.time_limit or self.study.spec.hedge.time_limit)

    def combined(self, tasks: Mapping[Plan, Combine], scenarios: Sequence[Scenario]) -> dict[Plan, Hedge]:
        """From the store where they are there."""
        shelf, inputs = self.solving.store.analyses, [one.input_fingerprint for one in scenarios]
        names = {
            plan: fingerprint_of(
                one.holding, one.aim, one.settings, one.tree, one.held and one.held.fingerprint, *inputs
            )
            for plan, one in tasks.items()
        }
        stored = ((plan, None if self.force else shelf.get(name)) for plan, name in names.items())
        found = {plan: Hedge.unpack(packed, tasks[plan].holding) for plan, packed in stored if packed}
        for plan, hedge in dispatch(self.pool, [plan for plan in tasks if plan not in found], tasks.__getitem__):
            if isinstance(hedge, TaskFailure):
                raise WoodplanError(f"The program over all scenarios could not be solved: {hedge.message}")
            shelf.put(names[plan], hedge.pack())
            found[plan] = hedge
        return {plan: found[plan] for plan in tasks}

    def solved(self, scenarios: Sequence[Scenario], near: Sequence[AuditedResult]) -> list[AuditedResult]:
        """In their order."""
        results = self.solving.solve(scenarios, self.pool, force=self.force, near=near)
        found = {one.scenario.fingerprint: one for one in results}
        require_sound(list(found.values()))
        return [found[one.fingerprint] for one in scenarios]


def require_sound(results: Sequence[AuditedResult]) -> None:
    for one in (one for one in results if one.broken):
        raise WoodplanError(
            f"A plan could not be solved under {one.scenario.name}: {one.result.message or listed(one.problems)}"
        )
