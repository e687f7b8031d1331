"""Applies a publication to an open warehouse."""

import json
from collections.abc import Callable, Sequence
from importlib.resources import files

from pipelines.project.errors import UsageError, WoodplanError
from pipelines.project.folder import STUDY_FILE
from pipelines.storage.database import Connection, column_types, literal, quoted, registered
from pipelines.warehouse.schema import analysis_tables, tables
from pipelines.warehouse.schema.ready_views import keep_views
from pipelines.warehouse.write.judge_alerts import judge_alerts
from pipelines.warehouse.write.publication import Part, Publication, Scope

MIGRATIONS: dict[int, Callable[[Connection], None]] = {}
"""For each format, what turns a file of it into the next. New tables and columns need none: they are added as found."""
_DRAWN_FROM_RESULTS = {table.name for table in analysis_tables.ALL}
Columns = dict[tuple[str, str], dict[str, str | None]]


def statement(name: str) -> str:
    return (files("pipelines.warehouse.write") / "sql" / f"{name}.sql").read_text(encoding="utf-8")


def columns_of(db: Connection, schema: str, name: str) -> dict[str, str | None]:
    """Each column with its comment."""
    query = """SELECT column_name, comment FROM duckdb_columns()
               WHERE database_name = 'warehouse' AND lower(schema_name) = lower(?) AND lower(table_name) = lower(?)"""
    return dict(db.sql(query, params=[schema, name]).fetchall())


def all_columns(db: Connection) -> Columns:
    """As `columns_of`, for every table, in the time that one takes."""
    query = """SELECT lower(schema_name), lower(table_name), column_name, comment FROM duckdb_columns()
               WHERE database_name = 'warehouse'"""
    found: Columns = {}
    for schema, name, column, comment in db.sql(query).fetchall():
        found.setdefault((schema, name), {})[column] = comment
    return found


def require_known_format(db: Connection) -> int | None:
    """The file's format version, or None for a file that woodplan has not written to."""
    if not columns_of(db, "main", tables.FORMAT.name):
        return None
    ((found,),) = db.sql("SELECT max(version) FROM woodplan_format").fetchall()
    if found > tables.FORMAT_VERSION:
        raise UsageError(
            f"The warehouse has format {found}, and this woodplan knows formats up to {tables.FORMAT_VERSION}. "
            "Upgrade woodplan. The file was left as it is."
        )
    return int(found)


def require_one_spelling(db: Connection, edition: str, studies: Sequence[str]) -> None:
    """Schemas, and folders on some disks, do not tell `Mill` from `mill`."""
    if columns_of(db, "main", tables.STUDIES.name):
        # A forgotten study keeps the tables that analysts' views read.
        for noun, names, table in (("edition", [edition], "studies"), ("study", studies, "woodplan_tables")):
            for (known,) in db.sql(f"SELECT DISTINCT {noun} FROM {table}").fetchall():
                if twins := [name for name in names if name != known and name.casefold() == known.casefold()]:
                    raise UsageError(
                        f'The warehouse has the {noun} "{known}". Spell "{twins[0]}" like it, or choose another name.'
                    )


def is_frozen(db: Connection, edition: str) -> bool:
    return bool(
        columns_of(db, "main", tables.FROZEN.name)
        and db.sql("FROM frozen_editions WHERE edition = ?", params=[edition]).fetchall()
    )


def prepare(db: Connection) -> None:
    found = require_known_format(db)
    for version in range(found or tables.FORMAT_VERSION, tables.FORMAT_VERSION):
        MIGRATIONS[version](db)
        db.execute("UPDATE woodplan_format SET version = ?", [version + 1])
    known = all_columns(db)
    for table in (*tables.CORE, *analysis_tables.ALL):
        _ensure(db, Part.of(table, table.frame(), Scope.NONE), known, ours=found is not None)
    if found is None:
        db.execute("INSERT INTO woodplan_format VALUES (?)", [tables.FORMAT_VERSION])


