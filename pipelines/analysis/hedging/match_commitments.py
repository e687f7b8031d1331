"""Whether two scenarios commit to the same things, so that one's commitments mean the same in the other."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from models.core.periods import periods_of
from models.core.specific import cells_for
from models.core.tables import flag, index_of, key
from models.wording import cell_words, row_words, shown, spoken
from pipelines.study.scenarios.scenario import Scenario

Labels = Mapping[str, pl.DataFrame]


def mismatch(one: Scenario, other: Scenario, labels: Labels, other_labels: Labels) -> str | None:
    """Why `other` cannot be hedged together with `one`, given the labels of their commitments."""
    if other.model.first_terms(other.data):
        return "it is planned in two stages, so that it does not seek the best objective"
    for family in one.model.commitment_variables:
        mine, theirs = set(labels[family].rows()), set(other_labels[family].rows())
        if mine != theirs:
            index, has = (min(mine - theirs), "lacks") if mine - theirs else (min(theirs - mine), "has")
            named = row_words(index_of(labels[family].columns, index))
            return f"it {has} the decision {spoken(family)} ({named}), unlike {shown(one.name)}"
    for cell in (cell for commitment in one.model.commitments for cell in commitment.basis):
        name, column = cell.split(".")
        if one.versions[name] is not other.versions[name] and (where := _first_difference(one, other, name, column)):
            return f"its {cell_words(cell, one.model.labels)} ({row_words(where)}) is not that of {shown(one.name)}, so the same decision would be another commitment"
    return None


def _first_difference(one: Scenario, other: Scenario, name: str, column: str) -> str | None:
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
    return index_of(table.key, changed.row(0)[1:]) or name if changed.height else None
