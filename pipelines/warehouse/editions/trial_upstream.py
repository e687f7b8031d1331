"""Solves the upstream plans that a trial reads, where the draft has no current ones. The project's warehouse is untouched."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from glob import escape
from pathlib import Path
from tempfile import TemporaryDirectory

from models.wording import listed
from pipelines.project.errors import WoodplanError
from pipelines.project.folder import ProjectFolder
from pipelines.solving.results import Solving
from pipelines.solving.workers.protocol import Pool
from pipelines.study.chains.feeds import Upstream
from pipelines.study.chains.graph import chain_of
from pipelines.study.chains.links import needed_for, offered_by, scenarios_read
from pipelines.study.study import ingest_study, validated
from pipelines.warehouse.editions.budgets import with_budget
from pipelines.warehouse.rows.result_rows import RunFacts, publication
from pipelines.warehouse.write.publish import copy_warehouse, publish


@contextmanager
def solved_upstream(project: ProjectFolder, study: str, read: Mapping[str, str], pool: Pool) -> Iterator[Upstream]:
    """`read` names the trial's scenario of each study. They are published into a copy of the warehouse."""
    chain, baseline = chain_of(project, study), offered_by(project, study).baseline
    wanted = {
        one: {read[one], scenarios_read(project, study, one).get(baseline, read[one])} for one in chain.upstream(study)
    }
    with TemporaryDirectory() as folder:
        scratch = ProjectFolder(Path(folder))
        scratch.output.mkdir()
        copy_warehouse(project, scratch.warehouse)
        upstream, needed = Upstream(scratch.warehouse, chain.studies), needed_for(project, chain, wanted)
        for name in chain.before(study):
            patterns = [escape(one) for one in needed.get(name, ())]
            loaded = validated(project, ingest_study(project, name, upstream=upstream), wanted=patterns)
            (loaded := with_budget(project, loaded, patterns, "draft")).require_valid()
            results = list(Solving(project).solve([loaded.scenarios[one] for one in needed[name]], pool))
            if broken := [one for one in results if one.broken]:
                cause = broken[0].result.message or listed(broken[0].problems, 5)
                raise WoodplanError(f"{name}, {broken[0].scenario.name}: {cause}")
            publish(
                scratch, lambda _: None, publication(loaded, results, RunFacts("trial", "draft", datetime.now(UTC)))
            )
        yield upstream
