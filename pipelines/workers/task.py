"""The work done on one scenario. It has no effect but its return value, so it runs the same anywhere."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any

import polars as pl

from models.catalog import load_model
from models.core.frames import Inputs
from models.core.point import Point
from models.solving.answer import Answer
from models.solving.result import result_of
from models.solving.settings import Settings
from models.solving.solve import solve
from pipelines.storage.codec import pack_instance, pack_result, unpack_instance
from pipelines.workers.structures import build


@dataclass(frozen=True)
class Solved:
    instance: bytes | None
    """None where the task was given one."""
    result: bytes | None


@dataclass(frozen=True)
class Solve:
    model: str
    frames: Mapping[str, pl.DataFrame]
    options: Any
    structure_fingerprint: str
    settings: Settings | None
    """None to build the instance and stop."""
    instance: bytes | None = None
    start: Point | None = None

    def __call__(self) -> Solved:
        started = time.perf_counter()
        model = load_model(self.model)
        data = Inputs(model.tables, self.frames, self.options)
        instance = unpack_instance(self.instance) if self.instance else build(model, data, self.structure_fingerprint)
        packed = None if self.instance else pack_instance(instance)
        if self.settings is None:
            return Solved(packed, None)
        built = time.perf_counter()
        start = Answer.at(self.start, instance) if self.start else None
        result = result_of(model, data, instance, solve(instance, self.settings, model.highs_options, start))
        timed = replace(
            result, build_seconds=built - started, solve_seconds=time.perf_counter() - built, solved_at=now()
        )
        return Solved(packed, pack_result(timed))


def now() -> str:
    return datetime.now(UTC).isoformat()
