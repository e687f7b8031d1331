"""The version of a model's code. It takes parsing a hundred files, so a project remembers it under their bytes."""

import hashlib
import sys
from contextlib import suppress
from pathlib import Path

from models import catalog
from pipelines.project.folder import ProjectFolder
from pipelines.storage.bundle import Bundle, unpack
from pipelines.storage.fingerprints import fingerprint_of
from pipelines.storage.store import Shelf

_recalled: dict[str, str] = {}


def _source() -> str:
    paths = sorted(Path(catalog.__file__).parent.rglob("*.py"))
    return fingerprint_of(
        sys.version, *((path.parts[-2:], hashlib.sha256(path.read_bytes()).hexdigest()) for path in paths)
    )


_AS_IMPORTED = _source()


def code_version(model: str) -> str:
    return _recalled.get(model) or catalog.code_version(model)


def recall_code_version(project: ProjectFolder, model: str) -> None:
    """A plug-in's code lies elsewhere, and is always parsed."""
    if model in _recalled or catalog.plug_in(model):
        return
    shelf, key = Shelf(project.output / "code"), fingerprint_of(_AS_IMPORTED, model)
    with suppress(OSError):
        if packed := shelf.get(key):
            _recalled[model] = unpack(packed).facts["version"]
            return
        _recalled[model] = catalog.code_version(model)
        # An upgrade under a running process must not leave the new files' version under the old files' bytes.
        if _source() == _AS_IMPORTED:
            shelf.put(key, Bundle({"version": _recalled[model]}).pack())
