"""Starts a rolled study from what a stored plan had come to by then, in a model that declares a `CarryOver`."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import polars as pl

from models.core.frames import Frames, filled
from models.core.tables import ROW, index_of
from models.model import Model
from models.wording import row_words, shown
from pipelines.project.errors import InputError, Problem
from pipelines.project.folder import ProjectFolder
from pipelines.reading.grid import Origin, Reading
from pipelines.study.definition.spec import OpeningSpec
from pipelines.study.editions.stored_inputs import inputs_of
from pipelines.study.editions.stored_plan import stored_plan

_CHECK = "A rolled study starts from a plan that cannot change."


def with_carried(
    project: ProjectFolder,
    study: str,
    model: Model[Any],
    spec: OpeningSpec,
    readings: Mapping[str, Reading],
    years: int,
    place: str,
    given: Collection[str] = (),
) -> tuple[dict[str, Reading], list[Problem]]:
    """A table that is `given` by a caller stays as it is, unless it lacks all the columns that would be filled."""
    carry, found = filled(model.carry_over), dict(readings)
    own = {name: frame for name in carry.cells if (frame := readings[name].frame) is not None and frame.height}
    if len(own) < len(carry.cells):
        return found, []
    stays = [
        name
        for name in given
        if name in carry.rows or readings[name].origin.headings.keys() & carry.cells.get(name, ())
    ]
    clock, column = carry.clock
    own[clock] = own[clock].with_columns(pl.col(column) + years * (clock not in stays))
    source, purpose = (spec.edition, spec.scenario), f"to take the {carry.what} from"
    try:
        with stored_plan(project, spec.study or study, model.name, source, purpose) as plan:
            rows = Frames(model.plan_tables, {table.name: plan.rows(table) for table in model.outputs})
            frames = carry.carried(inputs_of(plan, model), rows, Frames(model.tables, own))
            thawed = f"edition {shown(spec.edition)} is not frozen, so a later run may change the {carry.what}."
            doubts = [thawed] * (not plan.is_frozen)
    except (ValueError, InputError) as fault:
        return found, [Problem(place, str(fault))]
    label = f"the plan of {shown(spec.scenario)} in edition {shown(spec.edition)}" + f" of {spec.study}" * bool(
        spec.study
    )
    for name in (name for name in carry.tables if name not in stays):
        reading, key = readings[name], model.tables[name].key
        if name in carry.cells:
            places = {one: place if (name, one) == carry.clock else label for one in carry.cells[name]}
            cells = {one: dict.fromkeys(frames[name][ROW], where) for one, where in places.items()}
            origin = replace(reading.origin, filled={**reading.origin.filled, **cells})
        else:
            origin = Origin(f"{name} from {label}")
            lost = [] if reading.frame is None else reading.frame.join(frames[name], on=key, how="anti")[key].rows()
            doubts += [
                f"{name} comes from that plan, which does not have {row_words(index_of(key, at))}. To add it, append it in a scenario."
                for at in lost
            ]
        found[name] = replace(reading, frame=frames[name], origin=origin)
    return found, [Problem(place, doubt, blocking=False, check=_CHECK) for doubt in doubts]
