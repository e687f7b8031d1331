"""Says which of an edition's results a run makes outdated without solving them anew, and why."""

import json
from collections.abc import Iterator

from models.core.frames import grouped
from models.wording import counted, listed
from pipelines.storage.database import Connection
from pipelines.warehouse.schema import tables
from pipelines.warehouse.write.publication import Publication


def dropped_by(db: Connection, publication: Publication) -> Iterator[str]:
    """Asked before the publication is applied."""
    parts = {part.name: part.frame for part in publication.parts if part.schema == "main"}
    if tables.RESULTS.name not in parts:
        return
    current = dict(parts[tables.SCENARIOS.name].select("scenario", "input_fingerprint").rows())
    code, here = (
        json.loads(parts[tables.RUNS.name]["versions"].item())["model_code"],
        [publication.edition, publication.study],
    )
    query = """SELECT scenario, input_fingerprint, versions FROM results LEFT JOIN runs USING (edition, study, run_id)
               WHERE edition = ? AND study = ? ORDER BY scenario"""

    def reason(scenario: str, versions: str | None) -> str:
        if scenario not in current:
            return "study.yaml no longer has"
        if versions and json.loads(versions)["model_code"] != code:
            return "woodplan's model code has changed since it solved"
        return "the tables or options have changed for"

    gone = grouped(
        (reason(scenario, versions), scenario)
        for scenario, inputs, versions in db.sql(query, params=here).fetchall()
        if current.get(scenario) != inputs and scenario not in publication.scenarios
    )
    where = f"from edition {publication.edition}"
    for why, names in gone.items():
        again = " Run again to get new ones." * (names[0] in current)
        yield f"{publication.study}: dropped {counted(len(names), 'result')} {where}, because {why} {listed(names, 50)}.{again}"
    hedged = db.sql(
        "SELECT DISTINCT scenario, input_fingerprint FROM regret WHERE edition = ? AND study = ?", params=here
    )
    if outdated := sorted(scenario for scenario, inputs in hedged.fetchall() if current.get(scenario) != inputs):
        yield f"{publication.study}: dropped the hedge {where}, because it rested on earlier results of {listed(outdated)}."
