"""Shows where the margin comes from, for a few scenarios side by side."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from models.core.summary import Listing, Outcome
from models.wording import counted, figure
from pipelines.delivery.headlines import in_order, unit_words
from pipelines.project.errors import BrokenStudyError
from pipelines.project.folder import ProjectFolder
from pipelines.study.study import usable_model
from pipelines.warehouse.editions.load_edition import Recalled
from pipelines.warehouse.read.queries import MANY, Published
from woodplan.terminal.comparison import Line, print_blocks
from woodplan.terminal.console import print_rows, say

_MOST_ROWS = 20


def show_margins(project: ProjectFolder, study: Published, names: Sequence[str]) -> None:
    """Of the first of these that have revenue. Listings by period are left to the report."""
    _show_unit_margins(project, study, names)
    selling = study.main_scenarios([name for name in names if name in study.with_revenue])
    if not selling:
        return
    recalled, money = Recalled.of(project, study.edition, study.name), study.facts["currency"]
    tables = defaultdict[str, dict[str, Listing]](dict)
    # The other figures need nothing of the model, whose plug-in may have been removed since.
    with suppress(BrokenStudyError):
        summary = recalled.model.summary
        for scenario in recalled.scenarios(selling[:MANY]):
            name, plan = scenario.name, recalled.plan(scenario.name)
            metrics = dict(study.comparison.filter(scenario=name).select("metric", "value").rows())
            outcome = Outcome(scenario.data, plan, recalled.ahead(plan), recalled.closed, metrics, money)
            for listing in summary(outcome).margins if summary else ():
                if all(field.facet != "period" for field in listing.fields):
                    tables[listing.name][name] = listing
    for title, listings in tables.items():
        say(f"\n{title} [{money}]", "bold")
        print_blocks(list(listings), _lines([_margins(one) for one in listings.values()]))
    if tables and selling[MANY:]:
        say(f"The report has these for {counted(len(selling) - MANY, 'more scenario')}.")


def _show_unit_margins(project: ProjectFolder, study: Published, names: Sequence[str]) -> None:
    """Of the baseline if it is among these, and else of the first that has a plan."""
    planned = [name for name in study.scenarios.filter("audit_passed")["scenario"] if name in names]
    with suppress(BrokenStudyError):
        if not (planned and (of_plan := usable_model(study.facts["model"]).unit_margins)):
            return
        name = study.baseline if study.baseline in planned else planned[0]
        listing = in_order(of_plan(Recalled.of(project, study.edition, study.name).plan(name)), ())
        if listing.rows.height:
            money = study.facts["currency"]
            say(f"\n{listing.name}, in {name}", "bold")
            print_rows(
                [one.heading + f" [{unit_words(one.unit or '', money)}]" * bool(one.unit) for one in listing.fields],
                [[cell if isinstance(cell, str) else figure(cell) for cell in row] for row in listing.rows.rows()],
                left=sum(one.unit is None for one in listing.fields),
            )


def _margins(listing: Listing) -> dict[tuple[Any, ...], float]:
    names = [field.column for field in listing.fields if field.unit is None]
    return {row[:-1]: row[-1] for row in listing.rows.sort(names).select(*names, listing.fields[-1].column).rows()}


def _lines(sides: Sequence[Mapping[tuple[Any, ...], float]]) -> list[Line]:
    keys = list(dict.fromkeys(key for side in sides for key in side))
    small = sorted(keys, key=lambda key: -max(abs(side.get(key, 0)) for side in sides))[_MOST_ROWS:]

    def line(label: str, summed: Sequence[tuple[Any, ...]], style: str | None = None) -> Line:
        return label, [figure(sum(side.get(key, 0.0) for key in summed)) for side in sides], style

    return [
        *(line(": ".join(map(str, filter(None, key))), [key]) for key in keys if key not in small),
        *[line(counted(len(small), "smaller line"), small)] * bool(small),
        line("Total", keys, "bold"),
    ]
