from datetime import date, timedelta

import pytest

from pipelines.project.errors import InputError
from pipelines.reading.periods.months import read_months
from tests.support.years import FOLLOWED, WOOD_LOGS, write_wood

FLOWS = "date,origin,destination,assortment,amount"
LATEST = "actuals: {through: latest}\n"


def loads(*days):
    return " / ".join([FLOWS, *(f"{day},forest,saw,log,1" for day in days)])


def daily(last):
    first = date(2027, 1, 1)
    return [first + timedelta(days) for days in range((date.fromisoformat(last) - first).days + 1)]


def told(project):
    try:
        return [str(one).replace("data/wood/", "") for one in project.load("wood").problems]
    except InputError as error:
        return [str(one) for one in error.problems]


@pytest.mark.parametrize(
    ("days", "through"),
    [
        (daily("2027-03-09"), "2027-02"),
        (daily("2027-03-31"), "2027-03"),
        (daily("2027-03-30"), "2027-02"),
        (daily("2027-02-26"), "2027-02"),  # A Friday, with only the weekend left.
        (daily("2027-01-20"), None),
        ([*daily("2027-02-10"), "2027-04-03"], "2027-01"),  # One slip closes nothing.
        (["2027-01", "2027-02", "2027-03"], "2027-03"),
        (["2027-01-01", "2027-02-01"], "2027-02"),  # As Excel saves months.
        (["2027-01-15", "2027-02-15", "2027-03-02"], "2027-02"),
        (daily("2027-06-15"), "2027-04"),
    ],
)
def test_latest_is_the_last_whole_month(project, days, through):
    write_wood(project, LATEST, {"flows": loads(*days)})
    assert project.load("wood").actuals.past.periods[-1:] == ((through,) if through else ())


def test_latest_waits_for_a_log_that_lags(project):
    write_wood(project, LATEST, WOOD_LOGS | {"flows": loads(*daily("2027-04-30"))})
    assert project.load("wood").actuals.past.periods[-1] == "2027-03"


@pytest.mark.parametrize(
    ("text", "day"),
    [
        ("2027-01-27", "2027-01-27"),
        ("27.01.2027", "2027-01-27"),
        ("1/27/2027 14:05", "2027-01-27"),
        ("2027-02-02T08:00:00", "2027-02-02"),
        ("3 mars 2027", "2027-03-03"),
        ("Mar 3, 2027", "2027-03-03"),
        ("Mar-27", None),
        ("2027M03", None),
        ("Q1", None),
    ],
)
def test_days_are_read_as_they_are_written(text, day):
    assert read_months([text]).select("day", "fault").row(0) == (day, None)


@pytest.mark.parametrize(
    ("logs", "message"),
    [
        ({"flows": loads("2027-01-05")}, "actuals/flows.csv: there are no rows for 2027-02"),
        ({"flows": loads(*daily("2027-02-03"))}, "2027-02 has only 3 rows, where other periods have 31"),
        ({"flows": loads("2026-12-30", "2027-01-05")}, "flows.csv, line 2: this is from before 2027-01"),
        ({"flows": loads("2027-02-30")}, 'flows.csv, line 2, column "date": "2027-02-30" is no date'),
        ({"flows": loads("2027-01-05", "")}, 'line 3, column "date": the cell is blank'),
        ({"flows": loads("soon", "soon")}, '"soon" is neither a date in the study\'s calendar nor one of its periods. The same goes for 1 more'),
        ({"flows": loads(*daily("2027-01-03")).replace("saw", "sow")}, 'line 2, column "destination": "sow" is not a known site. Did you mean "saw"? The same goes for 2 more rows.'),
        ({"flows": FLOWS + " / 2027-01-05,forest,saw,log,many"}, 'line 2, column "amount": "many" is not a number'),
        ({"flows": FLOWS + " / 2027-01-05,forest,saw,log,"}, 'line 2, column "amount": the cell is blank'),
        ({"flows": "origin,destination,assortment,amount / forest,saw,log,1"}, 'there is no column "period" or "date"'),
        ({"flows": f"scenario,{FLOWS} / a,2027-01,forest,saw,log,1 / b,2027-01,forest,saw,log,1"}, "more than one scenario"),
        ({"flows": FLOWS + " / 2027-01-05,far,pulp,thin,5"}, "flows.csv, line 2: 5 m3 were hauled, and the study has no such lane"),
        ({"fuel_mix": "period,site,fuel,energy / 2027-01,town,peat,5"}, '"peat" is not a known fuel or assortment'),
        ({"chipping": "period,site,assortment,amount"}, "chipping follows from the other actuals"),
        ({"fuelmix": "period,site,fuel,energy"}, 'Did you mean "fuel_mix.csv"'),
    ],
)  # fmt: skip
def test_what_is_wrong_or_odd_is_told_by_file_and_row(project, logs, message):
    write_wood(project, logs=WOOD_LOGS | logs)
    assert message in "\n".join(told(project))


