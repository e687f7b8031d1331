"""A test that is tried on many instances has a sample of them in `make test`, and the others in `make test-long`."""

import os

import pytest

SEEDS = range(int(os.environ.get("WOODPLAN_SEEDS", 6)))
"""WOODPLAN_SEEDS=200 tries more of them."""
FEWER_SEEDS, FEWEST_SEEDS = SEEDS[: 2 + len(SEEDS) // 20], SEEDS[: 1 + len(SEEDS) // 100]
"""For tests that take seconds a seed, and for those that take a minute."""


def sampled(names, cases, *quick):
    """As `pytest.mark.parametrize`, with all cases but the quick ones marked long."""
    cases, several = list(cases), isinstance(names, tuple)
    assert quick and all(case in cases for case in quick)
    return pytest.mark.parametrize(
        names,
        [pytest.param(*case if several else [case], marks=[pytest.mark.long] * (case not in quick)) for case in cases],
    )


def seeded(few, many=SEEDS):
    """For a test that draws its conclusion from all its `seeds` together."""
    return pytest.mark.parametrize(
        "seeds", [pytest.param(many[:few], id="few"), pytest.param(many, id="many", marks=pytest.mark.long)]
    )