def apply(db: Connection, publication: Publication) -> None:
    query = "SELECT schema_name, table_name FROM woodplan_tables WHERE study = ?"
    owned = set(db.sql(query, params=[publication.study]).fetchall())
    known = all_columns(db)
    _drop_hindsight_of_other_tables(db, publication)
    # New results drop what was drawn from the old ones, so what is drawn from the new ones comes after them.
    drawn = [part for part in publication.parts if part.schema == "main" and part.name in _DRAWN_FROM_RESULTS]
    for part in (part for part in publication.parts if not any(part is one for one in drawn)):
        if part.schema != "main":
            _ensure(db, part, known, ours=(part.schema, part.name) in owned)
            if (part.schema, part.name) not in owned:
                db.execute("INSERT INTO woodplan_tables VALUES (?, ?, ?)", [publication.study, part.schema, part.name])
        _replace(db, part, publication)
    if any(part.name == tables.RESULTS.name and part.schema == "main" for part in publication.parts):
        next_best = {
            one for one in owned if one[0] == publication.study and one[1].startswith(analysis_tables.NEXT_BEST_PLAN)
        }
        _follow_results(db, publication, owned - next_best)
        _drop_outdated_next_best(db, publication, next_best)
        judge_alerts(db, publication.study)
        keep_views(db)
        for model in (
            part.frame["model"][0] for part in publication.parts if (part.schema, part.name) == ("main", "studies")
        ):
            keep_views(db, publication.study, model)
    for part in drawn:
        _replace(db, part, publication)
    _drop_analyses_of_absent_results(db, publication)


def _drop_analyses_of_absent_results(db: Connection, publication: Publication) -> None:
    """A run that could not read the warehouse has drawn on every stored result, and the edition may lack some."""
    here, mine = {"edition": publication.edition, "study": publication.study}, "edition = $edition AND study = $study"
    present = f"(SELECT scenario FROM main.results WHERE {mine})"
    for table, end, within in (
        (analysis_tables.BRIDGE, "scenario", "from_edition = edition"),
        (analysis_tables.DECISION_CHANGES, "scenario", "from_edition = edition"),
        (analysis_tables.SWITCH_POINTS, "to_scenario", "true"),
        (analysis_tables.UPSTREAM_EFFECTS, "scenario", "true"),
    ):
        absent = f"from_scenario NOT IN {present} OR {end} NOT IN {present}"
        db.execute(f"DELETE FROM main.{table.name} WHERE {mine} AND {within} AND ({absent})", here)


def _drop_hindsight_of_other_tables(db: Connection, publication: Publication) -> None:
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


def _drop_outdated_next_best(db: Connection, publication: Publication, plans: set[tuple[str, str]]) -> None:
    """They outlast a run that changes nothing in their scenario."""
    here, mine = {"edition": publication.edition, "study": publication.study}, "edition = $edition AND study = $study"
    current = f"SELECT scenario || input_fingerprint FROM main.results WHERE {mine}"
    db.execute(f"DELETE FROM main.next_best WHERE {mine} AND scenario || input_fingerprint NOT IN ({current})", here)
    for table in (table for table in plans if columns_of(db, *table)):
        db.execute(
            f"DELETE FROM {quoted(*table)} WHERE {mine} AND scenario NOT IN (SELECT scenario FROM main.next_best WHERE {mine})",
            here,
        )


def _follow_results(db: Connection, publication: Publication, owned: set[tuple[str, str]]) -> None:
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

    hedges, hindsight = holds("regret WHERE true"), holds("scenarios WHERE is_baseline")
    for table in (*analysis_tables.OF_HEDGES * hedges, *analysis_tables.OF_HINDSIGHT * hindsight):
        db.execute(f"DELETE FROM {table.name} WHERE {mine}", here)
    db.execute(f"DELETE FROM results WHERE {mine} AND {among}", {**here, "scenarios": scenarios})
    plans = db.sql("SELECT table_name FROM woodplan_tables WHERE schema_name = ?", params=[study]).fetchall()
    _drop_rows_of_absent_results(db, gone, [name for (name,) in plans if columns_of(db, study, name)])
    _drop_outdated_next_best(db, gone, set())
    _drop_analyses_of_absent_results(db, gone)
    _drop_bridges_from(db, gone, of_own_edition=False)
    _compare(db, here)
    judge_alerts(db, study)


