"""Says which upstream plans a result rests on, and what they do to it, for the terminal and the report alike."""

from collections.abc import Iterator

import polars as pl

from models.wording import figure, in_a_row, shown
from pipelines.warehouse.read.margins import signed
from pipelines.warehouse.read.queries import Published


def upstream_sentences(study: Published, links: pl.DataFrame, effects: pl.DataFrame) -> Iterator[str]:
    """From one scenario's rows of `scenario_links` and of `upstream_effects`, as they are stored."""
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
        """Empty where it is too small to show."""
        return f"{figure(abs(amount))} {money} {'more' if amount > 0 else 'less'}" * (figure(abs(amount)) != "0")

    for row in signed(study, "upstream_effects", effects).to_dicts():
        baseline, whole = row["from_scenario"], moved(row["after"] - row["before"])
        yield f"The {noun} is {whole} than in {baseline}." if whole else f"The {noun} is the same as in {baseline}."
        if row["upstream_effect"] is None:
            yield f"That cannot be split, since {baseline} has no plan with these upstream plans."
        elif (theirs := moved(row["upstream_effect"])) and (own := moved(row["own_effect"])):
            yield f"The upstream plans account for {theirs}, and this study's own changes for {own}."
        elif whole:
            yield "All of that comes from " + ("the upstream plans." if theirs else "this study's own changes.")
