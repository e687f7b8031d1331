from datetime import date, datetime
from zoneinfo import ZoneInfo

import pandas as pd
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import woodplan
from models.catalog import model_names
from pipelines.study.files import prepared
from pipelines.study.study import ingest_study, study_model
from tests.support import years
from tests.support.cases import csv
from tests.support.sawmill import PROFIT, PROFITS

SUPPLY = {"site": ["forest"], "commodity": ["logs"], "available": [1000], "price": [12]}
DEARER = PROFIT - 600 * 2
FILLED = "sources: {supply: {file: prices.txt, columns: {commodity: what, price: paid}, fill: [price]}}"


@pytest.fixture
def opened(project):
    return woodplan.Project(project.root)


def read(project, study, frames=None):
    """Every table and log as the scenarios would get it."""
    found = prepared(project, ingest_study(project, study, frames=frames), study_model(project, study), "draft")
    assert [str(one) for one in found.problems if one.blocking] == []
    logs = {name.replace("_", ".", 1): one for name, one in found.logs.items()}
    return {name: one.frame.drop("_row", r"^_.*$") for name, one in (found.readings | logs).items()}


def assert_same(found, expected):
    assert found.keys() == expected.keys()
    for name in expected:
        assert_frame_equal(found[name], expected[name], check_exact=True)


def rows_of(opened, study, tables):
    return {name: opened.rows(study, name) for name in tables}


@pytest.mark.parametrize("model", model_names())
def test_rows_handed_back_are_the_same_tables(project, opened, model):
    woodplan.init(project.root, model)
    tables = read(project, model)
    frames = rows_of(opened, model, tables)
    assert_same(read(project, model, frames), tables)
    assert_same(read(project, model, {name: rows.to_pandas() for name, rows in frames.items()}), tables)


@pytest.mark.parametrize(
    "frame",
    [
        pl.DataFrame(SUPPLY).cast({"site": pl.Categorical, "price": pl.Float32}).lazy(),
        pd.DataFrame(SUPPLY, index=[7]).astype({"site": "category", "price": "Int64", "available": object}),
        pd.DataFrame(SUPPLY).set_index(["site", "commodity"]),
        pd.DataFrame(SUPPLY).set_index("site", drop=False).replace("logs", " LOGS"),
    ],
)
def test_a_frame_of_any_form_is_planned_with_and_leaves_no_trace(project, opened, frame):
    project.write()
    trial = opened.what_if("mill", tables={"supply": frame})
    assert (trial.objective, trial.warnings) == (pytest.approx(DEARER), [])
    assert opened.what_if("mill").objective == pytest.approx(PROFIT)


def test_scenarios_apply_on_top_and_the_file_is_not_needed(project, opened):
    project.write(supply=None)
    tables, doubled = {"supply": pl.DataFrame(SUPPLY)}, {"table": "supply", "column": "price", "multiply": 2}
    trial = opened.what_if("mill", tables=tables, extends="dear", changes=[doubled])
    assert trial.objective == pytest.approx(PROFITS["dear"] - 600 * (24 - 10))


@pytest.mark.parametrize(
    ("frame", "said"),
    [
        (pd.DataFrame(SUPPLY | {"site": ["forrest"]}, index=[40]), 'row 1, column "site": "forrest" is not a known'),
        (pd.DataFrame(SUPPLY | {"price": [float("nan")]}), 'row 1, column "price": '),
        (pl.DataFrame(SUPPLY | {"available": [float("nan")]}), 'row 1, column "available": "NaN"'),
        (pl.DataFrame(SUPPLY | {"available": [-1]}), 'row 1, column "available": '),
        (pl.concat([pl.DataFrame(SUPPLY)] * 2), "row 2"),
        (pl.DataFrame(SUPPLY).rename({"price": "prise"}), 'Did you mean "price"'),
        (pd.DataFrame(SUPPLY).rename(columns={"available": "price"}), 'two columns "price"'),
        (pd.DataFrame(), "it is empty"),
    ],
)
def test_a_faulty_frame_is_refused_with_its_table_and_row(project, opened, frame, said):
    project.write()
    with pytest.raises(woodplan.InputError) as refused:
        opened.what_if("mill", tables={"supply": frame})
    assert [one for one in refused.value.problems if said in str(one) and one.place.startswith('tables["supply"]')]


def test_a_wrong_name_or_type_is_refused(project, opened):
    project.write()
    with pytest.raises(woodplan.UsageError, match='Did you mean "supply"'):
        opened.what_if("mill", tables={"suply": pl.DataFrame(SUPPLY)})
    with pytest.raises(woodplan.UsageError, match="must be a pandas or Polars frame"):
        opened.what_if("mill", tables={"supply": SUPPLY})


def test_a_source_fills_only_the_columns_that_the_frame_lacks(project, opened):
    (project.write(settings=FILLED) / "prices.txt").write_text("what,paid\nlogs,11\n")
    rows = opened.rows("mill", "supply")
    assert "price_from" in rows.columns

    def tried(frame):
        trial = opened.what_if("mill", tables={"supply": frame})
        return round(trial.objective), [one.partition(",")[0] for one in trial.warnings]

    assert tried(rows) == tried(rows.drop("price")) == (PROFIT - 600, [])
    assert tried(rows.with_columns(price=12)) == (DEARER, [])
    assert tried(pl.DataFrame(SUPPLY)) == (DEARER, ['tables["supply"]: its column "price" is used as it is'])


