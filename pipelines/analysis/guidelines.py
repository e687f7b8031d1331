"""What to make more or less of along a sweep of prices, from its stored plans. A tie between plans is no advice."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from models.analysis.alternatives.costless_change import costless_change
from models.compiled.instance import Decisions, Vector
from models.compiled.labels import aligned
from models.core.frames import filled
from pipelines.analysis.switches import LEVEL, no_worse, sweep_lines
from pipelines.solving.codec import unpack_instance, unpack_terms
from pipelines.solving.results import AuditedResult, Solving
from pipelines.storage.bundle import Bundle, unpack
from pipelines.storage.fingerprints import fingerprint_of
from pipelines.study.definition.lineages import as_number
from pipelines.study.scenarios.scenario import Scenario

Volumes = defaultdict[tuple[str, str | None], float]
"""By site and item, and for a whole site with None."""
_UNCHANGED = {"multiply": 1.0, "add": 0.0}


def guidelines(
    solving: Solving, scenarios: Sequence[Scenario], results: Mapping[str, AuditedResult], baseline: Scenario
) -> Iterator[tuple[Any, ...]]:
    """Only where nothing but prices differ is one point's plan possible at another, so that ties can be told."""
    for sweep, axis, line in sweep_lines(scenarios, results) if baseline.model.volumes else ():
        first, values = line[0].scenario, [as_number(one.scenario.swept[axis]) for one in line]
        is_of_prices = len({one.scenario.structure_fingerprint for one in line}) == 1
        if len(line) < 2 or None in values or not is_of_prices or first.model.first_terms(first.data):
            continue
        swept, operation = [filled(one) for one in values], first.lineage.own.swept[axis].operation
        as_given = (
            x
            for x, one in zip(swept, line, strict=True)
            if one.scenario.input_fingerprint == baseline.input_fingerprint
        )
        unchanged = _UNCHANGED[operation] if operation in _UNCHANGED else next(as_given, swept[0])
        start = min(range(len(line)), key=lambda at: abs(swept[at] - unchanged))
        fingerprint = fingerprint_of("guidelines", start, *((one.scenario.fingerprint, one.checksum) for one in line))
        if not (packed := solving.store.analyses.get(fingerprint)):
            instances = [solving.store.instances.get(one.scenario.input_fingerprint) for one in line]
            if None in instances:
                continue
            packed = Bundle({"rows": list(_along(line, [filled(one) for one in instances], start))}).pack()
            solving.store.analyses.put(fingerprint, packed)
        for begin, end, *advice in unpack(packed).facts["rows"]:
            points = (start, begin, end)
            names = (line[at].scenario.name for at in points)
            direction = "rise" if begin > start else "drop"
            yield sweep, axis + 1, *names, *(swept[at] for at in points), direction, *advice, first.model.volume_unit


def _along(line: Sequence[AuditedResult], instances: Sequence[bytes], start: int) -> Iterator[tuple[Any, ...]]:
    """Each stretch of points, away from the start, in which all the best plans that are known make more, or all less."""
    instance, scenario = unpack_instance(instances[0]), line[0].scenario
    plans = [aligned(instance.columns, one.result.labelled_solution.values) for one in line]

    def volumes_of(values: Vector) -> Volumes:
        found = Volumes(float)
        for site, item, amount in filled(scenario.model.volumes)(scenario.data, Decisions(instance.columns, values)):
            found[site, item] += amount
            found[site, None] += amount
        return found

    volumes = [volumes_of(plan) for plan in plans]

    def equally_good(at: int) -> list[Volumes]:
        terms, duals = unpack_terms(instances[at]).values(), line[at].result.labelled_solution.duals
        tied = [own for own, plan in enumerate(plans) if no_worse(sum(one.value(plan) for one in terms), line[at])]
        found = [volumes[own] for own in (at, *tied)]
        if duals and start not in tied:
            cost = np.sum([np.bincount(one.columns, one.linear, len(plans[at])) for one in terms], axis=0)
            back = costless_change(instance, cost, plans[at], aligned(instance.rows, duals), plans[start])
            found.append(volumes_of(plans[at] + back))
        return found

    best = {at: equally_good(at) for at in range(len(line)) if at != start}
    for subject in sorted({one for own in volumes for one in own}, key=lambda one: (one[0], one[1] or "")):
        before = volumes[start][subject]
        level = LEVEL * max(own[subject] for own in volumes) + 1e-3
        moves = {at: [own[subject] - before for own in tied] for at, tied in best.items()}
        advice = {at: "more" if min(own) > level else "less" if max(own) < -level else "" for at, own in moves.items()}
        for side in (range(start - 1, -1, -1), range(start + 1, len(line))):
            for word, points in ((word, list(own)) for word, own in groupby(side, advice.get) if word):
                yield points[0], points[-1], *subject, word, before, max((moves[at][0] for at in points), key=abs)
