"""The sheet that a results workbook opens on, with the report's headlines, and the tables to act on."""

import re
from collections.abc import Sequence
from typing import Any

import polars as pl

from models.wording import counted, period_words
from pipelines.delivery.attention import findings, marks_of
from pipelines.delivery.headlines import Briefing, briefings, unit_words
from pipelines.delivery.snapshot import Snapshot
from pipelines.delivery.spreadsheet import Heading, Spreadsheet
from pipelines.warehouse.read.forecast import breakdowns, to_date, whole_plan
from pipelines.warehouse.read.margins import as_shown, without_revenue

SUMMARIES = ("Summary", "Summary with revenue")
_VARIANCE = {
    "budget": "budget",
    "actual": "actual",
    "actual and forecast": "value",
    "difference": "difference",
    "of which price": "price_effect",
    "of which quantity": "quantity_effect",
    "of which mix": "mix_effect",
}
_WIDTHS = (34, 18, 50)
_LINE_POINTS = 15
_WARNING = "#B04A00"
_SIGNS = (
    "The sheets that are named after the warehouse's tables, such as results, bridge and shadow_prices, keep its signs. "
    "Their objective is the cost less the revenue, which is the margin with its sign changed."
)


def add_headlines(book: Spreadsheet, snapshot: Snapshot, scenarios: Sequence[str]) -> None:
    """Of the baseline if it is among the scenarios, and else of the first that has a plan."""
    study = snapshot.study
    planned = [name for name in study.scenarios.filter("audit_passed")["scenario"] if name in scenarios]
    chosen = study.baseline if study.baseline in planned else next(iter(planned), None)
    marked = [name for name in marks_of(snapshot) if name in scenarios and name != chosen]
    briefing, alerts = None, dict[str, Sequence[str]]()
    for one in briefings(snapshot, [*marked, *filter(None, [chosen])]):
        briefing, alerts[one.scenario] = one if one.scenario == chosen else briefing, one.summary.alerts
    others = [f"{name}: {' '.join(findings(snapshot, name, alerts.get(name, ())))}" for name in marked]
    if briefing or others:
        _headlines(book, snapshot, briefing, others)
    taken = {"headlines", *(name.casefold() for name in (*SUMMARIES, *snapshot.main))}
    for listing in briefing.summary.listings if briefing else ():
        name = re.sub(r"[\[\]:*?/\\']", " ", listing.name)
        columns = (Heading(one.heading, unit_words(one.unit or "", study.facts["currency"])) for one in listing.fields)
        rows = listing.rows.with_columns(pl.selectors.list().cast(pl.List(pl.String)).list.join(" and "))
        title = f"{listing.name}, in the scenario {chosen}"
        book.add(f"The {name}" if name.casefold() in taken else name, title, columns, rows, rounded=True)
    if chosen and (forecast := snapshot.forecast(chosen)):
        for column, rows in breakdowns(forecast).items():
            headings = [Heading(column), *(Heading(one, study.facts["currency"]) for one in _VARIANCE)]
            title = (
                f"The budget's periods by {column}, in the scenario {chosen}. It is cash unless a row says otherwise."
            )
            book.add(f"Variance by {column}", title, headings, rows.select("name", *_VARIANCE.values()), rounded=True)


def _headlines(book: Spreadsheet, snapshot: Snapshot, briefing: Briefing | None, others: Sequence[str]) -> None:
    """`others` tell of the other scenarios that need attention."""
    study, sheet, line = snapshot.study, book.book.add_worksheet("Headlines"), 0
    for at, width in enumerate(_WIDTHS):
        sheet.set_column(at, at, width)
    sheet.activate()
    sheet.hide_gridlines(2)
    sheet.fit_to_pages(1, 0)

    def say(sentences: Sequence[str], **style: Any) -> None:
        nonlocal line
        for text in sentences:
            form = book.format(text_wrap=True, valign="top", **style)
            sheet.set_row(line, _LINE_POINTS * (1 + len(text) // (sum(_WIDTHS) - 8)) + 6 * ("font_size" in style))
            sheet.merge_range(line, 0, line, len(_WIDTHS) - 1, "", form)
            sheet.write_string(line, 0, text, form)
            line += 1

    def section(title: str, sentences: Sequence[str]) -> None:
        nonlocal line
        if sentences:
            line += 1
            say([title], bold=True, bg_color="#DDEBE0")
            say(sentences)

    scenario = f", scenario {briefing.scenario}" if briefing else ""
    say([f"{study.name}{scenario}, edition {study.edition}"], bold=True, font_size=14)
    say(["The data is synthetic."] * study.facts["synthetic"])
    if briefing is None:
        section("No scenario has a plan", others)
        return
    summary, result = briefing.summary, study.scenarios.filter(scenario=briefing.scenario).row(0, named=True)
    early = ["The search stopped early, so a better plan may exist."] * (result["status"] == "feasible")
    say([*summary.alerts, *early, *filter(None, [result["message"]])], bold=True, font_color=_WARNING)
    count = f"{counted(len(others), 'other scenario')} need{'s' * (len(others) == 1)} attention. See below."
    say([count] * bool(others), bold=True, font_color=_WARNING)
    for one in summary.figures:
        line += 1
        form = book.format(
            bold=True, num_format="#,##0" if abs(value := one.value or 0) >= 100 or not value % 1 else "0.0#"
        )
        sheet.write_string(line, 0, one.label)
        sheet.write_number(line, 1, value, form)
        sheet.write_string(line, 2, unit_words(one.unit, study.facts["currency"]), book.format(indent=1))
    line += 1
    say(without_revenue(as_shown(study, briefing.scenario), [briefing.scenario]))
    forecast, so_far = (
        snapshot.forecast(briefing.scenario),
        to_date(as_shown(study, briefing.scenario), briefing.scenario),
    )
    say([f"The totals above {whole_plan(study, briefing.scenario)}."] * bool(so_far))
    section("The year so far", [*(forecast.opening() if forecast else ()), *so_far])
    section("The largest causes of the variance", [one.sentence for one in forecast.causes] if forecast else [])
    after = f" after {period_words(through)}" if (through := study.facts["closed_through"]) else ""
    section(f"What to do{after}", summary.decisions)
    section("The limits that cost most", briefing.limits)
    section("Other scenarios that need attention", others)
    section("Signs", [_SIGNS] * bool(study.with_revenue))
