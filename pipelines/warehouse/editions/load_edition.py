"""An edition's scenarios and plans, made again from what the warehouse keeps of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from glob import escape
from typing import Any

import polars as pl

from models.close_periods import closed
from models.core.carried_prices import Factors, moving
from models.core.frames import Frames, Inputs, filled
from models.core.past import NO_PAST, Past
from models.core.rules import GROUPS, RULES
from models.core.tables import ROW, Table
from models.model import Model
from models.wording import shown
from pipelines.project.errors import UsageError
from pipelines.project.folder import ProjectFolder
from pipelines.reading.periods.horizon import horizon_of, roll_of
from pipelines.reading.periods.roll import Roll
from pipelines.reading.values.canonical_names import Spelling
from pipelines.reading.yaml_file import YamlFile
from pipelines.storage.database import quoted
from pipelines.study.checks.actuals import counted_last
from pipelines.study.definition.select_scenarios import narrowed
from pipelines.study.definition.spec import RollSpec, SolverSpec
from pipelines.study.scenarios.scenario import Scenario, ScenarioMaker, Version
from pipelines.study.study import usable_model
from pipelines.warehouse.editions.stored_study import StoredStudy, stored_studies
from pipelines.warehouse.read.queries import study_rows
from pipelines.warehouse.write.publish import opened
from pipelines.warehouse.write.statements import all_columns


@dataclass(frozen=True)
class Recalled:
    project: ProjectFolder
    edition: str
    stored: StoredStudy

    @classmethod
    def of(cls, project: ProjectFolder, edition: str, study: str) -> "Recalled":
        return cls(project, edition, stored_studies(project, edition, study)[0])

    @property
    def model(self) -> Model[Any]:
        return usable_model(self.stored.model)

    @cached_property
    def periods(self) -> list[str]:
        return horizon_of(self.stored.inputs)

    @property
    def closed(self) -> list[str]:
        through = self.stored.closed_through
        return self.periods[: self.periods.index(through) + 1] if through else []

    @cached_property
    def planned(self) -> list[str]:
        return self.stored.results.filter("audit_passed")["scenario"].to_list()

    @cached_property
    def _written(self) -> YamlFile:
        return YamlFile.of(self.stored.definition, f"study.yaml of edition {self.edition}")

    @cached_property
    def roll(self) -> Roll:
        given = self._written.content.get("roll")
        return Roll() if given is None else roll_of(self._written.parse(RollSpec, given).years, self.stored.inputs)

    @cached_property
    def file(self) -> YamlFile:
        return replace(self._written, content=self.roll.definition(self._written.content, self.model.tables))

    @cached_property
    def logs(self) -> dict[str, pl.DataFrame]:
        """The actuals of the closed periods, in the order of their files."""
        logs = filled(self.model.year).logs if self.closed else ()
        rows = self._tables(f"{self.stored.name}_inputs", [log.written for log in logs])
        return {log.name: rows[log.written.name].with_columns(pl.int_range(pl.len()).alias(ROW)) for log in logs}

    @cached_property
    def past(self) -> Past:
        if not self.closed:
            return NO_PAST
        rows = {log.name: counted_last(log, self.logs[log.name]) for log in filled(self.model.year).logs}
        return closed(self.model, Inputs(self.model.tables, self.stored.inputs, self._options), rows, self.closed)[0]

    @cached_property
    def _options(self) -> Any:
        return self.file.parse(self.model.options, self.file.content.get("options"), "options")

    @cached_property
    def _base(self) -> dict[str, Version]:
        return {table.name: Version(table, self.stored.inputs[table.name]) for table in self.model.inputs}

    @cached_property
    def _factors(self) -> Factors:
        if not self.closed:
            return {}
        with opened(self.project.warehouse) as db:
            return moving(study_rows(db, "carried_prices", self.edition, self.stored.name))

    def scenario(self, name: str) -> Scenario:
        """As if no period were closed."""
        if name not in self.planned:
            raise UsageError(f"{shown(name)} has no plan in edition {shown(self.edition)}.")
        return next(self.scenarios([name]))

    def as_settled(self, name: str) -> Scenario:
        """With the files' own tables and options, at which the past is settled. The rules stay the scenario's."""
        scenario = self.scenario(name)
        versions = self._base | {table.name: scenario.versions[table.name] for table in (RULES, GROUPS)}
        return replace(scenario, versions=versions, options=self._options, kept=None, past=self.past)

    def scenarios(self, names: Sequence[str]) -> Iterator[Scenario]:
        """In the study's order."""
        read = narrowed(self.file, [escape(name) for name in names])
        model, stored, wanted = self.model, self.stored, set(names)
        spelling = Spelling(model.tables, stored.inputs)
        fed = stored.variants.feeding(model.tables, self._base)
        maker = ScenarioMaker(
            self.file,
            read.spec,
            model,
            self._base,
            SolverSpec(),
            spelling,
            stored.plan_kept,
            roll=self.roll,
            fed=fed,
            factors=self._factors,
        )
        return (maker.make(lineage) for lineage in read.lineages if lineage.name in wanted)

    def plan(self, scenario: str) -> Frames:
        rows = self._tables(self.stored.name, self.model.outputs, scenario)
        return Frames(self.model.plan_tables, {name: frame.drop(ROW) for name, frame in rows.items()})

    def ahead(self, plan: Frames) -> Frames:
        """The plan without the closed periods."""
        return replace(plan, frames=Past(tuple(self.closed)).after(plan.frames))

    def rows(self, table: str, scenario: str) -> pl.DataFrame:
        with opened(self.project.warehouse) as db:
            return study_rows(db, table, self.edition, self.stored.name).filter(scenario=scenario)

    def _tables(self, schema: str, tables: Sequence[Table], scenario: str | None = None) -> dict[str, pl.DataFrame]:
        found, more = {}, [] if scenario is None else [scenario]
        with opened(self.project.warehouse) as db:
            present = all_columns(db)
            for table in tables:
                query = f"FROM {quoted(schema, table.name)} WHERE edition = ?" + " AND scenario = ?" * len(more)
                is_there = (schema.lower(), table.name.lower()) in present
                found[table.name] = table.complete(
                    db.sql(query, params=[self.edition, *more]).pl() if is_there else table.frame()
                )
        return found
