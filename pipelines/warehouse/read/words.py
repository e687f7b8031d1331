"""The warehouse's keys and column names in a planner's words, for the terminal and the report alike."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

from models.catalog import BrokenModelError, load_model
from models.wording import cell_words, row_words, spoken
from pipelines.warehouse.read.queries import Published

_OF_RULES = {f"rules.{name}": f"{name} of a rule" for name in ("minimum", "maximum", "measure", "penalty")} | {
    "rules.least_amount": "least amount of a rule",
    "rules.where": "what a rule is about",
    "rules.active": "whether a rule applies",
}


def _value(cell: str, text: str) -> str:
    if cell == "rules.measure":
        return cell_words(text, {})
    if cell in ("rules.where", "rules.share_of", "options.keep"):
        return row_words(text)
    return {"true": "yes", "false": "no"}.get(text, text)


class Words:
    def __init__(self, study: Published) -> None:
        self._study, self._terms = study, set(study.terms["term"])

    @cached_property
    def _labels(self) -> Mapping[str, str]:
        """Results can be read after their plug-in has been removed."""
        with suppress(BrokenModelError, ImportError):
            return {**_OF_RULES, **load_model(self._study.facts["model"]).labels}
        return _OF_RULES

    def cell(self, cell: str) -> str:
        return cell_words(cell, self._labels)

    def metric(self, name: str) -> str:
        if name == "objective":
            return str(self._study.facts["objective_name"])
        return spoken(name) if name in self._terms or name.startswith("CO2") else name

    def change(self, row: Mapping[str, Any]) -> tuple[str, str, str, str]:
        """What a row of `scenario_changes` is about, and where, with its values before and after."""
        table, column = row["table_name"], row["column_name"]
        before, after = (_value(f"{table}.{column}", row[side] or "") for side in ("before", "after"))
        if table == "options":
            return f"option: {spoken(column)}", "", before, after
        what = self.cell(f"{table}.{column}") if column else f"a row of {spoken(table)}"
        return what + f" ({row['change']})" * (row["change"] != "changed"), row_words(row["row_key"]), before, after

    def switch(self, row: Mapping[str, Any]) -> str:
        """What a row of `switch_points` is about."""
        if row["kind"] == "metric":
            return self.metric(row["subject"])
        decision, _, names = row["subject"].partition(": ")
        return f"{spoken(decision)}: {names}"
