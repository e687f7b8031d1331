"""The names and keys that a study has in Dagster."""

import re
from dataclasses import dataclass, field, replace

import dagster as dg

from pipelines.orchestration.lineage.sources import SourceNode
from pipelines.project.folder import ProjectFolder
from pipelines.study.chains.graph import Chain
from pipelines.warehouse.schema import analysis_tables, tables

WHOLE_JOBS = ("run", "hedge", "next_best", "risk", "break_even")
"""Those that start with the main job."""
_JOBS = (*WHOLE_JOBS, "bridge", "hindsight", "return_loads", "report", "export")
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
    code_version: str = field(default="", compare=False)
    joined: Chain | None = None
    """Its chain, if it has other studies."""

    @property
    def chain(self) -> Chain:
        return self.joined or Chain((self.study,))

    def of(self, study: str) -> "StudyNames":
        """Those of another study of its chain."""
        return replace(self, study=study)

    def key(self, *path: str) -> dg.AssetKey:
        return dg.AssetKey([*self.key_prefix, self.study, *path])

    def source(self, node: SourceNode) -> dg.AssetKey:
        return dg.AssetKey(node.key) if node.key else self.key(*node.path)

    def plan_table(self, name: str) -> dg.AssetKey:
        """As in the warehouse, which is also the key that dbt gives a source. A plug-in's may need to step aside."""
        return self.key("plan", name) if name in _OWN_ASSETS else self.key(name)

    @property
    def partitions(self) -> dg.DynamicPartitionsDefinition:
        """One for each scenario. All the code locations of a deployment share these names, so they take the prefix.

        A job can have only one set of partitions, so the studies of a chain share that of the first.
        """
        return dg.DynamicPartitionsDefinition(name=prefixed(self.key_prefix, f"{self.chain.studies[0]}_scenarios"))

    def job(self, job: str = "run") -> str:
        assert job in _JOBS, f"step names keep clear only of {_JOBS}"
        return f"{self.name_prefix}{job}_{self.study}"

    @property
    def chain_job(self) -> str:
        """The job that runs all of the chain. Where its last study rests on all the others, that is its main job."""
        last = self.chain.studies[-1]
        return (
            self.of(last).job("run")
            if self.chain.up_to([last]) == list(self.chain.studies)
            else f"{self.name_prefix}run__chain_{last}"
        )

    def step(self, step: str) -> str:
        """Jobs and steps share a namespace, and the step `plan` of a study `run` would be the job `run` of a study `plan`.

        No job or study starts with an underscore, so that sets such a step apart from everything else.
        """
        name = f"{self.study}_{step}"
        return self.name_prefix + "_" * name.startswith(tuple(f"{job}_" for job in _JOBS)) + name

    def is_in_job(self, context: dg.AssetExecutionContext, step: str) -> bool:
        return context.job_def.has_node_named(self.step(step))
