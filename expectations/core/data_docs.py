"""Writes Great Expectations' Data Docs for suites and their outcomes."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import polars as pl

from expectations.core.engine import as_batch
from expectations.core.suite_runner import as_suite, batch_definition, great_expectations
from expectations.core.suites import Expectation
from models.core.tables import Table


def write_data_docs(folder: Path, tables: Iterable[tuple[Table, Sequence[Expectation], pl.DataFrame]]) -> Path:
    gx = great_expectations()
    context = gx.get_context(mode="ephemeral")
    for name in context.get_site_names():
        context.delete_data_docs_site(name)
    store = {"class_name": "TupleFilesystemStoreBackend", "base_directory": str(folder)}
    index = {"class_name": "DefaultSiteIndexBuilder"}
    context.add_data_docs_site(
        "woodplan",
        {
            "class_name": "SiteBuilder",
            "store_backend": store,
            "site_index_builder": index,
            "show_how_to_buttons": False,
        },
    )
    for table, expectations, frame in tables:
        suite = context.suites.add(as_suite(table.name, [one.stated for one in expectations]))
        definition = gx.ValidationDefinition(name=table.name, data=batch_definition(context, table.name), suite=suite)
        context.validation_definitions.add(definition).run(
            batch_parameters={"dataframe": as_batch(table, [frame]).to_pandas()}
        )
    context.build_data_docs()
    return folder / "index.html"
