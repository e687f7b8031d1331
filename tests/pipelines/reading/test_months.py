import pytest

from pipelines.reading.periods.months import read_months


@pytest.mark.parametrize(
    "text",
    [
        "2027-03",
        "2027/03",
        "2027/3",
        "2027M03",
        "03/2027",
        "Mar 2027",
        "March 2027",
        "mar-27",
        "mars 2027",
        "marzo de 2027",
        "maaliskuu 2027",
        "März 2027",
        "Mrz-27",
        "1. März 2027",
        "maart 2027",
        "marzec 2027",
        "март 2027",
        "2027-03-31",
        "2027-03-01 00:00:00",
        "1.3.2027",
        "31/03/2027",
        "3/31/2027",
    ],
)
def test_forms_of_a_month(text):
    assert read_months([text])["value"].item() == "2027-03"


@pytest.mark.parametrize("text", ["Q1", "week 3", "2027", "Jan", "summer 2027", "Plan 2027", "Budget 2027", "Vår 2027"])
def test_other_names_stay(text):
    assert read_months([text])["value"].item() == text


def test_day_and_month_are_told_apart_by_the_other_dates_or_the_setting():
    assert read_months(["1/1/2027", "1/2/2027"])["value"].to_list() == ["2027-01", "2027-02"]
    assert read_months(["1/1/2027", "2/1/2027"])["value"].to_list() == ["2027-01", "2027-02"]
    assert "day_first" in read_months(["1/2/2027"])["fault"].item()
    assert read_months(["1/2/2027"], day_first=False)["value"].item() == "2027-01"
    assert "no month 13" in read_months(["2027-13"])["fault"].item()
    assert "day_first" in read_months(["04/01/2027", "05/01/2027", "07/01/2027"])["fault"][0]


def test_names_of_months_and_short_years():
    texts = ["Dezember 2027", "Dec-09", "Jan-99", "Sept 2027", "marras 2027", "agosto 2027"]
    assert read_months(texts)["value"].to_list() == ["2027-12", "2009-12", "1999-01", "2027-09", "2027-11", "2027-08"]
    assert "another in the next" in read_months(["listopad 2027"])["fault"].item()
