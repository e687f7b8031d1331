"""The two checks of the asset `solution`, and the failure of a run that they lead to."""

from collections.abc import Iterator

import dagster as dg

from models.wording import listed
from pipelines.analysis.limits import described_diagnosis
from pipelines.orchestration.resources import run_folder
from pipelines.orchestration.run import StudyRun
from pipelines.orchestration.study_names import StudyNames
from pipelines.solving.results import AuditedResult
from pipelines.study.study import Study

_MOST_NAMED, _MOST_EXPLAINED = 200, 20


def check_specs(solution: dg.AssetKey) -> list[dg.AssetCheckSpec]:
    described = {
        "audit": "Balances, limits and the objective, from the plan tables and inputs alone.",
        "has_plan": "Every scenario has a plan. For one that has none, it gives the remedy.",
    }
    return [dg.AssetCheckSpec(name, asset=solution, description=text) for name, text in described.items()]


def check_results(solution: dg.AssetKey, run: StudyRun) -> Iterator[dg.AssetCheckResult]:
    """Dagster records the check of a range without a partition. So each is of all current results, and names them."""
    baseline, results = run.study.baseline.name, run.current
    lacking = {name: one for name, one in results.items() if not one.result.status.has_plan}
    causes = [f"{name}: {why_no_plan(run.study, one)}" for name, one in list(lacking.items())[:_MOST_EXPLAINED]]
    causes += [f"{name}: it is not solved from today's files." for name in run.unsolved[:_MOST_EXPLAINED]]
    without = [*lacking, *run.unsolved]
    failed = {name: listed(one.problems, 5) for name, one in results.items() if one.problems}
    passed = [name for name, one in results.items() if one.audit_passed]
    yield dg.AssetCheckResult(
        asset_key=solution,
        check_name="audit",
        passed=bool(passed) and not failed,
        severity=_severity(bool(failed) or baseline in without),
        description="\n".join(f"{name}: {found}" for name, found in failed.items())
        or (None if passed else "There is no plan to audit."),
        metadata={"passed": listed(passed, _MOST_NAMED), "failed": listed(failed, _MOST_NAMED)},
    )
    yield dg.AssetCheckResult(
        asset_key=solution,
        check_name="has_plan",
        passed=not without,
        severity=_severity(baseline in without),
        description="\n".join(causes) or None,
        metadata={"without a plan": listed(without, _MOST_NAMED), **({"remedy": "\n".join(causes)} if causes else {})},
    )


def _severity(is_error: bool) -> dg.AssetCheckSeverity:
    return dg.AssetCheckSeverity.ERROR if is_error else dg.AssetCheckSeverity.WARN


def why_no_plan(study: Study, audited: AuditedResult) -> str:
    """Its status, and the least remedy where there is one."""
    rows = list(described_diagnosis(study, audited))
    remedy = [row[-1] for row in rows if row[1] == 1] or [row[-1] for row in rows] or [audited.result.message]
    return " ".join([f"{audited.result.status.value.replace('_', ' ')}.", *filter(None, remedy[:5])])


def fail_if_unsound(
    context: dg.AssetExecutionContext, names: StudyNames, run: StudyRun, *, needs_baseline: bool
) -> None:
    """A failure would skip the studies that read this one, so it is left for the last of them to raise."""
    broken, lacking = list[str](), list[str]()
    of = f" of {run.name}" * bool(names.joined)
    for study in names.chain.upstream(run.name):
        theirs = run_folder(context, names.of(study)).read("failures") or (list[str](), list[str]())
        broken, lacking = broken + theirs[0], lacking + theirs[1]
    if own := [name for name, audited in run.results.items() if audited.broken]:
        broken.append(f"These scenarios{of} ended in an error or failed the audit: {listed(own)}.")
    baseline = run.results.get(run.study.baseline.name)
    if baseline and not baseline.result.status.has_plan and not baseline.broken:
        lacking.append(f"The baseline{of}, {baseline.scenario.name}, has no plan: {why_no_plan(run.study, baseline)}")
    if run.is_read:
        run.folder.write("failures", [broken, lacking])
    elif told := dict.fromkeys(broken + lacking * needs_baseline):
        raise dg.Failure("\n".join(told), allow_retries=False)