def test_rows_after_through_are_left_out_unchecked(project):
    write_wood(project, logs=WOOD_LOGS | {"flows": FLOWS + " / 2027-01-05,forest,saw,log,5 / 2027-03-01,new,saw,log,x"})
    assert project.errors("wood") == []


def test_of_a_stocks_counts_in_a_month_the_last_holds(project):
    counts = "2027-02-14,forest,log,65 / 2027-02-27,forest,log,20 / 2027-02-27,forest,log,15 / 2027-02-28,forest,log,-5"
    write_wood(project, logs=WOOD_LOGS | {"stocks": f"date,site,assortment,amount / {counts}"})
    assert project.load("wood").actuals.past.sums("stocks", "amount", "site", last=True) == {"forest": 30}
    assert "stocks.csv, line 2: the stock was counted again later" in "\n".join(told(project))


def test_a_source_fills_the_actuals(project):
    source = """
sources:
  actuals.flows:
    file: erp/loads.csv
    columns: {date: Datum, origin: Från, destination: Till, amount: Volym}
    constants: {assortment: log}
    rename: {origin: {"0471": forest}}
    factor: {amount: 1000}
"""
    write_wood(project, FOLLOWED + source, {name: WOOD_LOGS[name] for name in ("purchases", "stocks")})
    (project.data / "wood" / "erp").mkdir()
    rows = "Datum;Från;Till;Volym\n14.01.2027;0471;saw;0,03\n15.01.2027;0471;saw;0,02\n13.02.2027;0471;SAW;0,05\n"
    (project.data / "wood" / "erp" / "loads.csv").write_text(rows, encoding="cp1252")
    assert project.load("wood").actuals.past.terms["transport"] == pytest.approx(200)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("", "the actuals are not used, since study.yaml has no `actuals`"),
        ("actuals: {through: 2028-02}", '"2028-02" is not among the study\'s periods, 2027-01 to 2027-04'),
        ("actuals: {through: lastest}", 'Did you mean "latest"'),
        ("actuals: {budget: draft}", "cannot be the budget"),
        ("actuals: {}\nsources: {actuals.flows: {file: a.csv, average: true}}", "takes no `average`"),
        ("actuals: {}\nsources: {actuals.loads: {file: a.csv}}", "There are actuals.purchases, actuals.flows"),
    ],
)
def test_faulty_settings(project, settings, message):
    write_wood(project, settings)
    assert message in "\n".join(told(project))


def test_a_model_without_a_year_refuses_actuals(project):
    project.write(settings=LATEST)
    assert "facility_design cannot follow a year" in project.cli("check", status=2).stderr


def test_logs_in_several_files_and_other_units_are_summed_into_quarters(project):
    source = "sources: {actuals.flows: {file: 'erp/*.csv', columns: {date: Day, amount: Load}, constants: {origin: forest, destination: saw, assortment: log}}}"
    write_wood(
        project,
        LATEST + source,
        {},
        periods="period / 2027Q1 / 2027Q2 / 2027Q3",
        unit_factors="from_unit,to_unit,factor / m3 sob,m3,0.9",
    )
    (folder := project.data / "wood" / "erp").mkdir()
    (folder / "a.csv").write_text("Day;Load;Unit\n14.1.27;10;m3 sob\n31.3.27;5;m3\nTotal;15;\n")
    (folder / "b.csv").write_text("Day,Load\n2027-04-20,7\n2027-05-20,7\n2026-12-30,1\n")
    study = project.load("wood")
    assert study.errors == [] and study.actuals.past.periods == ("2027Q1",)
    assert study.actuals.past.frames["flows"]["amount"].to_list() == [14]


def test_a_count_in_mid_month_is_remarked(project):
    write_wood(project, logs=WOOD_LOGS | {"stocks": "date,site,assortment,amount / 2027-02-12,forest,log,30"})
    assert "the count of 2027-02-12 is taken for the stock at the end of its period" in "".join(told(project))
