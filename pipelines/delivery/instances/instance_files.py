"""Instances as MPS or LP files, in the study's own units and with readable names."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from models.compiled.instance import Instance
from models.solver.acyclic import with_ranks
from models.wording import shown
from pipelines.delivery.instances.lp_format import lp_lines
from pipelines.delivery.instances.mps_format import mps_lines
from pipelines.delivery.instances.portable_instance import portable
from pipelines.delivery.snapshot import Snapshot
from pipelines.project.errors import UsageError
from pipelines.project.folder import ProjectFolder
from pipelines.project.names import as_file_name
from pipelines.solving.codec import unpack_instance
from pipelines.storage.bundle import write_whole
from pipelines.storage.store import Store
from pipelines.study.chains.feeds import is_stopped

INSTANCE_FORMATS = {"mps": mps_lines, "lp": lp_lines}
SINGLE_STAGE = ".single_stage"


def write_instances(
    project: ProjectFolder, snapshot: Snapshot, scenarios: Sequence[str], form: str, folder: Path
) -> Iterator[Path]:
    results = snapshot.rows("results").select("scenario", "input_fingerprint", "message").rows()
    fingerprints = {name: fingerprint for name, fingerprint, message in results if not is_stopped(message)}
    for name in (name for name in scenarios if name in fingerprints):
        if not (packed := Store(project).instances.get(fingerprints[name])):
            raise UsageError(
                f"The instance of {shown(name)} is not in output/store. Run that scenario with --force first."
            )
        instance = unpack_instance(packed)
        # No one program has the optimum of a scenario that is planned in two stages, and its file's name says so.
        path = folder / f"{as_file_name(name)}{SINGLE_STAGE * bool(instance.first_terms)}.{form}"
        write_whole(path, instance_file(instance, form))
        yield path


def instance_file(instance: Instance, form: str) -> bytes:
    if instance.arcs and instance.arcs.may_pay:
        # Another solver knows only what the rows say.
        instance = with_ranks(instance, np.ones(len(instance.arcs.columns), dtype=bool))
    return "\n".join([*INSTANCE_FORMATS[form](portable(instance)), ""]).encode()
