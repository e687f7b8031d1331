"""A declared encoding wins, a guessed one is named, and Western Windows files need no setting."""

import pytest

from pipelines.project.errors import InputError
from pipelines.reading.encoding import decoded
from tests.support.exports import Read, prices

WESTERN = [
    *("Värö", "Å", "Örebro", "ÅÄÖ", "Äänekoski", "Hämeenkyrö", "Tromsø", "Bærum", "Køge", "Århus", "Gießen", "Öl"),
    *("Épinal", "cœur", "Besançon", "Irún", "Logroño", "São", "Conceição", "€", "m³fub", "12\u00a0500", "°C"),
]
TABLES = ["fuel,price\n{},1\n", "site;km\n{};12,5\n", "site\n{}", "a,b\n" + "1,2\n" * 50 + "{},3\n"]


def fuels(project, content, **form):
    return Read(project, "fossil_fuels", files={"fossil_fuels.csv": content}, form=form)


@pytest.mark.parametrize("encoding", ["windows-1252", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_short_western_tables_need_no_setting(encoding):
    for text in (table.format(word) for table in TABLES for word in WESTERN):
        found, _, doubts = decoded(text.encode(encoding), "file")
        assert found == text and all(one.check for one in doubts)


@pytest.mark.parametrize("encoding", ["windows-1252", "utf-8"])
def test_the_first_odd_letter_may_be_in_the_last_row(encoding):
    text = "site,km\n" + "mill,2\n" * 200_000 + "Umeå,3\n"
    assert decoded(text.encode(encoding), "file")[:2] == (text, encoding)


@pytest.mark.parametrize("text", ["BM,km\nVärö,1\n", "a,b\n\x1b,1\n", "a,b\n+AOQ-,1\n", "\n", ""])
def test_text_that_looks_like_something_else(text):
    assert decoded(text.encode(), "file")[::2] == (text, [])


def test_a_western_file_gets_a_note_and_no_warning(project):
    read = fuels(project, "fuel,price\nVärö,1\n\x1a".encode("windows-1252"))
    assert read.values("fuel") == ["Värö"] and read.warnings == ""
    assert 'line 2: the file is not UTF-8, and is read as windows-1252, which gives "Värö"' in read.notes
    assert fuels(project, "fuel,price\nVärö,1\n".encode()).notes == ""


@pytest.mark.parametrize(
    ("name", "encoding", "garbled"), [("Мазут", "windows-1251", "Ìàçóò"), ("Białystok", "windows-1250", "Bia³ystok")]
)
def test_another_code_page_is_warned_of_until_it_is_declared(project, name, encoding, garbled):
    content = f"fuel,price\n{name},1\n".encode(encoding)
    assert f'windows-1252, which gives "{garbled}"' in fuels(project, content).warnings
    told = fuels(project, content, encoding=encoding)
    assert told.values("fuel") == [name] and told.warnings == told.notes == ""


def test_a_file_in_two_encodings_is_warned_of(project):
    content = "fuel,price\nVärö,1\n".encode() + "Gävle,2\n".encode("windows-1252")
    assert '"VÃ¤rÃ¶"' in fuels(project, content).warnings


@pytest.mark.parametrize("saved_as", ["utf-8", "utf-8-sig"])
def test_a_declared_encoding_wins_and_a_mark_is_no_heading(project, saved_as):
    read = fuels(project, "fuel,price\nVärö,1\n".encode(saved_as), encoding="windows-1252")
    assert read.values("fuel") == ["VÃ¤rÃ¶"] and "looks like UTF-8" in read.warnings


@pytest.mark.parametrize(("declared", "fault"), [("utf-8", "line 2: this is not utf-8 text"), ("ansi?", "is not one")])
def test_a_wrong_declaration_is_refused(declared, fault):
    with pytest.raises(InputError, match=fault):
        decoded("site\nVärö\n".encode("windows-1252"), "file", declared)


@pytest.mark.parametrize(
    ("name", "stated", "encoding"),
    [
        ("Värö €", "iso-8859-1", "windows-1252"),
        ("Värö €", "iso-8859-1", "utf-8"),
        ("Värö €", "utf-8", "windows-1252"),
        ("Värö €", "unicode", "utf-16"),
        ("Värö €", "", "utf-8"),
        ("Łódź", "iso-8859-2", "iso-8859-2"),
        ("Мазут", "windows-1251", "windows-1251"),
    ],
)
def test_a_web_page_states_its_encoding_or_states_it_wrongly(project, name, stated, encoding):
    page = f'<html><meta charset="{stated}"><table><tr><th>fuel<th>price<tr><td>{name}<td>1</table>'
    read = Read(project, "fossil_fuels", files={"fossil_fuels.xls": page.encode(encoding)})
    assert read.values("fuel") == [name] and read.warnings == ""


def test_latin_1_in_pc_axis_has_the_euro_sign(project):
    px = 'CODEPAGE="iso-8859-1";STUB="Month";VALUES("Month")="2027M01","2027M02";UNITS="€/GJ";DATA=10 20;'
    read = prices(project, "columns: {period: Month, price: value}", px.encode("windows-1252"), "p.px", currency="EUR")
    assert read.values() == [36, 72]


def test_a_guess_is_also_named_for_a_querys_file_and_for_the_study_file(project):
    export = "Name,P\nVärö,5\n".encode("cp1252")
    read = prices(project, "query: 'SELECT P AS price FROM source'", export)
    assert (read.values(), read.warnings) == ([5], "") and "windows-1252" in read.notes
    path = project.write() / "study.yaml"
    path.write_bytes(path.read_bytes() + "description: Värö\n".encode("cp1252"))
    study = project.load()
    assert study.spec.description == "Värö" and ["windows-1252" in one.message for one in study.warnings] == [True]
