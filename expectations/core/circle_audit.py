"""Looks for goods that go round in a circle, in any model's plan tables."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

import polars as pl

from expectations.core.audit import ABSOLUTE, Audit, PlanProblem
from models.core.frames import Frames
from models.core.legs import Leg
from models.wording import shown

Place = tuple[Any, ...]


def audit_circles(audit: Audit, plan: Frames, legs: Sequence[Leg]) -> None:
    """One problem for each assortment and period, or whatever else all the legs leave unchanged."""
    same = [at for at in range(len(legs[0].start) if legs else 0) if all(one.start[at] == one.end[at] for one in legs)]
    layers = defaultdict[Place, defaultdict[tuple[Place, Place], float]](lambda: defaultdict(float))
    for leg in legs:
        rows = plan[leg.table].filter(pl.col(leg.column) > ABSOLUTE)
        if len(legs) == 1:
            rows = rows.filter(pl.col(leg.end[0]).is_in(pl.col(leg.start[0]).implode()))
        starts, ends = (zip(*(rows[name].to_list() for name in names), strict=True) for names in (leg.start, leg.end))
        for start, end, amount in zip(starts, ends, rows[leg.column].to_list(), strict=True):
            layers[tuple(start[at] for at in same)][(*start, leg.sides[0]), (*end, leg.sides[1])] += amount
    for layer, amounts in layers.items():
        if circles := list(_circles(amounts)):
            (places, amount), circling = circles[0], sum(amount for _, amount in circles)
            way = " → ".join(str(place[0]) for place in places if place[-1] == places[0][-1])
            detail = f"{shown(amount)} goes round {way}"
            audit.problems.append(PlanProblem("no hauling in a circle", ", ".join(map(str, layer)), detail, circling))


def _circles(amounts: Mapping[tuple[Place, Place], float]) -> Iterator[tuple[list[Place], float]]:
    """Each circle with what goes all the way round it, which is then taken off."""
    left = dict(amounts)
    while True:
        sorter = TopologicalSorter[Place]()
        for start, end in left:
            sorter.add(end, start)
        try:
            sorter.prepare()
        except CycleError as error:
            places = error.args[1]
        else:
            return
        yield places, (least := min(left[step] for step in pairwise(places)))
        for step in pairwise(places):
            left[step] -= least
        left = {step: amount for step, amount in left.items() if amount > ABSOLUTE}
