"""Why the objective moved: for each term, what new prices do to the old plan, and what the new plan does."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import polars as pl

from models.results import LabelledSolution
from pipelines.analysis.decision_changes import DecisionChanges
from pipelines.analysis.repricing import repriced
from pipelines.analysis.tasks import Value
from pipelines.solving.results import AuditedResult, Solving, task_of
from pipelines.solving.workers.dispatch import dispatch
from pipelines.solving.workers.protocol import Pool, TaskFailure
from pipelines.storage.bundle import Bundle, unpack
from pipelines.storage.fingerprints import fingerprint_of
from pipelines.study.scenarios import Scenario, Version

_SCHEMA = {"term": pl.String(), **dict.fromkeys(("before", "price_effect", "plan_effect", "after"), pl.Float64())}

Bridge = Mapping[str, pl.DataFrame]
"""The rows of `bridge` and of `decision_changes`."""


def bridges(
    solving: Solving, pool: Pool, old: AuditedResult, news: Sequence[AuditedResult]
) -> Iterator[tuple[AuditedResult, Bridge]]:
    shelf, waiting, at_old_prices = solving.store.analyses, [], []
    model, changes = old.scenario.model, DecisionChanges(old.result.plan)
    past = old.scenario.past
    open_plan = replace(old.result.plan, frames=past.after(old.result.plan.frames))
    plan = LabelledSolution(
        {name: values for name, values in old.result.labelled_solution.values.items() if name not in model.revalue}
    )

    def made(
        new: AuditedResult, at_new_prices: Mapping[str, float] | None, keep: bool = True
    ) -> tuple[AuditedResult, Bridge]:
        frames = {
            "bridge": _split(old, new, at_new_prices),
            "decision_changes": changes.to(new.result.plan),
        }
        if keep:
            shelf.put(_fingerprint(old, new), Bundle({}, frames).pack())
        return new, frames

    for new in news:
        if packed := shelf.get(_fingerprint(old, new)):
            yield new, unpack(packed).frames
        elif between := _at_new_prices(old.scenario, new.scenario):
            waiting.append((new, between))
        else:
            at_old_prices.append(new)

    def task_for(pair: tuple[AuditedResult, list[Scenario]]) -> Value:
        first, *others = pair[1]
        stored = solving.store.instances.get(first.input_fingerprint)
        return Value([replace(task_of(first), instance=stored), *map(task_of, others)], plan)

    valued = dispatch(pool, waiting, task_for)
    yield from (made(new, old.result.terms) for new in at_old_prices)
    for (new, between), terms in valued:
        failed = isinstance(terms, TaskFailure)
        for revalue in () if failed or terms is None else model.revalue.values():
            ahead = revalue(old.scenario.data, open_plan, between[0].data)
            terms = {**terms, **{term: amount + past.terms.get(term, 0) for term, amount in ahead.items()}}
        yield made(new, None if failed else terms, keep=not failed)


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
