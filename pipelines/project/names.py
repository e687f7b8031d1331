"""The names of studies, scenarios and editions, which become folders, schemas and Dagster keys."""

import re

from models.wording import shown

_STUDY = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,59}")
_LABEL = re.compile(r"\w[\w.+\- ]{0,99}")
_RESERVED = {"main", "warehouse", "temp", "system", "memory", "information_schema", "pg_catalog", "woodplan"}


def study_name_fault(name: str) -> str | None:
    if not _STUDY.fullmatch(name):
        return f"{shown(name)} cannot name a study. Use up to 60 of A-Z, a-z, 0-9 and _, starting with a letter."
    if name.lower() in _RESERVED or name.lower().endswith("_inputs"):
        return f"{shown(name)} cannot name a study, because the warehouse has another use for that schema name."
    return None


def label_fault(name: str, noun: str) -> str | None:
    if not _LABEL.fullmatch(name) or name.endswith((".", " ")) or ".." in name:
        return (
            f"{shown(name)} cannot name {noun}. Use up to 100 letters, digits, spaces and . _ + -, "
            "starting with a letter or digit."
        )
    return None
