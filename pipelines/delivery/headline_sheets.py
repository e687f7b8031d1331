"""The sheet that a results workbook opens on, with the report's headlines, and the tables to act on."""

import re
from collections.abc import Sequence
from typing import Any

from models.wording import period_words
from pipelines.delivery.briefing import Briefing, briefings, unit_words
from pipelines.delivery.snapshot import Snapshot
from pipelines.delivery.spreadsheet import Heading, Spreadsheet

_WIDTHS = (34, 18, 50)
_LINE_POINTS = 15


def add_headlines(book: Spreadsheet, snapshot: Snapshot, scenarios: Sequence[str]) -> None:
    """Of the baseline if it is among the scenarios, and else of the first that has a plan."""
    study = snapshot.study
    planned = [name for name in study.scenarios.filter("audit_passed")["scenario"] if name in scenarios]
    for briefing in briefings(snapshot, [study.baseline] if study.baseline in planned else planned[:1]):
        _headlines(book, snapshot, briefing)
        taken = {"headlines", "summary", *(name.casefold() for name in snapshot.main)}
        for listing in briefing.summary.listings:
            name = re.sub(r"[\[\]:*?/\\']", " ", listing.name)
            headings = (
                Heading(one.heading, unit_words(one.unit or "", study.facts["currency"])) for one in listing.fields
            )
            title = f"{listing.name}, in the scenario {briefing.scenario}"
            book.add(f"The {name}" if name.casefold() in taken else name, title, headings, listing.rows, rounded=True)


def _headlines(book: Spreadsheet, snapshot: Snapshot, briefing: Briefing) -> None:
    study, summary, sheet, line = snapshot.study, briefing.summary, book.book.add_worksheet("Headlines"), 0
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

    result = study.scenarios.filter(scenario=briefing.scenario).row(0, named=True)
    say([f"{study.name}, scenario {briefing.scenario}, edition {study.edition}"], bold=True, font_size=14)
    say(["The data is synthetic."] * study.facts["synthetic"])
    early = ["The search stopped early, so a better plan may exist."] * (result["status"] == "feasible")
    say([*summary.alerts, *early, *filter(None, [result["message"]])], bold=True, font_color="#B04A00")
    for one in summary.figures:
        line += 1
        form = book.format(
            bold=True, num_format="#,##0" if abs(value := one.value or 0) >= 100 or not value % 1 else "0.0#"
        )
        sheet.write_string(line, 0, one.label)
        sheet.write_number(line, 1, value, form)
        sheet.write_string(line, 2, unit_words(one.unit, study.facts["currency"]), book.format(indent=1))
    line += 1
    after = f" after {period_words(through)}" if (through := study.facts["closed_through"]) else ""
    for title, sentences in ((f"What to do{after}", summary.decisions), ("The limits that cost most", briefing.limits)):
        if sentences:
            line += 1
            say([title], bold=True, bg_color="#DDEBE0")
            say(sentences)
