"""Shows what an edition holds, and how it differs from another."""

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import unified_diff

import polars as pl

from models.core.tables import Table
from models.wording import counted, figure, listed, percent, spoken
from pipelines.project.folder import ProjectFolder
from pipelines.reading.periods.roll import Roll
from pipelines.study.scenarios.differences import SCHEMA, differences
from pipelines.study.study import matching
from pipelines.warehouse.editions.load_edition import Recalled
from pipelines.warehouse.editions.stored_study import StoredStudy
from pipelines.warehouse.read.compare_results import between, unlike_editions
from pipelines.warehouse.read.margins import editions_apart, without_revenue
from pipelines.warehouse.read.queries import Published, rows_of
from pipelines.warehouse.read.shared_periods import in_shared_periods
from pipelines.warehouse.read.words import Words
from woodplan.terminal.comparison import Line, print_blocks
from woodplan.terminal.console import agrees, complain, is_attended, print_rows, say
from woodplan.terminal.year import show_year

_MOST_CELLS = 15


@dataclass
class FreezeQuestion:
    """Lists what an edition holds, and asks on a terminal whether to freeze it."""

    edition: str
    unasked: bool
    agreed: pl.DataFrame | None = None

    def __call__(self, holdings: pl.DataFrame, warnings: Sequence[str]) -> bool:
        say(f"Edition {self.edition} holds:", "bold")
        rows = holdings.select("study", pl.col("last_run").dt.strftime("%Y-%m-%d %H:%M"), "scenarios", "plans").rows()
        print_rows(("study", "last run (UTC)", "scenarios", "with a plan"), rows, left=2)
        if holdings["frozen"].all():
            say(f"Edition {self.edition} is frozen already.")
            return False
        for warning in warnings:
            complain(f"warning: {warning}", "yellow")
        if not self.unasked and is_attended() and not agrees(f"Freeze edition {self.edition}? This cannot be undone."):
            say("Nothing was frozen.")
            return False
        self.agreed = holdings
        return True

    def show_outcome(self) -> None:
        for study, scenarios, plans in (
            () if self.agreed is None else self.agreed.select("study", "scenarios", "plans").rows()
        ):
            missing = f", with no plan for {counted(scenarios - plans, 'scenario')}" * (scenarios > plans)
            say(f"Froze {study} in edition {self.edition}{missing}")


def show_editions(
    project: ProjectFolder,
    old: Published,
    new: Published,
    patterns: Sequence[str],
    everything: bool,
) -> None:
    names = list(dict.fromkeys([*new.scenarios["scenario"], *old.scenarios["scenario"]]))
    say(f"{new.name}: edition {new.edition} against {old.edition}", "bold")
    then, now = (set(one.scenarios.filter(pl.col("status").is_not_null())["scenario"]) for one in (old, new))
    asked = matching(names, patterns)
    shared = [name for name in asked if name in then & now]
    # A reforecast is seldom run for all of the budget's scenarios, and would have mostly empty columns.
    compared = shared if new.facts["closed_through"] else asked
    shown = compared if patterns else new.main_scenarios(compared)
    old, new, apart = in_shared_periods(project, old, new)
    for note in (*apart, *unlike_editions(project, old, new, [name for name in shown if name in shared])):
        say(note, "yellow")
    if new.facts["closed_through"] and old.facts["currency"] == new.facts["currency"]:
        was, planned = (one.scenarios.filter("audit_passed")["scenario"].to_list() for one in (old, new))
        own = [name for name in planned if name in asked]
        own = sorted(own if patterns else new.main_scenarios(own), key=lambda name: name != new.baseline)
        if pairs := [(name, other) for name in own if (other := name if name in was else old.baseline) in was]:
            details = rows_of(project, "variance_details", new.edition, new.name)
            for earlier, later, some in editions_apart(old, new, [name for name, _ in pairs]):
                show_year(earlier, later, [pair for pair in pairs if pair[0] in some], details)
            if others := [name for name, other in pairs[1:] if name != other]:
                say(
                    f"Edition {old.edition} has no plan of {listed(others)}, so its baseline, {old.baseline}, stands in."
                )
    for earlier, later, some in editions_apart(old, new, shown):
        _show_results(earlier, later, between(earlier, later, patterns), some, everything)
    for one, own_names in ((old, then - now), (new, now - then)):
        if alone := [name for name in asked if name in own_names]:
            say(f"Only edition {one.edition} has a result of {listed(alone)}.")
    before, after = (Recalled.of(project, one.edition, one.name) for one in (old, new))
    _show_inputs(before, after, Words(new), everything)


