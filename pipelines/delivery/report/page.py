"""One HTML page for a study, with its data and scripts inside."""

import gzip
import json
from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import jinja2
import polars as pl
from plotly.offline import get_plotlyjs

from models.core.charts import Chart
from models.core.summary import Field, Summary
from models.model import Model
from models.wording import figure, gap_text, period_words, said, sentence_case, spoken
from pipelines.delivery.attention import findings, marks_of, verdict
from pipelines.delivery.headlines import Briefing, briefings, on_the_margin, unit_words
from pipelines.delivery.report.coastlines import surroundings
from pipelines.delivery.report.risk import hedge_section, risk_charts, risk_stories, risk_table
from pipelines.delivery.report.sweeps import sweeps_of
from pipelines.delivery.report.tables import Tables, results_with_differences
from pipelines.delivery.report.year import accuracy, months, year_section
from pipelines.delivery.snapshot import Snapshot
from pipelines.project.folder import ProjectFolder
from pipelines.reading.periods.horizon import horizon_of
from pipelines.storage.bundle import write_whole
from pipelines.study.study import usable_model
from pipelines.warehouse.read.compare_results import unlike_the_baseline
from pipelines.warehouse.read.forecast import above_totals
from pipelines.warehouse.read.margins import as_margin, tables_apart, without_revenue
from pipelines.warehouse.read.queries import Published
from pipelines.warehouse.read.upstream_words import upstream_sentences
from pipelines.warehouse.read.words import Words

_FOLDER = Path(__file__).with_name("templates")
_SCRIPTS = ("charts.js", "map.js", "tables.js", "listings.js", "page.js")
MAIL_BYTES = 14_000_000
"""The tables to act on are left out, for the last scenarios first, of a page that would be larger."""
_FRAME_BYTES = 200_000
"""Room for the page's own text."""


