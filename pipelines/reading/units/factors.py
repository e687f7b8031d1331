"""The way from one unit to another: by physics, and by the rows of a study's `unit_factors`."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from pipelines.reading.units.vocabulary import AIR_DRY, DRY, M3, TONNE, UNDER_BARK, Atom, atom_of

_SOLID = atom_of("solidm3") or M3


@dataclass(frozen=True)
class Factor:
    """One `start` is `times` of `end`."""

    start: Atom
    end: Atom
    times: float
    items: frozenset[str] = frozenset()
    """Folded. Empty for all."""
    period: str | None = None
    rank: int = 0
    """Of the rows that fit, the one of the highest rank holds."""

    @property
    def back(self) -> "Factor":
        return Factor(self.end, self.start, 1 / self.times, self.items, self.period, self.rank)


_DEFINED = (Factor(AIR_DRY, DRY, 0.9),)
_MEANT = (Factor(UNDER_BARK, M3, 1), Factor(_SOLID, M3, 1), Factor(AIR_DRY, TONNE, 1))
"""What a plain m3 and a plain tonne are, unless the study says otherwise. They never lead on to a dry tonne."""


def route(
    start: Atom, end: Atom, factors: Sequence[Factor], names: Collection[str], period: str | None
) -> float | None:
    """How many `end` one `start` is, for a row with these folded names and this period. None if nothing tells."""
    fitting = [one for one in factors if one.period in (None, period) and (not one.items or one.items & set(names))]
    fitting.sort(key=lambda one: -one.rank)
    # If the study tells what its m3 is in any one of these, it has not left that to us.
    told = {atom.kind for one in factors for atom, other in _both_ways(one) if other.kind in (M3.kind, TONNE.kind)}
    meant = [one for one in _MEANT if one.start.kind not in told]
    for steps in (fitting, [*fitting, *_DEFINED], [*fitting, *meant]):
        if (found := _shortest(start, end, [way for one in steps for way in (one, one.back)])) is not None:
            return found
    return None


def _both_ways(factor: Factor) -> Iterator[tuple[Atom, Atom]]:
    yield from ((factor.start, factor.end), (factor.end, factor.start))


def _shortest(start: Atom, end: Atom, steps: Sequence[Factor]) -> float | None:
    reached, seen = [(start, 1.0)], {start.kind}
    for atom, times in reached:
        if atom.kind == end.kind:
            return times * atom.per(end)
        for step in steps:
            if step.start.kind == atom.kind and step.end.kind not in seen:
                seen.add(step.end.kind)
                reached.append((step.end, times * atom.per(step.start) * step.times))
    return None
