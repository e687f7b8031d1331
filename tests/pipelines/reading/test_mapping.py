"""Periods, stacking, combining, extra rows and queries, on made-up exports with values worked by hand."""

from collections import defaultdict
from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipelines.reading.periods.spans import Span, read_spans
from tests.support.exports import Read, prices

DEMAND = (
    "{file: log.csv, columns: {period: Day, amount: Volume}, constants: {site: saw, assortment: pine, penalty: 1}%s}"
)
SUMMED = DEMAND % ", combine: {amount: sum}"


@pytest.mark.parametrize(
    ("texts", "name"),
    [
        ("2027Q2|2027-Q2|Q2 2027|2027K2|2027 kv2|2Q27|Q2/2027|2027Q2 Prel.|2027Q2*", "2027Q2"),
        ("2027-W05|2027W5|2027V05|2027U05|week 5 2027|W05-2027", "2027-W05"),
        ("2027-03|202703|Mar 27|2027M03*|2027年3月|２０２７－０３", "2027-03"),  # noqa: RUF001
        (
            "13-Mar-27|13.3.27|13/03/27|3/13/27|20270313|2027M03D13|2027-03-13T23:00:00+01:00|March 13, 2027",
            "2027-03-13",
        ),
        ("2027", "2027"),
        ("2027H2|2027-S2", "2027H2"),
    ],
)
def test_forms_of_a_stretch_of_time(texts, name):
    assert {text: read_spans([text])[text].name for text in texts.split("|")} == dict.fromkeys(texts.split("|"), name)


@pytest.mark.parametrize(
    ("text", "fault"),
    [("27-03-04", "year first or last"), ("3/4/27", "day_first"), ("2027Q5", "no such"), ("2027-W53", "no such")],
)
def test_dates_that_are_not_guessed(text, fault):
    assert fault in read_spans([text])[text]


PERIODS = {
    "month": lambda day: f"{day:%Y-%m}",
    "quarter": lambda day: f"{day.year}Q{(day.month + 2) // 3}",
    "week": lambda day: f"{day:%G-W%V}",
    "year": lambda day: f"{day.year}",
}
days = st.dates(date(2026, 12, 1), date(2028, 1, 31))


@given(
    st.lists(st.tuples(days, st.integers(1, 999), st.integers(1, 999)), min_size=1, max_size=12),
    st.sampled_from(list(PERIODS)),
    st.sampled_from(["%Y-%m-%d", "%d.%m.%y", "%d-%b-%y", "%Y%m%d", "%Y-%m-%d 23:30"]),
)
@pytest.mark.long
def test_a_log_is_summed_and_weighted_into_any_periods(shared_project, log, grain, form):
    volumes, money = defaultdict(int), defaultdict(int)
    for day, volume, price in log:
        volumes[PERIODS[grain](day)] += volume
        money[PERIODS[grain](day)] += volume * price
    source = "{file: log.csv, columns: {period: Day, amount: V, penalty: P}, constants: {site: saw, assortment: pine}, combine: {amount: sum, penalty: {weighted_by: V}}}"
    text = " / ".join(
        [
            "Day,V,P",
            *(f"{day:{form}},{volume},{price}" for day, volume, price in log),
            f"{date(2020, 5, 25):{form}},1,1",
        ]
    )
    read = Read(shared_project, "demand", source, {"log.csv": text}, periods=" / ".join(["period", *volumes]))
    assert sorted(read.rows("period", "amount", "penalty")) == [
        (one, volumes[one], pytest.approx(money[one] / volumes[one])) for one in sorted(volumes)
    ]


@given(days, st.sampled_from(list(PERIODS)))
def test_a_day_lies_in_the_span_of_its_name(day, grain):
    span = read_spans([name := PERIODS[grain](day)])[name]
    assert span.first <= day <= span.last and span.name == name
    assert PERIODS[grain](span.first - timedelta(1)) != name != PERIODS[grain](span.last + timedelta(1))


def test_a_months_own_price_holds_before_its_quarters_and_its_years(project):
    export = "T,P / 2027,1 / 2027Q1,2 / 2027M02,3"
    read = prices(project, "columns: {period: T, price: P}", export, periods="period / 2027-01 / 2027-02 / 2027-04")
    assert sorted(read.rows("period", "price")) == [("2027-01", 2), ("2027-02", 3), ("2027-04", 1)]


def test_a_quarters_sum_is_not_added_to_its_months_and_a_missing_month_is_remarked(project):
    log = "Day,Volume / 2027M01,1 / 2027M02,2 / 2027M03,3 / 2027Q1,6 / 2027M04,4 / 2027M06,6"
    read = Read(project, "demand", SUMMED, {"log.csv": log}, periods="period / 2027Q1 / 2027Q2")
    assert (
        read.values("amount") == [6, 10]
        and 'period "2027Q2" is of 2 values' in read.warnings
        and "Q1" not in read.warnings
    )