def _compare(db: Connection, here: dict[str, str]) -> None:
    db.execute(statement("compare_with_baseline"), here)
    db.execute(statement("mark_significance"), here)


def _drop_rows_of_absent_results(db: Connection, publication: Publication, plans: Sequence[str]) -> None:
    here = {"edition": publication.edition, "study": publication.study}
    dependent = [
        ("main", table.name)
        for table in (*tables.BY_SCENARIO, *analysis_tables.OF_RESULTS, analysis_tables.VARIANCE, tables.SCENARIO_LINKS)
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
    for table in (analysis_tables.BRIDGE, analysis_tables.DECISION_CHANGES, analysis_tables.VARIANCE):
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
    for table in (*analysis_tables.OF_RESULTS, analysis_tables.VARIANCE):
        db.execute(
            f"DELETE FROM {table.name} WHERE edition = $edition AND study = $study AND scenario {among}", replaced
        )
    _drop_bridges_from(db, publication, of_own_edition=True)
    ((outdated,),) = db.sql(statement("hedge_is_outdated"), params=here).fetchall()
    ((overtaken,),) = db.sql(statement("hindsight_is_outdated"), params=here).fetchall()
    for table in (
        analysis_tables.SWITCH_POINTS,
        analysis_tables.UPSTREAM_EFFECTS,
        *analysis_tables.OF_HEDGES * bool(outdated),
        *analysis_tables.OF_HINDSIGHT * overtaken,
    ):
        db.execute(f"DELETE FROM {table.name} WHERE edition = $edition AND study = $study", here)


def _replace(db: Connection, part: Part, publication: Publication) -> None:
    target = quoted(part.schema, part.name)
    conditions: dict[str, object] = {"edition = ?": publication.edition}
    if "study" in part.comments:
        conditions["study = ?"] = publication.study
    if part.scope is Scope.SCENARIO:
        conditions["scenario IN (SELECT unnest(?::VARCHAR[]))"] = list(publication.scenarios)
    elif part.scope is Scope.BRIDGE:
        conditions |= {
            f"{name} IN (SELECT unnest(?::VARCHAR[]))": part.frame[name].unique().to_list()
            for name in ("scenario", "from_edition")
        }
    elif part.scope is Scope.NONE:
        # A crash just after the swap leaves the publication pending, and it is then applied a second time.
        conditions["run_id IN (SELECT unnest(?::VARCHAR[]))"] = part.frame["run_id"].to_list()
    db.execute(f"DELETE FROM {target} WHERE {' AND '.join(conditions)}", list(conditions.values()))
    if part.frame.height:
        with registered(db, part.frame) as incoming:
            db.execute(f"INSERT INTO {target} BY NAME FROM {incoming}")


def _ensure(db: Connection, part: Part, known: Columns, *, ours: bool) -> None:
    """Create the table, or add the columns that it lacks, with their comments."""
    target, present = quoted(part.schema, part.name), known.get((part.schema.lower(), part.name.lower()), {})
    if present and not ours:
        raise WoodplanError(
            f"The warehouse has a table or view {part.schema}.{part.name} that woodplan did not make, and woodplan "
            "needs that name. Rename it, then run `woodplan publish`."
        )
    missing = [name for name in part.comments if name not in present]
    recommented = [name for name, comment in part.comments.items() if present.get(name) != comment]
    if not recommented:
        return
    types = column_types(db, part.frame)
    if present:
        earlier = {name: f" DEFAULT {literal(str(cell))}" for name, cell in part.defaults.items()}
        script = [
            f"ALTER TABLE {target} ADD COLUMN {quoted(name)} {types[name]}{earlier.get(name, '')}" for name in missing
        ]
    else:
        script = [
            f"CREATE SCHEMA IF NOT EXISTS {quoted(part.schema)}",
            f"CREATE TABLE {target} ({', '.join(f'{quoted(name)} {types[name]}' for name in missing)})",
            f"COMMENT ON TABLE {target} IS {literal(part.description)}",
        ]
    script += [f"COMMENT ON COLUMN {target}.{quoted(name)} IS {literal(part.comments[name])}" for name in recommented]
    db.execute(";\n".join(script))
