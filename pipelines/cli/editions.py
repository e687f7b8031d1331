"""The commands that work on whole editions."""

from collections.abc import Sequence
from difflib import unified_diff
from pathlib import Path

import polars as pl

from models.catalog import code_version, load_model
from models.core.differences import SCHEMA, differences
from models.core.wording import counted, figure, listed, percent
from pipelines.cli.comparison import Line, print_blocks
from pipelines.cli.terminal import agrees, complain, is_attended, print_rows, say
from pipelines.project import Project
from pipelines.storage.pruning import prune
from pipelines.study.study import matching, require_matches
from pipelines.warehouse import editions, forgetting, freezing
from pipelines.warehouse.queries import Published, published

_MOST_CELLS = 15


def freeze(project: Project, edition: str, unasked: bool) -> int:
    review = freezing.review(project, edition)
    say(f"Edition {edition} holds:", "bold")
    print_rows(
        ("study", "last run (UTC)", "scenarios", "with a plan"),
        [(one.study, f"{one.last_run:%Y-%m-%d %H:%M}", one.scenarios, one.plans) for one in review.holdings],
        left=2,
    )
    if review.frozen:
        say(f"Edition {edition} is frozen already.")
        return 0
    for warning in review.warnings:
        complain(f"warning: {warning}", "yellow")
    if not unasked and is_attended() and not agrees(f"Freeze edition {edition}? This cannot be undone."):
        say("Nothing was frozen.")
        return 1
    freezing.freeze(project, review)
    for one in review.holdings:
        missing = one.scenarios - one.plans
        say(
            f"Froze {one.study} in edition {edition}"
            + f", with no plan for {counted(missing, 'scenario')}" * bool(missing)
        )
    return 0


def forget(project: Project, study: str, edition: str) -> None:
    results, waiting = forgetting.forget(project, study, edition)
    unpublished = f", and {counted(waiting, 'run')} not yet published" * bool(waiting)
    say(f"Removed {study} from edition {edition}: {counted(results, 'result')}{unpublished}.")
    if study in project.study_names():
        say(f"data/{study} is still there, so the next run of it brings the study back.")
    say("Its stored solutions stay until `woodplan prune`.")


def restore(project: Project, edition: str, folder: Path) -> None:
    studies = editions.kept_studies(project, edition)
    editions.restore(studies, folder)
    for study in studies:
        say(
            f"Wrote {folder / 'data' / study.name}, solved to a gap of {listed(study.results['asked_gap'].unique().sort())}"
        )
        if study.versions["model_code"] != code_version(study.model):
            say(
                f"It was solved by woodplan {study.versions['woodplan']}, with other model code. See versions.json.",
                "yellow",
            )
    say(f"Next: woodplan run --project {folder}")


def prune_store(project: Project) -> None:
    count, size = prune(project)
    say(f"Removed {counted(count, 'stored file')} that no edition uses, {size / 1e6:,.1f} MB.")


def compare_editions(
    project: Project, study: str, patterns: Sequence[str], edition: str, against: str, everything: bool
) -> None:
    new, old = published(project, study, edition), published(project, study, against)
    names = list(dict.fromkeys([*new.scenarios["scenario"], *old.scenarios["scenario"]]))
    require_matches(names, patterns)
    say(f"{study}: edition {edition} against {against}", "bold")
    before, after = (editions.kept_studies(project, one, study)[0] for one in (against, edition))
    _show_inputs(before, after, everything)
    _show_results(old, new, matching(names, patterns) if patterns else new.main_scenarios(names), everything)


def _show_inputs(old: editions.Kept, new: editions.Kept, everything: bool) -> None:
    tables = load_model(new.model).inputs if old.model == new.model else ()
    cells = pl.concat(
        [pl.DataFrame(schema=SCHEMA), *(differences(one, old.inputs[one.name], new.inputs[one.name]) for one in tables)]
    )
    counts = (f"{count:,} in {name}" for name, count in cells.group_by("table_name", maintain_order=True).len().rows())
    say(f"\nInput cells that differ: {listed(counts, 40) or 'none'}", "bold")
    shown = cells if everything else cells.group_by("table_name", maintain_order=True).head(_MOST_CELLS)
    print_rows(("table", "row", "column", "change", "before", "after"), shown.select(list(SCHEMA)).rows(), left=4)
    if shown.height < cells.height:
        say(f"{cells.height - shown.height:,} more; --all shows them.")
    if lines := list(unified_diff(old.definition.splitlines(), new.definition.splitlines(), n=0, lineterm=""))[2:]:
        say("\nstudy.yaml", "bold")
        say("\n".join(line for line in lines if not line.startswith("@@")))
    if upgraded := [name for name, version in new.versions.items() if old.versions.get(name) != version]:
        say(f"\nVersions that differ: {listed(upgraded)}")


def _show_results(old: Published, new: Published, names: Sequence[str], everything: bool) -> None:
    before, after = (
        {(row["scenario"], row["metric"]): row["value"] for row in one.comparison.to_dicts()} for one in (old, new)
    )
    results = [{row["scenario"]: row for row in one.scenarios.to_dicts()} for one in (old, new)]

    def change(name: str, metric: str) -> str:
        was, now = before.get((name, metric)), after.get((name, metric))
        if was is None or now is None:
            return ""
        if metric != "objective" or not was:
            return figure(now - was)
        doubt = sum(
            abs(one[name]["bound"] - one[name]["objective"]) if one[name]["bound"] is not None else float("inf")
            for one in results
        )
        return "~" * bool(abs(now - was) <= doubt + 1e-9 * abs(was)) + percent(100 * (now - was) / abs(was))

    lines: list[Line] = []
    for one, values, rows in zip((old, new), (before, after), results, strict=True):
        cells = [
            figure(values.get((name, "objective"))) or (rows.get(name, {}).get("status") or "no result")
            for name in names
        ]
        lines.append((f"{new.facts['objective_name']} in {one.edition} [{one.facts['currency']}]", cells, "bold"))
    lines.append(("  change (~ not significant)", [change(name, "objective") for name in names], "bold"))
    metrics = new.comparison.filter(pl.col("headline") | everything, pl.col("metric") != "objective").unique(
        "metric", maintain_order=True
    )
    lines += [
        (f"change in {metric} [{unit}]", [change(name, metric) for name in names], None)
        for metric, unit in metrics.select("metric", "unit").rows()
    ]
    say("")
    print_blocks(names, lines)
