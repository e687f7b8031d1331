"""A worker's memory of the last structure that it built, which the next scenario may share."""

import gc
from threading import Lock
from typing import Any

from models.compiled.compiler import Structure
from models.compiled.instance import Instance
from models.core.frames import Inputs
from models.model import Model

_last: dict[str, Structure] = {}
_lock = Lock()
"""A Dask worker may run tasks in several threads."""
_WORTH_COLLECTING = 20_000


def build(model: Model[Any], data: Inputs[Any], structure_fingerprint: str) -> Instance:
    with _lock:
        return _build(model, data, structure_fingerprint)


def _build(model: Model[Any], data: Inputs[Any], structure_fingerprint: str) -> Instance:
    # The collector would walk a million new Pyomo objects again and again, and find nothing to free.
    gc.disable()
    try:
        structure = _last.get(structure_fingerprint)
        if structure is None:
            large = any(sum(old.matrix.shape) > _WORTH_COLLECTING for old in list(_last.values()))
            _last.clear()
            if large:
                gc.unfreeze()
                gc.collect()
            structure = _last[structure_fingerprint] = model.structure(data)
        instance = model.build(data, structure)
        if sum(structure.matrix.shape) > _WORTH_COLLECTING:
            gc.freeze()
        return instance
    finally:
        gc.enable()
