"""Finds a model's checks and audit: for ours, in the package with its name; for a plug-in, in its own module."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import polars as pl

from expectations.core.audit import Audit, PlanProblem
from expectations.core.checks import Check
from expectations.core.circle_audit import audit_circles
from expectations.core.past_audit import audit_sums, without_the_past
from expectations.core.plausibility import outliers
from expectations.core.rule_audit import audit_kept, audit_rules
from models.catalog import load_model, plug_in, plug_in_files, reloads
from models.core.frames import Frames, Inputs, filled
from models.core.offers import Offer
from models.core.past import Past
from models.results import Result


def checks(model: str) -> list[Check]:
    """The model's own, then the warning about outliers for each of its tables."""
    return _checks(model, reloads())


@cache
def _checks(model: str, _: int) -> list[Check]:
    members, tables = (
        vars(plug_in(model) or import_module(f"expectations.{model}.checks")).values(),
        load_model(model).tables,
    )
    found = [member for member in members if isinstance(member, Check)]
    found += [outliers(table, tables) for table in load_model(model).own_inputs]
    return sorted(found, key=lambda check: check.last)


def _audits(model: str) -> Any:
    return plug_in(model) or import_module(f"expectations.{model}.audit")


def audit_past(model: str, data: Inputs[Any], logs: Mapping[str, pl.DataFrame], past: Past) -> list[PlanProblem]:
    """Recompute the closed periods from the logs' own rows and the study's rates."""
    audit, declared = Audit(), load_model(model)
    done = Frames(declared.plan_tables, past.frames)
    kinds = filled(declared.year).logs
    logged = audit_sums(audit, kinds, {log.name: log.matched(data, logs[log.name]) for log in kinds}, done)
    import_module(f"expectations.{model}.actuals_audit").audit(audit, data, logged, done, past)
    audit.balance("term of the closed periods", past.terms, audit.terms)
    return audit.problems


def audit_return_loads(model: str, data: Inputs[Any], plan: Frames, pairs: pl.DataFrame) -> list[PlanProblem]:
    import_module(f"expectations.{model}.return_load_audit").audit(audit := Audit(), data, plan, pairs)
    return audit.problems


def audit_break_even(
    model: str, data: Inputs[Any], offer: Offer, plans: tuple[Result, Result], price: float
) -> tuple[float, float, list[PlanProblem]]:
    """`plans` are without the offer and with it. Returns what the second sells on it, its revenue, and the problems."""
    audit = Audit([problem for result in plans for problem in audit_plan(model, data, result)])
    amount, revenue = import_module(f"expectations.{model}.break_even_audit").audit(audit, data, offer, plans, price)
    return amount, revenue, audit.problems


def audit_plan(model: str, data: Inputs[Any], result: Result) -> list[PlanProblem]:
    """Recompute a plan's balances, limits and objective from its tables and the inputs alone."""
    audit, module = Audit(shadow_prices=result.insights.get("shadow_prices")), _audits(model)
    try:
        ahead = without_the_past(audit, data.past, result)
        module.audit(audit, data, ahead.plan)
        declared = load_model(model)
        audit_circles(audit, ahead.plan, declared.legs)
        measured = replace(result, plan=declared.accrued(data, result.plan))
        audit_rules(audit, data, measured, declared.rules(data), declared.sign)
        audit_kept(audit, data, result.plan, declared.commitments)
        if audit_whole := getattr(module, "audit_whole", None):
            audit_whole(audit, data, result)
        audit.close(ahead)
    except KeyError as unknown:
        audit.require("the plan names only what the inputs have", unknown.args[0], False, "not in the inputs")
    except Exception as error:
        audit.require("the audit runs to its end", "", False, f"{type(error).__name__}: {error}")
    return audit.problems


def code_version(model: str) -> str:
    """A fingerprint of the code that checks a model, so that a changed check is made again."""
    return _code_version(model, reloads())


@cache
def _code_version(model: str, _: int) -> str:
    paths = [*sorted(Path(__file__).parent.rglob("*.py")), *plug_in_files(model).values()]
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()
