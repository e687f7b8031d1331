"""The company's code location. It knows woodplan only by asset keys, and does not import it."""

import csv
from pathlib import Path

import dagster as dg
import duckdb
from models.prices import log_offers

PLANNING = Path(__file__).with_name("planning")


@dg.asset(key=["erp", "offers"])
def offers() -> None:
    """The export that the study `mill` reads as its supply."""
    (PLANNING / "exports").mkdir(exist_ok=True)
    with (PLANNING / "exports" / "offers.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("district", "assortment", "tonnes", "price"), *log_offers()])


@dg.asset(key=["finance", "planned_profit"], deps=[["mill", "warehouse"]])
def planned_profit() -> dg.MaterializeResult:
    """The profit of the plan that was last published."""
    with duckdb.connect(PLANNING / "output" / "warehouse.duckdb", read_only=True) as db:
        ((profit,),) = db.sql("SELECT objective FROM results WHERE edition = 'draft' AND study = 'mill'").fetchall()
    return dg.MaterializeResult(metadata={"profit": profit})


defs = dg.Definitions(assets=[offers, planned_profit])
