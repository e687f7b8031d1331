"""The Dagster code location that `workspace.yaml` names, for the project in WOODPLAN_PROJECT or the current folder."""

import os

from pipelines.orchestration.jobs import definitions
from pipelines.project.folder import ProjectFolder
from pipelines.project.logs import VERBOSE, show_log

show_log(verbose=VERBOSE in os.environ)
defs = definitions(ProjectFolder.find())
