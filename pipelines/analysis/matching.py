"""Whether two scenarios commit to the same things, so that one's commitments mean the same in the other."""

from collections.abc import Mapping

import polars as pl

from models.core.tables import index_of
from models.wording import cell_words, row_words, shown, spoken
from pipelines.study.differences import differences
from pipelines.study.scenarios import Scenario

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
        if one.versions[name] is not other.versions[name]:
            changed = differences(one.model.tables[name], one.data[name], other.data[name]).filter(
                column_name=column, change="changed"
            )
            if changed.height:
                return f"its {cell_words(cell, one.model.labels)} ({row_words(changed['row_key'][0])}) is not that of {shown(one.name)}, so the same decision would be another commitment"
    return None
