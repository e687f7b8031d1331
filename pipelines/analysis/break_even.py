"""The lowest prices at which the sales that a scenario turns down would pay. Each takes a few solves."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from expectations.catalog import audit_break_even
from models.analysis.alternatives.break_even import GAP, break_even
from models.analysis.result import result_of
from models.catalog import load_model, plug_in
from models.compiled.instance import Instance
from models.core.frames import Inputs, filled
from models.core.offers import Offer
from models.model import Model
from models.results import LabelledSolution
from models.solver.highs import Deadline
from models.solver.settings import Settings
from models.solver.solution import Solution
from models.solver.solve import solve
from models.wording import counted, listed, shown
from pipelines.project.errors import UsageError, WoodplanError
from pipelines.solving.codec import pack_result, unpack_result
from pipelines.solving.results import AuditedResult, Solving, task_of
from pipelines.solving.task import Solve
from pipelines.solving.workers.dispatch import dispatch
from pipelines.solving.workers.protocol import Pool, TaskFailure

_Answer = tuple[list[bytes], float | None, bool]


@dataclass(frozen=True)
class _Search:
    """Like solving, it has no effect but its return value: each offer's two plans, its price, and whether that is proven."""

    task: Solve
    settings: Settings
    start: LabelledSolution
    offers: Sequence[Offer]

    @property
    def model(self) -> str:
        return self.task.model

    def __call__(self) -> list[_Answer]:
        model, instance = load_model(self.model), self.task.with_a_plan(Deadline())

        def solved(one: Instance, start: Solution | None) -> Solution:
            return solve(one, self.settings, model.highs_options, start)

        def packed(solution: Solution) -> bytes:
            return pack_result(result_of(model, self.task.data, instance, solution, priced=False))

        best = solved(instance, Solution.at(self.start, instance))
        return [
            ([packed(one.without), packed(one.taking)] if one.taking else [], one.price, one.is_proven)
            for one in (break_even(instance, offer, best, solved) for offer in self.offers)
        ]


def require_offers(model: Model[Any], data: Inputs[Any] | None = None) -> None:
    if not model.turned_down or plug_in(model.name):
        raise UsageError(f"The model {model.name} has no orders or contracts whose lowest price woodplan can find.")
    if data and model.first_terms(data):
        raise UsageError(
            "This scenario is planned in two stages, so it does not seek the best objective, and has no break-even prices."
        )


def break_even_prices(
    solving: Solving, pool: Pool, best: AuditedResult, names: Sequence[str], note: Callable[[str], None]
) -> Iterator[tuple[Any, ...]]:
    """The table's rows from `kind` on, for those names or else for all that is turned down."""
    scenario, model = best.scenario, best.scenario.model
    require_offers(model, scenario.data)
    if not best.audit_passed:
        raise WoodplanError(f"{shown(scenario.name)} has no plan, and so no prices. `woodplan explain` says why.")
    every = list(filled(model.turned_down)(scenario.data, best.result.plan))
    if unknown := [name for name in names if all(one.name != name for one in every)]:
        raise UsageError(
            f"{shown(scenario.name)} turns down nothing that is called {listed(map(shown, unknown))}. "
            f"It turns down {listed((one.name for one in every), 60) or 'nothing'}."
        )
    offers = [one for one in every if one.name in names or not names]
    if offers:
        note(f"Finding {counted(len(offers), 'lowest price')} in {scenario.name}. Each takes a few solves.")
    task = replace(task_of(scenario), instance=solving.store.instances.get(scenario.input_fingerprint))
    settings, start, found = replace(scenario.settings, gap=GAP), best.result.labelled_solution, dict[Offer, _Answer]()
    searches = [_Search(task, settings, start, offers[at :: pool.size]) for at in range(min(pool.size, len(offers)))]
    for search, answers in dispatch(pool, searches, lambda one: one):
        if isinstance(answers, TaskFailure):
            raise WoodplanError(f"No lowest prices of {shown(scenario.name)} were found. {answers.message}")
        found |= dict(zip(search.offers, answers, strict=True))
    for offer in offers:
        plans, price, is_proven = found[offer]
        figures: tuple[float | None, ...] = (None,) * 4
        if price is not None:
            without, taking = (unpack_result(one, model) for one in plans)
            amount, revenue, problems = audit_break_even(model.name, scenario.data, offer, (without, taking), price)
            if problems:
                raise WoodplanError(
                    f"The lowest price of {offer.name} failed its audit: {listed(map(str, problems), 5)}"
                )
            figures = amount, revenue / amount, price, price * amount / revenue if revenue else None
        yield offer.kind, offer.name, offer.unit, *figures, is_proven, scenario.input_fingerprint
