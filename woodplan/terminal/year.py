"""Shows a year against its budget, and what could have been saved in it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from models.wording import figure, figures_of, percent, period_words, row_words, spoken
from pipelines.warehouse.read.forecast import NOT_CASH, Forecast, assumed_terms, is_cash, shortened, to_date
from pipelines.warehouse.read.margins import as_shown, signed
from pipelines.warehouse.read.queries import Published
from pipelines.warehouse.read.summaries import year_by_term
from woodplan.answers import Hindsight
from woodplan.terminal.console import print_rows, say

_MOST, _MOST_NAMES = 8, 20
_EFFECTS = {
    "difference": "difference",
    "price effect": "price_effect",
    "volume effect": "volume_effect",
    "of which mix": "mix_effect",
}


def _title(study: Published) -> str:
    closed = f"closed through {through}" if (through := study.facts["closed_through"]) else "no period closed"
    return f"edition {study.edition}, {closed}{', synthetic data' * study.facts['synthetic']}"


def show_year(old: Published, new: Published, pairs: Sequence[tuple[str, str]], details: pl.DataFrame) -> None:
    """`pairs` are a scenario of the new edition and one of the old. The first is also shown term by term."""
    then = (
        "budget" if old.edition == new.facts["budget"] or not old.facts["closed_through"] else f"edition {old.edition}"
    )
    years = {name: year_by_term(old, other, new, name, details) for name, other in pairs}
    money, headings = new.facts["currency"], (then, "actual to date", "forecast", "difference", "%")

    def cells(line: Sequence[Any], size: float) -> tuple[str, ...]:
        label, before, actual, after = line
        change = percent(100 * (after - before) / abs(before)) if before and label != NOT_CASH else ""
        return label, *map(figures_of(size), (before, actual, after, after - before)), change

    totals = {name: rows.drop("term", "is_cash").sum().row(0) for name, rows in years.items()}
    first, other = pairs[0]
    say(f"\n{first}{f', against {other}' * (other != first)} ({_title(new)}) [{money}]", "bold")
    lines = _cash_first(years[first], new.facts["objective_name"])
    print_rows(("", *headings), [cells(line, abs(totals[first][-1])) for line in lines])
    if len(pairs) > 1:
        say(f"\nThe {new.facts['objective_name']} of each scenario, with what is {NOT_CASH} [{money}]", "bold")
        print_rows(("scenario", *headings), [cells((name, *total), abs(total[-1])) for name, total in totals.items()])


def _cash_first(rows: pl.DataFrame, whole: str, cash: str = "cash") -> Iterator[tuple[Any, ...]]:
    """`rows` have a name, their figures and `is_cash`. Each kind has a line of its own above its parts."""
    figures = pl.exclude(rows.columns[0], "is_cash")
    for label, own in ((cash, rows.filter("is_cash")), (NOT_CASH, rows.filter(~pl.col("is_cash")))):
        if own.height:
            yield label, *own.select(figures.sum()).row(0)
            yield from ((f"  {spoken(name)}", *rest) for name, *rest in own.drop("is_cash").rows())
    yield whole, *rows.select(figures.sum()).row(0)


def show_variance(forecast: Forecast, by: str | None = None) -> None:
    study, first = forecast.study, forecast.variance.row(0, named=True)
    say(f"{study.name}, {first['scenario']} ({_title(study)})", "bold")
    say(f"It is set against {first['from_scenario']} of edition {first['from_edition']}, in {study.facts['currency']}.")
    for sentences in (forecast.opening(), to_date(study, first["scenario"])):
        if sentences:
            say("\n" + "\n".join(sentences))
    if forecast.causes:
        say("\nThe largest causes", "bold")
    for at, cause in enumerate(forecast.causes, 1):
        say(f"{at}. {cause.sentence}")
    amount, figures = figures_of(abs(forecast.total()["budget"])), ("budget", "value", *_EFFECTS.values())

    def show(title: str, name: str, value: str, lines: Sequence[Sequence[Any]], *more: str) -> None:
        say(f"\n{title}", "bold")
        print_rows((name, "budget", value, *_EFFECTS, *more), [(label, *map(amount, rest)) for label, *rest in lines])

    def with_total(rows: pl.DataFrame) -> list[tuple[Any, ...]]:
        return [*rows.rows(), ("total", *rows.drop("name").sum().row(0))]

    if by:
        rows = shortened(forecast.by(by), _MOST_NAMES).select("name", *figures)
        show(f"By {by}", by, "actual or forecast", with_total(rows))
    else:
        for title, value, is_actual in (("Closed periods", "actual", True), ("Open periods", "forecast", False)):
            if (rows := forecast.by_term(pl.col("is_actual") == is_actual)).height:
                show(title, "term", value, list(_cash_first(rows.select("name", *figures, "is_cash"), "total")))
        rows, others = (
            forecast.by_period(),
            [NOT_CASH] * (not forecast.details["is_cash"].all()),
        )
        rows = rows.select(pl.Series("name", map(period_words, rows["name"])), *figures, *["other"] * len(others))
        title = "The budget's periods" if forecast.beyond() else "The whole year"
        show(f"{title}, in cash", "period", "actual or forecast", with_total(rows), *others)
        if others:
            say(f"The last column is the difference in what is {NOT_CASH}.")
    say(f"A difference above 0 adds to the {study.facts['objective_name']}.")


def show_hindsight(study: Published, found: Hindsight) -> None:
    study, money = as_shown(study), study.facts["currency"]
    terms = signed(study, "hindsight", found.hindsight).select("term", "actual", "best", "saving")
    actual, _, saving = terms.drop("term").sum().row(0)
    amount = figures_of(abs(actual))
    say(f"\n{study.name} in hindsight ({_title(study)}) [{money}]", "bold")
    for sentence in to_date(replace(study, carried=study.carried.clear()), study.baseline):
        say(sentence)
    cash = "cash and assumed" if assumed_terms(study, study.baseline) else "cash"
    lines = _cash_first(terms.with_columns(is_cash=is_cash(study)), study.facts["objective_name"], cash)
    print_rows(("term", "actual", "best", "saving"), [(name, *map(amount, values)) for name, *values in lines])
    if found.hindsight_changes.is_empty():
        say("Nothing could have been saved.")
    else:
        say(
            f"{amount(saving)} {money} could have been saved" + (f", or {saving / abs(actual):.2%}." if actual else ".")
        )
    for title, rows in (
        ("Where the best plan gains most", found.hindsight_changes.filter(pl.col("saving") > 0)),
        ("What it does instead", found.hindsight_changes.filter(pl.col("saving") <= 0).reverse()),
    ):
        if rows.height:
            say(f"\n{title}", "bold")
            some = rows.head(_MOST).select("term", "item", "actual_quantity", "best_quantity", "saving").rows()
            cells = [
                (spoken(one[0]), row_words(one[1]), figure(one[2]), figure(one[3]), amount(one[4])) for one in some
            ]
            if (rest := rows.slice(_MOST)).height:
                cells.append(("", f"{rest.height:,} more", "", "", amount(float(rest["saving"].sum()))))
            print_rows(("term", "lane or choice", "actual quantity", "best quantity", "saving"), cells, left=2)
    if found.hindsight["status"][0] != "optimal":
        say("The solve stopped early, so more may have been possible.", "yellow")
    say(f"\n{found.caution}")