def test_an_amount_is_not_copied_to_several_periods_or_sites(project):
    files = {"log.csv": "Day,Volume / 2027Q1,90"}
    assert "cannot be shared out" in Read(project, "demand", DEMAND % "", files).errors
    assert Read(project, "demand", DEMAND % ", factor: {amount: 0.5}", files).values("amount") == [45, 45]
    shared = "{file: log.csv, columns: {amount: Volume}, constants: {site: all, assortment: pine, penalty: 1}}"
    assert (
        "cannot be shared out"
        in Read(project, "demand", shared, files, groups="group,member / all,saw / all,far").errors
    )


def test_a_members_own_price_holds_before_its_groups(project):
    read = prices(
        project,
        "columns: {fuel: F, price: P}",
        "F,P / gas,2 / fuels,1",
        fossil_fuels="fuel / oil / gas",
        groups="group,member / fuels,oil / fuels,gas / fuels,saw",
    )
    assert read.rows("fuel", "price") == [("oil", 1), ("gas", 2)]


def test_names_are_swapped_once_and_combined_whatever_their_case(project):
    source = "{file: log.csv, constants: {site: saw, penalty: 1}, rename: {assortment: {pine: fir, fir: pine}}, combine: {amount: sum}}"
    read = Read(project, "demand", source, {"log.csv": "assortment,amount / pine,1 / PINE,2 / fir,5"})
    assert read.rows("assortment", "amount") == [("fir", 3), ("pine", 5)]


def test_one_table_from_two_registers_tells_each_rows_own_file(project):
    sources = "[{file: mills.csv, columns: {site: Mill}, constants: {kind: sawmill}}, {file: heat.csv, columns: {site: A, latitude: B}, constants: {kind: heating_plant}}]"
    read = Read(project, "sites", sources, {"mills.csv": "Mill / saw", "heat.csv": "town;59,5 / city;60"})
    assert read.rows("site", "kind", "latitude") == [
        ("saw", "sawmill", None),
        ("town", "heating_plant", 59.5),
        ("city", "heating_plant", 60),
    ]
    assert read.reading.origin.place(read.reading.frame["_row"][2], "site").endswith('heat.csv, line 2, column "A"')


def test_two_sources_fill_a_period_each(project):
    sources = (
        "["
        + ", ".join(
            f"{{file: p.csv, columns: {{price: {letter}}}, constants: {{period: {month}}}, fill: price}}"
            for letter, month in (("B", "2027-01"), ("C", "2027-02"))
        )
        + "]"
    )
    assert Read(project, "fossil_fuels", sources, {"p.csv": "All,10.5,11.5"}).values() == [10.5, 11.5]


def test_files_that_overlap_are_remarked(project):
    files = {
        "log1.csv": "Day,Volume,Ticket / 2027-01-05,1,a / 2027-01-06,2,b",
        "log2.csv": "Day,Volume,Ticket / 2027-01-06,2,b / 2027-01-06,2,c",
    }
    warnings = Read(project, "demand", SUMMED.replace("log.csv", "'log*.csv'"), files).warnings
    assert "log2.csv, line 2: this row is also in" in warnings and "more row" not in warnings
    assert "no file matches" in Read(project, "demand", SUMMED.replace("log.csv", "'none*.csv'")).errors


@pytest.mark.parametrize(
    "extra",
    [
        "Total,,30",
        ",Summa,30",
        "2027-01-20,Total,30",
        ",,30",
        "\nSource: Statistics, 2027 / 1) Provisional figures",
        "* Deliveries to the mill gate",
        "Grand total,,30 / \nPrinted 2027-03-01",
    ],
)
def test_totals_and_footnotes_are_not_summed(project, extra):
    log = f"Day,Grade,Volume / 2027-01-05,a,10 / 2027-01-20,b,20 / {extra}"
    read = Read(project, "demand", SUMMED, {"log.csv": log})
    assert read.values("amount") == [30] and "passed over" in read.notes


def test_a_subtotal_and_a_padded_date_are_found_far_down_a_long_log(project):
    loads = ["2027-01-05,a,1"] * 12_000
    log = " / ".join(["Day,Grade,Volume", *loads, "2027-01-31,Total,12000", "2027-01-05\u00a0,a,5"])
    read = Read(project, "demand", SUMMED, {"log.csv": log})
    assert read.values("amount") == [12_005] and "passed over" in read.notes


def test_a_supplier_called_total_and_a_half_filled_row_are_no_extras(project):
    def read(text):
        return Read(project, "fossil_fuels", files={"fossil_fuels.csv": text})

    assert read("fuel,price / oil,1 / gas,2 / Total,7").values() == [1, 2, 7]
    assert read("fuel,price / oil,1 / gas,2 / Total,3").values() == [1, 2]
    assert read("fuel,period,price / oil,,1 / \ngas,2027-01,").values() == [1, None]
    assert "cut short" in read("fuel,price / oil,1 / gas").errors