def _show_inputs(before: Recalled, after: Recalled, words: Words, everything: bool) -> None:
    old, new, roll = before.stored, after.stored, Roll.between(before.periods, after.periods)
    tables = after.model.inputs if old.model == new.model else ()
    both = set(old.results["scenario"]) & set(new.results["scenario"])
    if roll.years:
        say(
            f"\nEach period is set against the same period of the other year, as {before.periods[0]} against {after.periods[0]}."
        )
    cells = pl.concat(
        [
            pl.DataFrame(schema=SCHEMA),
            *(differences(one, roll.moved(one, old.inputs[one.name]), new.inputs[one.name]) for one in tables),
        ]
    )
    counts = (
        f"{count:,} in {spoken(name)}" for name, count in cells.group_by("table_name", maintain_order=True).len().rows()
    )
    say(f"\nInput cells that differ: {listed(counts, 40) or 'none'}", "bold")
    if fed := [
        name
        for name in {**old.variants.of, **new.variants.of}
        if name in both and _are_fed_apart(old, new, name, roll, tables)
    ]:
        say(f"That is for the baseline's upstream plans. The rows from upstream also differ for {listed(fed)}.")
    shown = cells if everything else cells.group_by("table_name", maintain_order=True).head(_MOST_CELLS)
    rows = [words.change(row) for row in shown.to_dicts()]
    print_rows(("what", "where", "before", "after"), rows, left=2)
    if shown.height < cells.height:
        say(f"{cells.height - shown.height:,} more; --all shows them.")
    if lines := list(unified_diff(old.definition.splitlines(), new.definition.splitlines(), n=0, lineterm=""))[2:]:
        say("\nstudy.yaml", "bold")
        say("\n".join(line for line in lines if not line.startswith("@@")))
    if upgraded := [name for name, version in new.versions.items() if old.versions.get(name) != version]:
        say(f"\nVersions that differ: {listed(upgraded)}")


def _are_fed_apart(old: StoredStudy, new: StoredStudy, scenario: str, roll: Roll, tables: Sequence[Table]) -> bool:
    varying = {name for one in (old, new) for name, _ in one.variants.frames}

    def rows(stored: StoredStudy, table: str) -> pl.DataFrame:
        return stored.variants.frames.get((table, stored.variants.of.get(scenario, "")), stored.inputs[table])

    return any(
        differences(one, roll.moved(one, rows(old, one.name)), rows(new, one.name)).height
        for one in tables
        if one.name in varying
    )


def _show_results(
    old: Published, new: Published, metrics: pl.DataFrame, names: Sequence[str], everything: bool
) -> None:
    cells = {(row["scenario"], row["metric"]): row for row in metrics.to_dicts()}

    def change(name: str, metric: str) -> str:
        cell = cells.get((name, metric), {})
        if metric != "objective" or cell.get("percent") is None:
            return figure(cell.get("difference"))
        return "~" * (not cell["significant"]) + percent(cell["percent"])

    lines, words = list[Line](), Words(new)
    for one, side in ((old, "before"), (new, "after")):
        statuses = dict(one.scenarios.select("scenario", "status").rows())
        values = [
            figure(cells.get((name, "objective"), {}).get(side)) or statuses.get(name) or "no result" for name in names
        ]
        lines.append((f"{new.facts['objective_name']} in {one.edition} [{one.facts['currency']}]", values, "bold"))
    lines.append(("  change (~ not significant)", [change(name, "objective") for name in names], "bold"))
    others = metrics.filter(
        pl.col("headline") | everything, pl.col("metric") != "objective", pl.col("after").is_not_null()
    )
    lines += [
        (f"change in {words.metric(metric)} [{unit}]", [change(name, metric) for name in names], None)
        for metric, unit in others.unique("metric", maintain_order=True).select("metric", "unit").rows()
    ]
    say("")
    print_blocks(names, [line for line in lines if any(line[1])])
    for note in (note for one in (old, new) for note in without_revenue(one, names, by_edition=True)):
        say(note)
