"""The siting search against HiGHS with the whole model, on studies of many kinds.

python -m benchmarks.varied_siting SECONDS [SEED | TWO_STAGE_FILE ...]

Both get the same instance, gap and time limit, and one thread. Without seeds, it runs those from 0 to 29.
"""

import sys
import time
from pathlib import Path

import numpy as np

from benchmarks.siting_studies import Tables
from benchmarks.varied_studies import Tiers, varied
from models.catalog import load_model
from models.compiled.instance import Instance
from models.core.frames import Inputs
from models.solver.highs import Deadline, HighsStatus, Solver
from models.solver.program import scaling_for
from models.solver.settings import Settings
from models.solver.solve import solve

_MODEL = load_model("facility_design")
_WORSE, _SLOWER = 1e-3, 2


def instance_of(tables: Tables) -> Instance:
    frames = {one.name: one.complete(tables.get(one.name, one.frame())) for one in _MODEL.inputs}
    return _MODEL.build(Inputs(_MODEL.tables, frames, _MODEL.options()))


def _whole(instance: Instance, settings: Settings) -> tuple[float, bool]:
    """The profit, and whether it is proven."""
    scaling = scaling_for(instance)
    solver = Solver(scaling.apply(instance), mip_rel_gap=settings.gap)
    proven = solver.run(Deadline.after(settings.time_limit)) == HighsStatus.kOptimal
    return instance.objective.value(solver.solution()[0] * scaling.column) if solver.has_plan else -np.inf, proven


def keeps_up(name: str, tables: Tables, settings: Settings) -> bool:
    instance, started = instance_of(tables), time.perf_counter()
    found = solve(instance, settings, _MODEL.highs_options)
    seconds, ours = time.perf_counter() - started, -np.inf
    if found.values is not None:
        ours = instance.objective.value(found.values)
    theirs, proven = _whole(instance, settings)
    their_seconds = time.perf_counter() - started - seconds
    good = ours >= theirs - _WORSE * abs(theirs) and not (proven and seconds > _SLOWER * their_seconds)
    print(
        f"{name}, {len(instance.lower):,} columns: {ours:,.0f} in {seconds:.1f} s, {found.status.value}; "
        f"HiGHS {theirs:,.0f} in {their_seconds:.1f} s{', optimal' * proven}{'' if good else '. BEHIND'}",
        flush=True,
    )
    return good


def _study(given: str) -> tuple[str, Tables]:
    if not given.isdigit():
        return Path(given).stem, Tiers.read(Path(given)).tables()
    name, tables = varied(int(given))
    return f"{given}: {name}", tables


if __name__ == "__main__":
    limit = Settings(time_limit=float(sys.argv[1]))
    results = [keeps_up(*_study(given), limit) for given in sys.argv[2:] or map(str, range(30))]
    print(f"Behind on {results.count(False)} of {len(results)}")
