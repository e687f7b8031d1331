"""Removes the results whose inputs have changed, and all that was drawn from a result that has gone."""

import json
from collections.abc import Sequence

from pipelines.project.folder import STUDY_FILE
from pipelines.storage.database import Connection, columns_of, quoted
from pipelines.warehouse.schema import analysis_tables, tables
from pipelines.warehouse.schema.risk_tables import OF_HEDGES, OF_RISK, RISK
from pipelines.warehouse.write.judge_alerts import judge_alerts
from pipelines.warehouse.write.publication import Publication
from pipelines.warehouse.write.statements import statement

_HEDGED = "(SELECT edition, study, scenario FROM regret UNION SELECT edition, study, futures_of FROM hedges) WHERE true"


def follow_results(db: Connection, publication: Publication, owned: set[tuple[str, str]]) -> None:
    here = {"edition": publication.edition, "study": publication.study}
    db.execute(statement("drop_outdated_results"), here)
    written = {(part.schema, part.name) for part in publication.parts}
    for schema, name in owned - written:
        if columns_of(db, schema, name):
            db.execute(f"DELETE FROM {quoted(schema, name)} WHERE edition = ?", [publication.edition])
    _drop_rows_of_absent_results(
        db, publication, [part.name for part in publication.parts if part.schema == publication.study]
    )
    _drop_outdated_analyses(db, publication)
    _compare(db, here)


def drop_results(db: Connection, edition: str, study: str, scenarios: Sequence[str]) -> None:
    """With all that was drawn from them, and nothing else."""
    here, mine = {"edition": edition, "study": study}, "edition = $edition AND study = $study"
    gone, among = Publication(edition, study, scenarios, []), "scenario IN (SELECT unnest($scenarios::VARCHAR[]))"

    def holds(rows: str) -> bool:
        return bool(db.sql(f"FROM {rows} AND {mine} AND {among}", params={**here, "scenarios": scenarios}).fetchall())

    hedges, hindsight = holds(_HEDGED), holds("scenarios WHERE is_baseline")
    for table in (*OF_HEDGES * hedges, *analysis_tables.OF_HINDSIGHT * hindsight):
        db.execute(f"DELETE FROM {table.name} WHERE {mine}", here)
    db.execute(f"DELETE FROM results WHERE {mine} AND {among}", {**here, "scenarios": scenarios})
    plans = db.sql("SELECT table_name FROM woodplan_tables WHERE schema_name = ?", params=[study]).fetchall()
    _drop_rows_of_absent_results(db, gone, [name for (name,) in plans if columns_of(db, study, name)])
    drop_outdated_next_best(db, gone, set())
    drop_analyses_of_absent_results(db, gone)
    _drop_bridges_from(db, gone, of_own_edition=False)
    _compare(db, here)
    judge_alerts(db, study)


def drop_analyses_of_absent_results(db: Connection, publication: Publication) -> None:
    """A run that could not read the warehouse has drawn on every stored result, and the edition may lack some."""
    here, mine = {"edition": publication.edition, "study": publication.study}, "edition = $edition AND study = $study"
    present = f"(SELECT scenario FROM main.results WHERE {mine})"
    for table, end, within in (
        (analysis_tables.BRIDGE, "scenario", "from_edition = edition"),
        (analysis_tables.DECISION_CHANGES, "scenario", "from_edition = edition"),
        (analysis_tables.SWITCH_POINTS, "to_scenario", "true"),
        (analysis_tables.GUIDELINES, "to_scenario", "true"),
        (analysis_tables.GUIDELINES, "last_scenario", "true"),
        (analysis_tables.UPSTREAM_EFFECTS, "scenario", "true"),
    ):
        absent = f"from_scenario NOT IN {present} OR {end} NOT IN {present}"
        db.execute(f"DELETE FROM main.{table.name} WHERE {mine} AND {within} AND ({absent})", here)
    current = f"SELECT scenario || input_fingerprint FROM main.results WHERE {mine}"
    for name in (analysis_tables.RETURN_LOADS.name, analysis_tables.BREAK_EVEN_PRICES.name):
        db.execute(f"DELETE FROM main.{name} WHERE {mine} AND scenario || input_fingerprint NOT IN ({current})", here)
    db.execute(statement("drop_outdated_risk"), here)
    for table in (table for table in OF_RISK if table is not RISK):
        db.execute(
            f"DELETE FROM main.{table.name} WHERE {mine} AND scenario NOT IN (SELECT scenario FROM main.risk WHERE {mine})",
            here,
        )


