"""Column lineage: the heading in a source from which each column of an input table is read."""

from collections.abc import Iterator, Sequence
from typing import Any

import dagster as dg

from models.core.frames import grouped
from models.core.tables import ROW, Table
from pipelines.orchestration.assets.previews import as_markdown
from pipelines.orchestration.lineage.sources import DEFINITION, SourceNode
from pipelines.orchestration.study_names import StudyNames
from pipelines.reading.grid import Reading
from pipelines.reading.mapping.source_spec import Source


def column_lineage(
    names: StudyNames, nodes: Sequence[SourceNode], table: Table, reading: Reading | None = None
) -> dict[str, Any]:
    """As metadata. Without a reading, it has only the columns that `sources` names."""
    found = list(dict.fromkeys(_links(nodes, table, reading)))
    if not found:
        return {}
    keys = {node.path: names.source(node) for node in nodes}
    deps = grouped((column, dg.TableColumnDep(keys[path], heading)) for column, path, heading in found)
    told = {node.path: node.label for node in nodes}
    rows = ((column, told[path], heading) for column, path, heading in found)
    return {
        "dagster/column_lineage": dg.TableColumnLineage(dict(deps)),
        # The open-source UI draws no column lineage.
        "columns are read from": dg.MetadataValue.md(as_markdown(("column", "source", "heading"), rows)),
    }


def _links(
    nodes: Sequence[SourceNode], table: Table, reading: Reading | None
) -> Iterator[tuple[str, tuple[str, str], str]]:
    headings = reading.origin.headings if reading else {}
    for column in table.names:
        is_replaced = reading is not None and _is_all_filled(reading, column)
        for node in nodes:
            if node.path == ("files", f"{table.name}_file") and column in headings and not is_replaced:
                yield column, node.path, headings[column]
            for source in (source for name, source in node.mappings if name == table.name):
                if column in source.fill if source.fill else not is_replaced:
                    if column in source.constants:
                        yield column, DEFINITION, "constants"
                    elif column in source.columns or source.fill or column in headings:
                        yield from ((column, node.path, one) for one in _headings(source, column))


def _is_all_filled(reading: Reading, column: str) -> bool:
    filled = reading.origin.filled.get(column)
    return bool(filled and reading.frame is not None and reading.frame[ROW].is_in(list(filled)).all())


def _headings(source: Source, column: str) -> Sequence[str]:
    given = source.columns.get(column, [column])
    return source.wide.headings if source.wide and given[0] in (source.wide.name, source.wide.value) else given
