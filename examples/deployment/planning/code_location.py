"""Tells Dagster that the project is this folder, wherever Dagster is started. `workspace.yaml` names this file."""

import os
from pathlib import Path

import dagster as dg

if Path(__file__).with_name("data").is_dir():
    os.environ["WOODPLAN_PROJECT"] = str(Path(__file__).parent)

import pipelines.definitions

# For runs from the asset graph. A process for each step would spend most of its time on imports.
defs = dg.Definitions.merge(pipelines.definitions.defs, dg.Definitions(executor=dg.in_process_executor))
