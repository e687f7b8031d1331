"""Gives a source the rows of one upstream plan, with what that study declares of them."""

import polars as pl

from models.wording import listed, shown, suggestion
from pipelines.project.errors import refusal
from pipelines.reading.mapping.plan_facts import PlanFacts
from pipelines.reading.mapping.plan_units import shape
from pipelines.reading.mapping.source_spec import Source, SourceRows
from pipelines.storage.fingerprints import fingerprint_of
from pipelines.study.chains.upstream_plans import UpstreamPlans

_PER_ITEM = "unit"


def with_plan(source: Source, plans: UpstreamPlans, scenario: str, place: str) -> Source:
    """`place` is that of the source in study.yaml."""
    name = str(source.table)
    if name not in plans.tables:
        hint = suggestion(name, plans.tables) or f" It has {listed(plans.tables, 30)}."
        raise refusal(place, f"{plans.study} has no plan table or view {shown(name)}.{hint}")
    of_edition = f" in edition {shown(plans.edition)}" * bool(source.edition)
    label = f"{plans.study}, scenario {shown(scenario)}{of_edition}, {name}"
    rows, currency = plans.rows(name, scenario), plans.facts["currency"]
    declared = {one: unit for one, unit in plans.units(name).items() if shape(unit)}
    units = {one: _units_of_rows(unit.replace("currency", currency), plans, rows) for one, unit in declared.items()}
    facts = PlanFacts(plans.study, place, currency, declared, units, plans.periods, plans.names)
    stated = {one: each.to_list() for one, each in units.items()}
    checksum = fingerprint_of(rows.write_csv(), stated, plans.periods, sorted(plans.names))
    return source.given(SourceRows(label, rows, checksum, plan=facts))


def _units_of_rows(unit: str, plans: UpstreamPlans, rows: pl.DataFrame) -> pl.Series:
    """Null where the declaration leaves it open."""
    parts = unit.split("/")
    if unit == "capacity" or " or " in unit:
        return pl.Series([None] * rows.height, dtype=pl.String)
    items = plans.item_units(rows) if _PER_ITEM in parts else [_PER_ITEM] * rows.height
    return pl.Series(
        [item and "/".join(item if part == _PER_ITEM else part for part in parts) for item in items], dtype=pl.String
    )
