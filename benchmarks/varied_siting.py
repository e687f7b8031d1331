"""The siting search against HiGHS with the whole model, on studies of many kinds.

python -m benchmarks.varied_siting SECONDS[,SECONDS...] [SEED | TWO_STAGE_FILE ...]

Both get the same instance and gap, and one thread. Without seeds, it runs those from 0 to 29, one on each core.
We run once for each limit, until our plan is proven. HiGHS runs once, and its plans are noted with their times. Where ours is
proven it cannot find a better one, so it is stopped when it has had our time.
"""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from benchmarks.siting_studies import Tables
from benchmarks.varied_studies import Tiers, varied
from models.catalog import load_model
from models.compiled.instance import Instance
from models.core.frames import Inputs
from models.results import Status
from models.solver.highs import Deadline, HighsStatus, Solver
from models.solver.program import scaling_for
from models.solver.settings import Settings
from models.solver.solution import relative_gap
from models.solver.solve import solve

_MODEL = load_model("facility_design")
_WORSE, _SLOWER = 1e-3, 2


@dataclass(frozen=True)
class _Found:
    profit: float
    seconds: float
    proven: bool = False
    gap: float = np.inf


def instance_of(tables: Tables) -> Instance:
    frames = {one.name: one.complete(tables.get(one.name, one.frame())) for one in _MODEL.inputs}
    return _MODEL.build(Inputs(_MODEL.tables, frames, _MODEL.options()))


def _ours(instance: Instance, limit: float) -> _Found:
    started = time.perf_counter()
    found = solve(instance, Settings(time_limit=limit), _MODEL.highs_options)
    profit = -np.inf if found.values is None else instance.objective.value(found.values)
    gap = np.inf if found.bound is None else relative_gap(profit, found.bound)
    return _Found(profit, time.perf_counter() - started, found.status is Status.OPTIMAL, gap)


def _theirs(instance: Instance, limit: float) -> list[_Found]:
    """Each better plan, and then the last one again if it is proven."""
    started, scaling, plans = time.perf_counter(), scaling_for(instance), [_Found(-np.inf, 0)]
    solver = Solver(scaling.apply(instance), mip_rel_gap=Settings().gap)

    def note(cost: float, proven: bool = False) -> None:
        plans.append(_Found(cost / scaling.objective, time.perf_counter() - started, proven))

    solver.highs.cbMipImprovingSolution.subscribe(lambda event: note(event.data_out.objective_function_value))
    if solver.run(Deadline.after(limit)) == HighsStatus.kOptimal:
        note(solver.highs.getInfo().objective_function_value, proven=True)
    return plans


def compared(limits: list[float], given: str) -> str:
    name, tables = _study(given)
    instance, ours = instance_of(tables), list[_Found]()
    for limit in limits:
        ours.append(ours[-1] if ours and ours[-1].proven else _ours(instance, limit))
    plans = _theirs(instance, ours[-1].seconds if ours[-1].proven else limits[-1])
    lines = [f"{name}, {len(instance.lower):,} columns"]
    for limit, own, before in zip(limits, ours, [ours[0], *ours], strict=False):
        other = [one for one in plans if one.seconds <= limit][-1]
        lead = (own.profit - other.profit) / abs(own.profit)
        faults = {
            "BEHIND": not lead >= -_WORSE,
            "SLOWER": other.proven and own.seconds > _SLOWER * other.seconds,
            "WORSE WITH MORE TIME": own.profit < before.profit - 1e-9 * abs(before.profit),
        }
        lines.append(
            f"  {limit:4.0f} s: {own.profit:,.0f} in {own.seconds:.1f} s, gap {own.gap:.2%}; HiGHS {other.profit:,.0f}"
            + f", proven in {other.seconds:.1f} s" * other.proven
            + (" by then" * (not other.proven) if own.proven else f"; lead {lead:.2%}")
            + "".join(f". {fault}" for fault, found in faults.items() if found)
        )
    return "\n".join(lines)


def _study(given: str) -> tuple[str, Tables]:
    if not given.isdigit():
        return Path(given).stem, Tiers.read(Path(given)).tables()
    name, tables = varied(int(given))
    return f"{given}: {name}", tables


if __name__ == "__main__":
    compare = partial(compared, sorted(map(float, sys.argv[1].split(","))))
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for report in pool.map(compare, sys.argv[2:] or map(str, range(30))):
            print(report, flush=True)
