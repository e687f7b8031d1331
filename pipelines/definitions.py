"""A code location for the project in WOODPLAN_PROJECT; else that of the `workspace.yaml`; else the current folder."""

import os

# First, since it says so if another package hides one of ours.
import woodplan  # isort: skip

from pipelines.project.logs import VERBOSE, show_log
from pipelines.project.workspace import workspace_project

show_log(verbose=VERBOSE in os.environ)
defs = woodplan.definitions(workspace_project())
