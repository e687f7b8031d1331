"""The tables that differ between scenarios because their sources read different upstream plans."""

from collections.abc import Callable, Collection, Mapping, Sequence

from models.core.tables import Table
from pipelines.reading.grid import Reading
from pipelines.reading.mapping.source_spec import Source
from pipelines.reading.tables import FIRST

Sources = Mapping[str, Sequence[Source]]


def variant_name(table: str, variant: str) -> str:
    return f"{table} [{variant}]"


def split_variants(readings: Mapping[str, Reading]) -> tuple[dict[str, Reading], dict[str, dict[str, Reading]]]:
    """The study's own readings, and the others by variant and table."""
    own, variants = {}, dict[str, dict[str, Reading]]()
    for name, reading in readings.items():
        table, _, variant = name.partition(" [")
        if variant:
            variants.setdefault(variant[:-1], {})[table] = reading
        else:
            own[name] = reading
    return own, variants


def read_variants(
    read: Callable[[Sources, Mapping[str, Reading]], dict[str, Reading]],
    tables: Mapping[str, Table],
    own: Mapping[str, Reading],
    variants: Mapping[str, Sources],
) -> dict[str, Reading]:
    """`read` takes sources, and the tables that it need not read again."""
    found = {}
    for variant, sources in variants.items():
        chained = [name for name, given in sources.items() if any(one.study for one in given)]
        varying = _dependents(tables, chained)
        again = read(sources, {name: own[name] for name in tables if name not in varying and name not in FIRST})
        for name in (name for name in tables if name in varying):
            before, now = own[name].frame, again[name].frame
            if name in chained or before is None or now is None or not now.equals(before):
                found[variant_name(name, variant)] = again[name]
    return found


def _dependents(tables: Mapping[str, Table], changed: Collection[str]) -> set[str]:
    """Those tables, and the ones that are read with their help: by their names, periods, groups or units."""
    if any(name in FIRST or "unit" in tables[name].names for name in changed):
        return set(tables)
    found = set(changed)
    homes = {
        name: {home.partition(".")[0] for column in table.columns for home in column.references.split("|")}
        for name, table in tables.items()
    }
    while more := {name for name in tables if homes[name] & found} - found:
        found |= more
    return found
