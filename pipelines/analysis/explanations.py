"""The rows of the tables that explain a run's results."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from models.core.frames import Frames
from models.core.results import Status
from models.core.tables import ROW
from models.core.wording import shown
from pipelines.analysis.bridges import Bridge, bridges
from pipelines.analysis.switches import Switches
from pipelines.run import StudyRun
from pipelines.solving import Outcome
from pipelines.study.study import Study
from pipelines.warehouse import analysis_tables as tables
from pipelines.warehouse.contents import stack
from pipelines.warehouse.publication import Part, Publication, Scope


def explanations(run: StudyRun) -> Publication:
    study, head, current = run.study, (run.request.edition, run.name), run.current()
    baseline = current.get(study.baseline.name)
    others = [one for one in current.values() if one.audit_passed and one is not baseline]
    found = list(bridges(run.solving, run.pool, baseline, others)) if baseline and baseline.audit_passed else []
    prices = {
        name: one.result.insights["shadow_prices"]
        for name, one in run.outcomes.items()
        if one.audit_passed and "shadow_prices" in one.result.insights
    }
    parts = [
        Part.of(tables.SHADOW_PRICES, _shadow_prices(study, head, prices), Scope.SCENARIO),
        Part.of(
            tables.DIAGNOSIS,
            tables.DIAGNOSIS.frame((*head, *row) for one in run.outcomes.values() for row in _diagnosis(study, one)),
            Scope.SCENARIO,
        ),
        *bridge_parts(head, run.request.edition, baseline, found),
    ]
    return Publication(*head, list(run.outcomes), parts)


def switch_points(run: StudyRun) -> Publication:
    head, table = (run.request.edition, run.name), tables.SWITCH_POINTS
    found = Switches(run.solving, run.pool).of_study(list(run.study.scenarios.values()), run.current())
    return Publication(
        *head, list(run.outcomes), [Part.of(table, table.frame((*head, *row) for row in found), Scope.STUDY)]
    )


def bridge_parts(
    head: tuple[str, str], from_edition: str, old: Outcome | None, found: Sequence[tuple[Outcome, Bridge]]
) -> list[Part]:
    parts = []
    for table in (tables.BRIDGE, tables.DECISION_CHANGES):
        frames = {new.scenario.name: frames[table.name] for new, frames in found}
        rows = stack(table, head, frames)
        if old and frames:
            rows = rows.with_columns(from_edition=pl.lit(from_edition), from_scenario=pl.lit(old.scenario.name))
        parts.append(Part.of(table, rows, Scope.BRIDGE))
    return parts


def _shadow_prices(study: Study, head: tuple[str, str], prices: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    if not any(frame.height for frame in prices.values()):
        return tables.SHADOW_PRICES.frame()
    described = []
    for (name,), rows in stack(tables.SHADOW_PRICES, head, prices).with_row_index().group_by("limit_name"):
        table, column = str(name).split(".")
        cells = pl.concat(
            _with_unit(study.scenarios[str(scenario)].data, table, column)[part["position"]]
            for (scenario,), part in rows.group_by("scenario", maintain_order=True)
        )
        unit = cells["unit"].str.replace("currency", study.spec.currency, literal=True)
        described.append(rows.with_columns(unit=unit, read_from=study.readings[table].origin.lines(pl.lit(cells[ROW]))))
    return pl.concat(described).sort("index")


def _with_unit(data: Frames, name: str, column: str) -> pl.DataFrame:
    """Each row's number, and the column's unit: where a row names a commodity with a unit of its own, in that."""
    table = data.tables[name]
    unit = pl.lit(table.column(column).unit)
    for part in table.key:
        listing = (table.column(part).references or ".").split(".")[0]
        if table.column(column).unit.split("/")[0] == "unit" and listing and "unit" in data[listing].columns:
            own = pl.col(part).replace_strict(data.lookup(listing, "unit"), default="unit", return_dtype=pl.String)
            unit = own + pl.lit(table.column(column).unit.removeprefix("unit"))
    return data[name].select(ROW, unit=unit)


def _diagnosis(study: Study, outcome: Outcome) -> Iterator[tuple[Any, ...]]:
    for row in outcome.result.insights.get("diagnosis", pl.DataFrame()).to_dicts():
        name, index, value, needed, place = (
            row["limit_name"],
            row["limit_index"],
            row["limit_value"],
            row["needed"],
            None,
        )
        if outcome.result.status is Status.UNBOUNDED:
            message = f"{name} at {index} pays, and nothing limits it."
        elif row["remedy"] == 0:
            message = f"{name.replace('_', ' ')} at {index} cannot hold: it is missed by {shown(round(needed, 6))}."
        else:
            table, column = name.split(".")
            origin = outcome.scenario.data[table][ROW][row["position"]]
            place = (
                f"a row that the scenario appends to {table}"
                if origin is None
                else study.readings[table].origin.place(origin)
            )
            filed = study.readings[table].frame
            if origin is not None and filed is not None:
                (cell,), used = filed.filter(pl.col(ROW) == origin)[column], outcome.scenario.data[table][column]
                if cell != used[row["position"]]:
                    place += f", as changed for {outcome.scenario.name} in study.yaml"
            verdict = "exceeds what is possible" if needed < value else "falls short of what is needed"
            by, where = float(f"{abs(needed - value):.7g}"), f" ({index})" * bool(index)
            message = f"{place}: {column} {shown(value)} {verdict} by {shown(by)}{where}. Set it to {shown(needed)}."
        yield outcome.scenario.name, row["remedy"], name, index, row["key"], value, needed, row["least"], place, message
