"""Writes one future as an entry for `scenarios` in `study.yaml`."""

from typing import Any

import yaml

from models.core.frames import filled
from models.wording import listed, shown
from pipelines.analysis.hedging.holding import has_signed, holding_of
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
    signed, volumes = has_signed(scenario), holding.volumes
    # A kept price is spared `carry_prices`, which the future is not. On the same ranges, the volume says the same.
    if not volumes and (carried := _carried(study, scenario)) and not (signed and not filled(scenario.kept).where):
        if any(cell.partition(".")[0] in carried for cell in futures.sampler.cells):
            raise UsageError(
                f"These futures hold prices that `carry_prices` has moved, and draw {listed(carried)}. A scenario's `keep` "
                "undoes `carry_prices`, so none of them can be written as one. The table future_draws has their values."
            )
        volumes = True
    if scenario.kept and scenario.kept.rows and (holding.where or (volumes and signed)):
        raise UsageError(
            f"{shown(scenario.name)} keeps one plan, and its futures hold other parts of another. A scenario has only one "
            "`keep`, so none of them can be written as one. The table future_draws has their values."
        )
    if scenario.settled and any(cell in futures.sampler.cells for one in study.model.commitments for cell in one.basis):
        raise UsageError(
            "These futures spare the prices that the closed periods have settled, which a scenario's changes do not. "
            "So none of them can be written as one. The table future_draws has their values."
        )
    keep = {"edition": edition, "scenario": scenario.name, "where": study.spec.hedge.where}
    keep |= {"commit": "volumes"} if volumes else {}
    changes = [step.change.model_dump(exclude_defaults=True) for step in futures.steps(future)]
    entry = {"extends": scenario.name, "changes": changes}
    return entry | ({"keep": {name: one for name, one in keep.items() if one}} if study.model.commitments else {})


def _carried(study: Study, scenario: Scenario) -> list[str]:
    """The tables of offers whose prices `carry_prices` moves."""
    model, data, factors = scenario.model, scenario.data.whole, study.checking.maker.factors
    moved = model.year.at_factors(data, factors) if factors and model.year else {}
    tables = {cell.partition(".")[0] for one in model.commitments if one.is_an_offer for cell in one.basis}
    return [name for name, frame in moved.items() if name in tables and not frame.equals(data[name])]


def as_yaml(name: str, entry: dict[str, Any]) -> str:
    """Indented, to be pasted under `scenarios`."""

    def line(value: Any) -> str:
        return yaml.safe_dump(
            [value], default_flow_style=True, sort_keys=False, allow_unicode=True, width=10**6
        ).strip()[1:-1]

    changes = [f"      - {line(one)}" for one in entry["changes"]]
    others = [f"    {key}: {line(value)}" for key, value in entry.items() if key != "changes"]
    return "\n".join([f"  {line(name)}:", *others, "    changes:", *changes])
