"""How the search goes about its work. Traces make each LP slower and its bound better, which calls for other ways."""

from dataclasses import dataclass
from math import inf

STAGES = 16
"""The most that a branch's LP gets."""


@dataclass(frozen=True)
class Tactics:
    patience: int
    """Branchings after which the best plan is worth improving by other means. With traces, the bound gains more until later."""
    dear_stages: int
    cheap_stages: int
    """For a step of a dive. With traces, it needs only to see where the LP leans."""
    rounding_work: float
    """After which the first dive stops to round its LP. Only with traces is that much better than the first LP's rounding."""
    alternates: bool
    """Whether the first plan's dear and cheap plants are placed anew in turn."""
    leaps: bool
    """Whether HiGHS may choose among all the options that the first LP uses. Where traces are needed, it has no useful bound."""
    dear_first: bool
    """Whether the dear plants and their counts are settled before the rest. Only traces tell where those should stand."""


PLAIN = Tactics(
    patience=6,
    dear_stages=STAGES,
    cheap_stages=STAGES,
    rounding_work=inf,
    alternates=True,
    leaps=True,
    dear_first=False,
)
TRACED = Tactics(
    patience=24, dear_stages=8, cheap_stages=3, rounding_work=3e9, alternates=False, leaps=False, dear_first=True
)
