"""The bridge from one edition's result to another's, from what the warehouse and the store keep of both."""

from collections.abc import Sequence

from models.wording import shown
from pipelines.analysis.bridges import bridges
from pipelines.project.errors import UsageError
from pipelines.project.folder import ProjectFolder
from pipelines.reading.spelling import Spelling
from pipelines.reading.yaml_file import YamlFile
from pipelines.solving.results import AuditedResult, Solving
from pipelines.solving.workers.protocol import Pool
from pipelines.study.lineages import expand
from pipelines.study.scenarios import ScenarioMaker, Version
from pipelines.study.spec import SolverSpec, StudySpec
from pipelines.study.study import matching, usable_model
from pipelines.warehouse.editions import StoredStudy, stored_studies
from pipelines.warehouse.explanations import bridge_parts
from pipelines.warehouse.publication import Part, Publication


def edition_bridges(
    project: ProjectFolder, pool: Pool, study: str, patterns: Sequence[str], edition: str, against: str
) -> Publication:
    if edition == against:
        raise UsageError("--against takes another edition than --edition.")
    solving, parts = Solving(project), list[Part]()
    (new,), (old,) = (stored_studies(project, one, study) for one in (edition, against))
    if new.model != old.model:
        raise UsageError(f"{study} is a study of {old.model} in one edition, and of {new.model} in the other.")
    for name in matching(new.results["scenario"].to_list(), patterns):
        before, after = _audited(solving, old, against, name), _audited(solving, new, edition, name)
        parts += bridge_parts((edition, study), against, before, list(bridges(solving, pool, before, [after])))
    return Publication(edition, study, [], parts)


def _audited(solving: Solving, kept: StoredStudy, edition: str, name: str) -> AuditedResult:
    result = kept.results.filter("audit_passed", scenario=name)
    if result.is_empty():
        raise UsageError(f"{shown(name)} has no plan in edition {shown(edition)}.")
    model, file = usable_model(kept.model), YamlFile.of(kept.definition, f"study.yaml of edition {edition}")
    spec, base = (
        file.parse(StudySpec, file.content),
        {table.name: Version(table, kept.inputs[table.name]) for table in model.inputs},
    )
    maker = ScenarioMaker(file, spec, model, base, SolverSpec(), Spelling(model.tables, kept.inputs), kept.plan_kept)
    scenario = maker.make(next(lineage for lineage in expand(file, spec) if lineage.name == name))
    if not (audited := solving.stored(scenario, result["fingerprint"].item())):
        raise UsageError(
            f"The solution of {shown(name)} in edition {shown(edition)} is not in output/store. `compare --against` needs none."
        )
    return audited