def write_report(project: ProjectFolder, snapshot: Snapshot, most_bytes: int = MAIL_BYTES) -> Path:
    study, model = snapshot.study, usable_model(snapshot.study.facts["model"])
    money, environment, results = study.facts["currency"], _environment(snapshot), study.scenarios.to_dicts()
    solved = {row["scenario"]: row for row in results if row["status"]}
    main, marks = set(study.main_scenarios(list(solved))), marks_of(snapshot)
    parts: Any = environment.get_template("parts.html").module

    def shown(name: str, briefing: Briefing | None) -> dict[str, Any]:
        own = snapshot.shown_for(name)
        tables = Tables(own, model.sign)
        fed = (snapshot.rows(table).filter(scenario=name) for table in ("scenario_links", "upstream_effects"))
        return {
            "name": name,
            "better": tables.better,
            "mark": marks.get(name, ""),
            "findings": findings(snapshot, name, briefing.summary.alerts if briefing else ()) if name in marks else [],
            "opening": str(
                parts.opening(
                    solved[name],
                    briefing,
                    list(tables.diagnosis(name)),
                    [
                        *above_totals(own.study, name),
                        *upstream_sentences(own.study, *fed),
                        *without_revenue(own.study, [name]),
                    ],
                )
            ),
            "changes": str(parts.tables(tables.changes(name))),
            "explaining": str(parts.tables(tables.explaining(name, briefing.rule_units if briefing else {}))),
        } | (_of_plan(own, model, solved[name], briefing) if briefing else {})

    scenarios, trade_offs, listings = {}, {}, {}
    for one in briefings(snapshot, list(solved)):
        scenarios[one.scenario], trade_offs[one.scenario] = shown(one.scenario, one), one.summary.trade_offs or {}
        listings[one.scenario] = _packed(one.summary, money)
    scenarios = {name: scenarios.get(name) or shown(name, None) for name in solved}
    places = [
        place[2:4] for one in scenarios.values() for chart in one.get("charts", ()) for place in chart.get("places", ())
    ]
    of_baseline = snapshot.shown_for()
    tables, forecast, earlier = (
        Tables(of_baseline, model.sign),
        snapshot.forecast(study.baseline),
        accuracy(of_baseline),
    )
    hedging, risks = hedge_section(snapshot), risk_stories(snapshot)
    groups = [
        (read, Tables(replace(snapshot, study=read), model.sign), names)
        for read, names in tables_apart(study, list(solved))
    ]
    data = _as_json(
        {
            "currency": money,
            "baseline": study.baseline,
            "file": snapshot.file_name,
            "periods": horizon_of({name: one.rows for name, one in snapshot.inputs.items()}),
            "overviews": [_overview(read, own.better, main.intersection(names)) for read, own, names in groups],
            "scenarios": list(scenarios.values()),
            "sweeps": sweeps_of(snapshot, trade_offs),
            "regret": snapshot.rows("regret").select("kind", "plan", "scenario", "regret", "status").rows(),
            "safety": hedging["curve"],
            "risks": [risk_charts(one) for one in risks],
            "surroundings": surroundings(places) if places else None,
            "year": forecast and _chart(months(forecast), money),
            "waterfall": forecast and {"steps": forecast.waterfall(), "better": tables.better},
            "accuracy": earlier,
        }
    )
    run = snapshot.rows("runs").filter(run_id=study.facts["run_id"]).row(0, named=True)
    style, *scripts = ((_FOLDER / file).read_text(encoding="utf-8") for file in ("page.css", *_SCRIPTS))
    texts = {"style": style, "script": "\n".join(scripts), "plotly": get_plotlyjs(), "data": data}
    room = most_bytes - _FRAME_BYTES - sum(len(text.encode()) for text in texts.values()) - 600 * len(solved)
    room -= sum(len(one.encode()) + 100 for name in marks for one in scenarios[name]["findings"])
    first = scenarios.get(study.baseline) or next(iter(scenarios.values()), None)
    page = environment.get_template("page.html").render(
        run=run,
        first=first,
        marked=[scenarios[name] for name in marks if scenarios[name] is not first],
        compared=[
            [own.scenarios([name for name in names if (name in main) == is_main], marks) for is_main in (True, False)]
            for _, own, names in groups
        ],
        alerts=snapshot.rows("alerts").sort("position").to_dicts(),
        caveats=_caveats(snapshot, results),
        warnings=snapshot.rows("data_checks").filter(run_id=run["run_id"], outcome="warning").to_dicts(),
        year=forecast and year_section(forecast, tables.better),
        has_accuracy=bool(earlier),
        noun=of_baseline.study.facts["objective_name"],
        hindsight=list(tables.hindsight()),
        hedging=hedging,
        risks=risks,
        risk_table=risk_table,
        listings=_as_json(_that_fit(listings, room, [study.baseline, *(one for one in solved if one in main)])),
        **texts,
    )
    write_whole(path := project.output / "reports" / f"{snapshot.file_name}.html", page.encode())
    return path


def _overview(study: Published, better: int, names: set[str]) -> dict[str, Any]:
    rows = results_with_differences(study).filter(pl.col("scenario").is_in(names), ~pl.col("is_baseline"))
    moves = rows.drop_nulls("difference").select("scenario", "difference", "significant").rows()
    return {"noun": study.facts["objective_name"], "better": better, "rows": moves}


def _environment(snapshot: Snapshot) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_FOLDER),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    money = snapshot.study.facts["currency"]
    environment.filters |= {one.__name__: one for one in (figure, gap_text, period_words, said, spoken, verdict)}
    environment.filters["unit"] = lambda unit: unit_words(unit, money)
    environment.globals |= {"study": snapshot.study, "money": money}
    return environment


def _as_json(data: Any) -> str:
    """No `<` is left in it, so no name can end the script that holds it."""
    return json.dumps(_rounded(data), separators=(",", ":"), ensure_ascii=False).replace("<", "\\u003c")


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _rounded(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_rounded(item) for item in value]
    return float(f"{value:.11g}") if isinstance(value, float) else value


