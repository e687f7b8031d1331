"""A generated study, solved by the pipeline's own steps in this process, without its files or a warehouse."""

from concurrent.futures import Future
from dataclasses import replace
from functools import cached_property

from models.core.past import NO_PAST
from models.core.periods import periods_of
from models.core.rules import groups_of
from models.solver.settings import Settings
from pipelines.solving.results import Solving
from pipelines.study.definition.lineages import Layer, Lineage
from pipelines.study.definition.spec import KeepSpec
from pipelines.study.editions.budget import Budget
from pipelines.study.editions.kept_commitments import kept_of, with_open_volumes
from pipelines.study.scenarios.scenario import Scenario, Version
from pipelines.warehouse.rows.result_rows import ledger_in
from tests.support.years import with_past


class ThisProcess:
    """A pool that does each task at once, so that a failure keeps its traceback."""

    size = 1

    def submit(self, task):
        (future := Future()).set_result(task())
        return future


class Solved:
    def __init__(self, project, study):
        self.study, self.model, self.solving, self.pool = study, study.model, Solving(project), ThisProcess()

    def scenario(self, name, data, **more):
        versions = {table: Version(data.tables[table], rows) for table, rows in data.frames.items()}
        lineage = Lineage(name, (Layer(name, (), ()),))
        return Scenario(name, "", lineage, self.model, versions, data.options, Settings(gap=1e-10), **more)

    def solve(self, scenario):
        (audited,) = self.solving.solve([scenario], self.pool)
        assert not audited.broken, (scenario.name, audited.problems)
        return audited

    @cached_property
    def budget(self):
        """The baseline before any period was closed."""
        return self.solve(self.scenario("base", self.study.data()))

    @cached_property
    def results(self):
        study, data, year = self.study, self.study.data(), {"past": NO_PAST}
        if study.closed:
            budget = Budget("budget", "base", self.budget.result.plan, ledger_in(self.budget), tuple(periods_of(data)))
            year = {"past": with_past(self.model, data, study.logs, study.closed)[0].past, "budget": budget}
        names = ["base", *study.changes]
        return {name: self.solve(self.scenario(name, study.data(name), **year)) for name in names}

    def keeping(self, audited, scenario):
        """The scenario with that result's commitments, taken from its plan tables as `keep` does."""
        plan, spec = audited.result.plan, KeepSpec(edition="budget", scenario="base")
        held = [
            (
                one.table,
                tuple(str(row[name]) for name in plan.tables[one.table].key),
                row[one.value] if one.value else 1,
            )
            for one in self.model.commitments
            for row in plan[one.table].filter(one.rows_in(audited.scenario.data)).to_dicts()
        ]
        shares = [
            (one.of_volume.table, key, share)
            for one in self.model.commitments
            if one.open_volumes
            for key, share in one.open_volumes.shares(audited.scenario.data.whole, plan).items()
        ]
        kept = kept_of(spec, held, self.model, groups_of(scenario.data))
        return replace(scenario, kept=with_open_volumes(kept, self.model, scenario.data.whole, lambda: held + shares))
