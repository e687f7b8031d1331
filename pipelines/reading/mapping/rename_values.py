"""Turns a source's names into the study's: `rename`, groups, and `only_known`."""

from collections.abc import Callable, Mapping, Sequence

import polars as pl

from models.core.rules import Groups
from models.core.tables import ROW
from models.wording import counted, listed, nearest, shown
from pipelines.project.errors import Problem
from pipelines.reading.grid import Origin, bare
from pipelines.reading.layout.body import kept
from pipelines.reading.mapping.assign_periods import COPIED, RANK
from pipelines.reading.values.names import Names

ONLY_KNOWN = "Every row is about names that the study has."
_OF_A_GROUP = 100
"""Added to the rank of a row that a group stands for, so that a member's own row holds."""


def respelt(
    cells: pl.DataFrame, column: str, renames: Mapping[str, Sequence[str]], known: Sequence[str] | None, groups: Groups
) -> pl.DataFrame:
    """Each name is renamed once. A row for several names, or for a group, becomes a row for each."""
    distinct = cells[column].drop_nulls().unique(maintain_order=True).to_list()
    old, own = Names(renames), set(known or ())
    spelling = Names(
        [*(known or ()), *(one for news in renames.values() for one in news), *(() if known else map(bare, distinct))]
    )
    spell: Callable[[str], str] = spelling.spell if known else spelling.spell_letters

    def names(text: str) -> list[tuple[str, bool]]:
        given = [spell(one) for one in renames.get(old.spell(bare(text)), [bare(text)])]
        members = {
            one: [name for name in map(spell, groups.names([one])) if name in own]
            for one in given
            if one not in own and one in groups
        }
        return [(name, bool(members.get(one)) or len(given) > 1) for one in given for name in members.get(one) or [one]]

    found = {text: names(text) for text in distinct}
    if not any(is_shared for rows in found.values() for _, is_shared in rows):
        changes = {text: rows[0][0] for text, rows in found.items() if rows[0][0] != text}
        return cells.with_columns(cells[column].replace(changes)) if changes else cells
    pairs = [
        (text, name, is_shared, is_shared and len(rows) > 1) for text, rows in found.items() for name, is_shared in rows
    ]
    schema = {column: pl.String, "_new": pl.String, "_shared": pl.Boolean, "_several": pl.Boolean}
    joined = cells.join(
        pl.DataFrame(pairs, schema=schema, orient="row"), on=column, how="left", maintain_order="left_right"
    )
    return joined.with_columns(
        pl.col("_new").alias(column),
        pl.col(RANK) + pl.col("_shared").fill_null(False).cast(pl.Int16) * _OF_A_GROUP,
        pl.col(COPIED) | pl.col("_several").fill_null(False),
    ).drop("_new", "_shared", "_several")


def of_a_group() -> pl.Expr:
    return pl.col(RANK) >= _OF_A_GROUP


def only_known(
    cells: pl.DataFrame, known: Mapping[str, Sequence[str]], subjects: pl.DataFrame | None, origin: Origin
) -> tuple[pl.DataFrame, list[Problem]]:
    """`subjects` are those that the table has rows for, where the source fills it."""
    unknown = {name: (~cells[name].is_in(list(names))).fill_null(False) for name, names in known.items()}
    outside = cells.select(pl.any_horizontal(pl.repeat(False, pl.len()), *unknown.values())).to_series()
    if subjects is not None:
        outside |= (
            ~is_among(cells, subjects)
            & ~cells.select(pl.any_horizontal(pl.col(subjects.columns).is_null())).to_series()
        )
    if not outside.any():
        return cells, []
    names = {name: cells[name].filter(own).unique(maintain_order=True) for name, own in unknown.items()}
    every = list(dict.fromkeys(one for own in names.values() for one in own))
    close = ((one, nearest(one, known[name], 0.85)) for name, own in names.items() for one in own.head(200))
    doubt = next(
        (f" Is {shown(one)} meant to be {shown(meant)}? Then `rename` it." for one, meant in close if meant), ""
    )
    about = f": {listed(map(shown, every), 5)}" * bool(every)
    message = f"`only_known` leaves out {counted(cells[ROW].filter(outside).n_unique(), 'row')} about names that the study does not have{about}.{doubt}"
    return kept(cells, ~outside), [Problem(origin.label, message, blocking=False, check=ONLY_KNOWN)]


def is_among(cells: pl.DataFrame, subjects: pl.DataFrame) -> pl.Series:
    found = cells.select(subjects.columns).join(
        subjects.unique().with_columns(_in=True),
        on=subjects.columns,
        how="left",
        nulls_equal=True,
        maintain_order="left",
    )
    return found["_in"].is_not_null()
