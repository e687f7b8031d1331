"""Has Great Expectations find the rows that a suite rejects. It imports nothing of ours, so a process can start on it at once."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

Stated = tuple[str, Mapping[str, Any], str]
"""An expectation's kind, arguments and description."""
Rejected = dict[int, list[int]]
"""The rows that fail each expectation, by their places."""


def great_expectations() -> Any:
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


@contextmanager
def _configurations_kept() -> Iterator[None]:
    """An expectation builds its configuration anew for each of some hundred look-ups, which is half of a small suite's time."""
    kind = great_expectations().expectations.Expectation
    original, kept = vars(kind)["configuration"], dict[tuple[int, ...], tuple[Any, ...]]()

    def configuration(expectation: Any) -> Any:
        # The parts are kept with it, so that no other object can take one of their ids.
        parts = (expectation, *vars(expectation).values())
        if (key := tuple(map(id, parts))) not in kept:
            kept[key] = original.fget(expectation), parts
        return kept[key][0]

    kind.configuration = property(configuration)
    try:
        yield
    finally:
        kind.configuration = original


@dataclass(frozen=True)
class SuiteRun:
    name: str
    expectations: Sequence[Stated]
    rows: Any
    """An Arrow table."""

    @_configurations_kept()
    def __call__(self) -> Rejected:
        batch = batch_source().get_batch({"dataframe": self.rows.to_pandas(date_as_object=False)})
        outcome = batch.validate(as_suite(self.name, self.expectations), result_format="BOOLEAN_ONLY")
        rejected = {}
        for at in sorted(result.expectation_config.meta["at"] for result in outcome.results if not result.success):
            detail = batch.validate(as_suite(self.name, [self.expectations[at]]), result_format="COMPLETE").results[0]
            if not detail.result.get("unexpected_index_list"):
                raise RuntimeError(f"Could not check that {self.expectations[at][2]}: {detail.exception_info}")
            rejected[at] = detail.result["unexpected_index_list"]
        return rejected
