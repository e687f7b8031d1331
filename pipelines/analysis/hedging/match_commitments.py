"""Whether two scenarios commit to the same things, so that one's commitments mean the same in the other."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import polars as pl

from models.analysis.stages.held_decisions import Columns, Decision, Holding, held_decisions
from models.core.periods import periods_of
from models.core.specific import cells_for
from models.core.tables import flag, index_of, key
from models.wording import cell_words, row_words, shown, spoken
from pipelines.analysis.hedging.holding import holding_of
from pipelines.analysis.hedging.request import HedgeRequest
from pipelines.analysis.hedging.tree import Tree, tree_of
from pipelines.project.errors import UsageError
from pipelines.solving.codec import unpack_instance
from pipelines.solving.results import AuditedResult
from pipelines.study.scenarios.scenario import Scenario

Labels = Mapping[str, list[str]]
"""For a family of variables or a table of offers, the names of its key's parts."""


def matched(
    request: HedgeRequest, results: Sequence[AuditedResult]
) -> tuple[list[AuditedResult], Holding, Tree | None, bool]:
    """The scenarios to hedge, what they hold, their tree, and whether all are linear.

    Scenarios that were named must all fit. Of a whole study, those that do not are left out, saying why.
    """
    study, unplanned = request.study, (one for one in results if not one.audit_passed)
    fit = sorted((one for one in results if one.audit_passed), key=lambda one: one.scenario is not study.baseline)
    _leave_out(request, {one.scenario.name: f"it has no plan ({one.result.status.value})" for one in unplanned})
    while len(fit) > 1:
        scenarios = [one.scenario for one in fit]
        holding, tree = holding_of(study, scenarios[0]), tree_of(study, scenarios)
        if tree and tree.timeline.stage == "period" and "period" not in holding.where:
            holding = tree.through(tree.now, holding)
        faults, linear = _faults(request, scenarios, holding)
        if not faults:
            return fit, holding, tree, linear
        _leave_out(request, faults)
        fit = [one for one in fit if one.scenario.name not in faults]
    raise UsageError("Hedging takes at least two scenarios with the same commitments.")


def _leave_out(request: HedgeRequest, faults: Mapping[str, str]) -> None:
    reasons = [f"{shown(name)} cannot be hedged: {fault}." for name, fault in faults.items()]
    if reasons and request.named:
        raise UsageError("\n".join(reasons))
    for reason in reasons:
        request.note(f"{reason} It is left out.")


def _faults(request: HedgeRequest, scenarios: Sequence[Scenario], holding: Holding) -> tuple[dict[str, str], bool]:
    model, faults, linear = request.study.model, {}, True
    first: tuple[Scenario, Collection[Decision]] | None = None
    for scenario, packed in zip(scenarios, request.solving.instances(scenarios, request.pool), strict=True):
        instance = unpack_instance(packed)
        shares = held_decisions(model, scenario.data, holding, Columns(instance.columns).index)
        # Where every offered price is held, the same offers must also move together, as they do under one price rule.
        held = (
            {(str(one[1]), one[2]) for own in shares.values() for one in own} if holding == Holding() else set(shares)
        )
        labels = {name: table.key for name, table in model.plan_tables.items()}
        labels |= {name: family.labels.columns for name, family in instance.columns.items()}
        one, its_own = first or (scenario, held)
        if fault := _mismatch(one, scenario, holding, (its_own, held), labels):
            faults[scenario.name] = fault
        else:
            first, linear = (one, its_own), linear and not instance.objective.square.any()
    return faults, linear


def _mismatch(
    one: Scenario,
    other: Scenario,
    holding: Holding,
    held: tuple[Collection[Decision], Collection[Decision]],
    labels: Labels,
) -> str | None:
    """Why `other` cannot be hedged together with `one`, given the decisions that each would hold."""
    if other.model.first_terms(other.data):
        return "it is planned in two stages, so that it does not seek the best objective"
    mine, theirs = map(set, held)
    if mine != theirs:
        (family, index), has = (min(mine - theirs), "lacks") if mine - theirs else (min(theirs - mine), "has")
        named = row_words(index_of(labels[family], index))
        return f"it {has} the decision {spoken(family)} ({named}), unlike {shown(one.name)}"
    for commitment in holding.commitments(one.model):
        for cell in () if holding.volumes and commitment.open_volumes else commitment.basis:
            name, column = cell.split(".")
            if one.versions[name] is not other.versions[name] and (
                where := _first_difference(one, other, name, column, holding)
            ):
                advice = ". With `commit: volumes` under `hedge`, the volumes are held instead" * bool(
                    commitment.open_volumes
                )
                return f"its {cell_words(cell, one.model.labels)} ({row_words(where)}) is not that of {shown(one.name)}, so the same decision would be another commitment{advice}"
    return None


def _first_difference(one: Scenario, other: Scenario, name: str, column: str, holding: Holding) -> str | None:
    """The key of a cell that both have with different values. A blank period counts for each open period."""
    table = one.model.tables[name]
    # `cells_for` joins on the parts of the key that are not blank, so there must be one.
    frames = [side.data[name].with_columns(_all=pl.lit(""), _has=True) for side in (one, other)]
    own = (key("_all", ""), *(table.column(part) for part in (*table.key, column)), flag("_has", ""))
    narrow = replace(table, columns=own)
    keys = pl.concat(frame.select(narrow.key) for frame in frames)
    if "period" in table.key and "periods" in one.model.tables:
        periods = pl.DataFrame({"period": periods_of(one.data)}, {"period": pl.String})
        each = keys.filter(pl.col("period").is_null()).drop("period").join(periods, how="cross", maintain_order="left")
        keys = pl.concat([keys.filter(pl.col("period").is_in(periods_of(one.data))), each.select(narrow.key)])
    keys = keys.unique(maintain_order=True)
    mine, theirs = (cells_for(narrow, frame, keys) for frame in frames)
    changed = keys.filter(mine["_has"] & theirs["_has"] & mine[column].ne_missing(theirs[column]))
    held = (row[1:] for row in changed.iter_rows() if holding.covers(table.key, row[1:]))
    return next((index_of(table.key, row) or name for row in held), None)
