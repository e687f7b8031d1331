"""One HTML page for a study, with its data and scripts inside."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import jinja2
import polars as pl
from plotly.offline import get_plotlyjs

from models.wording import figure, figures_of, percent
from pipelines.delivery.snapshot import Snapshot, frames_of
from pipelines.project.folder import ProjectFolder
from pipelines.storage.bundle import write_whole
from pipelines.study.study import usable_model
from pipelines.warehouse.comparing import unlike_the_baseline
from pipelines.warehouse.queries import largest_limits
from pipelines.warehouse.summaries import caution, variance_by

_FOLDER = Path(__file__).with_name("report_page")
_MOST_ROWS = 12
_SWEPT = {"multiply": "factor", "add": "amount added", "set": "value set"}


def write_report(project: ProjectFolder, snapshot: Snapshot) -> Path:
    study = snapshot.study
    objectives = study.comparison.filter(metric="objective").select("scenario", "difference", "percent", "significant")
    results = study.scenarios.join(objectives, on="scenario", how="left", maintain_order="left")
    run = snapshot.rows("runs").filter(run_id=study.facts["run_id"]).row(0, named=True)
    main = set(study.main_scenarios(results["scenario"].to_list()))
    data = {
        "currency": study.facts["currency"],
        "objective": study.facts["objective_name"],
        "baseline": results.filter("is_baseline")["scenario"].item(),
        "overview": results.filter(pl.col("scenario").is_in(main))
        .select("scenario", "objective", "difference", "significant")
        .rows(),
        "scenarios": _scenarios(snapshot),
        "sweeps": _sweeps(snapshot),
        "regret": snapshot.rows("regret").select("kind", "plan", "scenario", "regret", "status").rows(),
    }
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_FOLDER), autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters |= {
        "figure": figure,
        "percent": percent,
        "part_of": lambda part, total: figures_of(total)(part),
    }
    page = environment.get_template("page.html").render(
        study=study,
        run=run,
        results=results.to_dicts(),
        main=main,
        alerts=study.comparison.filter("alert", pl.col("value") > 1e-3).to_dicts(),
        warnings=snapshot.rows("data_checks").filter(run_id=run["run_id"], outcome="warning").to_dicts(),
        year=_year(snapshot),
        unlike=unlike_the_baseline(study, results["scenario"].to_list()),
        hedges=snapshot.rows("hedges").filter(pl.col("kind") != "scenario").to_dicts(),
        # No `<` is left in the data, so no name can end the script that holds it.
        data=json.dumps(_rounded(data), separators=(",", ":")).replace("<", "\\u003c"),
        plotly=get_plotlyjs(),
        **{
            name: (_FOLDER / file).read_text(encoding="utf-8")
            for name, file in (("style", "page.css"), ("charts", "charts.js"), ("script", "page.js"))
        },
    )
    path = project.output / "reports" / f"{snapshot.file_name}.html"
    write_whole(path, page.encode())
    return path


def _year(snapshot: Snapshot) -> dict[str, Any]:
    """The baseline against its budget, and in hindsight."""
    rows, terms = snapshot.rows("variance").filter(scenario=snapshot.study.baseline), snapshot.rows("hindsight")
    spent = variance_by(rows.with_columns(pl.col("value") * pl.col("is_actual")), "term")["value"]
    changes = snapshot.rows("hindsight_changes")
    return {
        "variance": variance_by(rows, "term").with_columns(actual=spent).to_dicts() if rows.height else [],
        "budget": rows.select("from_edition", "from_scenario").rows()[:1],
        "hindsight": terms.to_dicts(),
        "caution": caution(terms["held"][0]) if terms.height else "",
        "changes": changes.sort(-pl.col("saving").abs()).head(_MOST_ROWS).sort(-pl.col("saving")).to_dicts(),
    }


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _rounded(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_rounded(item) for item in value]
    return float(f"{value:.11g}") if isinstance(value, float) else value


def _scenarios(snapshot: Snapshot) -> list[dict[str, Any]]:
    study, model = snapshot.study, usable_model(snapshot.study.facts["model"])
    inputs, found = frames_of(snapshot.inputs, model.tables), []
    for result in study.scenarios.filter(pl.col("status").is_not_null()).to_dicts():
        name = result["scenario"]
        changes, bridge, prices, diagnosis = (
            snapshot.rows(table).filter(scenario=name)
            for table in ("scenario_changes", "bridge", "shadow_prices", "diagnosis")
        )
        charts = (
            model.charts(inputs, frames_of(snapshot.plans, model.plan_tables, scenario=name))
            if result["audit_passed"]
            else []
        )
        some = changes.filter(pl.int_range(pl.len()).over("table_name") < 6).head(_MOST_ROWS)
        found.append(
            {
                "name": name,
                "notes": [note for note in (result["description"], result["message"]) if note],
                "changeCount": changes.height,
                "changes": some.select("table_name", "row_key", "column_name", "before", "after").rows(),
                "diagnosis": diagnosis.select("remedy", "message").head(3 * _MOST_ROWS).rows(),
                "bridge": bridge.filter(from_edition=study.edition)
                .select("term", "before", "price_effect", "plan_effect", "after")
                .rows(),
                "limits": largest_limits(prices, _MOST_ROWS)
                .select("limit_name", "limit_index", "unit", "limit_value", "shadow_price", "worth", "certain")
                .rows(),
                "integersFixed": bool(prices["integers_fixed"].any()),
                "charts": [
                    {
                        "kind": type(chart).__name__,
                        **asdict(chart),
                        "unit": chart.unit.replace("currency", study.facts["currency"]),
                    }
                    for chart in charts
                ],
            }
        )
    return found


def _sweeps(snapshot: Snapshot) -> dict[str, Any]:
    """A grid's further axes become separate curves along its first."""
    study = snapshot.study
    points = study.sweep_points.join(study.scenarios.select("scenario", "position"), on="scenario").sort(
        "position", "axis"
    )
    shown = study.comparison.filter("headline", pl.col("scenario").is_in(points["scenario"].to_list()))
    switches, sweeps = snapshot.rows("switch_points").filter(axis=1), []
    for (name,), rows in points.group_by("sweep", maintain_order=True):
        first, along = rows.row(0, named=True), rows.filter(axis=1)
        held = dict(
            rows.filter(pl.col("axis") > 1)
            .group_by("scenario")
            .agg(pl.format("{} {}", "target", "swept_text").str.join(", "))
            .rows()
        )
        numeric = not along["swept_value"].null_count()
        sweeps.append(
            {
                "name": name,
                "description": study.scenarios.filter(scenario=first["scenario"])["description"].item(),
                "axis": f"{first['target']} [{_SWEPT[first['operation']]}]",
                "points": [
                    (one, value, held.get(one, ""))
                    for one, value in along.select("scenario", "swept_value" if numeric else "swept_text").rows()
                ],
                "switches": switches.filter(sweep=name)
                .select("from_scenario", "to_scenario", "kind", "subject", "change")
                .rows(),
            }
        )
    metrics = [
        {"name": metric, "unit": unit, "values": dict(rows.select("scenario", "value").rows())}
        for (metric, unit), rows in shown.group_by("metric", "unit", maintain_order=True)
    ]
    return {"sweeps": sweeps, "metrics": metrics}
