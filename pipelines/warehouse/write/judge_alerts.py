"""Judges a study's alerts from what the warehouse holds, in the transaction that changes it.

A run publishes only what its alerts ask. The verdict may rest on results of earlier runs and of other editions, so it is
worked out anew for each edition that is not frozen, whenever any of the study's results come or go.
"""

from dataclasses import dataclass
from typing import Any

from models.core.metrics import MARGIN, Metric, margin_of
from models.wording import counted, figure, figures_apart, listed, shown, suggestion
from pipelines.reading.periods.spans import Calendar
from pipelines.storage.database import Connection, quoted
from pipelines.study.definition.alerts import ABOVE, MOVES

_ABSOLUTE_TOLERANCE, _RELATIVE_TOLERANCE = 1e-6, 1e-9
"""A solver's rounding must not raise `above: 0`."""
Row = dict[str, Any]


class _UnjudgedError(Exception):
    """Says why, and what to do about it."""


@dataclass(frozen=True)
class _Edition:
    """One study's rows in one edition."""

    db: Connection
    study: str
    name: str

    def rows(self, table: str, **where: Any) -> list[Row]:
        where |= {"edition": self.name, "study": self.study}
        query = f"FROM main.{table} WHERE {' AND '.join(f'{column} = ?' for column in where)}"
        found = self.db.sql(query, params=list(where.values()))
        return [dict(zip(found.columns, row, strict=True)) for row in found.fetchall()]

    def metric(self, scenario: str, metric: str) -> Row:
        """Its row of `comparison`."""
        if metrics := {row["metric"]: row for row in self.rows("comparison", scenario=scenario)}:
            if metric in metrics:
                return metrics[metric]
            is_total = metric.casefold() == self.rows("studies")[0]["objective_name"].casefold()
            hint = (
                suggestion("objective" if is_total else metric, metrics) or f" It has {listed(map(shown, metrics), 6)}."
            )
            raise _UnjudgedError(f"The plan in edition {self.name} has no metric {shown(metric)}.{hint}")
        if scenario not in (known := [row["scenario"] for row in self.rows("scenarios")]):
            raise _UnjudgedError(f"Edition {self.name} has no scenario {shown(scenario)}.{suggestion(scenario, known)}")
        if self.rows("results", scenario=scenario):
            raise _UnjudgedError(f"The scenario has no plan in edition {self.name}. `woodplan explain` says why.")
        raise _UnjudgedError(f"The scenario has no current result in edition {self.name}. Run it.")

    def has_revenue(self, scenario: str) -> bool:
        (result,), rows = (
            self.rows("results", scenario=scenario),
            self.rows("comparison", scenario=scenario, metric=MARGIN),
        )
        metrics = (Metric(MARGIN, row["unit"], row["value"]) for row in rows)
        return margin_of(result["sense"], result["objective"], metrics) is not None

    def calendar(self) -> Calendar:
        query = "FROM woodplan_tables WHERE schema_name = ? AND table_name = 'periods'"
        if not self.db.sql(query, params=[schema := f"{self.study}_inputs"]).fetchall():
            return Calendar()
        rows = self.db.sql(f"FROM {quoted(schema, 'periods')} WHERE edition = ?", params=[self.name]).pl()
        return Calendar(rows["period"].drop_nulls() if "period" in rows.columns else ())

    def horizon(self, scenario: str) -> str | None:
        """The first release did not record it, but its inputs tell it unless the scenario changes the periods."""
        horizon: str | None = self.rows("scenarios", scenario=scenario)[0]["horizon"]
        if horizon is None and not self.rows("scenario_changes", scenario=scenario, table_name="periods"):
            return counted(count, "period") if (count := len(self.calendar().periods)) else None
        return horizon


def judge_alerts(db: Connection, study: str) -> None:
    query = "SELECT DISTINCT edition FROM main.alerts ANTI JOIN main.frozen_editions USING (edition) WHERE study = ?"
    for (name,) in db.sql(query, params=[study]).fetchall():
        for alert in (edition := _Edition(db, study, name)).rows("alerts"):
            verdict = _verdict(edition, alert)
            db.execute(
                f"UPDATE main.alerts SET {', '.join(f'{column} = ?' for column in verdict)} "
                "WHERE edition = ? AND study = ? AND position = ?",
                [*verdict.values(), name, study, alert["position"]],
            )


