"""Has Great Expectations find the rows that a suite rejects."""

import os
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import polars as pl

Stated = tuple[str, Mapping[str, Any], str]
"""An expectation's kind, arguments and description."""
Rejected = dict[int, list[int]]
"""The rows that fail each expectation, by their places."""


def great_expectations() -> Any:
    """Importing it takes seconds, which a run is spared if all its tables have passed before."""
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations

    return great_expectations


def batch_definition(context: Any, name: str) -> Any:
    context.variables.progress_bars = {"globally": False}
    asset = context.data_sources.add_pandas(name).add_dataframe_asset(name)
    return asset.add_batch_definition_whole_dataframe(name)


@cache
def batch_source() -> Any:
    return batch_definition(great_expectations().get_context(mode="ephemeral"), "inputs")


def as_suite(name: str, expectations: Sequence[Stated]) -> Any:
    gx = great_expectations()
    return gx.ExpectationSuite(
        name=name,
        expectations=[
            getattr(gx.expectations, kind)(**arguments, description=description, meta={"at": at})
            for at, (kind, arguments, description) in enumerate(expectations)
        ],
    )


def rejected_rows(name: str, expectations: Sequence[Stated], rows: pl.DataFrame) -> Rejected:
    batch = batch_source().get_batch({"dataframe": rows.to_arrow().to_pandas(date_as_object=False)})
    outcome = batch.validate(as_suite(name, expectations), result_format="BOOLEAN_ONLY")
    rejected = {}
    for at in sorted(result.expectation_config.meta["at"] for result in outcome.results if not result.success):
        detail = batch.validate(as_suite(name, [expectations[at]]), result_format="COMPLETE").results[0]
        if not detail.result.get("unexpected_index_list"):
            raise RuntimeError(f"Could not check that {expectations[at][2]}: {detail.exception_info}")
        rejected[at] = detail.result["unexpected_index_list"]
    return rejected
