"""Where Dagster keeps a project's runs."""

import hashlib
import os
import re
from contextlib import suppress
from pathlib import Path

from pipelines.project.errors import UsageError
from pipelines.project.folder import ProjectFolder
from pipelines.project.templates import TEMPLATES
from pipelines.storage.bundle import write_whole

_MISREAD = re.compile(r"[?*\[]|%[0-9A-Fa-f]{2}")


def dagster_environment(project: ProjectFolder) -> dict[str, str]:
    """DAGSTER_HOME where the user has set it; else `output/dagster`, configured by the project's `dagster.yaml`."""
    home = os.environ.get("DAGSTER_HOME")
    if not home:
        own, target = project.root / "dagster.yaml", project.output / "dagster" / "dagster.yaml"
        settings = (own if own.exists() else TEMPLATES / "dagster.yaml").read_bytes()
        if not target.exists() or target.read_bytes() != settings:
            write_whole(target, settings)
        home = str(target.parent)
    Path(home).mkdir(parents=True, exist_ok=True)
    return {"DAGSTER_HOME": _plain_path(home), "DAGSTER_DISABLE_TELEMETRY": "1", "WOODPLAN_PROJECT": str(project.root)}


def _plain_path(home: str) -> str:
    """The folder, or a link to it in the user's cache where Dagster would misread its path.

    Dagster puts the path unescaped into database addresses, where `?` and `%20` have a meaning, and into the pattern
    by which it finds its settings, where `*` and `[` do. The link outlasts the command, as the UI's runs need it too.
    """
    folder = Path(home).absolute()
    if not _MISREAD.search(str(folder)):
        return home
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    link = cache / "woodplan" / f"dagster-{hashlib.sha256(os.fsencode(folder)).hexdigest()[:16]}"
    if not _MISREAD.search(str(link)):
        with suppress(OSError):
            link.parent.mkdir(parents=True, exist_ok=True)
            link.symlink_to(folder, target_is_directory=True)
    if link.resolve() != folder.resolve():
        raise UsageError(
            f"Dagster cannot keep its runs in {folder}, as that path has one of ? % * [, and no link to it could be "
            f"made at {link}. Rename the folder, or set DAGSTER_HOME to one without those characters."
        )
    return str(link)