def _verdict(edition: _Edition, alert: Row) -> Row:
    found: Row = dict.fromkeys(("value", "unit", "reference", "moved"))
    try:
        own = edition.metric(alert["scenario"], alert["metric"])
        found |= {"value": own["value"], "unit": own["unit"]}
        if alert["condition"] == MOVES:
            reference = _reference(edition, alert, own["unit"])
            moved = (own["value"] - reference) / abs(reference) if _exceeds(abs(reference), 0) else None
            found |= {"reference": reference, "moved": moved}
        is_raised, words = (_of_move if alert["condition"] == MOVES else _of_limit)(alert | found)
    except _UnjudgedError as why:
        words = (
            f"The alert on {shown(alert['metric'])} in scenario {shown(alert['scenario'])} could not be judged. {why}"
        )
        return found | {"is_raised": True, "is_judged": False, "message": words}
    total = edition.rows("studies")[0]["objective_name"] + " less revenue" * edition.has_revenue(alert["scenario"])
    subject = f"the {total}" if alert["metric"] == "objective" else shown(alert["metric"])
    words = f"In scenario {shown(alert['scenario'])}, {subject} is {words}."
    return found | {"is_raised": is_raised, "is_judged": True, "message": words}


def _reference(edition: _Edition, alert: Row, unit: str) -> float:
    """The same scenario's figure in the other edition. A baseline that has no namesake there takes that baseline's."""
    other, scenario = _Edition(edition.db, edition.study, alert["against"]), alert["scenario"]
    if not (facts := other.rows("studies")):
        raise _UnjudgedError(
            f"The study has no results in edition {other.name}. Run it into that edition, or name another under `against`."
        )
    if facts[0]["model"] != edition.rows("studies")[0]["model"]:
        raise _UnjudgedError(f"In edition {other.name} the study is of another model. Name another edition.")
    if edition.rows("scenarios", scenario=scenario, is_baseline=True) and not other.rows(
        "scenarios", scenario=scenario
    ):
        scenario = other.rows("scenarios", is_baseline=True)[0]["scenario"]
    theirs = other.metric(scenario, alert["metric"])
    here, there = edition.horizon(alert["scenario"]), other.horizon(scenario)
    grains = edition.calendar().grain, other.calendar().grain
    for noun, mine, its in (
        ("unit", unit, theirs["unit"]),
        ("length of the plan", here, (there or "not recorded") if here else here),
        ("length of a period", *(f"a {grain}" if all(grains) else "" for grain in grains)),
    ):
        if mine != its:
            raise _UnjudgedError(
                f"The {noun} is {mine} here, and {its} in edition {other.name}. Name another edition under `against`."
            )
    return float(theirs["value"])


def _exceeds(value: float, limit: float) -> bool:
    return value - limit > _ABSOLUTE_TOLERANCE + _RELATIVE_TOLERANCE * abs(limit)


def _amount(text: str, alert: Row) -> str:
    return f"{text} {(alert['unit'] or '').replace('m3', 'm³')}".rstrip()


def _of_limit(alert: Row) -> tuple[bool, str]:
    way = 1 if alert["condition"] == ABOVE else -1
    is_raised = _exceeds(way * alert["value"], way * alert["threshold"])
    value, limit = figures_apart(alert["value"], alert["threshold"])
    return is_raised, f"{_amount(value, alert)}, which is {'not ' * (not is_raised)}{alert['condition']} {limit}"


def _of_move(alert: Row) -> tuple[bool, str]:
    """From nothing, any move is more than every share."""
    value, reference, share = alert["value"], alert["reference"], alert["threshold"]
    is_raised = _exceeds(abs(value - reference), share * abs(reference))
    size = "" if alert["moved"] is None else f" of {100 * alert['moved']:+,.2f}%"
    return is_raised, (
        f"{_amount(figure(value), alert)}, against {figure(reference)} in edition {alert['against']}. "
        f"That move{size} is {'not ' * (not is_raised)}more than {100 * share:g}%"
    )
