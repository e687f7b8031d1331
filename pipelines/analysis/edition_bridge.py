"""The bridge from one edition's result to another's, from what the warehouse and the store keep of both."""

from collections.abc import Sequence

from models.catalog import load_model
from models.core.wording import shown
from pipelines.analysis.bridges import bridges
from pipelines.analysis.explanations import bridge_parts
from pipelines.errors import UsageError
from pipelines.project import Project
from pipelines.reading.spelling import Spelling
from pipelines.solving import Outcome, Solving
from pipelines.study.recipes import expand
from pipelines.study.scenarios import ScenarioMaker, Version
from pipelines.study.spec import SolverSpec, StudySpec
from pipelines.study.study import matching
from pipelines.study.yaml_file import YamlFile
from pipelines.warehouse.editions import Kept, kept_studies
from pipelines.warehouse.publication import Part, Publication
from pipelines.workers.protocol import Pool


def edition_bridges(
    project: Project, pool: Pool, study: str, patterns: Sequence[str], edition: str, against: str
) -> Publication:
    if edition == against:
        raise UsageError("--against takes another edition than --edition.")
    solving, parts = Solving(project), list[Part]()
    (new,), (old,) = (kept_studies(project, one, study) for one in (edition, against))
    if new.model != old.model:
        raise UsageError(f"{study} is a study of {old.model} in one edition, and of {new.model} in the other.")
    for name in matching(new.results["scenario"].to_list(), patterns):
        before, after = _outcome(solving, old, against, name), _outcome(solving, new, edition, name)
        parts += bridge_parts((edition, study), against, before, list(bridges(solving, pool, before, [after])))
    return Publication(edition, study, [], parts)


def _outcome(solving: Solving, kept: Kept, edition: str, name: str) -> Outcome:
    result = kept.results.filter("audit_passed", scenario=name)
    if result.is_empty():
        raise UsageError(f"{shown(name)} has no plan in edition {shown(edition)}.")
    model, file = load_model(kept.model), YamlFile.of(kept.definition, f"study.yaml of edition {edition}")
    spec, base = (
        file.parse(StudySpec, file.content),
        {table.name: Version(table, kept.inputs[table.name]) for table in model.inputs},
    )
    maker = ScenarioMaker(file, spec, model, base, SolverSpec(), Spelling(model.tables, kept.inputs))
    scenario = maker.make(next(recipe for recipe in expand(file, spec) if recipe.name == name))
    if not (outcome := solving.stored(scenario, result["fingerprint"].item())):
        raise UsageError(
            f"The solution of {shown(name)} in edition {shown(edition)} is not in output/store. `compare --against` needs none."
        )
    return outcome
