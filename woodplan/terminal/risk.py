"""Shows how bad a plan's year can get, and why."""

from pipelines.warehouse.read.risk_words import COLUMNS, RiskStory
from woodplan.terminal.console import print_rows, say


def show_risk(story: RiskStory) -> None:
    study = story.study
    say(
        f"\nThe risk of {story.scenario} in {study.name} (edition {study.edition}{', synthetic data' * study.facts['synthetic']})",
        "bold",
    )
    if warning := story.without_plan():
        say(warning, "bold yellow")
    say("\n".join(story.sentences()) + "\n")
    names, cells = zip(*story.table(), strict=True)
    print_rows(("", *names), [(title, *(own[at][0] for own in cells)) for at, title in enumerate(COLUMNS.values())])
    say(f"\nWhat moves the {story.noun} most", "bold")
    for rank, sentence in enumerate(story.driver_sentences(), 1):
        say(f"{rank}. " * bool(story.drivers) + sentence)
    say("\n" + "\n".join(story.notes()))
