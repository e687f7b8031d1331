"""Why the objective moved: for each term, what new prices do to the old plan, and what the new plan does."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from models.core.bridge import largest_changes, repriced
from models.core.frames import Inputs
from models.core.results import Point
from pipelines.solving import Outcome, Solving, task_of
from pipelines.storage.bundle import Bundle
from pipelines.study.scenarios import digest
from pipelines.workers.analysis_tasks import Value
from pipelines.workers.dispatch import dispatch
from pipelines.workers.protocol import Failure, Pool

_SCHEMA = {"term": pl.String(), **dict.fromkeys(("before", "price_effect", "plan_effect", "after"), pl.Float64())}

Bridge = Mapping[str, pl.DataFrame]
"""The rows of `bridge` and of `decision_changes`."""


def bridges(solving: Solving, pool: Pool, old: Outcome, news: Sequence[Outcome]) -> Iterator[tuple[Outcome, Bridge]]:
    shelf, waiting = solving.store.analyses, []
    plan = Point(old.result.point.values)

    def mark(new: Outcome) -> str:
        return digest("bridge", old.scenario.fingerprint, old.seal, new.scenario.fingerprint, new.seal)

    def made(new: Outcome, at_new_prices: Mapping[str, float] | None, keep: bool = True) -> tuple[Outcome, Bridge]:
        frames = {
            "bridge": _split(old, new, at_new_prices),
            "decision_changes": largest_changes(old.result.plan, new.result.plan),
        }
        if keep:
            shelf.put(mark(new), Bundle({}, frames).pack())
        return new, frames

    for new in news:
        if packed := shelf.get(mark(new)):
            yield new, Bundle.unpack(packed).frames
        elif data := repriced(old.scenario.data, new.scenario.data):
            waiting.append((new, data))
        else:
            yield made(new, old.result.terms)

    def task_for(pair: tuple[Outcome, Inputs[Any]]) -> Value:
        new, data = pair
        if new.scenario.structure_fingerprint == old.scenario.structure_fingerprint:
            return Value(
                replace(task_of(new.scenario), instance=solving.store.instances.get(new.scenario.input_fingerprint)),
                plan,
            )
        return Value(replace(task_of(old.scenario), frames=data.frames, structure_fingerprint=mark(new)), plan)

    for (new, _), terms in dispatch(pool, waiting, task_for):
        failed = isinstance(terms, Failure)
        yield made(new, None if failed else terms, keep=not failed)


def _split(old: Outcome, new: Outcome, at_new_prices: Mapping[str, float] | None) -> pl.DataFrame:
    """Where the old plan cannot be valued at the new prices, the two effects are left null rather than guessed."""
    rows = []
    for term in {**old.result.terms, **new.result.terms}:
        before, after = old.result.terms.get(term, 0.0), new.result.terms.get(term, 0.0)
        price = None if at_new_prices is None else at_new_prices.get(term, 0.0) - before
        price = 0.0 if price and abs(price) < 1e-11 * abs(before) else price
        rows.append((term, before, price, None if price is None else after - before - price, after))
    return pl.DataFrame(rows, schema=_SCHEMA, orient="row")
