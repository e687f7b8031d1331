import pytest

from models.facility_design.model import MODEL
from pipelines.reading.grid import Format
from pipelines.reading.kinds.delimited import read_text
from pipelines.reading.tables import read_tables

CLEAN = "site,commodity,available,price\nVärö,007,12500,1.25\nNA,NO,3,-0.5\n"
ROWS = [("Värö", "007", 12500, 1.25), ("NA", "NO", 3, -0.5)]


def read(project, content, table="supply", **form):
    (project.data / f"{table}.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    reading = read_tables(project, project.data, {table: MODEL.tables[table]}, Format(**form))[table]
    faults = [str(problem) for problem in reading.problems if problem.blocking]
    if reading.frame is None:
        return None, faults
    unread = reading.frame.select("^_unread_.*$")
    return reading.frame.select(MODEL.tables[table].names).rows(), faults + [
        fault for column in unread for fault in column.drop_nulls()
    ]


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(encoding)
            for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "windows-1252")
        ),
        *(CLEAN.replace("\n", ending) for ending in ("\r\n", "\r", "\n\n", ",,\n")),
        CLEAN.rstrip(),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("ä", "a\u0308"),
        CLEAN.replace(",", ";").replace(".", ",").replace("12500", "12\u00a0500"),
        CLEAN.replace(",", ";").replace(".", ",").replace("12500", "12.500").replace("-", "−"),
        CLEAN.replace("12500", '"12,500"'),
        "sep=|\n" + CLEAN.replace(",", "|"),
        "\nSupply, 2027\n\n" + CLEAN.replace("site,commodity", " SITE ,Commodity"),
        'price,note,available,commodity,site\n1.25,"two\nlines",1.25e4,007,Värö\n-.5,,3.,NO,NA\n',
    ],
)
def test_forms_of_one_table(project, content):
    assert read(project, content) == (ROWS, [])


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ('a,b,"1,250",2\n', '"1,250" could be 1250 or 1.25. Set `format: {decimal: "."}`'),
        ("a,b,1,250,2\n", "line 2: the row has 5 cells"),
        ('a,b,1.5,2\nc,b,2.5,2\nd,b,"3,5",2\n', '"3,5" has another decimal mark'),
        ("a,b,1,2\nc,b,1", "line 3: the row has 3 cells"),
        ('a,b,1,2\n"c,b,1,2\n', "line 3: a quoted cell is not closed"),
        ('"two\nlines",b,1,2\nc,b\n', "line 4: the row has 2 cells"),
        ("a,b,5%,2\n", "is a percentage"),
        *((f"a,b,{text},2\n", f'"{text}" is not a number') for text in ("nan", "inf", "#N/A", "1e999", "1 2", "12 x")),
        ("a,b,12 t,2\n", "it is in t, and the study does not say what unit this column has"),
    ],
)
def test_what_cannot_be_read_safely_is_refused(project, rows, expected):
    _, faults = read(project, "site,commodity,available,price\n" + rows)
    assert [fault for fault in faults if expected in fault]


@pytest.mark.parametrize(("decimal", "value"), [(".", 1.25), (",", 1250)])
def test_the_setting_settles_an_ambiguous_number(project, decimal, value):
    text = "site;commodity;available;price\na;b;1.250;2\n"
    assert "could be 1.25 or 1250" in read(project, text)[1][0]
    assert read(project, text, decimal=decimal) == ([("a", "b", value, 2)], [])


@pytest.mark.parametrize("heading", ["minimun", "Min", "minimum (signed)"])
def test_a_misspelt_optional_column_is_no_silent_default(project, heading):
    _, faults = read(project, f"site,commodity,{heading},maximum,price\na,b,1,2,3\n", "demand")
    assert faults == [f'data/demand.csv, line 1: "{heading}" is not a column. Did you mean "minimum"?']


def test_data_sorted_above_the_headings_is_not_taken_for_a_title(project):
    assert "stands above the headings" in read(project, "a,b,1,2\n" + CLEAN)[1][0]


@pytest.mark.parametrize(
    "text",
    [
        "origin,destination,km\na,x,1\na,y,2.5\nb,y,0\n",
        "origin,x,y\na,1,2.5\nb,,0\n",
        "Distances\n;x;y\na;1;2,5\nb;-;0\n",
        ",km,x,y\n,a,1,2.5\n,b,,0\n",
    ],
)
def test_distances_long_or_as_a_matrix(project, text):
    assert read(project, text, "distances") == ([("a", "x", 1), ("a", "y", 2.5), ("b", "y", 0)], [])


def test_a_long_table_under_other_headings_is_not_taken_for_a_matrix(project):
    assert "no row has the headings" in read(project, "from,to,length\na,x,1\n", "distances")[1][0]


def test_decimal_commas_that_push_a_blank_cell_past_the_headings_are_refused(project):
    _, faults = read(project, "commodity,unit,freight_rate,gate_price\nlogs,t,0,045,\nbark,t,0,055,\n", "commodities")
    assert len(faults) == 2 and "line 2: the row has 5 cells" in faults[0]


@pytest.mark.parametrize("delimiter", "\t;,")
@pytest.mark.parametrize(
    "rows", ['a|b|1|2|"\nc|b|1|2|"\nd|b|1|2|x\n', 'a|b|1|2|x\nc|"|1|2|x\nd|"|1|2|x\n', 'a|b|1|2|"\nc|b|1|2|x\n']
)
def test_ditto_marks_lose_no_row_in_silence(project, rows, delimiter):
    _, faults = read(project, f"site|commodity|available|price|note\n{rows}".replace("|", delimiter))
    assert "stands for ditto" in faults[0]


@pytest.mark.parametrize(("note", "count"), [('"big\nc,b,1,2,12"', 1), ('"Road 1,\nTown, Sweden"', 0), ('"\nA, B"', 0)])
def test_a_quoted_cell_that_seems_to_hold_a_row_is_warned_of(note, count):
    grid = read_text(f"site,commodity,available,price,note\na,b,1,2,{note}\n", "supply", ())
    assert grid.cells.height == 2 and len(grid.doubts) == count and not any(one.blocking for one in grid.doubts)


def test_one_column_a_long_cell_and_many_empty_columns():
    assert read_text('site\n"Ala, N"\nVärö\n', "sites", ["site"]).top(3) == [("site",), ("Ala, N",), ("Värö",)]
    assert len(read_text(f"a;b\n1;{'x' * 200_000}\n", "sites", ()).top(2)[1][1]) == 200_000
    assert len(read_text(CLEAN.replace("\n", "," * 16_000 + "\n"), "supply", ()).positions) == 52
    assert read_text("a,b\n\n1" + "," * 60 + "x\n", "supply", ()).top(3)[2][60] == "x"


def test_lines_are_counted_through_a_long_file():
    grid = read_text('a,b\n"two\nlines",1\n\n' + "x,1\n" * 110_000 + "last\n", "supply", ())
    assert grid.cells.row(-1) == (110_005, 1, "last", None)
