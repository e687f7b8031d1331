"""Keeps an edition consistent: a result stays only while the upstream results that it was made from do."""

from collections.abc import Iterator

from models.core.frames import grouped
from models.wording import counted, listed
from pipelines.storage.database import Connection
from pipelines.study.chains.upstream_plans import RESULT_VERSION
from pipelines.warehouse.write.outdated_rows import drop_results
from pipelines.warehouse.write.statements import statement


def drop_downstream(db: Connection, edition: str) -> list[str]:
    """After any change of the edition's results. Returns what to tell of those that went."""
    return list(_dropped(db, edition))


def _dropped(db: Connection, edition: str) -> Iterator[str]:
    query = statement("results_of_other_plans").replace("{version}", RESULT_VERSION)
    while rows := db.sql(query, params={"edition": edition}).fetchall():
        for study, found in grouped((study, rest) for study, *rest in rows).items():
            scenarios, upstream = (list(dict.fromkeys(column)) for column in zip(*found, strict=True))
            drop_results(db, edition, study, scenarios)
            yield (
                f"{study}: dropped {counted(len(scenarios), 'result')} from edition {edition}, because the plans read "
                f"from {listed(upstream)} have changed or gone: {listed(scenarios, 50)}. A run of {study} gives new ones."
            )
