"""Dates, periods and names that can be read in two ways."""

import pytest

from tests.support.exports import Read, prices

MONTHS = "period / " + " / ".join(f"2027-{month:02}" for month in range(1, 10))
MAPPED = "columns: {period: A, price: B}"


@pytest.mark.parametrize(
    ("heading", "form", "expected", "is_asked"),
    [
        ("When", {}, [4, 4, 4, 5, 5, 5, 6, 6, 6], True),
        ("When", {"t_means": "quarter"}, [4, 4, 4, 5, 5, 5, 6, 6, 6], False),
        ("Trimestre", {}, [4, 4, 4, 5, 5, 5, 6, 6, 6], False),
        ("When", {"t_means": "tertial"}, [4, 4, 4, 4, 5, 5, 5, 5, 6], False),
        ("Tertial", {}, [4, 4, 4, 4, 5, 5, 5, 5, 6], False),
    ],
)
def test_a_quarter_or_a_third_of_a_year(project, heading, form, expected, is_asked):
    mapped = f"columns: {{period: {heading}, price: P}}"
    read = prices(project, mapped, f"{heading},P / T1 2027,4 / T2 2027,5 / T3 2027,6", periods=MONTHS, form=form)
    assert read.values() == expected and ("could be a third" in read.warnings) is is_asked


def test_a_tertials_amount_is_not_copied_to_its_months(project):
    source = "{file: x.csv, columns: {period: Tertial, energy: E}, constants: {site: saw}}"
    assert "cannot be shared out" in Read(project, "heat_demand", source, {"x.csv": "Tertial,E / T1 2027,4"}).errors


@pytest.mark.parametrize(
    ("periods", "expected"), [("2027", [24]), ("Tertial 1 2027 / Tertial 2 2027 / Tertial 3 2027", [4, 8, 12])]
)
def test_a_tertial_goes_whole_to_a_period_that_holds_it(project, periods, expected):
    source = (
        "{file: x.csv, columns: {period: [År, Tertial], energy: E}, constants: {site: saw}, combine: {energy: sum}}"
    )
    files = {"x.csv": "År,Tertial,E / 2027,1,4 / 2027,2,8 / 2027,3,12"}
    read = Read(project, "heat_demand", source, files, periods=f"period / {periods}")
    assert (read.values("energy"), read.warnings) == (expected, "")


def test_a_tertials_price_gives_way_to_a_months_and_is_weighted_in_a_quarter(project):
    mean = "columns: {period: Tertial, price: P}, average: true"
    assert prices(project, MAPPED, "D,P / T1 2027,1 / 2027-02,4", form={"t_means": "tertial"}).values() == [1, 4]
    assert prices(project, mean, "Tertial,P / T1 2027,3 / T2 2027,6", periods="period / 2027Q2").values() == [5]


def test_a_total_among_cells_with_units(project):
    source = "{file: c.csv, columns: {site: County}, constants: {kind: harvest_area}}"
    files = {"c.csv": "County,Logs / North,100 t / South,200 t / Total,300 t"}
    assert Read(project, "sites", source, files).values("site") == ["North", "South"]


def test_a_tables_own_tertial_is_no_quarter(project):
    given = {"files": {"fossil_fuels.csv": "fuel,period,price / oil,T1 2027,4"}, "periods": "period / 2027Q1"}
    assert "could be a third" in Read(project, "fossil_fuels", **given).warnings
    assert "Only a source" in Read(project, "fossil_fuels", **given, form={"t_means": "tertial"}).errors


def test_dates_that_fit_both_orders_are_asked_about(project):
    export, mean = "D,P / 04/01/2027,500 / 05/01/2027,520 / 07/01/2027,540", MAPPED + ", average: true"
    assert "day or its month first" in prices(project, mean, export, periods=MONTHS).errors
    assert prices(project, mean, export, periods="period / 2027-01", form={"day_first": True}).values() == [520]
    firsts = "D,P / 1/1/2027,5 / 2/1/2027,6"
    read = prices(project, MAPPED, firsts)
    assert read.values() == [5, 6] and "could be a day in January" in read.warnings
    assert "could be a day in January" in prices(project, MAPPED, firsts.replace("2027", "27")).warnings
    assert prices(project, MAPPED, firsts, form={"day_first": False}).warnings == ""


@pytest.mark.parametrize(
    "label", ["Total", "Summa", "Hela landet", "Total, all counties", "Insgesamt", "All counties", ""]
)
def test_a_total_is_no_name_though_the_names_come_from_its_file(project, label):
    export = f'County,Logs / North,"120,411" / South,"80,302" / West,"40,203" / "{label}","240,917"'
    source = "{file: c.csv, columns: {site: County}, constants: {kind: harvest_area}}"
    assert Read(project, "sites", source, {"c.csv": export}).values("site") == ["North", "South", "West"]


def test_a_name_that_only_looks_like_a_total_stays(project):
    source = "{file: c.csv, columns: {site: Name}, constants: {kind: sawmill}}"
    read = Read(project, "sites", source, {"c.csv": "Name,Logs / North,5 / Alla,9 / Total,7"})
    assert read.values("site") == ["North", "Alla", "Total"]
    assert '"Total" may be a total' in read.warnings and "Alla" not in read.warnings


@pytest.mark.parametrize("text", ["#N/A", "#REF!", "#SAKNAS!", "#NV", "#DIV/0!", "#NAME?"])
def test_a_formulas_error_is_no_name(project, text):
    read = Read(project, "fossil_fuels", files={"fossil_fuels.csv": f"fuel,price / #1,5 / #A,5 / {text},2"})
    assert read.errors.endswith(f'line 4, column "fuel": "{text}" is the error of a formula, and no name.')
    assert read.errors.count("formula") == 1
