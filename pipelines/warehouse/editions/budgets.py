"""Loads a study together with the budget that its scenarios are measured against."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from models.core.frames import filled
from models.core.periods import periods_of
from models.wording import listed, shown, suggestion
from pipelines.analysis.variance import checked_ledger
from pipelines.project.errors import Problem, UsageError
from pipelines.project.folder import ProjectFolder
from pipelines.storage.bundle import DamagedError
from pipelines.storage.database import columns_of
from pipelines.study.chains.feeds import Upstream
from pipelines.study.definition.spec import BudgetSpec
from pipelines.study.editions.budget import RESTORED, Budget, unpacked
from pipelines.study.study import Study, ingest_study, matching, validated
from pipelines.warehouse.editions.load_edition import Recalled
from pipelines.warehouse.write.publish import opened
from pipelines.warehouse.write.statements import is_frozen

_CHECK = "The budget is a frozen edition of the same periods."


def load_followed(
    project: ProjectFolder,
    name: str,
    trial: Mapping[str, Any] | None = None,
    edition: str = "draft",
    frames: Mapping[str, object] | None = None,
    upstream: Upstream | None = None,
) -> Study:
    """From its files, for the commands that publish nothing and so launch no run."""
    study = validated(
        project, ingest_study(project, name, edition, frames=frames, upstream=upstream, trial=trial), edition=edition
    )
    return with_budget(project, study, (), edition)


def with_budget(project: ProjectFolder, study: Study, wanted: Sequence[str], edition: str) -> Study:
    """Without its budget a study still gets its reforecast, and a warning."""
    spec = study.spec.actuals and study.spec.actuals.budget
    if study.errors or not isinstance(spec, BudgetSpec) or spec.edition == edition:
        return study
    names, doubts, place = matching(list(study.scenarios), wanted), list[str](), study.file.place("actuals", "budget")
    try:
        budgets = _restored(project, study, names, doubts) or _published(project, study, spec, names, doubts)
    except UsageError as fault:
        return replace(study, problems=[*study.problems, Problem(place, str(fault))])
    return replace(
        study,
        scenarios={one: replace(scenario, budget=budgets.get(one)) for one, scenario in study.scenarios.items()},
        problems=[*study.problems, *(Problem(place, doubt, blocking=False, check=_CHECK) for doubt in doubts)],
    )


def has_results(project: ProjectFolder, study: str, edition: str) -> bool:
    if not project.warehouse.exists():
        return False
    with opened(project.warehouse) as db:
        query = "FROM results WHERE edition = ? AND study = ? AND audit_passed"
        return bool(columns_of(db, "main", "results") and db.sql(query, params=[edition, study]).fetchall())


def _restored(project: ProjectFolder, study: Study, names: Sequence[str], doubts: list[str]) -> dict[str, Budget]:
    path = project.restored(study.name, RESTORED)
    if not path.exists():
        return {}
    try:
        found = unpacked(path.read_bytes(), study.model)
    except (DamagedError, KeyError):
        raise UsageError(f"data/{study.name}/{RESTORED} is damaged. Restore the edition again.") from None
    if any(one.edition != filled(filled(study.spec.actuals).budget).edition for one in found.values()):
        return {}
    doubts.append(f"the budget comes from {RESTORED}, as it was restored. Delete that file to use the warehouse's.")
    return {name: found.get(name) or next(iter(found.values())) for name in names}


def _published(
    project: ProjectFolder, study: Study, spec: BudgetSpec, names: Sequence[str], doubts: list[str]
) -> dict[str, Budget]:
    edition, none = f"edition {shown(spec.edition)}", "so there is no variance."
    if not has_results(project, study.name, spec.edition):
        how = f"`woodplan run {study.name} --edition {spec.edition}` makes the budget."
        doubts.append(f"{edition} has no plan of this study, {none} {how}")
        return {}
    budget = Recalled.of(project, spec.edition, study.name)
    ours, theirs = periods_of(next(iter(study.scenarios.values())).data.whole), budget.periods
    if spec.scenario and spec.scenario not in budget.planned:
        hint = suggestion(spec.scenario, budget.planned) or f" It has {listed(budget.planned)}."
        raise UsageError(f"{edition} has no plan of {shown(spec.scenario)}.{hint}")
    if budget.stored.model != study.model.name:
        raise UsageError(f"{edition} is a study of {budget.stored.model}.")
    if budget.stored.currency != study.spec.currency:
        doubts.append(f"{edition} is in {budget.stored.currency}, and the study in {study.spec.currency}, {none}")
        return {}
    if ours != theirs:
        spans = f"{edition} is for {theirs[0]} to {theirs[-1]}, and the study for {ours[0]} to {ours[-1]}"
        if set(ours).isdisjoint(theirs):
            doubts.append(f"{spans}, {none}")
            return {}
        if not (filled(study.spec.actuals).ahead and set(theirs) <= set(ours)):
            doubts.append(f"{spans}. In the table variance, a period that only one has is all volume.")
    with opened(project.warehouse) as db:
        if not is_frozen(db, spec.edition):
            doubts.append(
                f"{edition} is not frozen, so a later run may change the budget. `woodplan freeze {spec.edition}` holds it."
            )
    pairs = {name: spec.scenario or (name if name in budget.planned else budget.stored.baseline) for name in names}
    if lacking := [name for name, own in pairs.items() if own not in budget.planned]:
        doubts.append(f"{edition} has no plan of {listed(lacking)}, nor of its baseline, {none}")
    return budgets_of(budget, {name: own for name, own in pairs.items() if name not in lacking})


def budgets_of(budget: Recalled, pairs: Mapping[str, str]) -> dict[str, Budget]:
    """`pairs` names the budget's scenario for each one that is measured against it."""

    @cache
    def one(name: str) -> Budget:
        plan, data = budget.plan(name), replace(budget.scenario(name), past=budget.past).data
        terms = dict(budget.rows("objective_terms", name).select("term", "amount").rows())
        ledger = checked_ledger(budget.model, data, plan, budget.rows("rule_results", name), terms)
        return Budget(budget.edition, name, plan, ledger, tuple(periods_of(data.whole)))

    return {name: one(own) for name, own in pairs.items()}
