"""Views for analysts' common questions. Each is a file of SQL, in which a comment after a column describes it."""

import re
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from pipelines.storage.database import Connection, literal, quoted
from pipelines.warehouse.schema import tables

_OURS = " woodplan keeps this view."
_USUAL = {column.name: column.description for column in tables.OF_SCENARIO} | {"currency": "The unit of money"}
_COLUMN = re.compile(r'"?(\w+)"?,? -- (.+)')


@dataclass(frozen=True)
class View:
    name: str
    description: str
    query: str
    comments: dict[str, str]


def views_of(model: str | None = None) -> list[View]:
    """Those of a bundled model's plans, or else those of the schema `main`."""
    folder = Path(str(files("models") / model if model else files("pipelines.warehouse.schema"))) / "views"
    found = []
    for path in sorted(folder.glob("*.sql")):
        title, _, query = path.read_text(encoding="utf-8").partition("\n")
        usual = {name: text for name, text in _USUAL.items() if re.search(rf"\b{name}\b", query)}
        found.append(View(path.stem, title.removeprefix("-- "), query, usual | dict(_COLUMN.findall(query))))
    return found


def _present(db: Connection, schema: str) -> dict[str, bool]:
    """Each table and view, with whether it is a view of ours."""
    query = """SELECT lower(view_name), coalesce(ends_with(comment, $ours), false) FROM duckdb_views()
               WHERE database_name = 'warehouse' AND lower(schema_name) = lower($schema)
               UNION ALL SELECT lower(table_name), false FROM duckdb_tables()
               WHERE database_name = 'warehouse' AND lower(schema_name) = lower($schema)"""
    return dict(db.sql(query, params={"ours": _OURS, "schema": schema}).fetchall())


def keep_views(db: Connection, schema: str = "main", model: str | None = None) -> None:
    """A name that an analyst has taken stays theirs."""
    present, script = _present(db, schema), []
    for view in (one for one in views_of(model) if present.get(one.name, True)):
        target = quoted(schema, view.name)
        script += [
            f"CREATE OR REPLACE VIEW {target} AS {view.query.replace('{plan}', quoted(schema))}",
            f"COMMENT ON VIEW {target} IS {literal(view.description + _OURS)}",
            *(f"COMMENT ON COLUMN {target}.{quoted(name)} IS {literal(text)}" for name, text in view.comments.items()),
        ]
    if script:
        db.execute(";\n".join(script))


def kept_views(db: Connection) -> list[tuple[str, str]]:
    """The schema and name of each view of ours."""
    query = (
        "SELECT schema_name, view_name FROM duckdb_views() WHERE database_name = 'warehouse' AND ends_with(comment, ?)"
    )
    return db.sql(query, params=[_OURS]).fetchall()


def definitions_by_analysts(db: Connection) -> list[str]:
    query = """SELECT sql FROM duckdb_views() WHERE database_name = 'warehouse' AND NOT ends_with(coalesce(comment, ''), ?)
               UNION ALL SELECT macro_definition FROM duckdb_functions() WHERE database_name = 'warehouse'"""
    return [text or "" for (text,) in db.sql(query, params=[_OURS]).fetchall()]


def drop_unread_views(db: Connection, schema: str, read: list[set[str]]) -> list[str]:
    """Returns the definitions of our views that stay, since one of the sets of words names them."""
    kept = []
    for name in (name for name, is_ours in _present(db, schema).items() if is_ours):
        if any({schema.lower(), name} <= words for words in read):
            query = "SELECT sql FROM duckdb_views() WHERE lower(schema_name) = lower(?) AND view_name = ?"
            kept += [text for (text,) in db.sql(query, params=[schema, name]).fetchall()]
        else:
            db.execute(f"DROP VIEW {quoted(schema, name)}")
    return kept
