"""The report's section on the year: the baseline against its budget, and the earlier forecasts against what happened."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from models.core.charts import Bars
from models.wording import period_words, sentence_case, spoken
from pipelines.delivery.report.cells import Amounts, Shown, with_totals
from pipelines.delivery.snapshot import Snapshot
from pipelines.storage.database import columns_of
from pipelines.warehouse.read.forecast import NOT_CASH, Forecast, breakdowns, shortened
from pipelines.warehouse.read.margins import signed
from pipelines.warehouse.write.publish import opened

_MOST_NAMES = 12
_MOVES = {
    "Difference": "difference",
    "Of which price": "price_effect",
    "Of which quantity": "quantity_effect",
    "Of which mix": "mix_effect",
}


def year_section(forecast: Forecast, better: int) -> dict[str, Any]:
    return {
        "opening": forecast.opening(),
        "is_all_cash": forecast.details["is_cash"].all(),
        "causes": [one.sentence for one in forecast.causes],
        "budget": forecast.variance.row(0, named=True),
        "tables": list(_tables(forecast, better)),
    }


def _tables(forecast: Forecast, better: int) -> Iterator[Shown]:
    money, noun = forecast.study.facts["currency"], forecast.study.facts["objective_name"]

    def table(title: str, heading: str, names: list[str], rows: pl.DataFrame, *more: Amounts) -> Shown:
        columns = [
            Amounts(f"Budget, {money}", rows["budget"].to_list()),
            Amounts(f"Actual, {money}", rows["actual"].to_list()),
            Amounts(f"Actual and forecast, {money}", rows["value"].to_list()),
            *(Amounts(f"{one}, {money}", rows[name].to_list(), better) for one, name in _MOVES.items()),
        ]
        return with_totals(title, (heading,), [(name,) for name in names], [*columns, *more])

    closed = forecast.variance.filter("is_actual")["period"].to_list()
    rows = forecast.by_period().with_columns(pl.when(pl.col("name").is_in(closed)).then("actual"))
    others = [Amounts(f"Difference in what is {NOT_CASH}, {money}", rows["other"].to_list(), better)]
    yield table(
        "By period, in cash",
        "Period",
        [sentence_case(period_words(one)) for one in rows["name"]],
        rows,
        *others * (not forecast.details["is_cash"].all()),
    )
    for title, is_cash in ((f"By part of the {noun}, in cash", True), ("Not cash", False)):
        if (rows := forecast.by_term(pl.col("is_cash") == is_cash)).height:
            yield table(title, f"Part of the {noun}", [sentence_case(spoken(one)) for one in rows["name"]], rows)
    for column, rows in breakdowns(forecast, ("site", "supplier", "destination", "lane", "item")).items():
        rows = shortened(rows, _MOST_NAMES)
        names = [name if is_named else sentence_case(name) for name, is_named in rows.select("name", "is_named").rows()]
        yield table(f"By {column}", sentence_case(column), names, rows)


def months(forecast: Forecast) -> Bars:
    rows = forecast.by_period()
    series = {"Actual cash": rows["actual"].to_list(), "Forecast cash": (rows["value"] - rows["actual"]).to_list()}
    return Bars("", "currency", "", forecast.order, series, {"Budget": rows["budget"].to_list()})


def accuracy(snapshot: Snapshot) -> dict[str, Any] | None:
    """For each earlier edition, by how much the periods that this one has closed differ from what it forecast."""
    study = snapshot.study
    own = snapshot.main["period_terms"].rows.filter("is_actual", scenario=study.baseline).sort("position")
    closed = own["period"].unique(maintain_order=True).to_list()
    if not closed:
        return None
    with opened(snapshot.project.warehouse) as db:
        if "periods_ahead" not in columns_of(db, "main", "forecast_accuracy"):
            return None
        query = "FROM forecast_accuracy WHERE study = ? AND scenario = ? AND currency = ? AND edition <> 'draft'"
        rows = pl.DataFrame(db.sql(query, params=[study.name, study.baseline, study.facts["currency"]]).pl())
    happened = signed(study, "period_terms", own).filter("is_cash").group_by("period").agg(pl.col("amount").sum())
    rows = signed(study, "forecast_accuracy", rows).join(happened, on="period")
    if rows.is_empty():
        return None
    forecasts = rows.sort(pl.len().over("edition"), "edition", descending=[True, False]).group_by(
        "edition", maintain_order=True
    )
    spent = dict(happened.rows())
    return {
        "periods": closed,
        "actual": [spent.get(period, 0.0) for period in closed],
        "forecasts": [
            (name, [dict(one.select("period", "forecast").rows()).get(period) for period in closed])
            for (name,), one in forecasts
        ],
    }
