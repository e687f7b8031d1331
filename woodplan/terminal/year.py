"""Shows a year against its budget, and what could have been saved in it."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from models.wording import figure, figures_of, percent, period_words, row_words, spoken
from pipelines.warehouse.read.margins import as_shown, signed
from pipelines.warehouse.read.queries import Published
from pipelines.warehouse.read.summaries import variance_by, year_by_term
from woodplan.answers import Hindsight
from woodplan.terminal.console import print_rows, say

_MOST = 8


def _title(study: Published) -> str:
    closed = f"closed through {through}" if (through := study.facts["closed_through"]) else "no period closed"
    return f"edition {study.edition}, {closed}{', synthetic data' * study.facts['synthetic']}"


def show_year(old: Published, new: Published, pairs: Sequence[tuple[str, str]]) -> None:
    """`pairs` are a scenario of the new edition and one of the old. The first is also shown term by term."""
    then = (
        "budget" if old.edition == new.facts["budget"] or not old.facts["closed_through"] else f"edition {old.edition}"
    )
    headings, money = (then, "actual to date", "forecast", "difference", "%"), new.facts["currency"]
    years = {name: year_by_term(old, other, new, name) for name, other in pairs}

    def cells(line: Sequence[Any], size: float) -> tuple[str, ...]:
        label, before, actual, after = line
        change = percent(100 * (after - before) / abs(before)) if before else ""
        return label, *map(figures_of(size), (before, actual, after, after - before)), change

    totals = {name: rows.drop("term").sum().row(0) for name, rows in years.items()}
    first, other = pairs[0]
    say(f"\n{first}{f', against {other}' * (other != first)} ({_title(new)}) [{money}]", "bold")
    lines = [
        (new.facts["objective_name"], *totals[first]),
        *((f"  {spoken(term)}", *rest) for term, *rest in years[first].rows()),
    ]
    print_rows(("", *headings), [cells(line, abs(totals[first][2])) for line in lines])
    if len(pairs) > 1:
        say(f"\nThe {new.facts['objective_name']} of each scenario [{money}]", "bold")
        print_rows(("scenario", *headings), [cells((name, *total), abs(total[2])) for name, total in totals.items()])


def show_variance(study: Published, rows: pl.DataFrame) -> None:
    study = as_shown(study, rows["scenario"][0])
    rows = signed(study, "variance", rows)
    first, noun = rows.row(0, named=True), study.facts["objective_name"]
    say(f"{study.name}, {first['scenario']} ({_title(study)})", "bold")
    say(f"It is set against {first['from_scenario']} of edition {first['from_edition']}, in {study.facts['currency']}.")
    amount = figures_of(abs(float(rows["budget"].sum())))
    for title, noun_of_value, part, by in (
        ("Closed periods", "actual", rows.filter("is_actual"), "term"),
        ("Open periods", "forecast", rows.filter(~pl.col("is_actual")), "term"),
        ("The whole year", "actual or forecast", rows, "period"),
    ):
        if part.height:
            say(f"\n{title}", "bold")
            headings = (by, "budget", noun_of_value, "difference", "price effect", "volume effect")
            named = period_words if by == "period" else spoken
            print_rows(
                headings, [(named(name), *map(amount, values)) for name, *values in variance_by(part, by).rows()]
            )
    say(f"A difference above 0 adds to the {noun}.")


def show_hindsight(study: Published, found: Hindsight) -> None:
    study, money = as_shown(study), study.facts["currency"]
    terms = signed(study, "hindsight", found.hindsight).select("term", "actual", "best", "saving")
    actual, best, saving = terms.drop("term").sum().row(0)
    amount = figures_of(abs(actual))
    say(f"\n{study.name} in hindsight ({_title(study)}) [{money}]", "bold")
    lines = (*terms.rows(), (study.facts["objective_name"], actual, best, saving))
    print_rows(("term", "actual", "best", "saving"), [(spoken(name), *map(amount, values)) for name, *values in lines])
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
