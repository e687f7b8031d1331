"""The names of studies, scenarios and editions, which become folders, schemas and Dagster keys."""

import os
import re
from pathlib import Path

from models.wording import shown
from pipelines.project.errors import UsageError

_STUDY = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,59}")
_LABEL = re.compile(r"\w[\w.+\- ]{0,99}")
_RESERVED = {"main", "warehouse", "temp", "system", "memory", "information_schema", "pg_catalog", "woodplan"}
_DEVICE = re.compile(r"(con|prn|aux|nul|(com|lpt)[0-9¹²³])(?= *(\.|$))", re.IGNORECASE)
"""Windows takes these for devices, whatever follows a dot."""
_WINDOWS = os.name == "nt"


def file_name_fault(name: str, *, windows: bool = _WINDOWS) -> str | None:
    if windows and (device := _DEVICE.match(name)):
        return f"{shown(name)} cannot name a file or a folder, because Windows keeps {shown(device[0])} for a device."
    return None


def writable(path: Path) -> Path:
    """The path, unless a part of it is a device. To be asked before it is resolved, which would lead to that device."""
    for fault in filter(None, map(file_name_fault, path.parts)):
        raise UsageError(fault)
    return path


def as_file_name(label: str, *, windows: bool = _WINDOWS) -> str:
    """On Windows `con` becomes `con~`, which is no other scenario's name."""
    return f"{label[: device.end()]}~{label[device.end() :]}" if windows and (device := _DEVICE.match(label)) else label


def study_name_fault(name: str) -> str | None:
    if not _STUDY.fullmatch(name):
        return f"{shown(name)} cannot name a study. Use up to 60 of A-Z, a-z, 0-9 and _, starting with a letter."
    if name.lower() in _RESERVED or name.lower().endswith("_inputs"):
        return f"{shown(name)} cannot name a study, because the warehouse has another use for that schema name."
    return file_name_fault(name)


def label_fault(name: str, noun: str) -> str | None:
    if not _LABEL.fullmatch(name) or name.endswith((".", " ")) or ".." in name:
        return (
            f"{shown(name)} cannot name {noun}. Use up to 100 letters, digits, spaces and . _ + -, "
            "starting with a letter or digit."
        )
    return None
