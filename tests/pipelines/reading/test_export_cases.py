"""The made-up exports in tests/cases, with their right values."""

import pytest

from tests.support.exports import Read, prices
from tests.support.projects import CASES

MONTH, DAY = "columns: {period: Month, price: Price}", "columns: {period: Day, price: Price}, average: true"
JANUARY = "2027-01"


def export(project, name, settings, periods="2027-01 / 2027-02", **more):
    return prices(project, settings, CASES / f"exports/{name}", periods=f"period / {periods}", **more)


@pytest.mark.parametrize(
    ("name", "settings", "periods", "expected"),
    [
        ("three_januaries.csv", MONTH + ", rename: {period: {2025-01: 2026-01, 2026-01: 2027-01}}", JANUARY, [20]),
        ("three_januaries.csv", MONTH + ", rename: {period: {2026-01: 2027-01}}, average: true", JANUARY, [20]),
        ("three_januaries.csv", MONTH + ", shift_years: 1", JANUARY, [20]),
        ("blank_date_heading.csv", "columns: {period: A, price: Price}, average: true", "2027-01 / 2027-02", [50, 60]),
        ("mondays.csv", DAY, "2024-07 / 2024-08 / 2024-09", [5, 5, 5]),
        ("units_row.xlsx", "columns: {period: A, price: Fir logs}", "2027-01 / 2027-02", [70, 72]),
        ("two_sheets.xlsx", MONTH + ", sheet: Prices", JANUARY, [70]),
        ("leading_zero.xlsx", MONTH + ", where: {Code: 412}", JANUARY, [10]),
        ("quarters.csv", "columns: {period: Quarter, price: Price}", "2027-03 / 2027-04", [520, 510]),
        ("months.csv", MONTH + ", average: true", "2027Q1", [20]),
        ("days.csv", DAY, "2027-W01 / 2027-W02", [15, 30]),
        ("year_and_month.csv", "columns: {period: [Year, Month], price: Price}", "2026-12 / 2027-01", [10, 20]),
        (
            "flagged.tsv",
            "wide: {headings: [2027M01, 2027M02], name: Month, value: Price}, " + MONTH,
            "2027-01 / 2027-02",
            [70.5, 72.5],
        ),
        ("html.xls", MONTH, JANUARY, [10.5]),
        ("prices.px", MONTH, "2027-01 / 2027-02", [10, 11]),
        ("prices.px", "where: {Measure: Price}, columns: {period: Month, price: value}", "2027-01 / 2027-02", [10, 11]),
        ("prices.json", MONTH, JANUARY, [10]),
        ("two_digit_year.csv", DAY, JANUARY, [15]),
        ("short_old_row.csv", "columns: {period: DAY, price: B}, average: true", JANUARY, [11.1]),
        (
            "no_headings.csv",
            "wide: {headings: [C, D], name: Month, value: Price}, rename: {period: {C: 2027-01, D: 2027-02}}, " + MONTH,
            "2027-01 / 2027-02",
            [10.5, 11.5],
        ),
        (
            "no_headings.csv",
            "wide: {headings: [C, D], name: M, value: P}, columns: {period: [B, M], price: P}, rename: {period: {C: 1, D: 2}}",
            "2027-01 / 2027-02",
            [10.5, 11.5],
        ),
    ],
)
def test_prices(project, name, settings, periods, expected):
    read = export(project, name, settings, periods)
    assert read.values() == pytest.approx(expected)
    if name not in ("days.csv", "two_digit_year.csv", "short_old_row.csv", "units_row.xlsx"):
        assert read.warnings == ""


def test_grades_are_summed_and_weighted_as_the_error_advises(project):
    source = "{file: g.csv, constants: {site: forest, minimum: 0}, columns: {assortment: Wood, maximum: Volume, minimum_price: Price, maximum_price: Price}%s}"
    files = {"g.csv": CASES / "exports/grades.csv"}
    error = Read(project, "supply", source % "", files).errors
    assert 'The column "Grade" tells the rows apart' in error and "average" not in error
    advice = error.split("`")[-2]
    assert Read(project, "supply", source % f", {advice}", files).rows("maximum", "minimum_price") == [
        (10_000, pytest.approx(761.6))
    ]


def test_a_sources_format_keeps_the_studys_other_settings(project):
    read = export(project, "thousands_dot.csv", DAY + ", format: {day_first: true}", JANUARY, form={"decimal": ","})
    assert read.values() == [1300]


def test_means_that_must_not_pass_unremarked(project):
    zones = "columns: {period: Hour, price: Price}, average: true"
    assert 'each hour is there twice, by "Zone"' in export(project, "two_zones.csv", zones, JANUARY).warnings
    for where, mean in (("East", 15), ("[East, West]", 50)):
        read = export(project, "two_zones.csv", f"{zones}, where: {{Zone: {where}}}", JANUARY)
        assert read.values() == [mean] and "twice" not in read.warnings
    read = export(project, "blank_date_heading.csv", "columns: {price: Price}, average: true")
    assert "gives no period" in read.warnings and 'period: "A"' in read.warnings
    assert export(project, "blank_date_heading.csv", "average: true, constants: {period: ''}").warnings == ""
    read = export(project, "thin_march.csv", DAY, "2027-03")
    assert read.values() == [99] and "is of 1 value, on 2027-03-01" in read.warnings


@pytest.mark.parametrize("file", ["'year_*.csv'", "[year_2026.csv, year_2027.csv]"])
def test_a_file_for_each_year(project, file):
    files = {name: CASES / f"exports/{name}" for name in ("year_2026.csv", "year_2027.csv")}
    read = Read(
        project, "fossil_fuels", f"{{file: {file}, fill: price, {MONTH}}}", files, periods="period / 2026-12 / 2027-01"
    )
    assert read.values() == [10, 20]


def test_two_sheets_are_told_apart_by_a_setting(project):
    assert "Set `sheet: Prices`" in export(project, "two_sheets.xlsx", MONTH).errors


def test_a_national_table_for_a_regional_study(project):
    source = "{file: all.csv, columns: {origin: From, destination: To, km: Km}, only_known: true}"
    read = Read(project, "distances", source, {"all.csv": CASES / "exports/more_sites.csv"})
    assert read.rows("origin", "destination", "km") == [("forest", "saw", 10)]
    assert 'leaves out 1 row about names that the study does not have: "elsewhere"' in read.warnings


@pytest.mark.parametrize(
    ("rename", "groups"), [("", "North,forest / North,far"), (", rename: {site: {North: [forest, far]}}", "g,saw")]
)
def test_one_price_for_two_sites(project, rename, groups):
    source = f"{{file: r.csv, columns: {{site: Region, maximum_price: Price}}, fill: maximum_price{rename}}}"
    supply = "site,assortment,minimum,maximum,minimum_price / forest,pine,0,5,1 / far,pine,0,5,1"
    read = Read(
        project,
        "supply",
        source,
        {"r.csv": CASES / "exports/region.csv"},
        supply=supply,
        groups=f"group,member / {groups}",
    )
    assert read.values("maximum_price") == [500, 500]


def test_workbooks(project):
    def read(kind):
        files = {"purchases.xlsx": CASES / f"workbooks/{kind}/purchases.xlsx"}
        return Read(project, "purchases", files=files, model="fibre_allocation")

    assert read("strict").values() == [300, 600, 120, 85]
    assert "the formula in E2 has no value, nor have 3 more" in read("formula").errors
