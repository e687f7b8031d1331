"""Sweeps and periods that would fill the memory are refused before they do."""

import time

import pytest

from pipelines.study.study import scenario_names
from tests.models.wood_market import test_wood_market

PRICE = "table: demand, column: price"


def refusals(project):
    started = time.process_time()
    errors = project.errors()
    assert time.process_time() - started < 5
    return "\n".join(errors)


@pytest.fixture
def mill(project):
    """Its tables have passed their suites, so only the refusal is timed."""
    project.write()
    project.load()
    return project


@pytest.mark.parametrize(
    ("swept", "expected"),
    [
        ("add: {from: 0, to: 1, step: 3e-9}", "more than 20,000 points"),
        ("add: {from: 0, to: 1, step: 1e-999999}", "more than 20,000 points"),
        ("add: {from: 0, to: 1, step: 1e-99999999999}", "more than 20,000 points"),
        ("add: {from: 0, to: 1, step: 0}", "do not land on 1"),
        ("add: {from: 1, to: 1, step: 0}", "do not land on 1"),
        ("add: {from: 0, to: 1, step: 1e99999999999}", "too large for a sweep"),
        ("set: {from: 0, to: 1e999999, step: 1e999996}", "too large for a sweep"),
        ("set: {from: 0, to: 1e-999990, step: 1e-999994}", "too small for a sweep"),
        ("multiply: {from: 1e99999999999, to: 1, step: 1}", "too large for a sweep"),
        ("add: {from: 0, to: 1e9999999999999999999999, step: 1}", "`to`"),
        ("add: [1, 1e300]", "1e+300 is too large for a sweep"),
        ("multiply: [1e-300]", "1e-300 is too small for a sweep"),
        ("add: [1e99999999999%]", "too large for a sweep"),
        ("set: [1e99999999999%]", "is not a number"),
        ("multiply: [1e9999999999999999999999]", "takes one number"),
        ("multiply: [1e29]", "price"),
    ],
)
def test_a_sweep_with_absurd_numbers(mill, swept, expected):
    mill.write(settings=f"scenarios: {{s: {{sweep: [{{{PRICE}, {swept}}}]}}}}")
    found = refusals(mill)
    assert expected in found and "study.yaml, line 3" in found and len(found) < 500


@pytest.mark.parametrize("change", ["multiply: 1e308", "multiply: 1e999", "add: 1e308"])
def test_a_change_that_overflows(mill, change):
    mill.write(settings=f"scenarios: {{s: {{changes: [{{{PRICE}, {change}}}]}}}}")
    assert "study.yaml, line 3" in refusals(mill)


def test_a_grid_of_many_long_sweeps(mill):
    axis = f"&axis [{{{PRICE}, add: {{from: 1, to: 19000, step: 1}}}}]"
    mill.write(settings=f"scenarios: {{s: {{grid: [{axis}{', *axis' * 2000}]}}}}")
    assert "a study may have 20,000" in refusals(mill)


def test_a_fine_sweep_keeps_its_names(project):
    project.write(settings=f"scenarios: {{s: {{sweep: [{{{PRICE}, add: {{from: 2e-12, to: 0, step: 1e-12}}}}]}}}}")
    assert scenario_names(project, "mill") == ["s_plus0.000000000002", "s_plus0.000000000001", "s_plus0"]


def days(count):
    return " / ".join(["period", *(f"day_{at}" for at in range(count))])


def test_too_many_periods(project):
    project.write(settings="", model="wood_market", base=test_wood_market.BASE, periods=days(100_000))
    assert "periods.csv: there are 100,000 periods; a study may have 10,000" in "\n".join(project.errors())


@pytest.mark.long
def test_days_for_years_are_read_and_a_scenario_cannot_append_past_the_limit(project):
    more = "scenarios: {base: {}, more: {changes: [{table: periods, append: [{period: extra}]}]}}"
    project.write(settings=more, model="wood_market", base=test_wood_market.BASE, periods=days(10_000))
    (error,) = project.errors()
    assert 'scenario "more"' in error and "there are 10,001 periods" in error
