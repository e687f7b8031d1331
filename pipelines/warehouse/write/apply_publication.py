"""Applies a publication to an open warehouse."""

from models.catalog import bundled_models, load_model
from pipelines.storage.database import Connection, quoted, registered
from pipelines.warehouse.schema import analysis_tables, tables
from pipelines.warehouse.schema.ready_views import keep_views
from pipelines.warehouse.write.judge_alerts import judge_alerts
from pipelines.warehouse.write.outdated_rows import (
    drop_analyses_of_absent_results,
    drop_hindsight_of_other_tables,
    drop_outdated_next_best,
    follow_results,
)
from pipelines.warehouse.write.publication import Part, Publication, Scope
from pipelines.warehouse.write.statements import all_columns, ensure_table

_DRAWN_FROM_RESULTS = {table.name for table in analysis_tables.ALL}


def _has_what_views_read(publication: Publication, model: str) -> bool:
    """One that an earlier release left pending may lack a plan table or a column. The views then come with the next run."""
    own = {part.name: set(part.comments) for part in publication.parts if part.schema == publication.study}
    plans = load_model(model).outputs if model in bundled_models() else ()
    return all(own.get(table.name, set()).issuperset(table.names) for table in plans)


def apply(db: Connection, publication: Publication) -> None:
    query = "SELECT schema_name, table_name FROM woodplan_tables WHERE study = ?"
    owned = set(db.sql(query, params=[publication.study]).fetchall())
    known = all_columns(db)
    drop_hindsight_of_other_tables(db, publication)
    # New results drop what was drawn from the old ones, so what is drawn from the new ones comes after them.
    drawn = [part for part in publication.parts if part.schema == "main" and part.name in _DRAWN_FROM_RESULTS]
    for part in (part for part in publication.parts if not any(part is one for one in drawn)):
        if part.schema != "main":
            ensure_table(db, part, known, ours=(part.schema, part.name) in owned)
            if (part.schema, part.name) not in owned:
                db.execute("INSERT INTO woodplan_tables VALUES (?, ?, ?)", [publication.study, part.schema, part.name])
        _replace(db, part, publication)
    if any(part.name == tables.RESULTS.name and part.schema == "main" for part in publication.parts):
        next_best = {
            one for one in owned if one[0] == publication.study and one[1].startswith(analysis_tables.NEXT_BEST_PLAN)
        }
        follow_results(db, publication, owned - next_best)
        drop_outdated_next_best(db, publication, next_best)
        judge_alerts(db, publication.study)
        keep_views(db)
        for model in (
            part.frame["model"][0] for part in publication.parts if (part.schema, part.name) == ("main", "studies")
        ):
            if _has_what_views_read(publication, model):
                keep_views(db, publication.study, model)
    for part in drawn:
        _replace(db, part, publication)
    drop_analyses_of_absent_results(db, publication)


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
