import shutil

import highspy
import openpyxl
import polars as pl
import pytest

from pipelines.delivery.export import write_workbook
from pipelines.delivery.instances.instance_files import write_instances
from pipelines.delivery.report.page import write_report
from pipelines.delivery.snapshot import take_snapshot
from tests.support.five_studies import HOSTILE, STUDIES, write_five
from tests.support.sawmill import PROFITS, TABLES


@pytest.mark.long
def test_a_workbook_and_files_from_the_warehouse_alone(project, tmp_path):
    names = {"forest": "=1+1", "town": "@SUM(A1)", "logs": "+x", "lumber": "-y"}
    tables = dict(TABLES)
    for old, new in names.items():
        tables = {table: text.replace(old, new) for table, text in tables.items()}
    folder = project.write(base=tables)
    project.cli("run")
    for path in folder.glob("*.csv"):
        path.unlink()
    shutil.rmtree(project.output / "store")

    project.cli("export", "mill", "--format", "xlsx", "--to", tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    summary, flows = book.worksheets[0], book["plan_flows"]
    assert summary.title == "Summary" and (summary["F2"].value, summary["F3"].value) == ("EUR", "profit")
    assert {row[0]: row[5] for row in summary.iter_rows(min_row=4, values_only=True)} == PROFITS
    assert (flows.freeze_panes, flows["H2"].value, flows["H3"].value) == ("A4", "EUR/year", "freight")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value in names.values()} == {"s"} and "f" not in {
        cell.data_type for cell in cells
    }

    write_workbook(take_snapshot(project, "mill", "draft"), list(PROFITS), tmp_path / "split.xlsx", rows_a_sheet=7)
    parts = [sheet for sheet in openpyxl.load_workbook(tmp_path / "split.xlsx") if sheet.title.startswith("plan_flows")]
    assert [(sheet.title, sheet.max_row - 3) for sheet in parts] == [("plan_flows", 4), ("plan_flows (2)", 2)]

    for form, read, site in (("csv", pl.read_csv, "'=1+1"), ("parquet", pl.read_parquet, "=1+1")):
        project.cli("export", "mill", "--format", form, "--scenario", "short")
        assert read(project.output / "exports" / "mill" / f"plan_purchases.{form}").select(
            "scenario", "site", "cost"
        ).rows() == [("short", site, 4000)]
        columns = read(project.output / "exports" / "mill" / f"columns.{form}")
        assert columns.filter(table="plan_flows", column="freight")["unit"].item() == "EUR/year"
    assert read(project.output / "exports" / "mill" / "objective_terms.parquet")["amount"].min() == -4000
    assert "is not in output/store" in project.cli("export", "mill", "--format", "lp", status=2).stderr
    assert "mill.html" in project.cli("report").stdout


@pytest.mark.long
def test_highs_reads_every_models_files_back_to_the_same_optimum_and_each_has_a_report(project, tmp_path):
    write_five(project)
    project.cli("run", "--scenario", "base", "--gap", "1e-9")
    for study in STUDIES:
        snapshot = take_snapshot(project, study, "draft")
        for form in ("mps", "lp"):
            (path,) = write_instances(project, snapshot, ["base"], form, tmp_path)
            highs = highspy.Highs()
            highs.setOptionValue("output_flag", False)
            highs.setOptionValue("threads", 1)
            highs.readModel(str(path))
            highs.run()
            sign = -1 if form == "mps" and snapshot.rows("results")["sense"][0] == "maximize" else 1
            assert sign * highs.getObjectiveValue() == pytest.approx(
                project.objectives(f"study = '{study}'")["base"], rel=1e-6
            ), (study, form)
            assert study != "facility_design" or "availability(forest,logs)" in path.read_text()
        page = write_report(project, snapshot).read_text(encoding="utf-8")
        assert "Synthetic data" in page and HOSTILE not in page
