"""A file or sheet that a source reads, and that has the name of a table."""

import openpyxl
import pytest

from tests.support.years import FOLLOWED, WOOD_LOGS, run, write_wood

STUDY = "tariff_eats_distances"
DISTANCES = [("A", "Mill", 10), ("B", "Mill", 200)]


def distances(project):
    study = project.load(STUDY)
    assert study.errors == [] and study.readings["lanes"].frame["cost"].to_list() == [35]
    return study.readings["distances"].frame.select("origin", "destination", "km").rows()


def test_the_distances_give_a_tariff_and_stay_distances(project, pool):
    project.case(STUDY)
    assert run(project, pool, STUDY)["base"].objective == pytest.approx(2 * 500 * (535 + 700))


@pytest.mark.parametrize(
    ("name", "sheet"), [("book", "\n    sheet: Distances"), ("book", ""), ("distances", "\n    sheet: Distances")]
)
def test_so_does_a_sheet(project, name, sheet):
    folder, book = project.case(STUDY), openpyxl.Workbook()
    book.active.title = "Distances"
    for row in [("origin", "destination", "km"), *DISTANCES]:
        book.active.append(row)
    book.save(folder / f"{name}.xlsx")
    (folder / "distances.csv").unlink()
    settings = folder / "study.yaml"
    settings.write_text(settings.read_text().replace("distances.csv", f"{name}.xlsx{sheet}"))
    assert distances(project) == DISTANCES


def test_a_table_that_is_given_elsewhere_is_read_from_there(project):
    (project.case(STUDY) / "distances.tsv").write_text("origin\tdestination\tkm\nB\tMill\t7\n")
    assert distances(project) == [("B", "Mill", 7)]


def test_an_export_that_only_has_the_name_gets_a_warning(project):
    folder = project.case(STUDY)
    (folder / "distances.csv").write_text("origin,destination,Length\nA,Mill,10\n")
    settings = folder / "study.yaml"
    settings.write_text(settings.read_text().replace("km", "Length"))
    assert distances(project) == []
    assert "read only as a source" in str(project.load(STUDY).warnings)


def test_a_log_that_gives_another_log_is_still_read(project):
    query = "SELECT date, origin AS site, assortment, amount FROM source WHERE origin = 'forest'"
    source = f'sources: {{actuals.purchases: {{file: actuals/flows.csv, query: "{query}"}}}}'
    write_wood(project, FOLLOWED + source, {"flows": WOOD_LOGS["flows"]})
    past = project.load("wood").actuals.past
    assert [past.frames[name]["amount"].sum() for name in ("purchases", "flows")] == [100, 120]
