"""The relations between the papers' scenarios that hold on any data. Tests and benchmarks both check them."""

from collections.abc import Mapping
from itertools import pairwise


def _disorder(chain: str, objectives: Mapping[str, float], gap: float) -> list[str]:
    pairs = pairwise(chain.split())
    return [
        f"{low} > {high}" for low, high in pairs if objectives[low] - objectives[high] > gap * abs(objectives[high])
    ]


def sweep_faults(sweep: str, objectives: Mapping[str, float], gap: float, bend: int) -> list[str]:
    """Along evenly spaced factors the objective never falls, and is convex (bend 1) or concave (bend -1)."""
    names = sorted(
        (name for name in objectives if name.startswith(f"{sweep}_x")), key=lambda name: float(name.split("_x")[1])
    )
    faults = _disorder(" ".join(names), objectives, gap)
    for before, at, after in zip(names, names[1:], names[2:], strict=False):
        if bend * (objectives[at] - (objectives[before] + objectives[after]) / 2) > gap * abs(objectives[at]):
            faults.append(f"{sweep} bends the wrong way at {at}")
    return faults if len(names) > 2 else [f"{sweep} has no points"]


def wood_market_faults(costs: Mapping[str, float], gap: float = 1e-6) -> list[str]:
    chains = ("S9 S1 S2 S4", "S1 S3 S4", "S1 S5", "S2 S6", "S3 S7", "S4 S8", "S11 S10", "S14 S13 S12", "S3 S15")
    return [fault for chain in chains for fault in _disorder(chain, costs, gap)] + sweep_faults("S16", costs, gap, -1)


def pulp_energy_faults(profits: Mapping[str, float], gap: float = 1e-4) -> list[str]:
    best = max(("A1", "A2", "A3"), key=profits.__getitem__)
    chains = (f"{best} A0 {best}", "B0 A0", "B1 A1", "B2 A2", "B3 A3", "B4 A0 D0")
    faults = [fault for chain in chains for fault in _disorder(chain, profits, gap)]
    return faults + [fault for at in range(1, 6) for fault in sweep_faults(f"C{at}", profits, gap, 1)]
