"""Expected values are by hand: 1 MWh is 3.6 GJ, a mile is 1.609344 km, and an air-dry tonne is 0.9 dry ones."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipelines.reading.units.headings import in_heading
from pipelines.reading.units.phrases import Phrases, UnitError
from tests.support.exports import Read, prices
from tests.support.spreadsheets import Formatted, rewritten, xlsx

RATES = "from_unit,to_unit,item,period,factor / EUR,SEK,,,11 / EUR,SEK,,2027-02,12"
WOOD = "from_unit,to_unit,item,factor / m3 sob,m3 sub,,0.88 / m3 sob,m3 sub,fir,0.9 / m3,loose m3,,2.5 / dry t,m3,pine,2.4 / load,m3,,40"
COMMODITIES = "commodity,unit,freight_rate / logs,t,0.1 / lumber,m3,0.1 / gas,GJ,0 / pulp,ADt,0"


@pytest.mark.parametrize(
    ("heading", "expected"),
    [
        ("Price (EUR/MWh)", "EUR/MWh"),
        ("Spot price in öre/kWh", "öre/kWh"),
        ("price_eur_per_gj", "EUR/GJ"),
        ("Price, €/m³", "EUR/m3"),
        ("Pris kr/m³fub exkl. moms", "kr/m3 sub"),
        ("Price [SEK/MWh, excl. VAT]", "SEK/MWh"),
        ("Price EUR (per t)", "EUR/t"),
        ("Price at mill EUR/m3", "EUR/m3"),
        ("Volume (1 000 m³)", "1000 m3"),
        ("Volume, thousand m3 solid over bark", "thousand m3 sob"),
        ("Volume (m³, under bark)", "m3 sub"),
        ("Chips m3 (loose)", "loose m3"),
        ("Volume 1000m3", "1000 m3"),
        ("Weight (tonnes dry)", "dry t"),
        ("Cost kSEK", "kSEK"),
        ("Cost (MSEK)", "MSEK"),
        ("Cost, EUR million", "million EUR"),
        ("Cost (mill. kr)", "mill. kr"),
        ("Freight (SEK/tkm)", "SEK/t/km"),
        ("Output (t per day)", "t/day"),
        ("Miles", "miles"),
        ("Bio %", "%"),
        ("Volym, 1000-tals m³fub", "1000 m3 sub"),
        ("Volume (10³ m³)", "1000 m3"),
        ("Volume (x1000)", "1000"),
        ("Määrä (tuh. m3)", "tuh. m3"),
        ("Volym (tm3)", "tm3"),
        ("Cost (€m)", "€m"),
        ("Arvo (1000 e)", "1000 EUR"),
        ("SpotPriceEUR", "EUR"),
        ("price_ore_kwh", "öre/kWh"),
        ("Price (SEK GJ⁻¹)", "SEK/GJ"),
        ("Volym m3sk 2027", "m3sk"),
        ("Tonnes delivered", "t"),
        ("Hinta snt/kWh (alv 0 %)", "euro cent/kWh"),
        ("Price (öre/kWh¹)", "öre/kWh"),
        ("Volume m3/mill", "m3"),
        ("Määrä (1000 k-m³)", "1000 solid m3"),
        ("Volume (10⁴ m³)", "10000 m3"),
        ("Volym (km3fub)", "km3fub"),
        *((text, None) for text in ("Pris mars", "PRIS MARS", "Bron", "Volume (mp)", "Price (tc)")),
        *((text, None) for text in ("Price, mill", "Volume in mill", "Demand (L)", "Price (C)", "Volume (month)")),
        ("Demand (thousands)", "thousands"),
        *(
            (text, None)
            for text in (
                "Price",
                "Price (avg)",
                "Class A",
                "Index (2015=100)",
                "Import/Export",
                "Jan 2027",
                "Month",
                "Iron ore",
                "Price in March",
                "Min",
                "Unit price",
                "Price per unit sold",
                "N/A",
            )
        ),
    ],
)
def test_units_in_headings(heading, expected):
    unit = in_heading(Phrases(), heading)
    assert (str(unit) if unit and not unit.is_doubtful else None) == expected


@pytest.mark.parametrize("heading", ["Price (EUR/furlong)", "Price EUR/lass", "Volume (m3 half dry)"])
def test_half_a_unit_is_refused(heading):
    with pytest.raises(UnitError, match="is not a unit that woodplan knows"):
        in_heading(Phrases(), heading)


@pytest.mark.parametrize(
    "text",
    [
        "fuel,price (SEK/GJ) / oil,100",
        "fuel,Price [öre/kWh] / oil,36",
        "fuel,price_ksek_per_mwh / oil,0.36",
        "fuel,price (MSEK/GWh) / oil,0.36",
        "fuel,price (GJ) / oil,100",
        ",SEK/GJ / fuel,price / oil,100",
        "fuel,price / ,(SEK per GJ) / oil,100",
        "fuel,price / name,kr/GJ / oil,100",
        "fuel,price (kSEK) / ,per MWh / oil,0.36",
        "fuel,price / oil,100 SEK/GJ",
        "fuel,price (SEK/MWh) / oil,100 SEK/GJ",
        "fuel,price,unit / oil,100,SEK/GJ",
        "fuel,price,Unit,Currency / oil,100,GJ,SEK",
        "fuel,price,price unit / oil,100,SEK/GJ",
        "Unit: SEK/GJ / fuel,price / oil,100",
    ],
)
def test_wherever_a_unit_is_stated_it_is_converted_and_listed(project, text):
    read = Read(project, "fossil_fuels", files={"fossil_fuels.csv": text})
    assert read.values() == [pytest.approx(360)] and read.warnings == ""
    assert "to SEK/MWh, by a factor of" in read.notes


def test_a_rate_holds_for_its_period_and_is_applied_before_the_mean(project):
    export = "Day,Price (EUR/MWh) / 2027-01-15,10 / 2027-02-15,10"
    settings = "columns: {period: Day, price: Price}, average: true"
    assert prices(project, settings, export, unit_factors=RATES).values() == [110, 120]
    assert "Add a row to unit_factors with from_unit EUR, to_unit SEK" in prices(project, settings, export).errors
    back = prices(project, settings, export.replace("EUR", "SEK"), currency="EUR", unit_factors=RATES)
    assert back.values() == pytest.approx([10 / 11, 10 / 12])


def test_rates_can_come_from_a_banks_export(project):
    source = "{file: ecb.csv, columns: {period: Date, factor: SEK}, constants: {from_unit: EUR, to_unit: SEK}, combine: {factor: mean}}"
    files = {
        "ecb.csv": "Date,SEK / 2027-01-05,10 / 2027-01-25,12 / 2027-02-10,12",
        "fossil_fuels.csv": "fuel,period,price / oil,2027-01,€2 / oil,2027-02,2 EUR",
    }
    assert Read(project, "unit_factors", source, files).readings["fossil_fuels"].frame["price"].to_list() == [22, 24]


@pytest.mark.parametrize(
    ("unit", "assortment", "expected"),
    [
        ("m3 sub", "pine", 100),
        ("m³ solid under bark", "pine", 100),
        ("1000 m3", "pine", 100_000),
        ("m3/month", "pine", 100),
        ("m3 sob", "pine", 88),
        ("m³ over bark", "fir", 90),
        ("loose m³", "pine", 40),
        ("dry tonnes", "pine", 240),
        ("ADt", "pine", 216),
        ("loads", "pine", 4000),
        ("dry tonnes", "fir", "from_unit dry t, to_unit m3"),
        ("t", "pine", "from_unit t, to_unit m3"),
        ("m3/year", "pine", "from_unit year, to_unit period"),
        ("EUR", "pine", "Is it the right column?"),
        ("%", "pine", "Is it the right column?"),
    ],
)
def test_the_trades_own_units_come_from_the_factors_and_are_never_guessed(project, unit, assortment, expected):
    text = f"site,assortment,amount ({unit}),penalty / saw,{assortment},100,1"
    read = Read(project, "demand", files={"demand.csv": text}, unit_factors=WOOD)
    assert expected in read.errors if isinstance(expected, str) else read.values("amount") == [pytest.approx(expected)]


def test_a_price_per_unit_converts_the_other_way_than_its_amount(project):
    text = "site,assortment,maximum,minimum_price,maximum_price,unit,minimum / forest,pine,100,440,880,m3 sob,0 / far,pine,100,1,2,m3,0"
    read = Read(project, "supply", files={"supply.csv": text}, unit_factors=WOOD)
    assert read.rows("maximum", "minimum_price", "maximum_price") == [(88, 500, 1000), (100, 1, 2)]


@pytest.mark.parametrize(
    ("table", "text", "column", "expected"),
    [
        (
            "supply",
            "site,commodity,available,price / a,gas,10 MWh,1 / a,logs,500 kg,1 / a,lumber,2 m3,1",
            "available",
            [36, 0.5, 2],
        ),
        ("supply", "site,commodity,available (t/month),price / a,logs,10,1", "available", [120]),
        ("supply", "site,commodity,available (dry t),price / a,pulp,90,1", "available", [100]),
        ("supply", "site,commodity,available (dry t),price / a,logs,90,1", "available", "from_unit dry t, to_unit t"),
        ("supply", "site,commodity,available (t),price / a,lumber,90,1", "available", "from_unit t, to_unit m3"),
        ("fuels", "plant_type,fuel,heat (MWh/t),source / p,logs,5,own", "heat", [18]),
        ("yields", "plant_type,input,product,output (m3/kg) / p,logs,lumber,0.001", "output", [1]),
        ("distances", "miles,a / b,10", "km", [16.09344]),
        ("distances", "origin,destination,km / a,b,1500 m", "km", [1.5]),
        ("harvest_residues", "commodity,residue,share (%) / logs,gas,25 / logs,pulp,25%", "share", [0.25, 0.25]),
        ("plant_costs", "site,plant_type,size,annual_cost (MSEK) / a,p,s,1.5", "annual_cost", [1_500_000]),
    ],
)
def test_each_commodity_has_its_own_unit(project, table, text, column, expected):
    read = Read(project, table, files={f"{table}.csv": text}, model="facility_design", commodities=COMMODITIES)
    assert expected in read.errors if isinstance(expected, str) else read.values(column) == pytest.approx(expected)


def test_a_number_format_states_a_unit_and_a_percentage_is_not_divided_twice(project):
    rows = [
        ["site", "energy", "bioenergy_share (%)"],
        ["saw", Formatted(36, '0 "GJ"'), Formatted(0.25, "0%")],
        ["far", 7, 25],
    ]
    read = Read(project, "heat_demand", files={"heat_demand.xlsx": xlsx(rows)})
    assert read.rows("energy", "bioenergy_share") == [(10, 0.25), (7, 0.25)]


def test_units_and_factor_in_a_source(project):
    export, mapped = "Month,Price (öre/kWh) / 2027-01,36 / 2027-02,36", "columns: {period: Month, price: Price}"
    by_hand = prices(project, mapped + ", factor: {price: 10}", export)
    assert by_hand.values() == [360, 360] and by_hand.warnings == ""
    assert (
        "only the source's `factor` of 2 is applied"
        in prices(project, mapped + ", factor: {price: 2}", export).warnings
    )
    assert prices(project, mapped + ", factor: {price: 2}, units: {price: öre/kWh}", export).values() == [720, 720]
    assert prices(project, mapped + ", units: {price: SEK/GJ}", export).values() == pytest.approx([129.6, 129.6])
    assert '"firkins" is not a unit' in prices(project, mapped + ", units: {price: firkins}", export).errors
    by_row = prices(project, mapped + ", units: {price: In}", "Month,Price,In / 2027-01,1,SEK/GJ / 2027-02,1,SEK/kWh")
    assert by_row.values() == [3.6, 1000]


def test_each_heading_of_a_wide_table_and_what_is_chosen_state_units(project):
    wide = "wide: {headings: ['a (SEK/GJ)', 'b (SEK/kWh)'], name: N, value: V}, columns: {period: N, price: V}"
    renamed = wide + ", rename: {period: {'a (SEK/GJ)': 2027-01, 'b (SEK/kWh)': 2027-02}}"
    assert prices(project, renamed, "x,a (SEK/GJ),b (SEK/kWh) / oil,1,1").values() == [3.6, 1000]
    chosen = "where: {What: 'Price, SEK/GJ'}, columns: {price: V}"
    assert prices(project, chosen, "What;V / Price, SEK/GJ;10 / Volume, GJ;7").values() == [36]


def test_a_title_or_a_query_that_hides_a_unit_gets_a_warning(project):
    titled = Read(project, "fossil_fuels", files={"fossil_fuels.csv": "Prices in EUR/GJ / fuel,price / oil,1"})
    assert "speaks of EUR/GJ" in titled.warnings
    assert (
        Read(project, "fossil_fuels", files={"fossil_fuels.csv": "Prices in SEK/MWh / fuel,price / oil,1"}).warnings
        == ""
    )
    assert (
        "speaks of SEK/GJ"
        in prices(project, """query: 'SELECT 2 * "P (SEK/GJ)" AS price FROM source'""", "N,P (SEK/GJ) / a,1").warnings
    )


def test_a_study_in_thousands_or_with_no_currency(project):
    files = {"fossil_fuels.csv": "fuel,price / oil,500 SEK / gas,2 MSEK"}
    assert Read(project, "fossil_fuels", files=files, currency="kSEK").values() == [0.5, 2000]
    assert "Set `currency`" in Read(project, "fossil_fuels", files=files, currency="currency").errors
    mixed = {"fossil_fuels.csv": "fuel,price / oil,5 SEK / gas,2 EUR"}
    assert "from_unit EUR, to_unit SEK" in Read(project, "fossil_fuels", files=mixed, currency="currency").errors


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("m3 sob,m3,pinee,,0.9", 'Did you mean "pine"?'),
        ("EUR,SEK,,Janury,11", "is not one of the study's periods"),
        ("EUR,SEK,,2027Q1,11", "is not one of the study's periods"),
        ("EUR,SEK,,,11 / SEK,EUR,,,0.1", "contradicts the factor on line 2"),
        ("MWh,GJ,,,3", "one MWh is 3.6 GJ"),
        ("EUR/t,SEK/t,,,11", "two plain units"),
    ],
)
def test_faulty_factors(project, rows, expected):
    assert (
        expected in Read(project, "fossil_fuels", unit_factors=f"from_unit,to_unit,item,period,factor / {rows}").errors
    )


ENERGY = {"kWh": 3.6e6, "MWh": 3.6e9, "GWh": 3.6e12, "MJ": 1e6, "GJ": 1e9, "TJ": 1e12}
MONEY = {"SEK": 1, "kr": 1, "öre": 0.01, "kSEK": 1e3, "tkr": 1e3, "MSEK": 1e6, "EUR": 11, "kEUR": 11e3, "€": 11}
PLACES = (
    "fuel,price ({0}) / oil,{1}",
    ",{0} / fuel,price / oil,{1}",
    "fuel,price / ,{0} / oil,{1}",
    "fuel,price / oil,{1} {0}",
)


@given(
    st.sampled_from(list(MONEY)),
    st.sampled_from(list(ENERGY)),
    st.sampled_from(PLACES),
    st.sampled_from(["/", " per "]),
    st.integers(1, 99_999),
)
def test_any_price_of_energy_anywhere(shared_project, money, energy, place, per, cents):
    files = {"fossil_fuels.csv": place.format(money + per + energy, cents / 100)}
    read = Read(shared_project, "fossil_fuels", files=files, unit_factors=RATES)
    rates = [11, 12] if "EUR" in money or money == "€" else [11]
    expected = [cents / 100 * MONEY[money] * 3.6e9 / ENERGY[energy] * rate / 11 for rate in rates]
    assert read.values() == pytest.approx(expected, rel=1e-12)


def test_check_lists_conversions_and_a_scenario_cannot_change_a_factor(project):
    project.write(supply="site,commodity,available (kt),price / forest,logs,0.4,10")
    assert (
        'line 2, column "available (kt)": converted from kt to t/year, by a factor of 1,000, in 1 row.'
        in project.cli("check").stdout
    )
    project.write(settings="scenarios: {s: {changes: [{table: unit_factors, column: factor, multiply: 2}]}}")
    assert "a scenario cannot change it" in project.errors()[0]


def test_a_workbook_from_init_outlives_a_change_of_currency(project):
    project.cli("init", ".", "facility_design", "--format", "xlsx")
    before = project.load("facility_design").baseline.data["supply"]["price"]
    path = project.data / "facility_design" / "study.yaml"
    path.write_text(
        path.read_text().replace("currency: CAD", "currency: NOK").replace("currency: USD", "currency: NOK")
    )
    study = project.load("facility_design")
    assert study.errors == [] and study.baseline.data["supply"]["price"].equals(before)
    assert "as `init` wrote them" in "".join(map(str, study.warnings))


def test_a_unit_that_is_merged_across_holds_for_each_column(project):
    def merged(name, markup):
        return markup.replace("</sheetData>", '</sheetData><mergeCells><mergeCell ref="C1:D1"/></mergeCells>')

    rows = [[None, None, "1000 m3"], ["site", "assortment", "opening", "closing_minimum"], ["saw", "pine", 1, 2]]
    read = Read(project, "stocks", files={"stocks.xlsx": rewritten(xlsx(rows), merged)})
    assert read.rows("opening", "closing_minimum") == [(1000, 2000)]
    assert "it states no unit" in Read(project, "stocks", files={"stocks.xlsx": xlsx(rows)}).warnings


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("P,Crcy / 2,EUR", 22),
        ("P,Anything / 2,EUR", 22),
        ("P,unit,currency / 2,KWH:Kilowatt-hour,EUR:Euro", 22_000),
        ("P,unit,currency / 2,GJ_GCV,EUR", 79.2),
        ("P,UNIT_MULT / 2,3", 2000),
        ("P,Currency,Net,Currency / 2,SEK,5,EUR", 2),
        ("P,Unit / 2,A", 2),
        ("P;What / 2;Pris, öre/kWh", 20),
        ("N,P / a,2 / Unit: EUR/MWh", 22),
    ],
)
def test_columns_of_units_in_exports(project, text, expected):
    rate = RATES.rpartition(" / ")[0]
    assert prices(project, "columns: {price: P}", text, unit_factors=rate).values() == [pytest.approx(expected)]


def test_a_query_keeps_the_unit_of_what_it_passes_through(project):
    export = "M;P / ;EUR/MWh / 2027-01-05 10:00;1 / 2027-02-05 10:00;2"
    for price, has_warning in (("P", False), ("P * 11", True)):
        read = prices(
            project,
            f"query: 'SELECT M AS period, {price} AS price FROM source'",
            export,
            unit_factors="from_unit,to_unit,factor / EUR,SEK,11",
        )
        assert read.values() == [11, 22] and bool(read.warnings) == has_warning


def test_a_label_above_a_heading_is_no_unknown_unit(project):
    for label in ("Pris kr/MWh", "(optional)"):
        assert Read(project, "fossil_fuels", files={"fossil_fuels.csv": f";{label} / fuel;price / oil;5"}).values() == [
            5
        ]
