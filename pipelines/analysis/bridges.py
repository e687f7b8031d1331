"""Why the objective moved: for each term, what new prices do to the old plan, and what the new plan does."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import polars as pl

from models.compiled.labels import VALUE
from models.core.past import Past
from models.results import LabelledSolution
from pipelines.analysis.decision_changes import DecisionChanges, is_same_plan
from pipelines.analysis.paid_prices import at_prices_paid, settled_periods
from pipelines.analysis.reprice_inputs import repriced
from pipelines.analysis.tasks import Value
from pipelines.solving.results import AuditedResult, Solving, task_of
from pipelines.solving.workers.dispatch import dispatch
from pipelines.solving.workers.protocol import Pool, TaskFailure
from pipelines.storage.bundle import Bundle, unpack
from pipelines.storage.fingerprints import fingerprint_of
from pipelines.study.scenarios.scenario import Scenario, Version

_SCHEMA = {"term": pl.String(), **dict.fromkeys(("before", "price_effect", "plan_effect", "after"), pl.Float64())}

Bridge = Mapping[str, pl.DataFrame]
"""The rows of `bridge` and of `decision_changes`."""


def bridges(
    solving: Solving, pool: Pool, old: AuditedResult, news: Sequence[AuditedResult]
) -> Iterator[tuple[AuditedResult, Bridge]]:
    shelf, waiting, at_old_prices = solving.store.analyses, [], []
    model, changes = old.scenario.model, DecisionChanges(old.result.plan)

    def made(
        new: AuditedResult, at_new_prices: Mapping[str, float] | None, keep: bool = True
    ) -> tuple[AuditedResult, Bridge]:
        changed = changes.to(new.result.plan)
        split = _split(old, new, at_new_prices)
        # The tables do not say of every figure whether it values a plan. If the plan is the same, it did.
        if _has_plan_effect(split) and is_same_plan(model, old.result.plan, new.result.plan, changed):
            split = _split(old, new, new.result.terms)
        frames = {"bridge": split, "decision_changes": changed}
        if keep:
            shelf.put(_fingerprint(old, new), Bundle({}, frames).pack())
        return new, frames

    for new in news:
        if packed := shelf.get(_fingerprint(old, new)):
            yield new, unpack(packed).frames
        elif between := _at_new_prices(old.scenario, new.scenario) or [old.scenario] * bool(settled_periods(old, new)):
            waiting.append((new, between))
        else:
            at_old_prices.append(new)

    def task_for(pair: tuple[AuditedResult, list[Scenario]]) -> Value:
        first, *others = pair[1]
        stored = solving.store.instances.get(first.input_fingerprint)
        tasks = [replace(task_of(first), instance=stored), *map(task_of, others)]
        return Value(tasks, _decided(old, first), tuple(model.revalue), settled_periods(old, pair[0]))

    valued = dispatch(pool, waiting, task_for)
    yield from (made(new, old.result.terms) for new in at_old_prices)
    for (new, between), terms in valued:
        failed = isinstance(terms, TaskFailure)
        yield made(new, None if failed or terms is None else _completed(terms, old, new, between[0]), keep=not failed)


def _decided(old: AuditedResult, priced: Scenario) -> LabelledSolution:
    """The solver may have left a switch on for nothing, or had no such switch, and a rule's penalty would count that."""
    open_plan = replace(old.result.plan, frames=old.scenario.past.after(old.result.plan.frames))
    switches = old.scenario.model.switched_on(open_plan, priced.data)
    on = {name: labels.with_columns(pl.lit(1.0).alias(VALUE)) for name, labels in switches.items()}
    return LabelledSolution({**old.result.labelled_solution.values, **on})


def _completed(
    terms: Mapping[str, float], old: AuditedResult, new: AuditedResult, priced: Scenario
) -> dict[str, float]:
    """With what no instance can value: the variables that the model values itself, and the settled periods."""
    found, past, settled = dict(terms), old.scenario.past, settled_periods(old, new)
    if revalues := old.scenario.model.revalue.values():
        open_plan = replace(old.result.plan, frames=Past(settled or past.periods).after(old.result.plan.frames))
        for revalue in revalues:
            ahead = revalue(old.scenario.data.whole if settled else old.scenario.data, open_plan, priced.data)
            found |= {term: amount + past.terms.get(term, 0.0) for term, amount in ahead.items()}
    if not settled:
        return found
    paid = at_prices_paid(old, new)
    return {term: found.get(term, 0.0) - past.terms.get(term, 0.0) + paid.get(term, 0.0) for term in found | paid}


def _has_plan_effect(split: pl.DataFrame) -> bool:
    """Beyond what the solver's tolerance leaves, or so far as is known."""
    size = float((split["before"].abs() + split["after"].abs()).sum())
    return bool((split["plan_effect"].abs() > 1e-9 * size).fill_null(True).any())


def are_stored(solving: Solving, old: AuditedResult, news: Sequence[AuditedResult]) -> bool:
    """A bridge whose worker failed is not, so that the next run tries again."""
    return all(solving.store.analyses.path(_fingerprint(old, new)).exists() for new in news)


def _fingerprint(old: AuditedResult, new: AuditedResult) -> str:
    return fingerprint_of("bridge", old.scenario.fingerprint, old.checksum, new.scenario.fingerprint, new.checksum)


def _at_new_prices(old: Scenario, new: Scenario) -> list[Scenario]:
    """The old scenario with the new one's prices, and then with any that are gone; nothing if it has them already.

    The first one's instance is often stored, and otherwise shares the old structure with those of the other bridges.
    """
    valuing = {name: getattr(new.options, name) for name in old.model.valuing_options}
    frames, options = repriced(old.data, new.data), old.options.model_copy(update=valuing)
    if not frames and options == old.options:
        return []
    if new.structure_fingerprint == old.structure_fingerprint:
        return [new, old]

    def with_tables(frames: Mapping[str, pl.DataFrame]) -> Scenario:
        changed = {name: Version(old.model.tables[name], frame) for name, frame in frames.items()}
        return replace(old, versions={**old.versions, **changed})

    # A new distance may close a lane that was used, which only the old scenario itself can then value.
    kept = with_tables(repriced(old.data, new.data, dropping=False))
    return [replace(with_tables(frames), options=options), kept, old]


def _split(old: AuditedResult, new: AuditedResult, at_new_prices: Mapping[str, float] | None) -> pl.DataFrame:
    """Where the old plan cannot be valued at the new prices, the two effects are left null rather than guessed."""
    rows = []
    for term in {**old.result.terms, **new.result.terms}:
        before, after = old.result.terms.get(term, 0.0), new.result.terms.get(term, 0.0)
        price = None if at_new_prices is None else at_new_prices.get(term, 0.0) - before
        price = 0.0 if price and abs(price) < 1e-11 * abs(before) else price
        rest = None if price is None else after - before - price
        rows.append((term, before, price, 0.0 if rest and abs(rest) < 1e-11 * abs(after) else rest, after))
    return pl.DataFrame(rows, schema=_SCHEMA, orient="row")
