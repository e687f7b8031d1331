"""Fetches the stored plan that a scenario keeps."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from glob import escape
from typing import Any

from models.core.frames import Frames, Inputs
from models.core.kept import Key
from models.model import Model
from models.wording import shown
from pipelines.project.folder import ProjectFolder
from pipelines.reading.values.canonical_names import Spelling
from pipelines.reading.yaml_file import YamlFile
from pipelines.study.chains.stored_tables import StoredVariants
from pipelines.study.definition.select_scenarios import narrowed
from pipelines.study.definition.spec import SolverSpec
from pipelines.study.editions.kept_commitments import RESTORED, Commitments, table_of
from pipelines.study.editions.stored_plan import Source, StoredPlan, stored_plan
from pipelines.study.files import reading_spec, roll_of
from pipelines.study.scenarios.scenario import ScenarioMaker, Version


@dataclass
class StoredPlans:
    project: ProjectFolder
    study: str
    model: Model[Any]
    found: dict[Source, Commitments] = field(default_factory=dict)
    doubts: dict[Source, str] = field(default_factory=dict)
    sizes: dict[Source, dict[tuple[str, Key], float]] = field(default_factory=dict)
    """For each choice, what its plan says of its size, by measure and key."""
    carried: set[Source] = field(default_factory=set)
    """The plans whose offered prices lie on ranges that `carry_prices` had moved."""
    _lacking_shares: set[Source] = field(default_factory=set)
    _lacking_volumes: set[Source] = field(default_factory=set)

    def __call__(self, source: Source) -> Commitments:
        if source not in self.found:
            restored = self._restored(source)
            if restored is not None:
                self.doubts[source] = (
                    f"the plan comes from {RESTORED}, as it was restored. Delete that file to use the warehouse's."
                )
            self.found[source] = self._published(*source) if restored is None else restored
            for lacking in (self._lacking_shares, self._lacking_volumes) if restored is None else ():
                lacking.add(source)
        return self.found[source]

    def with_shares(self, source: Source) -> Commitments:
        """Also each offer's share of its range. Few studies need these, and they take the plan's own inputs."""
        found, model = self(source), self.model
        if source in self._lacking_shares:
            self._lacking_shares.remove(source)
            with stored_plan(self.project, self.study, model.name, source, "to keep") as plan:
                data = _inputs_of(plan, model)
                for one in model.commitments:
                    if one.open_volumes:
                        tables = (model.plan_tables[name] for name in (one.table, one.of_volume.table))
                        rows = Frames(model.plan_tables, {table.name: plan.rows(table) for table in tables})
                        shares = one.open_volumes.shares(data, rows)
                        found += [(one.of_volume.table, key, share) for key, share in sorted(shares.items())]
        return found

    def with_volumes(self, source: Source) -> Commitments:
        found, model = self(source), self.model
        if source in self._lacking_volumes:
            self._lacking_volumes.remove(source)
            with stored_plan(self.project, self.study, model.name, source, "to keep") as plan:
                for one in (one.of_volume for one in model.commitments if one.open_volumes):
                    table = model.plan_tables[one.table]
                    rows = plan.rows(table).select(*table.key, one.value).rows()
                    found += sorted((one.measure, tuple(map(str, key)), volume) for *key, volume in rows)
        return found

    def _restored(self, source: Source) -> Commitments | None:
        path = self.project.restored(self.study, RESTORED)
        try:
            rows = json.loads(path.read_bytes()).get(source[0], {}).get(source[1]) if path.exists() else None
            return (
                None
                if rows is None
                else [(name, table_of(self.model, name).whole_key(key), float(value)) for name, key, value in rows]
            )
        except (ValueError, TypeError, AttributeError, KeyError):
            raise ValueError(f"data/{self.study}/{RESTORED} is damaged. Restore the edition again.") from None

    def _published(self, edition: str, scenario: str) -> Commitments:
        with stored_plan(self.project, self.study, self.model.name, (edition, scenario), "to keep") as plan:
            if not plan.is_frozen:
                self.doubts[plan.source] = (
                    f"edition {shown(edition)} is not frozen. What is kept is its plan from before this run, which a later run may change."
                )
            if plan.has_carried_prices and any(one.open_volumes for one in self.model.commitments):
                kept = _inputs_of(plan, self.model).kept
                if not kept or kept.where or any(one.table not in kept.rows for one in self.model.commitments):
                    self.carried.add(plan.source)
            return sorted(self._commitments(plan))

    def _commitments(self, plan: StoredPlan) -> Iterator[tuple[str, Key, float]]:
        for one in self.model.commitments:
            for row in plan.rows(self.model.plan_tables[one.table]).filter(one.rows).to_dicts():
                key = tuple(str(row[column]) for column in self.model.plan_tables[one.table].key)
                for column in {cell.partition(".")[2] for cell in one.basis} & row.keys():
                    self.sizes.setdefault(plan.source, {})[f"{one.table}.{column}", key] = row[column]
                yield one.table, key, float(row[one.value]) if one.value else 1.0


def _inputs_of(plan: StoredPlan, model: Model[Any]) -> Inputs[Any]:
    """The tables and options that the plan was made from."""
    (edition, scenario), frames = plan.source, {table.name: plan.input_table(table) for table in model.inputs}
    file = YamlFile.of(plan.definition, f"study.yaml of edition {edition}")
    roll = roll_of(reading_spec(file).years, frames)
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
