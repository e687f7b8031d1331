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
        "2027-03-31",
        "2027-03-01 00:00:00",
        "1.3.2027",
        "31/03/2027",
        "3/31/2027",
    ],
)
def test_forms_of_a_month(text):
    assert read_months([text])["value"].item() == "2027-03"


@pytest.mark.parametrize("text", ["Q1", "week 3", "2027", "Jan", "summer 2027"])
def test_other_names_stay(text):
    assert read_months([text])["value"].item() == text


def test_day_and_month_are_told_apart_by_the_other_dates_or_the_setting():
    assert read_months(["1/1/2027", "1/2/2027"])["value"].to_list() == ["2027-01", "2027-02"]
    assert read_months(["1/1/2027", "2/1/2027"])["value"].to_list() == ["2027-01", "2027-02"]
    assert "day_first" in read_months(["1/2/2027"])["fault"].item()
    assert read_months(["1/2/2027"], day_first=False)["value"].item() == "2027-01"
    assert "no month 13" in read_months(["2027-13"])["fault"].item()
