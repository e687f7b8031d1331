"""Shows the plans next to the best."""

from models.wording import cell_words, figure, figures_of, gap_text
from pipelines.warehouse.read.margins import as_shown, signed
from pipelines.warehouse.read.queries import Published
from woodplan.answers import NextBest
from woodplan.terminal.console import print_rows, say


def show_next_best(found: NextBest, published: Published) -> None:
    read = as_shown(published, found.next_best["scenario"][0])
    study, noun, money = read.name, read.facts["objective_name"], read.facts["currency"]
    rows = signed(read, "next_best", found.next_best).to_dicts()
    amount, measure = figures_of(abs(rows[0]["objective"])), rows[0]["measure"]
    say(
        f"\n{study}, {rows[0]['scenario']}: "
        + (f"the range of {cell_words(measure, {})}" if measure else "the best plans")
        + f" [{money}]",
        "bold",
    )
    print_rows(
        ("rank", noun, "loss", "gap", *["value"] * bool(measure)),
        [
            (
                str(row["rank"]),
                amount(row["objective"]),
                amount(row["loss"]),
                "none" if row["gap"] is None else gap_text(row["gap"]),
                *[figure(row["value"])] * bool(measure),
            )
            for row in rows
        ],
    )
    for row in rows[1:]:
        say(f"{row['rank']}. {row['description']}")
    if any(row["status"] != "optimal" for row in rows):
        say("A solve stopped at its time limit, so a better plan may be missing from this order.", "yellow")
    say(f"The plans are in the warehouse, as in {study}.next_best_{next(iter(found.plans))}.")