def test_a_given_table_needs_no_database(project, opened):
    (project.root / "woodplan.yaml").write_text("connections: {erp: {url: 'sqlite:///gone.db'}}")
    project.write(settings="sources: {supply: {connection: erp, query: SELECT * FROM offers}}", supply=None)
    assert opened.what_if("mill", tables={"supply": pl.DataFrame(SUPPLY)}).objective == pytest.approx(DEARER)


def test_other_tables_are_spelt_and_converted_by_a_given_one(project, opened):
    rates = "from_unit,to_unit,factor / USD,EUR,{}".format
    project.write(supply="site,commodity,available,price (USD/t) / forest,logs,1000,20", unit_factors=rates(0.5))
    tables = {
        "unit_factors": opened.rows("mill", "unit_factors").with_columns(factor=0.6),
        "sites": pl.DataFrame({"site": ["FOREST", "Mill", "Town"]}),
    }
    trial = opened.what_if("mill", tables=tables)
    assert (trial.objective, trial.plan["plants"]["site"].to_list()) == (pytest.approx(DEARER), ["Mill"])
    assert opened.what_if("mill", tables=rows_of(opened, "mill", ["supply"])).objective == pytest.approx(PROFIT)


def test_a_unit_in_a_heading_is_converted_and_told(project, opened):
    project.write()
    frame = pl.DataFrame(SUPPLY | {"price": [0.012]}).rename({"price": "price (EUR/kg)"})
    trial = opened.what_if("mill", tables={"supply": frame})
    assert trial.objective == pytest.approx(DEARER) and ["EUR/kg" in one for one in trial.warnings] == [True]


@pytest.mark.parametrize(
    ("written", "given"),
    [
        ("1 / 2", pl.Series([1, 2])),
        ("1 / 2", pd.Series([1.0, 2.0], dtype="category")),
        ("2027-01 / 2027-02", pl.Series([date(2027, 1, 1), date(2027, 2, 1)])),
        ("2027-01 / 2027-02", pl.Series([datetime(2027, at, 1) for at in (1, 2)]).dt.replace_time_zone("Asia/Tokyo")),
        ("2027-01 / 2027-02", pd.Series(pd.date_range("2027-01", periods=2, freq="MS", tz=ZoneInfo("Asia/Tokyo")))),
        ("2027-01 / 2027-02", pd.Series(pd.period_range("2027-01", periods=2, freq="M"))),
        ("2027Q1 / 2027Q2", pd.Series(pd.period_range("2027-01", periods=2, freq="Q"))),
    ],
)
def test_periods_may_have_types(project, written, given):
    years.write_wood(project, "", {}, periods=f"period / {written}")
    assert_same(read(project, "wood", {"periods": given.to_frame("period")}), read(project, "wood"))


def test_nothing_is_rolled_twice_in_a_horizon_of_two_years(project, opened):
    months = " / ".join(f"{year}-{month:02}" for year in (2027, 2028) for month in range(1, 13))
    demand = "site,assortment,period,amount,penalty / saw,log,,10,99 / saw,log,2027-03,{},99".format
    years.write_wood(project, "roll: {years: 1}", {}, periods=f"period / {months}", demand=demand(30))
    tables = read(project, "wood")
    frames = rows_of(opened, "wood", tables)
    assert frames["demand"]["period"].to_list() == [None, "2028-03"]
    for name in ("periods", "demand"):
        assert_same(read(project, "wood", {name: frames[name]}), tables)
    edited = read(project, "wood", {"demand": frames["demand"].with_columns(pl.col("amount").replace(30, 35))})
    (project.data / "wood" / "demand.csv").write_text(csv(demand(35)))
    assert_same(edited, read(project, "wood"))


def test_a_calendar_year_is_not_rolled_twice(project, opened):
    woodplan.init(project.root, "biorefinery")
    settings = project.data / "biorefinery" / "study.yaml"
    settings.write_text("roll: {years: 2}\n" + settings.read_text())
    assert_same(read(project, "biorefinery", rows_of(opened, "biorefinery", ["finance"])), read(project, "biorefinery"))


def test_given_opening_stocks_hold_against_those_of_an_edition(project, opened, pool):
    years.write_wood(project, years.FOLLOWED)
    years.run(project, pool, "wood")
    years.write_wood(project, "roll: {years: 1, opening_from: {edition: draft, scenario: base}}", {})
    rows = pl.DataFrame({"site": ["forest"], "assortment": ["log"], "opening": [17]})
    assert read(project, "wood", {"stocks": rows})["stocks"]["opening"].to_list() == [17]
    tables = read(project, "wood")
    assert_same(read(project, "wood", rows_of(opened, "wood", ["stocks"])), tables)


def test_actuals_can_be_given(project, opened):
    years.write_wood(project)
    tables = read(project, "wood")
    assert_same(read(project, "wood", rows_of(opened, "wood", tables)), tables)
    paid = opened.rows("wood", "actuals.purchases").with_columns(pl.col("cost").replace(250, 290))
    trial = opened.what_if("wood", tables={"actuals.purchases": paid})
    assert trial.objective == pytest.approx(opened.what_if("wood").objective + 40)
