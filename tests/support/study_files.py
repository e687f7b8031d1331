"""Writes a generated study as a planner's files, in another year, currency and units than those that it means."""

import polars as pl
import yaml

from models.core.periods import periods_of
from models.core.tables import ROW
from tests.support.generator import DEARER_CURRENCY, follows_rates, money_columns

NAME, BUDGET = "made", "budget"
_RATE = 10
_OTHER_UNITS = {"m3/period": ("1000 m3/period", 0.001), "MWh/period": ("GJ/period", 3.6)}


def write_study(project, study, *, followed=True):
    """Without `followed`, the study as it was before its budget was made: it has no actuals, and keeps no plan."""
    folder = project.data / NAME
    (folder / "actuals").mkdir(parents=True, exist_ok=True)
    for table in study.model.inputs:
        if (rows := study.stated[table.name].drop(ROW)).height:
            _rolled_back(study, _in_other_units(study, table, rows)).write_csv(folder / f"{table.name}.csv")
    if "exchange_rates" in study.features:
        last = periods_of(study.stated)[-1]
        rates = {
            "from_unit": "EUR",
            "to_unit": "SEK",
            "period": [None, last],
            "factor": [_RATE, _RATE * DEARER_CURRENCY],
        }
        _rolled_back(study, pl.DataFrame(rates, strict=False)).write_csv(folder / "unit_factors.csv")
    for name, rows in study.logs.items() if followed else ():
        if rows.height:
            rows.drop(ROW, "date", strict=False).write_csv(folder / "actuals" / f"{name}.csv")
    (folder / "study.yaml").write_text(yaml.safe_dump(_settings(study, followed), sort_keys=False), encoding="utf-8")


def _settings(study, followed):
    scenarios = {"base": {}} | {
        name: {"changes": [dict(zip(("table", "column"), cell.split("."), strict=True), multiply=factor) for cell, factor in changes.items()]}
        for name, changes in study.changes.items()
    }  # fmt: skip
    if followed and "keep" in study.features:
        kept = {"edition": BUDGET, "scenario": "base"}
        scenarios |= {f"kept_{name}": {"extends": name, "keep": kept} for name in study.changes}
    settings = {
        "model": study.model.name,
        "currency": "SEK",
        "synthetic": True,
        "solver": {"gap": "0.000000001"},
        "options": study.stated.options.model_dump(mode="json", exclude_defaults=True),
        "scenarios": scenarios,
    }
    if followed and study.closed:
        settings["actuals"] = {"through": periods_of(study.stated)[study.closed - 1], "budget": BUDGET}
    return settings | ({"roll": {"years": 1}} if "roll" in study.features else {})


def _in_other_units(study, table, rows):
    """Prices that have periods are in euros, other money is in thousands, and some amounts have other units."""
    units = {}
    if "units" in study.features:
        units |= {one.name: _OTHER_UNITS[one.unit] for one in table.columns if one.unit in _OTHER_UNITS}
        units |= {one.name: (one.unit.replace("currency", "kSEK").removesuffix("/unit"), 0.001) for one in money_columns(table) if "unit/" not in one.unit}  # fmt: skip
    if "exchange_rates" in study.features and follows_rates(table):
        is_last = pl.col("period").eq_missing(periods_of(study.stated)[-1])
        rate = pl.when(is_last).then(_RATE * DEARER_CURRENCY).otherwise(_RATE)
        units |= {one.name: (one.unit.replace("currency", "EUR"), 1 / rate) for one in money_columns(table)}
    converted = rows.with_columns(pl.col(name) * factor for name, (_, factor) in units.items())
    return converted.rename({name: f"{name} ({unit})" for name, (unit, _) in units.items()})


def _rolled_back(study, rows):
    if "roll" not in study.features:
        return rows
    # The earliest first, so that no period is moved twice.
    for period in periods_of(study.stated):
        rows = rows.with_columns(pl.col(pl.String).str.replace_all(period, f"{int(period[:4]) - 1}{period[4:]}"))
    return rows
