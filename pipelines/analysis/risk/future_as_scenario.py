"""Writes one future as an entry for `scenarios` in `study.yaml`."""

from typing import Any

import yaml

from models.wording import shown
from pipelines.analysis.hedging.holding import holding_of
from pipelines.project.errors import UsageError
from pipelines.study.definition.risk_spec import MOST_FUTURES
from pipelines.study.futures.make_futures import Futures
from pipelines.study.scenarios.scenario import Scenario
from pipelines.study.study import Study


def future_as_scenario(study: Study, scenario: Scenario, future: int, edition: str) -> dict[str, Any]:
    """It keeps the plan that the edition has of the scenario, as the future does."""
    if not 1 <= future <= MOST_FUTURES:
        raise UsageError(f"Futures are numbered from 1 to {MOST_FUTURES:,} at most.")
    futures = Futures(study, scenario)
    holding = holding_of(study, scenario, futures.sampler.cells)
    if scenario.kept and scenario.kept.rows and (holding.volumes or holding.where):
        raise UsageError(
            f"{shown(scenario.name)} keeps one plan, and its futures hold other parts of another. A scenario has only one "
            "`keep`, so none of them can be written as one. The table future_draws has their values."
        )
    keep = {"edition": edition, "scenario": scenario.name, "where": study.spec.hedge.where}
    keep |= {"commit": "volumes"} if holding.volumes else {}
    changes = [step.change.model_dump(exclude_defaults=True) for step in futures.steps(future)]
    entry = {"extends": scenario.name, "changes": changes}
    return entry | ({"keep": {name: one for name, one in keep.items() if one}} if study.model.commitments else {})


def as_yaml(name: str, entry: dict[str, Any]) -> str:
    """Indented, to be pasted under `scenarios`."""

    def line(value: Any) -> str:
        return yaml.safe_dump(
            [value], default_flow_style=True, sort_keys=False, allow_unicode=True, width=10**6
        ).strip()[1:-1]

    changes = [f"      - {line(one)}" for one in entry["changes"]]
    others = [f"    {key}: {line(value)}" for key, value in entry.items() if key != "changes"]
    return "\n".join([f"  {line(name)}:", *others, "    changes:", *changes])
