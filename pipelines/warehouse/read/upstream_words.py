"""Says which upstream plans a result rests on, and what they do to it, for the terminal and the report alike."""

from collections.abc import Iterator

import polars as pl

from models.wording import figure, in_a_row, shown
from pipelines.warehouse.read.queries import Published


def upstream_sentences(study: Published, links: pl.DataFrame, effects: pl.DataFrame) -> Iterator[str]:
    """From one scenario's rows of `scenario_links` and of `upstream_effects`."""
    if links.is_empty():
        return
    read = (
        f"the scenario {shown(scenario)} of {other}" + f" in edition {edition}" * (edition != study.edition)
        for other, scenario, edition in links.select("from_study", "from_scenario", "from_edition")
        .sort(pl.all())
        .rows()
    )
    yield f"This result rests on {in_a_row(list(read))}."
    noun, money = study.facts["objective_name"], study.facts["currency"]

    def moved(amount: float) -> str:
        return (
            "nothing"
            if figure(abs(amount)) == "0"
            else f"{figure(abs(amount))} {money} {'more' if amount > 0 else 'less'}"
        )

    for row in effects.to_dicts():
        whole = f"Against {row['from_scenario']}, the {noun} changes by {moved(row['after'] - row['before'])}."
        if row["upstream_effect"] is None:
            yield f"{whole} That cannot be split, since {row['from_scenario']} has no plan with these upstream plans."
        else:
            parts = moved(row["upstream_effect"]), moved(row["own_effect"])
            yield f"{whole} The upstream plans account for {parts[0]}, and this study's own changes for {parts[1]}."
