"""The frozen plan that a scenario is measured against."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import polars as pl

from models.core.frames import Frames
from models.model import Model
from pipelines.storage.bundle import Bundle, unpack
from pipelines.storage.fingerprints import fingerprint_of

RESTORED = "kept/budget.zip"
"""In a restored study, the budget's plans, since their edition is not restored with it."""


@dataclass(frozen=True, eq=False)
class Budget:
    edition: str
    scenario: str
    plan: Frames
    ledger: pl.DataFrame
    periods: tuple[str, ...]

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint_of(*(frame.write_csv() for frame in self.plan.frames.values()))


def packed(budgets: Mapping[str, Budget]) -> bytes:
    """By the scenario that is measured against each."""
    distinct = {one.scenario: one for one in budgets.values()}.values()
    frames = {
        f"{one.scenario}/{name}": frame
        for one in distinct
        for name, frame in {
            **one.plan.frames,
            "_ledger": one.ledger,
            "_periods": pl.DataFrame({"period": one.periods}),
        }.items()
    }
    return Bundle({name: [one.edition, one.scenario] for name, one in budgets.items()}, frames).pack()


def unpacked(content: bytes, model: Model[Any]) -> dict[str, Budget]:
    bundle, found = unpack(content), {}
    for name, (edition, scenario) in bundle.facts.items():
        frames = bundle.frames.under(scenario)
        # Earlier releases did not write the periods, which the ledger then shows.
        periods = frames["_periods" if "_periods" in frames else "_ledger"]["period"].unique(maintain_order=True)
        found[name] = Budget(edition, scenario, model.stored_plan(frames), frames["_ledger"], tuple(periods))
    return found
