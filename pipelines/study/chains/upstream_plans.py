"""Reads an upstream study's plan tables and views from the warehouse, with the units that they are declared in."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import polars as pl

from models.catalog import load_model
from models.core.frames import Frames
from models.core.periods import periods_of
from models.model import Model
from models.wording import caseless
from pipelines.project.errors import InputError
from pipelines.project.folder import STUDY_FILE
from pipelines.reading.yaml_file import YamlFile
from pipelines.storage.database import Connection, columns_of, quoted
from pipelines.study.definition.select_scenarios import all_sound

RESULT_VERSION = "md5(concat_ws('|', results.fingerprint, results.solved_at, results.audit_passed, studies.currency))"
"""In SQL, all that decides the rows which a result hands downstream."""
_OF_SCENARIO = ("edition", "study", "scenario")
_SIGNIFICANT = 12
"""A view's sums may differ in their last digits from one reading to the next."""


@dataclass(frozen=True)
class UpstreamResult:
    version: str
    has_plan: bool
    status: str
    message: str
    solved_at: str


@dataclass
class UpstreamPlans:
    """One study in one edition."""

    db: Connection
    study: str
    edition: str
    facts: Mapping[str, Any]
    """Its row of `studies`, with its run's `input_hashes`."""
    _tables: dict[tuple[str, str], pl.DataFrame] = field(default_factory=dict)

    @classmethod
    def of(cls, db: Connection | None, study: str, edition: str) -> "UpstreamPlans | None":
        if db is None or not columns_of(db, "main", "studies"):
            return None
        query = "FROM studies JOIN runs USING (edition, study, run_id) WHERE edition = ? AND study = ?"
        rows = db.sql(query, params=[edition, study]).pl().to_dicts()
        return cls(db, study, edition, rows[0]) if rows else None

    @property
    def model(self) -> Model[Any]:
        return load_model(self.facts["model"])

    @property
    def input_hashes(self) -> dict[str, str]:
        return dict(json.loads(self.facts["input_hashes"]))

    @property
    def is_frozen(self) -> bool:
        return bool(self.db.sql("FROM frozen_editions WHERE edition = ?", params=[self.edition]).fetchall())

    @cached_property
    def scenarios(self) -> list[str]:
        """The baseline first."""
        query = "SELECT scenario FROM scenarios WHERE edition = ? AND study = ? ORDER BY NOT is_baseline, position"
        return [name for (name,) in self.db.sql(query, params=[self.edition, self.study]).fetchall()]

    @cached_property
    def results(self) -> dict[str, UpstreamResult]:
        query = f"""SELECT scenario, {RESULT_VERSION}, coalesce(audit_passed, false),
                           if(audit_passed IS false, 'failed its audit', status), coalesce(message, ''), solved_at
                    FROM results JOIN studies USING (edition, study) WHERE edition = ? AND study = ?"""
        rows = self.db.sql(query, params=[self.edition, self.study]).fetchall()
        return {
            name: UpstreamResult(version, has_plan, status, message, f"{at.isoformat()}+00:00")
            for name, version, has_plan, status, message, at in rows
        }

    @cached_property
    def periods(self) -> list[str]:
        rows = self._rows(f"{self.study}_inputs", "periods")
        return periods_of(Frames({}, {"periods": rows})) if rows.height else []

    @cached_property
    def tables(self) -> list[str]:
        """Its plan tables, and the views that have rows for each scenario."""
        query = "SELECT view_name FROM duckdb_views() WHERE lower(schema_name) = lower(?) ORDER BY ALL"
        views = (name for (name,) in self.db.sql(query, params=[self.study]).fetchall())
        return [
            *self.model.plan_tables,
            *(one for one in views if {"edition", "scenario"} <= self._comments(one).keys()),
        ]

    def rows(self, table: str, scenario: str) -> pl.DataFrame:
        """In the order of their columns' values, so that a row's number means the same to the next reader."""
        rows = self._rows(self.study, table)
        if not rows.width:
            return self.model.plan_tables[table].frame()
        own = rows.filter(scenario=scenario).drop(_OF_SCENARIO, strict=False)
        own = own.with_columns(pl.col(pl.Float64).round_sig_figs(_SIGNIFICANT))
        return own.sort(own.columns, nulls_last=True)

    def units(self, table: str) -> dict[str, str]:
        """By column, with `currency` and `unit` as they are declared. A view declares them in its comments."""
        if table in self.model.plan_tables:
            return {one.name: one.unit for one in self.model.plan_tables[table].columns if one.unit}
        stated = ((name, re.search(r"\[(.+)\]$", text or "")) for name, text in self._comments(table).items())
        return {name: found[1] for name, found in stated if found}

    def item_units(self, rows: pl.DataFrame) -> list[str | None]:
        """Each row's unit, where the study gives each commodity or product its own. What goes in counts before what comes out."""
        if "unit" in rows.columns:
            return rows["unit"].to_list()
        for listing in (one for one in self.model.inputs if "unit" in one.names and len(one.key) == 1):
            known = self._rows(f"{self.study}_inputs", listing.name)
            units = dict(known.select(*listing.key, "unit").rows()) if known.height else {}
            texts = rows.select(pl.col(pl.String)).columns
            for name in sorted(texts, key=lambda name: (name != "input", name != listing.key[0])):
                if set(rows[name]) <= units.keys():
                    return [units[one] for one in rows[name]]
        return [None] * rows.height

    @cached_property
    def names(self) -> frozenset[str]:
        """Those that its tables define, and those that its scenarios append, without case."""
        homes = {
            home for table in self.model.inputs for one in table.columns for home in one.references.split("|") if home
        }
        found = set[str]()
        for table, column in (home.split(".") for home in sorted(homes)):
            for rows in (self._rows(f"{self.study}_inputs", prefix + table) for prefix in ("", "upstream_")):
                found.update(rows[column].drop_nulls().cast(pl.String) if column in rows.columns else ())
        definition = YamlFile.of(self.facts["definition"], STUDY_FILE)
        with suppress(InputError):
            changes = (one for entry in all_sound(definition).spec.scenarios.values() for one in entry.changes)
            found.update(cell for one in changes for row in one.append for cell in row.values() if cell)
        return frozenset(map(caseless, found))

    def _comments(self, table: str) -> dict[str, str | None]:
        return columns_of(self.db, self.study, table)

    def _rows(self, schema: str, table: str) -> pl.DataFrame:
        """Of all scenarios. An earlier release may not have had the table."""
        if (schema, table) not in self._tables:
            query, is_there = f"FROM {quoted(schema, table)} WHERE edition = ?", columns_of(self.db, schema, table)
            self._tables[schema, table] = pl.DataFrame(
                self.db.sql(query, params=[self.edition]).pl() if is_there else {}
            )
        return self._tables[schema, table]