def _packed(summary: Summary, money: str) -> str:
    """Column by column, and compressed."""
    packed = []
    for at, listing in enumerate((*summary.margins, *summary.listings)):
        fields = [
            asdict(one)
            | {
                "unit": one.unit and unit_words(one.unit, money),
                "cells": _cells(listing.rows[one.column], one).to_list(),
            }
            for one in listing.fields
        ]
        own = {"name": listing.name, "note": listing.note, "periods": listing.periods, "fields": fields}
        packed.append(own | {"onlyAsMargin": at < len(summary.margins)})
    return b64encode(gzip.compress(json.dumps(packed, separators=(",", ":")).encode(), 6, mtime=0)).decode()


def _cells(values: pl.Series, field: Field) -> pl.Series:
    """Figures are cut to three decimals, or to six digits where that is more, which keeps the page small."""
    if field.unit is None:
        return values.cast(pl.List(pl.String) if values.dtype == pl.List else pl.String)
    cell = pl.first().fill_nan(None)
    cut = pl.when(cell.abs() >= 1000).then(cell.round(max(3, field.digits))).otherwise(cell.round_sig_figs(6))
    return values.to_frame().select(cut.round(9)).to_series()


def _that_fit(listings: Mapping[str, str], room: int, first: Sequence[str]) -> dict[str, str]:
    """The very first is there in any case."""
    found: dict[str, str] = {}
    for name in (one for one in dict.fromkeys([*first, *listings]) if one in listings):
        if (size := len(listings[name]) + len(name.encode()) + 6) <= room or not found:
            found[name], room = listings[name], room - size
    return found


def _chart(chart: Chart, money: str) -> dict[str, Any]:
    own = {"kind": type(chart).__name__, **asdict(chart), "unit": unit_words(chart.unit, money)}
    for band in own.get("bands", {}).values():
        band["unit"] = unit_words(band["unit"], money)
    return own | {name: unit_words(own[name], money) for name in ("link_unit", "layer_unit") if name in own}


def _of_plan(snapshot: Snapshot, model: Model[Any], result: Mapping[str, Any], briefing: Briefing) -> dict[str, Any]:
    study, outcome = snapshot.study, briefing.outcome
    bridge = snapshot.rows("bridge").filter(scenario=briefing.scenario, from_edition=study.edition)
    found = _side(study, model, briefing) | {
        "doubt": None if result["bound"] is None else abs(result["objective"] - result["bound"]),
        "objective": result["objective"],
        "horizon": result["horizon"],
        "bridge": [
            (spoken(term), *rest)
            for term, *rest in bridge.select("term", "before", "price_effect", "plan_effect", "after").rows()
        ],
        "charts": [_chart(chart, outcome.currency) for chart in model.charts(outcome.data, outcome.plan)],
    }
    if study.with_revenue and not study.is_margin:
        turned = replace(briefing, summary=on_the_margin(briefing.summary, outcome))
        found["asMargin"] = _side(as_margin(study), model, turned)
    return found


def _side(study: Published, model: Model[Any], briefing: Briefing) -> dict[str, Any]:
    """What is set beside another scenario's."""
    words, money, terms = Words(study), briefing.outcome.currency, set(study.terms["term"])
    others = study.comparison.filter(
        pl.col("headline").any().over("metric"), pl.col("metric") != "objective", scenario=briefing.scenario
    )
    better = 1 if study.is_margin else -model.sign
    return {
        "noun": study.facts["objective_name"],
        "isMargin": study.is_margin,
        "notes": without_revenue(study, [briefing.scenario]),
        "figures": [
            (one.label, unit_words(one.unit, money), one.value, one.better) for one in briefing.summary.figures
        ],
        "metrics": [
            (
                sentence_case(words.metric(name)),
                unit_words(unit, money),
                value,
                better if name in terms else briefing.summary.better.get(name, -alert),
                0 if name in terms or alert else None,
            )
            for name, unit, value, alert in others.select("metric", "unit", "value", "alert").rows()
        ],
    }


def _caveats(snapshot: Snapshot, results: Sequence[dict[str, Any]]) -> list[str]:
    """What to know before comparing all scenarios."""
    study, notes = snapshot.study, []
    if unsolved := sum(not row["status"] for row in results):
        notes.append(f"There is no current result for {unsolved:,} of the {len(results):,} scenarios.")
    return [*notes, *unlike_the_baseline(study, [row["scenario"] for row in results])]