def test_flags_wide_digits_and_line_breaks_in_names(project):
    text = "fuel;price / oil_x000D_;１２,５ / gas;7,5 p / coal;3* / peat;4 (e)"  # noqa: RUF001
    read = Read(project, "fossil_fuels", files={"fossil_fuels.csv": text})
    assert (
        read.rows("fuel", "price") == [("oil", 12.5), ("gas", 7.5), ("coal", 3), ("peat", 4)]
        and "in 3 rows" in read.notes
    )


def test_a_short_row_in_a_wanted_month_is_still_refused(project):
    assert (
        "line 3: the row has 1 cell"
        in prices(
            project, "columns: {period: D, price: P}, average: true", "D,P / 2027-01-04,1 / 2027-01-05 / 2027-02-01,1"
        ).errors
    )


def test_a_query_joins_two_files_and_can_read_no_other(project):
    files = {
        "p.csv": "Oil prices / Day;Price / 15.01.2027;1,5 / 15.02.2027;2,5 / Source: ours",
        "r.json": b'[{"m": 1, "rate": 10}, {"m": 2, "rate": 12}]',
    }
    source = '{file: p.csv, with: {rates: r.json}, fill: price, query: "%s"}'
    joined = "SELECT Day AS period, Price * rate AS price FROM source JOIN rates ON month(Day) = m"
    assert Read(project, "fossil_fuels", source % joined, files).values() == [15, 30]
    (other := project.root / "other.csv").write_text("price\n1\n")
    for query in (f"FROM read_csv('{other}')", f"FROM '{other}'", f"FROM glob('{project.root}/*')", "FROM frames"):
        assert "the query in study.yaml failed" in Read(project, "fossil_fuels", source % query, files).errors
    assert (
        '"Day" (dates), "Price" (numbers)'
        in Read(project, "fossil_fuels", source % "SELECT prize FROM source", files).errors
    )


@pytest.mark.long
def test_a_new_file_that_matches_a_pattern_is_noticed(project):
    folder = project.write(settings="sources: {supply: {file: 'in/*.csv'}}", supply=None)
    (folder / "in").mkdir()
    for count, site in enumerate(("forest", "town"), 1):
        (folder / "in" / f"{site}.csv").write_text(f"site,commodity,available,price\n{site},logs,400,10\n")
        assert project.load().baseline.data["supply"].height == count
    project.cli("run")
    assert project.query("SELECT * EXCLUDE (edition, site, commodity, available, price) FROM mill_inputs.supply") == [
        ("data/mill/in/forest.csv, line 2",),
        ("data/mill/in/town.csv, line 2",),
    ]


def test_one_cause_gives_one_message(project):
    towns = [f"town{at}" for at in range(300)]
    project.write(
        sites=" / ".join(["site", "woods", "mill", "town", *towns]),
        distances=" / ".join(["origin,destination,km", *(f"forest,{town},5" for town in towns)]),
        demand=" / ".join(
            ["site,commodity,maximum,price", *(f"{town},lumber,-{at + 1},1" for at, town in enumerate(towns[:250]))]
        ),
    )
    first, second, count = project.cli("check", status=2).stderr.splitlines()
    assert (
        '"forest" is not a known site' in first
        and "The same goes for 300 more rows: line 2, line 3, line 4, … of data/mill/distances.csv" in first
    )
    assert "-1 is below the least allowed, 0. The same goes for 249 more rows: line 3, line 4, line 5" in second
    assert count.startswith("2 problems")


def test_shifted_dates_keep_their_week_and_lose_no_leap_day():
    assert Span(date(2026, 1, 5), "week").later(1).name == "2027-W02"
    assert Span(date(2026, 12, 28), "week").later(1) is None


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("Hela landet,30 / North,10 / South,20", 30),
        ("Logs total,30 / North,10 / South,20", 30),
        ("Pine,101 / Pine Total,101", 101),
        ("Pine,101 / Fir,202 / Logs total,304", 303),
        ("Shell,4 / Preem,3 / Total Energies,9", 16),
        ("00 Sverige,30 / North,10 / South,20", "is the sum of the other rows"),
    ],
)
def test_subtotals_are_passed_over_or_remarked(project, rows, expected):
    log = " / ".join(["Day,Kind,Volume", *(f"2027-01,{row}" for row in rows.split(" / "))])
    read = Read(project, "demand", SUMMED, {"log.csv": log})
    assert (
        expected in read.warnings
        if isinstance(expected, str)
        else (read.values("amount"), read.warnings) == ([expected], "")
    )


def test_numbers_under_a_heading_of_weeks_or_quarters_are_no_months(project):
    assert prices(project, "columns: {period: [År, Kv], price: P}", "År;Kv;P / 2027;1;1 / 2027;2;2").values() == [1, 1]
    weeks = "Vecka;P / 202701;1 / 202702;3 / 202706;8"
    assert prices(project, "columns: {period: Vecka, price: P}, combine: {price: mean}", weeks).values() == [2, 8]
