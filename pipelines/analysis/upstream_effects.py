"""How much of a scenario's difference from the baseline comes from the upstream plans that it reads."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from pipelines.solving.results import AuditedResult, Solving
from pipelines.solving.workers.protocol import Pool
from pipelines.study.study import Study


def upstream_effects(
    study: Study, solving: Solving, pool: Pool, results: Mapping[str, AuditedResult]
) -> Iterator[tuple[Any, ...]]:
    """The step between the two is the baseline with the scenario's upstream plans. It is solved unless it is one of them."""
    baseline = results.get(study.baseline.name)
    if not (baseline and baseline.audit_passed):
        return
    others = [one for one in results.values() if one.audit_passed and one is not baseline]
    fed = {one.scenario.feed.variant: one.scenario for one in others}
    steps = {variant: study.baseline_fed_as(scenario) for variant, scenario in fed.items()}
    known = {replace(one.scenario, reference=None).input_fingerprint: one for one in (*others, baseline)}
    unknown = [one for one in steps.values() if one and one.input_fingerprint not in known]
    known |= {one.scenario.input_fingerprint: one for one in solving.solve(unknown, pool)}
    for one in others:
        between = (step := steps[one.scenario.feed.variant]) and known[step.input_fingerprint]
        before, after = baseline.result.objective or 0.0, one.result.objective or 0.0
        at = between.result.objective if between and between.audit_passed else None
        effects = (None, None) if at is None else (at - before, after - at)
        yield one.scenario.name, baseline.scenario.name, before, *effects, after
