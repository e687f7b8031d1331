"""The work of solving one program over several scenarios. Like solving, it has no effect but its return value."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.analysis.result import result_of
from models.analysis.stages.aims import Aim
from models.analysis.stages.best_joint_plan import best_joint_plan
from models.analysis.stages.held_decisions import CommitmentValues, Holding
from models.analysis.stages.joint_program import Bundle, joint_of
from models.catalog import load_model
from models.compiled.labels import labelled
from models.core.frames import filled
from models.results import LabelledSolution, Status
from models.solver.highs import Deadline
from models.solver.settings import Settings
from models.solver.solution import Solution
from pipelines.solving.codec import pack_result
from pipelines.solving.task import Solve
from pipelines.storage import bundle


@dataclass(frozen=True)
class Hedge:
    status: Status
    commitments: CommitmentValues | None = None
    bound: float | None = None
    """On the value of its aim."""
    plans: Sequence[bytes] = ()
    """In a tree, each scenario's packed result."""
    value: float | None = None

    def gap(self, size: float) -> float | None:
        return None if self.value is None or self.bound is None else max(self.value - self.bound, 0) / max(size, 1)

    def pack(self) -> bytes:
        held = self.commitments and list(self.commitments.decisions.items())
        plans = {str(at): np.frombuffer(one, np.uint8) for at, one in enumerate(self.plans)}
        return bundle.Bundle(
            {"status": self.status, "bound": self.bound, "value": self.value, "held": held}, arrays=plans
        ).pack()

    @classmethod
    def unpack(cls, packed: bytes, holding: Holding) -> "Hedge":
        stored = bundle.unpack(packed)
        held = {(name, tuple(key)): value for (name, key), value in stored.facts["held"] or ()}
        return cls(
            Status(stored.facts["status"]),
            None if stored.facts["held"] is None else CommitmentValues(held, holding),
            stored.facts["bound"],
            [stored.arrays[str(at)].tobytes() for at in range(len(stored.arrays))],
            stored.facts["value"],
        )


@dataclass(frozen=True)
class Combine:
    scenarios: Sequence[Solve]
    holding: Holding
    aim: Aim
    settings: Settings
    floor: float | None
    """A cost that no scenario gets below, if one is known."""
    starts: Sequence[LabelledSolution]
    tree: Sequence[Bundle] = ()
    held: CommitmentValues | None = None
    """Commitments that are already chosen, so that only the tree's later decisions are left."""

    @property
    def model(self) -> str:
        return self.scenarios[0].model

    def __call__(self) -> Hedge:
        model = load_model(self.model)
        built = [(one.data, one.with_a_plan(Deadline.after(self.settings.time_limit))) for one in self.scenarios]
        sides = [(data, self.held.imposed_on(model, data, one) if self.held else one) for data, one in built]
        everyone = Bundle(range(len(built)), self.holding)
        joint = joint_of(model, [(data, filled(one)) for data, one in sides], [everyone, *self.tree])
        found = best_joint_plan(joint, self.aim, self.settings, self.floor, self.starts)
        if found.values is None:
            return Hedge(found.status)
        own = [Solution(Status.FEASIBLE, found.values[place]) for place in joint.places]
        chosen = CommitmentValues.of(model, built[0][0], self.holding, labelled(built[0][1].columns, own[0].values))
        results = (
            result_of(model, *one, part, priced=False) for one, part in zip(built, own, strict=True) if self.tree
        )
        return Hedge(
            found.status,
            chosen,
            found.bound,
            [pack_result(replace(one, status=found.status)) for one in results],
            self.aim.value(joint.costs(found.values)),
        )
