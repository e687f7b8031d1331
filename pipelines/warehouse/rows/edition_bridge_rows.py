"""The bridge from one edition's result to another's, from what the warehouse and the store keep of both."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from models.core.kept import Kept
from models.results import LabelledSolution
from models.wording import shown
from pipelines.analysis.bridges import bridges
from pipelines.project.errors import UsageError
from pipelines.project.folder import ProjectFolder
from pipelines.reading.periods.roll import Roll
from pipelines.solving.results import AuditedResult, Solving
from pipelines.solving.workers.protocol import Pool
from pipelines.study.scenarios.scenario import Version
from pipelines.study.study import matching
from pipelines.warehouse.editions.load_edition import Recalled
from pipelines.warehouse.rows.analysis_rows import bridge_parts
from pipelines.warehouse.write.publication import Part, Publication


def edition_bridges(
    project: ProjectFolder, pool: Pool, study: str, patterns: Sequence[str], edition: str, against: str
) -> Publication:
    if edition == against:
        raise UsageError("--against takes another edition than --edition.")
    solving, parts = Solving(project), list[Part]()
    new, old = (Recalled.of(project, one, study) for one in (edition, against))
    if new.model is not old.model:
        raise UsageError(
            f"{study} is a study of {old.model.name} in one edition, and of {new.model.name} in the other."
        )
    roll = Roll.between(old.periods, new.periods)
    for name in matching(new.stored.results["scenario"].to_list(), patterns):
        before, after = _in_another_year(_audited(solving, old, name), roll), _audited(solving, new, name)
        parts += bridge_parts((edition, study), against, before, list(bridges(solving, pool, before, [after])))
    return Publication(edition, study, [], parts)


def _audited(solving: Solving, recalled: Recalled, name: str) -> AuditedResult:
    scenario = replace(recalled.scenario(name), past=recalled.past)
    if not (audited := solving.stored(scenario, recalled.stored.results.filter(scenario=name)["fingerprint"].item())):
        raise UsageError(
            f"The solution of {shown(name)} in edition {shown(recalled.edition)} is not in output/store. `compare --against` needs none."
        )
    return audited


def _in_another_year(audited: AuditedResult, roll: Roll) -> AuditedResult:
    """So that January is set against January."""
    if not roll.years:
        return audited

    def moved(frames: Mapping[str, pl.DataFrame]) -> dict[str, pl.DataFrame]:
        return {name: roll.labels(frame) for name, frame in frames.items()}

    scenario, result, past, kept = audited.scenario, audited.result, audited.scenario.past, audited.scenario.kept
    if kept:
        rows = {
            table: {tuple(map(roll.later, key)): value for key, value in held.items()}
            for table, held in kept.rows.items()
        }
        kept = Kept(rows, {column: tuple(map(roll.later, names)) for column, names in kept.where.items()})
    scenario = replace(
        scenario,
        versions={
            name: Version(one.table, roll.moved(one.table, one.frame)) for name, one in scenario.versions.items()
        },
        past=replace(
            past,
            periods=tuple(map(roll.later, past.periods)),
            frames=moved(past.frames),
            ledger=roll.labels(past.ledger),
        ),
        kept=kept,
    )
    plan, solution = replace(result.plan, frames=moved(result.plan.frames)), moved(result.labelled_solution.values)
    return replace(
        audited, scenario=scenario, result=replace(result, plan=plan, labelled_solution=LabelledSolution(solution))
    )
