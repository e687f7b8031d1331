"""The series that futures are resampled from, and the slips that are made in writing a draw."""

import pytest

from pipelines.project.errors import InputError
from pipelines.study.futures.plan_draws import sampler_of

OIL = "{file: past.csv, columns: {period: Month, value: Oil}}"
MONTHS = "2020-01,50\n2020-02,60\n"


def series(project, draw, past="", factors="", settings=""):
    folder = project.case("four_winters")
    draws = f"futures: {{draws: [{{table: fossil_fuels, column: price, {draw}}}]}}"
    (folder / "study.yaml").write_text(f"model: wood_market\ncurrency: SEK\n{draws}\n{settings}")
    (folder / "past.csv").write_text(past)
    (folder / "unit_factors.csv").write_text(f"from_unit,to_unit,period,factor\n{factors}")
    (study := project.load("four_winters")).require_valid()
    return list(sampler_of(study, study.baseline).draws[0].series.values.values())


def test_a_history_is_converted_by_the_unit_factors_that_have_no_period(project):
    factors = "USD,SEK,,10\nUSD,SEK,2027-01,12\nbarrel,MWh,,2\n"
    assert series(project, f"set: {{history: {OIL}}}", f"Month,Oil (USD/bbl)\n{MONTHS}", factors) == [250, 300]


@pytest.mark.parametrize(
    ("source", "past"),
    [
        ("past.csv", "Oil prices\n\nDate;Value\n2020-01-31;50,0\n2020-02-29;60,0\n"),
        ("{file: past.csv, columns: {value: Oil}}", f"date,Oil\n{MONTHS}"),
        (
            "{file: past.csv, wide: {headings: [2020-01, 2020-02], name: period, value: value}}",
            "a,2020-01,2020-02\nb,50,60",
        ),
    ],
)
def test_the_dates_are_found(project, source, past):
    assert series(project, f"set: {{history: {source}}}", past) == [50, 60]


@pytest.mark.parametrize(
    ("source", "past", "fault"),
    [
        ("past.csv", f"Month,value\n{MONTHS}", "which heading has the dates"),
        ("past.csv", f"date,Oil\n{MONTHS}", "which heading has the values"),
        (OIL, f"Month,Oil\n{MONTHS}Average,55\n", 'line 4, column "Month": "Average" is not a day'),
    ],
)
def test_a_file_that_is_no_series_says_why(project, source, past, fault):
    with pytest.raises(InputError, match=fault):
        series(project, f"multiply: {{history: {source}}}", past)


@pytest.mark.parametrize(
    ("draw", "settings", "fault"),
    [
        ("multiply: {gaussian: [1, 0.1]}", "", "takes one of uniform"),
        ("multiply: {normal: {mean: 1, sd: 0.1}}", "", r"takes \[mean, standard deviation\]"),
        ("multiply: {normal: [1, 0,1]}", "", "decimal point"),
        ("multiply: {uniform: [80%, 120%]}", "", "20% more is 1.2"),
        ("uniform: [0.8, 1.2]", "", "under one of set, add, multiply"),
        ("multiply: {history: past.csv, against: start}", "", "belongs inside `history`"),
        ("multiply: {history: {file: past.csv, seasons: true}}", "", "directly under `futures`"),
        ("set: {history: {file: past.csv, against: start}}", "", "`against` has no bearing"),
        ("multiply: {uniform: [1, 2]}", "hedge: {risk: 0.5}", "a `weight` and a `tail`"),
        ("multiply: {uniform: [1, 2]}", "hedge: {tree: [boom, bust]}", "groups of scenarios"),
    ],
)
def test_a_slip_in_the_settings_says_how_to_mend_it(project, draw, settings, fault):
    with pytest.raises(InputError, match=fault):
        series(project, draw, settings=settings)
