"""The names and keys that a study has in Dagster."""

import re
from dataclasses import dataclass

import dagster as dg

from pipelines.project.folder import ProjectFolder
from pipelines.warehouse.schema import analysis_tables, tables

_JOBS = ("run", "hedge", "next_best", "bridge", "hindsight", "report", "export")
_OWN_ASSETS = {"scenarios", "instance", "solution", "warehouse", "edition_bridge", "report", "export"}
_OWN_ASSETS |= {table.name for table in (*tables.CORE, *analysis_tables.ALL)}


def prefixed(key_prefix: tuple[str, ...], name: str) -> str:
    return re.sub(r"\W", "_", "_".join((*key_prefix, name)), flags=re.ASCII)


@dataclass(frozen=True)
class StudyNames:
    project: ProjectFolder
    study: str
    key_prefix: tuple[str, ...] = ()
    name_prefix: str = ""
    """For its jobs, steps, schedule and sensor."""
    code_version: str = ""

    def key(self, *path: str) -> dg.AssetKey:
        return dg.AssetKey([*self.key_prefix, self.study, *path])

    def plan_table(self, name: str) -> dg.AssetKey:
        """As in the warehouse, which is also the key that dbt gives a source. A plug-in's may need to step aside."""
        return self.key("plan", name) if name in _OWN_ASSETS else self.key(name)

    @property
    def partitions(self) -> dg.DynamicPartitionsDefinition:
        """One for each scenario. All the code locations of a deployment share these names, so they take the prefix."""
        return dg.DynamicPartitionsDefinition(name=prefixed(self.key_prefix, f"{self.study}_scenarios"))

    def job(self, job: str = "run") -> str:
        assert job in _JOBS, f"step names keep clear only of {_JOBS}"
        return f"{self.name_prefix}{job}_{self.study}"

    def step(self, step: str) -> str:
        """Jobs and steps share a namespace, and the step `plan` of a study `run` would be the job `run` of a study `plan`.

        No job or study starts with an underscore, so that sets such a step apart from everything else.
        """
        name = f"{self.study}_{step}"
        return self.name_prefix + "_" * name.startswith(tuple(f"{job}_" for job in _JOBS)) + name

    def is_in_job(self, context: dg.AssetExecutionContext, step: str) -> bool:
        return context.job_def.has_node_named(self.step(step))
