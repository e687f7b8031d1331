"""Finds a model's rules and audit: the modules with the model's name, here and in `audits`."""

import hashlib
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from expectations.core.audit import Audit, Violation
from expectations.core.findings import Rule
from expectations.core.plausibility import outliers
from models.core.frames import Inputs
from models.core.results import Result


@cache
def rules(model: str) -> list[Rule]:
    """The model's own, then the warning about outliers for each of its tables."""
    members = vars(import_module(f"expectations.{model}")).values()
    tables = {table.name: table for table in import_module(f"models.{model}.tables").INPUTS}
    found = [member for member in members if isinstance(member, Rule)] + [
        outliers(table, tables) for table in tables.values()
    ]
    return sorted(found, key=lambda rule: rule.last)


def audit_plan(model: str, data: Inputs[Any], result: Result) -> list[Violation]:
    """Recompute a plan's balances, limits and objective from its tables and the inputs alone."""
    audit = Audit()
    try:
        import_module(f"expectations.audits.{model}").audit(audit, data, result.plan)
    except KeyError as unknown:
        audit.require("the plan names only what the inputs have", unknown.args[0], False, "not in the inputs")
    else:
        audit.close(result)
    return audit.violations


@cache
def code_version() -> str:
    """A digest of this package, so that a changed check is made again."""
    sources = (path.read_text(encoding="utf-8") for path in sorted(Path(__file__).parent.rglob("*.py")))
    return hashlib.sha256("".join(sources).encode()).hexdigest()
