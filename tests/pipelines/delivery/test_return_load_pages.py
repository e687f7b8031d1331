"""How return loads are shown. 400 m³ of pulpwood pair with as much of the 1,000 m³ of logs, and a round saves 120 km."""

import openpyxl

from pipelines.delivery.export import write_workbook
from pipelines.delivery.report import tables
from pipelines.delivery.snapshot import take_snapshot
from pipelines.warehouse.editions.load_edition import Recalled
from pipelines.warehouse.rows import return_load_rows
from pipelines.warehouse.write.publish import publish
from tests.models.wood_market.test_return_loads import CASE
from tests.pipelines.delivery.test_plain_words import report, text_of
from tests.support.years import run

PAIRED = CASE | {
    "periods": "period / 2027-01 / 2027-02",
    "supply": CASE["supply"].replace("east,pulpwood,1000,1000", "east,pulpwood,400,400"),
    "modes": "mode,co2 / truck,0.05",
}


def test_the_report_and_the_workbook_tell_of_them_once_they_are_worked_out(project, pool, tmp_path, monkeypatch):
    project.write("w", "options: {empty_rate: 0.2}", "wood_market", PAIRED)
    run(project, pool, "w")
    assert "Return loads" not in report(project, "w")[0]
    return_load_rows.of_return_loads(Recalled.of(project, "draft", "w"), ()).save(project)
    publish(project)
    told = (
        "Return loads save 96,000 m³·km of empty driving, with 2 pairs of hauls. They carry 1,600 m³, which is 57.1% of "
        "all that is still to be hauled. The saving is worth 19,200 EUR. They save at most 4.80 t of CO₂. That is "
        "counted as for a full truck. The plan and its cost stay as they are."
    )
    page = text_of(report(project, "w")[0])
    assert told in page and "Feb 2027 timber east → pulp west → saw 400 120 48,000 9,600 2.4" in page
    monkeypatch.setattr(tables, "_MOST_FINDINGS", 1)
    assert "1 other pair 400 48,000 9,600 2.4 Total 800 96,000 19,200 4.8" in text_of(report(project, "w")[0])

    write_workbook(take_snapshot(project, "w", "draft"), ["base"], tmp_path / "w.xlsx")
    book = openpyxl.load_workbook(tmp_path / "w.xlsx")
    assert told in [row[0] for row in book["Headlines"].values]
    _, units, headings, *rows = book["return_loads"].values
    at = headings.index("saving")
    assert (units[at], [row[at] for row in rows]) == ("EUR", [9600, 9600])
