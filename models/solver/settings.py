"""What a user may ask of the solver, and the sets of options that models choose from."""

from dataclasses import dataclass
from typing import Any

PROVING: dict[str, Any] = {
    "mip_pscost_minreliable": 2,
    "mip_find_analytic_centre": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
"""HiGHS's options for a model whose good plans come early without the costlier heuristics, and whose proof takes long."""

BRANCHING: dict[str, Any] = PROVING | {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
}
"""For one whose LPs are also so quick that more branching costs less than restarts and cuts below the root."""


@dataclass(frozen=True)
class Settings:
    gap: float = 1e-4
    time_limit: float | None = None
