"""Tells Dagster that the project is this folder, wherever Dagster is started. `workspace.yaml` names this file."""

import os
from pathlib import Path

if Path(__file__).with_name("data").is_dir():
    os.environ["WOODPLAN_PROJECT"] = str(Path(__file__).parent)

from pipelines.definitions import defs  # noqa: F401
