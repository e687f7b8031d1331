"""Fetches the stored plan that a scenario keeps."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from models.core.frames import Inputs, grouped
from models.core.kept import Kept, Key
from models.core.rules import Groups, folded, groups_of
from models.core.tables import index_of
from models.model import Model
from models.wording import listed, row_words, shown, suggestion
from pipelines.project.folder import ProjectFolder
from pipelines.reading.grid import heading_key
from pipelines.study.spec import KeepSpec
from pipelines.study.stored import Source, StoredPlan, stored_plan

RESTORED = "kept/plans.json"
"""In a restored study, the plans that its scenarios kept, since their editions are not restored with it."""

Commitments = list[tuple[str, Key, float]]
"""A plan table, a row's key and its value."""


@dataclass
class StoredPlans:
    project: ProjectFolder
    study: str
    model: Model[Any]
    found: dict[Source, Commitments] = field(default_factory=dict)
    doubts: dict[Source, str] = field(default_factory=dict)
    sizes: dict[Source, dict[tuple[str, Key], float]] = field(default_factory=dict)
    """For each choice, what its plan says of its size, by measure and key."""

    def __call__(self, source: Source) -> Commitments:
        if source not in self.found:
            restored = self._restored(source)
            if restored is not None:
                self.doubts[source] = (
                    f"the plan comes from {RESTORED}, as it was restored. Delete that file to use the warehouse's."
                )
            self.found[source] = self._published(*source) if restored is None else restored
        return self.found[source]

    def _restored(self, source: Source) -> Commitments | None:
        path = self.project.data / self.study / RESTORED
        try:
            rows = json.loads(path.read_bytes()).get(source[0], {}).get(source[1]) if path.exists() else None
            return None if rows is None else [(table, tuple(key), float(value)) for table, key, value in rows]
        except (ValueError, TypeError, AttributeError):
            raise ValueError(f"{self.project.label(path)} is damaged. Restore the edition again.") from None

    def _published(self, edition: str, scenario: str) -> Commitments:
        with stored_plan(self.project, self.study, self.model.name, (edition, scenario), "to keep") as plan:
            if not plan.is_frozen:
                self.doubts[plan.source] = (
                    f"edition {shown(edition)} is not frozen. What is kept is its plan from before this run, which a later run may change."
                )
            return sorted(self._commitments(plan))

    def _commitments(self, plan: StoredPlan) -> Iterator[tuple[str, Key, float]]:
        for one in self.model.commitments:
            for row in plan.rows(self.model.plan_tables[one.table]).filter(one.rows).to_dicts():
                key = tuple(str(row[column]) for column in self.model.plan_tables[one.table].key)
                for column in {cell.partition(".")[2] for cell in one.basis} & row.keys():
                    self.sizes.setdefault(plan.source, {})[f"{one.table}.{column}", key] = row[column]
                yield one.table, key, float(row[one.value]) if one.value else 1.0


def require_keepable(model: Model[Any]) -> None:
    if not model.commitments:
        raise ValueError(f"the model {model.name} has no commitments to keep.")
    if lacking := {one.measure for one in model.commitments} - {measure.name for measure in model.measures}:
        raise ValueError(f"the model {model.name} cannot keep a plan, since it has no measure {min(lacking)}.")


def kept_of(spec: KeepSpec, commitments: Commitments, model: Model[Any], groups: Groups) -> Kept:
    """With a `where`, only the tables that have all its columns are held."""
    where = {heading_key(column): tuple(groups.names(names)) for column, names in spec.where.items()}
    keys = {one.table: model.plan_tables[one.table].key for one in model.commitments}
    tables = [one.table for one in model.commitments if {*keys[one.table], *one.spans} >= where.keys()]
    if not tables:
        have = listed(f"{name} ({', '.join(key)})" for name, key in keys.items())
        raise ValueError(f"no table of commitments has {listed(where)} in its key. They are {have}.")
    return Kept({name: {key: value for table, key, value in commitments if table == name} for name in tables}, where)


def unmatched(spec: KeepSpec, model: Model[Any], data: Inputs[Any]) -> Iterator[str]:
    """A `where` that names no commitment would hold nothing, and nobody would see it."""
    assert data.kept
    measuring, groups, kept = model.measuring(data), groups_of(data), data.kept
    rows: list[dict[str, Any]] = []
    for one in (one for one in model.commitments if set(model.plan_tables[one.table].key) >= kept.where.keys()):
        rows += measuring.possible(one.measure).selection.rows.filter(one.rows).to_dicts()
        rows += [dict(zip(model.plan_tables[one.table].key, key, strict=True)) for key in kept.rows[one.table]]
    wanted = {column: set(map(folded, names)) for column, names in kept.where.items()}
    held = [row for row in rows if all(folded(row[column]) in names for column, names in wanted.items())]
    for column, names in ((heading_key(column), names) for column, names in spec.where.items()):
        present = {folded(row[column]) for row in held}
        for name in (name for name in names if present.isdisjoint(map(folded, groups.names([name])))):
            hint = suggestion(name, {str(row[column]) for row in rows} - {name})
            yield f"no commitment has {column} {shown(name)}{' with the rest of `where`' * (len(wanted) > 1)}.{hint}"


def resized(sizes: Mapping[tuple[str, Key], float], model: Model[Any], data: Inputs[Any]) -> Iterator[str]:
    """A choice is kept by its name, which may since have come to mean another size."""
    measuring = model.measuring(data)
    for name in sorted({name for name, _ in sizes} & measuring.measures.keys()):
        table, _, column = name.partition(".")
        for key, now, _, _ in measuring.possible(name).parts if data.kept and table in data.kept.rows else ():
            if (was := sizes.get((name, tuple(map(str, key))), now)) != now:
                yield f"the kept plan's {column} at {row_words(index_of(model.plan_tables[table].key, key))} was {shown(was)}, and is {shown(now)} here."


def as_restored(plans: Iterable[tuple[Source, Commitments]]) -> str:
    by_edition = grouped((edition, (scenario, rows)) for (edition, scenario), rows in plans)
    return json.dumps({edition: dict(rows) for edition, rows in by_edition.items()}, ensure_ascii=False)
