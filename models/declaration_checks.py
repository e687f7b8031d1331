"""Slips in a model's declarations that would otherwise give a wrong answer, or fail far from their cause."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from models.core.commitments import Commitment
from models.core.frames import Options
from models.core.legs import Leg
from models.core.measures import Measure
from models.core.tables import Table
from models.model import Model

_RESERVED = {"edition", "study", "scenario", "read_from"}


def slips_in(model: Model[Any]) -> Iterator[str]:
    """Only the first can be relied on, since each check takes the earlier ones for granted."""
    if model.sense not in ("minimize", "maximize"):
        yield f'its sense is "{model.sense}", and must be "minimize" or "maximize"'
    if not (isinstance(model.options, type) and issubclass(model.options, Options)):
        yield "its options must be a subclass of Options"
    kinds = {"inputs": Table, "outputs": Table, "commitments": Commitment, "measures": Measure, "legs": Leg}
    for name, kind in kinds.items():
        if not isinstance(given := getattr(model, name), tuple | list) or not all(
            isinstance(one, kind) for one in given
        ):
            yield f"its {name} must be a tuple of {kind.__name__}. A tuple of one needs a comma"
    for tables in (model.inputs, model.outputs):
        for name in (name for name, times in Counter(table.name for table in tables).items() if times > 1):
            yield f"it has two tables named {name}" + ", which woodplan adds to every model" * (
                name in ("rules", "groups")
            )
    columns = {f"{table.name}.{column}" for table in model.inputs for column in table.names}
    for table in (*model.inputs, *model.outputs):
        if taken := (_RESERVED | ({"rank"} if table in model.outputs else set())).intersection(table.names):
            yield f"its table {table.name} has a column {min(taken)}, which the warehouse adds itself"
        if unknown := {column.references for column in table.columns} - {"", *columns}:
            yield f"its table {table.name} refers to {min(unknown)}, which is not an input column"
    planned = {*model.plan_tables, *(f"{table.name}.{column}" for table in model.outputs for column in table.names)}
    for name in (*(one.name for one in model.measures), *(one.measure for one in model.commitments)):
        if name not in planned:
            yield f"a measure or commitment names {name}, which its plans do not have"
    for leg in model.legs:
        if not leg.column or leg.amount not in planned:
            yield f"a leg names {leg.amount}, which is not a column of its plans"
        if unknown := {*leg.start, *leg.end} - set(model.plan_tables[leg.table].key):
            yield f"a leg names {min(unknown)}, which is not a key of {leg.table}"
        if not 0 < len(leg.start) == len(leg.end) == len(model.legs[0].start):
            yield "the start and the end of every leg must have the same number of columns"
