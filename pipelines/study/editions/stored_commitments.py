"""Fetches the stored plan that a scenario keeps."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from models.core.frames import Frames
from models.core.kept import Key
from models.model import Model
from models.wording import shown
from pipelines.project.folder import ProjectFolder
from pipelines.study.editions.kept_commitments import RESTORED, Commitments, table_of
from pipelines.study.editions.stored_inputs import inputs_of
from pipelines.study.editions.stored_plan import Source, StoredPlan, stored_plan


@dataclass
class StoredPlans:
    project: ProjectFolder
    study: str
    model: Model[Any]
    found: dict[Source, Commitments] = field(default_factory=dict)
    doubts: dict[Source, str] = field(default_factory=dict)
    sizes: dict[Source, dict[tuple[str, Key], float]] = field(default_factory=dict)
    """For each choice, what its plan says of its size, by measure and key."""
    carried: set[Source] = field(default_factory=set)
    """The plans whose offered prices lie on ranges that `carry_prices` had moved."""
    starts: dict[Source, Any] = field(default_factory=dict)
    """Each plan's first stage, where that decides which of its rows are commitments."""
    _lacking_shares: set[Source] = field(default_factory=set)
    _lacking_volumes: set[Source] = field(default_factory=set)

    def __call__(self, source: Source) -> Commitments:
        if source not in self.found:
            restored = self._restored(source)
            if restored is not None:
                self.doubts[source] = (
                    f"the plan comes from {RESTORED}, as it was restored. Delete that file to use the warehouse's."
                )
            self.found[source] = self._published(*source) if restored is None else restored
            for lacking in (self._lacking_shares, self._lacking_volumes) if restored is None else ():
                lacking.add(source)
        return self.found[source]

    def with_shares(self, source: Source) -> Commitments:
        """Also each offer's share of its range. Few studies need these, and they take the plan's own inputs."""
        found, model = self(source), self.model
        if source in self._lacking_shares:
            self._lacking_shares.remove(source)
            with stored_plan(self.project, self.study, model.name, source, "to keep") as plan:
                data = inputs_of(plan, model)
                for one in model.commitments:
                    if one.open_volumes:
                        tables = (model.plan_tables[name] for name in (one.table, one.of_volume.table))
                        rows = Frames(model.plan_tables, {table.name: plan.rows(table) for table in tables})
                        shares = one.open_volumes.shares(data, rows)
                        found += [(one.of_volume.table, key, share) for key, share in sorted(shares.items())]
        return found

    def with_volumes(self, source: Source) -> Commitments:
        found, model = self(source), self.model
        if source in self._lacking_volumes:
            self._lacking_volumes.remove(source)
            with stored_plan(self.project, self.study, model.name, source, "to keep") as plan:
                for one in (one.of_volume for one in model.commitments if one.open_volumes):
                    table = model.plan_tables[one.table]
                    rows = plan.rows(table).select(*table.key, one.value).rows()
                    found += sorted((one.measure, tuple(map(str, key)), volume) for *key, volume in rows)
        return found

    def _restored(self, source: Source) -> Commitments | None:
        path = self.project.restored(self.study, RESTORED)
        try:
            rows = json.loads(path.read_bytes()).get(source[0], {}).get(source[1]) if path.exists() else None
            return (
                None
                if rows is None
                else [(name, table_of(self.model, name).whole_key(key), float(value)) for name, key, value in rows]
            )
        except (ValueError, TypeError, AttributeError, KeyError):
            raise ValueError(f"data/{self.study}/{RESTORED} is damaged. Restore the edition again.") from None

    def _published(self, edition: str, scenario: str) -> Commitments:
        with stored_plan(self.project, self.study, self.model.name, (edition, scenario), "to keep") as plan:
            if not plan.is_frozen:
                self.doubts[plan.source] = (
                    f"edition {shown(edition)} is not frozen. What is kept is its plan from before this run, which a later run may change."
                )
            if plan.has_carried_prices and any(one.open_volumes for one in self.model.commitments):
                kept = inputs_of(plan, self.model).kept
                if not kept or kept.where or any(one.table not in kept.rows for one in self.model.commitments):
                    self.carried.add(plan.source)
            return sorted(self._commitments(plan))

    def _commitments(self, plan: StoredPlan) -> Iterator[tuple[str, Key, float]]:
        data = Frames({}, {})
        if any(callable(one.rows) for one in self.model.commitments):
            data = inputs_of(plan, self.model)
            self.starts[plan.source] = self.model.timeline(data).stages[0]
        for one in self.model.commitments:
            for row in plan.rows(self.model.plan_tables[one.table]).filter(one.rows_in(data)).to_dicts():
                key = tuple(str(row[column]) for column in self.model.plan_tables[one.table].key)
                for column in {cell.partition(".")[2] for cell in one.basis} & row.keys():
                    self.sizes.setdefault(plan.source, {})[f"{one.table}.{column}", key] = row[column]
                yield one.table, key, float(row[one.value]) if one.value else 1.0
