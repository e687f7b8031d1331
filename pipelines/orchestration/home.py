"""Where Dagster keeps a project's runs."""

import os
from pathlib import Path

from pipelines.project import Project
from pipelines.scaffold import TEMPLATES
from pipelines.storage.bundle import write_whole


def dagster_environment(project: Project) -> dict[str, str]:
    """DAGSTER_HOME where the user has set it; else `output/dagster`, configured by the project's `dagster.yaml`."""
    home = os.environ.get("DAGSTER_HOME")
    if not home:
        own, target = project.root / "dagster.yaml", project.output / "dagster" / "dagster.yaml"
        settings = (own if own.exists() else TEMPLATES / "dagster.yaml").read_bytes()
        if not target.exists() or target.read_bytes() != settings:
            write_whole(target, settings)
        home = str(target.parent)
    Path(home).mkdir(parents=True, exist_ok=True)
    return {"DAGSTER_HOME": home, "DAGSTER_DISABLE_TELEMETRY": "1", "WOODPLAN_PROJECT": str(project.root)}
