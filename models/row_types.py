"""Writes a class for the rows of each declared table, so that mypy knows their columns: python -m models.row_types"""

from collections.abc import Iterator, Sequence
from importlib import import_module
from pathlib import Path

from models.core.tables import Column, Kind, Table

_TYPES = {Kind.TEXT: "str", Kind.PERIOD: "str", Kind.NUMBER: "float", Kind.INTEGER: "int", Kind.BOOLEAN: "bool"}


def row_types(inputs: Sequence[Table], outputs: Sequence[Table], home: str = "woodplan.modelling") -> str:
    """The text of a module with `SupplyRow` for an input table `supply`, and `PlanFlowsRow` for a plan table `flows`."""
    head = f'"""The rows of the declared tables. This file is written from the declarations: do not edit it."""\n\nfrom {home} import Row'
    classes = ("\n".join(_class(table, prefix)) for prefix, side in (("", inputs), ("Plan", outputs)) for table in side)
    return "\n\n\n".join([head, *classes]) + "\n"


def _class(table: Table, prefix: str) -> Iterator[str]:
    yield f'class {prefix}{table.name.title().replace("_", "")}Row(Row, table="{table.name}"):'
    yield from (f"    {column.name}: {_type(column)}" for column in table.columns)


def _type(column: Column) -> str:
    return _TYPES[column.kind] + " | None" * (column.optional and column.default is None)


def bundled_row_types() -> dict[Path, str]:
    """Only the declarations are imported, since all else in a model needs the files that this writes."""
    found = {}
    for path in sorted(Path(__file__).parent.glob("*/model.py")):
        declared = import_module(f"models.{path.parent.name}.tables")
        found[path.with_name("rows.py")] = row_types(declared.INPUTS, declared.OUTPUTS, "models.core.frames")
    return found


if __name__ == "__main__":
    for target, text in bundled_row_types().items():
        target.write_text(text, encoding="utf-8")