def drop_hindsight_of_other_tables(db: Connection, publication: Publication) -> None:
    """Hindsight is valued at the files' own rates, which can change under a baseline that sets others."""
    here = [publication.edition, publication.study]
    query = "SELECT input_hashes FROM studies JOIN runs USING (edition, study, run_id) WHERE edition = ? AND study = ?"
    hashes = [text for (text,) in db.sql(query, params=here).fetchall()]
    hashes += [
        part.frame["input_hashes"][0] for part in publication.parts if (part.schema, part.name) == ("main", "runs")
    ]
    if len({frozenset((json.loads(text) | {STUDY_FILE: ""}).items()) for text in hashes}) > 1:
        for table in analysis_tables.OF_HINDSIGHT:
            db.execute(f"DELETE FROM {table.name} WHERE edition = ? AND study = ?", here)


def drop_outdated_next_best(db: Connection, publication: Publication, plans: set[tuple[str, str]]) -> None:
    """They outlast a run that changes nothing in their scenario."""
    here, mine = {"edition": publication.edition, "study": publication.study}, "edition = $edition AND study = $study"
    current = f"SELECT scenario || input_fingerprint FROM main.results WHERE {mine}"
    db.execute(f"DELETE FROM main.next_best WHERE {mine} AND scenario || input_fingerprint NOT IN ({current})", here)
    for table in (table for table in plans if columns_of(db, *table)):
        db.execute(
            f"DELETE FROM {quoted(*table)} WHERE {mine} AND scenario NOT IN (SELECT scenario FROM main.next_best WHERE {mine})",
            here,
        )


def _compare(db: Connection, here: dict[str, str]) -> None:
    db.execute(statement("compare_with_baseline"), here)
    db.execute(statement("mark_significance"), here)


def _drop_rows_of_absent_results(db: Connection, publication: Publication, plans: Sequence[str]) -> None:
    here = {"edition": publication.edition, "study": publication.study}
    dependent = [
        ("main", table.name)
        for table in (
            *tables.BY_SCENARIO,
            *analysis_tables.OF_RESULTS,
            *analysis_tables.OF_VARIANCE,
            tables.SCENARIO_LINKS,
        )
        if table is not tables.RESULTS
    ]
    dependent += [(publication.study, name) for name in plans]
    for schema, name in dependent:
        db.execute(
            f"""DELETE FROM {quoted(schema, name)} WHERE edition = $edition AND study = $study
                AND scenario NOT IN (SELECT scenario FROM main.results WHERE edition = $edition AND study = $study)""",
            here,
        )


def _drop_bridges_from(db: Connection, publication: Publication, *, of_own_edition: bool) -> None:
    """Those that start from one of the publication's scenarios, or from a result that has gone."""
    given = {"edition": publication.edition, "study": publication.study, "scenarios": list(publication.scenarios)}
    remaining = "SELECT scenario FROM results WHERE edition = $edition AND study = $study"
    for table in (
        analysis_tables.BRIDGE,
        analysis_tables.DECISION_CHANGES,
        analysis_tables.VARIANCE,
        analysis_tables.VARIANCE_DETAILS,
    ):
        db.execute(
            f"""DELETE FROM {table.name} WHERE from_edition = $edition AND study = $study
                AND edition NOT IN (SELECT edition FROM frozen_editions)
                AND (edition = $edition AND {of_own_edition} OR from_scenario NOT IN ({remaining})
                     OR from_scenario IN (SELECT unnest($scenarios::VARCHAR[])))""",
            given,
        )


def _drop_outdated_analyses(db: Connection, publication: Publication) -> None:
    """What was drawn from a result goes with it."""
    here = {"edition": publication.edition, "study": publication.study}
    replaced = {**here, "scenarios": list(publication.scenarios)}
    among = "IN (SELECT unnest($scenarios::VARCHAR[]))"
    for table in (*analysis_tables.OF_RESULTS, *analysis_tables.OF_VARIANCE, analysis_tables.RETURN_LOADS):
        db.execute(
            f"DELETE FROM {table.name} WHERE edition = $edition AND study = $study AND scenario {among}", replaced
        )
    _drop_bridges_from(db, publication, of_own_edition=True)
    ((outdated,),) = db.sql(statement("hedge_is_outdated"), params=here).fetchall()
    ((overtaken,),) = db.sql(statement("hindsight_is_outdated"), params=here).fetchall()
    for table in (
        analysis_tables.SWITCH_POINTS,
        analysis_tables.GUIDELINES,
        analysis_tables.UPSTREAM_EFFECTS,
        *OF_HEDGES * bool(outdated),
        *analysis_tables.OF_HINDSIGHT * overtaken,
    ):
        db.execute(f"DELETE FROM {table.name} WHERE edition = $edition AND study = $study", here)
