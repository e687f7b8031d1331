import pytest

import woodplan
from tests.models.wood_market import test_wood_market as market
from tests.support.spreadsheets import xlsx

PERIODS = "period / 2027-01 / 2027-02"


def pasted(project, name, content, table, **tables):
    """The proposal, and the table once that is in study.yaml."""
    folder = project.write(
        "market", "", "wood_market", market.BASE, periods=PERIODS, fossil_fuels="fuel,price / oil,1", **tables
    )
    (path := project.root / name).write_bytes(
        content if isinstance(content, bytes) else content.replace(" / ", "\n").encode()
    )
    opened = woodplan.Project(project.root)
    found = opened.inspect(path, table=table)
    (folder / "study.yaml").write_text((folder / "study.yaml").read_text() + found.source, encoding="utf-8")
    return found, opened.rows("market", found.table)


@pytest.mark.parametrize(
    ("content", "question", "expected"),
    [
        (
            "Hour;Zone;Price / 2027-01-01 00:00;East;10 / 2027-01-01 00:00;West;90 / 2027-01-01 01:00;East;20 / 2027-02-01 01:00;East;7",
            'Which "Zone"',
            [15, 7],
        ),
        ("Oil / Country\t2026M01\t2026M02\t2026M12 / SE\t1,5\t2,5 p\t..", "Should 2026 stand for 2027?", [1.5, 2.5]),
        ("Year,Month,Price (EUR/GJ) / 2027,1,10 / 2027,2,20", "", [36, 72]),
        ("2027-01,3.5 / 2027-02,4.5", 'Is "B" the price?', [3.5, 4.5]),
    ],
)
def test_a_proposal_can_be_pasted(project, content, question, expected):
    found, rows = pasted(project, "export.csv", content + " / ", "fossil_fuels")
    assert rows["price"].to_list() == expected and question in " ".join(found.questions)
    assert rows["price_from"].str.starts_with("export.csv, line").all()


def test_the_commands_show_a_file_and_what_it_yields(project):
    rows = [
        ["Made-up prices"],
        [None, "Oil price"],
        [None, "(EUR/MWh)"],
        ["2027M01", 70],
        ["2027M02", 72],
        ["Source: ours"],
    ]
    found, _ = pasted(project, "export.xlsx", xlsx(rows), None)
    assert (found.table, found.heading_row, found.row_count) == ("fossil_fuels", 2, 2)
    assert found.columns.rows() == [("A", "", "months", ""), ("B", "Oil price", "numbers", "EUR/MWh")]
    shown = project.cli("inspect", project.root / "export.xlsx", "--table", "fossil_fuels").stdout
    assert "Excel workbook" in shown and "columns: {period: A, price: Oil price}" in shown
    assert "oil 2027-02 72" in " ".join(project.cli("check", "--show", "fossil_fuels").stdout.split())
    assert (
        'Did you mean "supply"?'
        in project.cli("inspect", project.root / "export.xlsx", "--table", "suply", status=2).stderr
    )
    assert "there is no such file" in project.cli("inspect", "none.csv", status=2).stderr
    assert 'Did you mean "supply"?' in project.cli("check", "--show", "suply", status=2).stderr


def inspected(project, name, text, table=None):
    project.write()
    (path := project.root / name).write_bytes(text.replace(" / ", "\n").encode("windows-1252"))
    return woodplan.Project(project.root).inspect(path, table=table)


@pytest.mark.parametrize("table", [None, "sites"])
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "name,postcode,altitude / North,4001,60 / South,5002,70"),
        ("a.geojson", '{"features": [{"properties": {"name": "North", "zip": "4001"}, "geometry": null}]}'),
        ("a.json", "[[0, 12.5], [12.5, 0]]"),
    ],
)
def test_nothing_is_proposed_for_a_file_that_is_like_no_table(project, name, text, table):
    found = inspected(project, name, text, table)
    assert (found.table, found.source) == (None, "") and "no source is proposed" in found.remarks[-1]


def test_the_command_proposes_nothing_and_names_a_guessed_encoding(project):
    inspected(project, "a.csv", "name,zip / Värö,4001 / Ala,5002")
    shown = project.cli("inspect", project.root / "a.csv").stdout
    assert "windows-1252 text" in shown and "no source is proposed" in shown and "To paste" not in shown


def test_a_register_of_mills_gives_sites(project):
    text = "id,address,Lat,Long,open / Alder,1 Road,40.6,-105.3,no / Birch,2 Road,,,no / Cedar,3 Road,40.9,-105.5,yes"
    found = inspected(project, "a.csv", text)
    assert found.table == "sites" and 'Is "id" the site?' in found.questions
    assert found.source.endswith("columns: {site: id, latitude: Lat, longitude: Long}\n")


def test_a_code_is_not_taken_for_the_figure(project):
    _, rows = pasted(project, "a.csv", "Month,Postcode,Paid / 2027-01,4001,5 / 2027-02,4001,6 / ", "fossil_fuels")
    assert rows["price"].to_list() == [5, 6]
