"""The edges from an upstream study to one that reads it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import dagster as dg

from models.model import Model
from pipelines.orchestration.lineage.sources import SourceNode
from pipelines.orchestration.study_names import StudyNames
from pipelines.study.chains.links import scenarios_read

Models = Mapping[str, Model[Any] | None]
"""Of each study of the chain."""


def with_plan_keys(names: StudyNames, nodes: Sequence[SourceNode], models: Models) -> list[SourceNode]:
    """A plan that is read as it is run gets the key of the upstream asset. In a cycle there is none, and it is left out."""

    def key(study: str, table: str) -> dg.AssetKey:
        if (model := models[study]) is None:
            return names.of(study).key("scenarios")
        return names.of(study).plan_table(table) if table in model.plan_tables else names.of(study).key("warehouse")

    upstream = names.chain.upstream(names.study)
    return [
        replace(node, key=tuple(key(*node.plan).path)) if node.plan else node
        for node in nodes
        if not node.plan or node.plan[0] in upstream
    ]


def scenario_edges(names: StudyNames, models: Models) -> Iterator[dg.AssetSpec]:
    """From each upstream solution to the instances that read it.

    Each goes through a node that no step makes. `solution` yields no output, so a step that depended on it directly
    would be skipped. Dagster can map dynamic partitions only to their namesakes, or all to the same ones.
    """
    for study in (one for one in names.chain.upstream(names.study) if models[one]):
        read = scenarios_read(names.project, names.study, study)
        mapping: dg.PartitionMapping = dg.IdentityPartitionMapping()
        if any(name != other for name, other in read.items()):
            mapping = dg.SpecificPartitionsPartitionMapping(sorted(set(read.values())))
        others = ", ".join(f"{name} reads {other}" for name, other in list(read.items())[:200] if name != other)
        yield dg.AssetSpec(
            names.key("upstream", study),
            deps=[dg.AssetDep(names.of(study).key("solution"), partition_mapping=mapping)],
            description=f"The plan of {study} that each scenario reads: its namesake"
            + f", but {others}" * bool(others)
            + ".",
            partitions_def=names.partitions,
            group_name=names.study,
        )
