"""Instances as MPS or LP files, in the study's own units and with readable names."""

import re
import tempfile
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path

import highspy
import numpy as np

from models.core.instance import Family, Instance
from models.core.wording import shown
from models.solving.highs import Solver
from models.solving.program import Scaling
from pipelines.delivery.snapshot import Snapshot
from pipelines.errors import UsageError, WoodplanError
from pipelines.project import Project
from pipelines.storage.bundle import write_whole
from pipelines.storage.codec import unpack_instance
from pipelines.storage.store import Store


def write_instances(
    project: Project, snapshot: Snapshot, scenarios: Sequence[str], form: str, folder: Path
) -> Iterator[Path]:
    fingerprints = dict(snapshot.rows("results").select("scenario", "input_fingerprint").rows())
    for name in (name for name in scenarios if name in fingerprints):
        if not (packed := Store(project).instances.get(fingerprints[name])):
            raise UsageError(
                f"The instance of {shown(name)} is not in output/store. Run that scenario with --force first."
            )
        instance = unpack_instance(packed)
        # No one program has the optimum of a scenario that is planned in two stages, and its file's name says so.
        path = folder / f"{name}{'.single_stage' * bool(instance.first_terms)}.{form}"
        write_whole(path, _written(instance, form))
        yield path


def _written(instance: Instance, form: str) -> bytes:
    program = Scaling(np.ones(len(instance.row_lower)), np.ones(len(instance.lower)), 1.0).apply(instance)
    solver = Solver(program)
    solver.add_squares(program.square)
    highs = solver.highs
    highs.changeObjectiveSense(highspy.ObjSense.kMinimize if instance.sign > 0 else highspy.ObjSense.kMaximize)
    for families, pass_name in ((instance.columns, highs.passColName), (instance.rows, highs.passRowName)):
        for at, name in enumerate(_names(families)):
            pass_name(at, name)
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / f"instance.{form}"
        if highs.writeModel(str(path)) == highspy.HighsStatus.kError:
            raise WoodplanError(f"HiGHS could not write the {form.upper()} file.")
        return path.read_bytes()


def _names(families: Mapping[str, Family]) -> Iterator[str]:
    """`haul(area_1,terminal_2,pulp_pine,2027_01)`, in the few characters that both formats allow."""

    @cache
    def part(label: object) -> str:
        letters = unicodedata.normalize("NFKD", str(label)).encode("ascii", "ignore").decode()
        return re.sub(r"[^A-Za-z0-9_.]", "_", letters)[:40]

    seen: set[str] = set()
    for family, members in families.items():
        for index in members.labels.iter_rows():
            name = f"{family}({','.join(map(part, index))})"
            name += f"_{len(seen)}" * (name in seen)
            seen.add(name)
            yield name
