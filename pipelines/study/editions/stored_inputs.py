"""Makes a stored plan's scenario again."""

from dataclasses import replace
from glob import escape
from typing import Any

from models.core.frames import Inputs
from models.model import Model
from pipelines.reading.periods.horizon import roll_of
from pipelines.reading.values.canonical_names import Spelling
from pipelines.reading.yaml_file import YamlFile
from pipelines.study.chains.stored_tables import StoredVariants
from pipelines.study.definition.select_scenarios import narrowed
from pipelines.study.definition.spec import RollSpec, SolverSpec
from pipelines.study.editions.stored_plan import StoredPlan
from pipelines.study.scenarios.scenario import ScenarioMaker, Version


def inputs_of(plan: StoredPlan, model: Model[Any]) -> Inputs[Any]:
    """The tables and options that the plan was made from."""
    (edition, scenario), frames = plan.source, {table.name: plan.input_table(table) for table in model.inputs}
    file = YamlFile.of(plan.definition, f"study.yaml of edition {edition}")
    given = file.content.get("roll")
    roll = roll_of(0 if given is None else file.parse(RollSpec, given).years, frames)
    file = replace(file, content=roll.definition(file.content, model.tables))
    read, base = (
        narrowed(file, [escape(scenario)]),
        {name: Version(model.tables[name], frames[name]) for name in frames},
    )
    fed = StoredVariants.read(plan.db, plan.study, edition, model.tables).feeding(model.tables, base)
    maker = ScenarioMaker(
        file, read.spec, model, base, SolverSpec(), Spelling(model.tables, frames), lambda _: [], fed=fed
    )
    return maker.make(next(one for one in read.lineages if one.name == scenario)).data
