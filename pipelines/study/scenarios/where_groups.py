"""Groups in the `where` of a scenario's change."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from models.core.rules import Groups
from models.core.tables import Table
from models.wording import listed, shown
from pipelines.study.scenarios.changes import Change, ChangeError, Drop, Edit, Where, matches

Written = Mapping[str, list[str | None]]


def parted(where: Written, groups: Groups) -> tuple[dict[str, list[str | None]], dict[str, list[str | None]]]:
    """The values with each group's members in its place, and those that are written out."""
    plain = {name: [one for one in values if one is None or one not in groups] for name, values in where.items()}
    members = {
        name: groups.names(one for one in values if one is not None and one in groups) for name, values in where.items()
    }
    return {name: [*plain[name], *members[name]] for name in where}, plain


def narrowed(change: Change, written: Where, table: Table, frame: pl.DataFrame) -> Change:
    """Without the members that the table has no row for. A name that is written out must still match one."""
    if not isinstance(change, Edit | Drop) or change.where == written:
        return change
    general = {name for name in change.where if table.column(name).key and table.column(name).optional}
    rows = frame.filter(
        matches({name: (*values, *[None] * (name in general)) for name, values in change.where.items()})
    )
    where = {}
    for name, values in change.where.items():
        present = set(rows[name].unique())
        where[name] = tuple(one for one in values if one in written[name] or one in present or None in present)
        if not where[name]:
            raise ChangeError(f"no row matches, with {name} among the group's members {listed(map(shown, values), 5)}.")
    return replace(change, where=where)
