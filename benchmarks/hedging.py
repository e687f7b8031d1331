"""Hedging a handful of scenarios of each bundled study: python -m benchmarks.hedging [MODEL...]"""

import sys

from benchmarks.measure import new_project, query, woodplan

SCENARIOS = {
    "facility_design": ("base", "a", "b", "c"),
    "wood_market": ("S1", "S5", "S10", "S11"),
    "pulp_energy": ("A0", "C1_x0.5", "C5_x0.5", "C5_x1.5"),
    "fibre_allocation": ("free_mix", "sorted", "small_digester", "small_sheeter"),
    "biorefinery": ("base", "low_prices", "high_prices", "low_demand"),
}

if __name__ == "__main__":
    for study in sys.argv[1:] or SCENARIOS:
        with new_project(study) as project:
            run = woodplan(
                project, "hedge", study, *(word for name in SCENARIOS[study] for word in ("--scenario", name))
            )
            plans = query(project, "SELECT kind, status, gap FROM hedges WHERE kind <> 'scenario'")
        print(f"{study}, {len(SCENARIOS[study])} scenarios: {run.seconds:.0f} s; {plans}", flush=True)
