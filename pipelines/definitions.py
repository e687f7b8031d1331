"""The Dagster code location that `workspace.yaml` names, for the project in WOODPLAN_PROJECT or the current folder."""

from pipelines.orchestration.jobs import definitions
from pipelines.project import Project

defs = definitions(Project.find())
