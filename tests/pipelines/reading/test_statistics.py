"""What PC-Axis and JSON files state beside their values. All are made up."""

import json

import pytest

from tests.support.exports import Read, prices

RATES = "from_unit,to_unit,factor / EUR,SEK,11"
HEAT = "{file: %s, columns: {period: Month, energy: value}, constants: {site: saw}, combine: {energy: sum}}"
MONTH = {"label": "Month", "category": {"index": ["2027M01"]}}


def json_stat(values, status=None, **dimensions):
    return json.dumps({"id": list(dimensions), "dimension": dimensions, "value": values, "status": status}).encode()


def px(unit, data="50;", more=""):
    return f'CODEPAGE="utf-8";UNITS="{unit}";HEADING="Month";VALUES("Month")="2027M01";{more}DATA={data}'.encode()


@pytest.mark.parametrize("heading", ["Price", "value"])
@pytest.mark.parametrize(
    ("unit", "expected"),
    [
        ({"base": "SEK/MWh", "multiplier": 3}, 2000),
        ({"base": "SEK/MWh", "multiplier": -2}, 0.02),
        ({"base": "SEK", "multiplier": 4}, 20_000),
        ({"label": "per MWh", "symbol": "€"}, 22),
        ({"label": "millions", "symbol": "€"}, 22e6),
        ({"label": "thousand EUR", "multiplier": 3}, 22_000),
        ({"label": "thousand EUR", "base": "EUR", "multiplier": 3}, 22_000),
        ({"label": "thousand EUR", "base": "EUR"}, 22_000),
        ({"multiplier": 3}, 2000),
        ({"decimals": 1}, 2),
        ({"base": "firkins", "multiplier": 3}, "firkins"),
    ],
)
def test_a_json_stat_unit_is_converted_whole_or_refused(project, heading, unit, expected):
    measure = {"label": "Measure", "category": {"label": {"p": "Price"}, "unit": {"p": unit}}}
    read = prices(project, f"columns: {{price: {heading}}}", json_stat([2], m=measure), "x.json", unit_factors=RATES)
    assert expected in read.errors if isinstance(expected, str) else read.values() == [pytest.approx(expected)]


@pytest.mark.parametrize("heading", ["Price", "value"])
@pytest.mark.parametrize("label", ["tūkst. kronu", "per kilowattimme"])
def test_a_label_that_is_not_understood_is_told_beside_a_base_that_is(project, heading, label):
    measure = {"category": {"label": {"p": "Price"}, "unit": {"p": {"base": "SEK", "label": label}}}}
    read = prices(project, f"columns: {{price: {heading}}}", json_stat([2], m=measure), "x.json")
    assert label.split()[-1] in read.errors + read.warnings


@pytest.mark.parametrize("unit", ["öre/normalkubikmeter", "tys. SEK", "index"])
def test_a_pc_axis_unit_is_refused_by_name_until_the_source_settles_it(project, unit):
    mapped = "columns: {price: value}"
    assert f'"{unit}" is not a unit' in prices(project, mapped, px(unit), "x.px").errors
    for setting, value in (("units: {price: öre/kWh}", 500), ("factor: {price: 2}", 100)):
        read = prices(project, f"{mapped}, {setting}", px(unit), "x.px")
        assert (read.values(), read.warnings) == ([value], "")


@pytest.mark.parametrize(
    ("stated", "saved"), [("iso-8859-1", "cp1252"), ("iso-8859-1", "utf-8"), ("iso-8859-15", "l9")]
)
def test_a_euro_sign_in_a_pc_axis_file(project, stated, saved):
    content = px("€/MWh").decode().replace("utf-8", stated).encode(saved)
    read = prices(project, "columns: {price: value}", content, "x.px", unit_factors=RATES)
    assert (read.values(), read.warnings) == ([550], "")


def test_pc_axis_data_needs_an_end(project):
    assert prices(project, "columns: {price: value}", px("SEK/MWh", "50\n"), "x.px").values() == [50]
    assert "cut short" in prices(project, "columns: {price: value}", px("SEK/MWh", "5"), "x.px").errors


def test_a_stated_total_is_not_added_to_its_parts(project):
    regions = 'STUB="Region";VALUES("Region")="Sweden","North","South";ELIMINATION("Region")="Sweden";'
    files = {"x.px": px("MWh", "300 100 200;", regions)}
    assert Read(project, "heat_demand", HEAT % "x.px", files).values("energy") == [300]
    assert Read(project, "heat_demand", HEAT % "x.px, where: {Region: Sweden}", files).values("energy") == [300]
    coded = {"x.px": px("MWh", "300 100 200;", regions + 'CODES("Region")="00","01","02";')}
    assert Read(project, "heat_demand", HEAT % "x.px, where: {Region code: 00}", coded).values("energy") == [300]
    query = "x.px, query: \"FROM source WHERE Region = 'Sweden'\""
    assert Read(project, "heat_demand", HEAT % query, files).values("energy") == [300]
    read = Read(project, "heat_demand", HEAT % "x.px, missing: ..", {"x.px": px("MWh", '300 ".." 200;', regions)})
    assert read.values("energy") == [200] and "is a total of 300, but its parts" in read.warnings
    region = {"category": {"index": ["SE", "N", "S"], "child": {"SE": ["N", "S"]}}}
    files = {"x.json": json_stat([300, 100, 200], r=region, t=MONTH)}
    assert Read(project, "heat_demand", HEAT % "x.json", files).values("energy") == [300]


@pytest.mark.parametrize(("status", "mean"), [({"0": "-"}, 50), (["-", None], 50), ({"0": ".."}, 100)])
def test_nil_is_not_missing(project, status, mean):
    content = json_stat([None, 100], status, d={"category": {"index": ["a", "b"]}})
    settings = "columns: {price: value}, missing: .., combine: {price: mean}"
    assert prices(project, settings, content, "x.json").values() == [mean]


def test_two_variables_with_one_label(project):
    start, end = ({"label": "Place", "category": {"index": names}} for names in (["forest", "far"], ["saw", "far"]))
    source = "{file: x.json, columns: {origin: start, destination: B, km: value}}"
    read = Read(project, "distances", source, {"x.json": json_stat([11, 12, 21, 0], start=start, end=end)})
    assert read.rows("origin", "destination", "km")[1:3] == [("forest", "far", 12), ("far", "saw", 21)]


@pytest.mark.parametrize(
    ("own", "beside", "expected"),
    [
        ({"unit": "SEK/MWh"}, {"power": {"unit": "öre/kWh", "rows": [{"P": 1}]}}, 5),
        ({}, {"power": {"unit": "öre/kWh", "rows": []}}, 5),
        ({}, {"meta": {"unit": "öre/kWh"}}, 50),
        ({"unit": "SEK/kWh"}, {"unit": "öre/kWh"}, 5000),
    ],
)
def test_a_unit_is_never_taken_from_a_neighbouring_list(project, own, beside, expected):
    content = json.dumps({"oil": own | {"rows": [{"P": 5}]}} | beside).encode()
    assert prices(project, "sheet: oil.rows, columns: {price: P}", content, "x.json").values() == [expected]
