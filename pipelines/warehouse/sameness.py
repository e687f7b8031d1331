"""A fingerprint of all that decides the rows which a run publishes, apart from the run's own name and times."""

import hashlib
from collections.abc import Mapping, Sequence
from functools import cache
from importlib import import_module
from pathlib import Path

import polars as pl

from expectations import catalog
from pipelines.solving.results import AuditedResult
from pipelines.storage.fingerprints import fingerprint_of
from pipelines.study.scenarios import frame_fingerprint
from pipelines.study.study import Study
from pipelines.warehouse import tables
from pipelines.warehouse.publication import Part


@cache
def _code() -> str:
    """Every byte counts, since descriptions become comments in the warehouse."""
    folders = (Path(import_module(package).__path__[0]) for package in ("models", "pipelines"))
    paths = (path for folder in folders for pattern in ("*.py", "*.sql") for path in sorted(folder.rglob(pattern)))
    return hashlib.sha256(b"\0".join(path.read_bytes() for path in paths)).hexdigest()


def run_fingerprint(study: Study, summary: Sequence[Part], current: Mapping[str, AuditedResult]) -> str:
    """`summary` is the run's `summary_parts`, and `current` has the edition's other results as well as the run's."""
    runs = next(part.frame for part in summary if part.name == tables.RUNS.name)
    return fingerprint_of(
        _code(),
        catalog.code_version(study.model.name),
        runs.select("input_hashes", "versions").row(0),
        *(
            frame_fingerprint(part.frame.select(pl.exclude("run_id")))
            for part in summary
            if part.name != tables.RUNS.name
        ),
        *(one.fingerprint for one in study.scenarios.values()),
        *((name, one.checksum, one.audit_passed) for name, one in current.items()),
        # The files decide all other rows that are read.
        *(frame_fingerprint(one.frame) for one in study.readings.values() if study.spec.roll and one.frame is not None),
    )
