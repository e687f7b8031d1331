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


def build(model: Model[Any], data: Inputs[Any], structure_fingerprint: str) -> Instance:
    with _lock:
        # The collector would walk a million new Pyomo objects again and again, and find nothing to free.
        gc.disable()
        try:
            if structure_fingerprint not in _last:
                _last.clear()
                _last[structure_fingerprint] = model.structure(data)
            return model.build(data, _last[structure_fingerprint])
        finally:
            gc.enable()
