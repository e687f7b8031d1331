"""Shadow prices and remedies in the planner's terms: with their units, and the lines of the files."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import polars as pl

from models.core.commitments import with_volumes
from models.core.frames import Frames, Inputs
from models.core.rule_constraints import KEEP
from models.core.rules import RULES, Rule
from models.core.tables import ROW
from models.model import Model
from models.results import Status
from models.wording import row_words, shown, spoken
from pipelines.reading.grid import Origin
from pipelines.solving.results import AuditedResult
from pipelines.study.scenarios.scenario import Scenario
from pipelines.study.study import Study


def described_prices(study: Study, results: Iterable[AuditedResult]) -> pl.DataFrame | None:
    """The shadow prices of audited plans, each with its scenario, its unit and the line of its file."""
    prices = [
        frame.with_columns(scenario=pl.lit(one.scenario.name))
        for one in results
        if one.audit_passed and (frame := one.result.insights.get("shadow_prices")) is not None and frame.height
    ]
    if not prices:
        return None
    described = []
    for (name,), rows in pl.concat(prices).with_row_index().group_by("limit_name"):
        table, column = str(name).split(".")
        cells = pl.concat(
            _cells(study, study.scenarios[str(scenario)], table, column, part["position"])
            for (scenario,), part in rows.group_by("scenario", maintain_order=True)
        )
        unit = cells["unit"].str.replace("currency", study.spec.currency, literal=True)
        described.append(rows.with_columns(unit=unit, read_from=cells["read_from"]))
    return pl.concat(described).sort("index")


def _cells(study: Study, scenario: Scenario, table: str, column: str, positions: pl.Series) -> pl.DataFrame:
    places = study.reading(scenario, table).origin.lines_of(pl.col(ROW), column)
    return _with_unit(study.model, scenario.data, table, column)[positions].select("unit", read_from=places)


def _with_unit(model: Model[Any], data: Inputs[Any], name: str, column: str) -> pl.DataFrame:
    """Each row's number, and the column's unit: where a row names a commodity with a unit of its own, in that."""
    table = data.tables[name]
    if name == RULES.name:
        active = {rule.name: _unit_in(model, data, rule, column) for rule in model.rules(data)}
        return data[name].select(ROW, unit=pl.col("rule").replace_strict(active, default="", return_dtype=pl.String))
    if units := model.limit_units(data, name, column):
        return data[name].select(ROW, unit=pl.Series(units))
    unit = pl.lit(table.column(column).unit)
    for part in table.key:
        listing = (table.column(part).references or ".").split(".")[0]
        if table.column(column).unit.split("/")[0] == "unit" and listing and "unit" in data[listing].columns:
            own = pl.col(part).replace_strict(data.lookup(listing, "unit"), default="unit", return_dtype=pl.String)
            unit = own + pl.lit(table.column(column).unit.removeprefix("unit"))
    return data[name].select(ROW, unit=unit)


def _unit_in(model: Model[Any], data: Frames, rule: Rule, column: str) -> str:
    if rule.count and column == "least_amount":
        return model.unit_of(replace(rule, measure=rule.count.measures[0], count=None), data)
    return model.unit_of(rule, data) if rule.share_of is None else "share"


def described_diagnosis(study: Study, audited: AuditedResult) -> Iterator[tuple[Any, ...]]:
    for row in audited.result.insights.get("diagnosis", pl.DataFrame()).to_dicts():
        name, index, value, needed, place = (
            row["limit_name"],
            row["limit_index"],
            row["limit_value"],
            row["needed"],
            None,
        )
        if audited.result.status is Status.UNBOUNDED:
            message = f"{spoken(name)} ({row_words(index)}) pays, and nothing limits it."
        elif row["remedy"] == 0:
            message = f"{spoken(name)} ({row_words(index)}) cannot hold: it is missed by {shown(round(needed, 6))}."
        elif name.startswith(f"{KEEP}."):
            message = _giving_up(study, name.removeprefix(f"{KEEP}."), row_words(index), value, needed)
        else:
            table, column = name.split(".")
            origin = audited.scenario.data[table][ROW][row["position"]]
            place = (
                f"a row that the scenario appends to {table}"
                if origin is None
                else _place(study.reading(audited.scenario, table).origin, origin, column)
            )
            filed = study.reading(audited.scenario, table).frame
            if origin is not None and filed is not None:
                # One row of a file may stand for several periods.
                cells, used = filed.filter(pl.col(ROW) == origin)[column], audited.scenario.data[table][column]
                if used[row["position"]] not in cells.to_list():
                    written = study.file.rows.get(("scenarios", audited.scenario.lineage.own.entry), "study.yaml")
                    place += f", as changed for {audited.scenario.name} in {written}"
            verdict = "exceeds what is possible" if needed < value else "falls short of what is needed"
            by, where = float(f"{abs(needed - value):.7g}"), f" ({row_words(index)})" * bool(index)
            message = f"{place}: {column} {shown(value)} {verdict} by {shown(by)}{where}. Set it to {shown(needed)}."
        yield audited.scenario.name, row["remedy"], name, index, row["key"], value, needed, row["least"], place, message


def _place(origin: Origin, row: int, column: str) -> str:
    return origin.place(row, column if row in origin.filled.get(column, {}) else None)


def _giving_up(study: Study, table: str, index: str, value: float, needed: float) -> str:
    commitment = next(one for one in with_volumes(study.model.commitments) if one.table == table)
    column, offer = commitment.value, commitment.is_an_offer and commitment.measure != commitment.volume
    if column:
        change = f"it would have to be {shown(needed)}" if needed or not offer else "it can no longer be offered"
        return f"Give up the kept {column} of {shown(value)} in {spoken(table)} ({index}): {change}."
    if value:
        return f"Give up the kept choice in {spoken(table)} ({index})."
    return f"Allow a choice in {spoken(table)} that the kept plan did not make ({index})."
