"""The layout of an open warehouse: its format, and its tables and columns, which are added as they are needed."""

from collections.abc import Callable, Sequence
from importlib.resources import files

from pipelines.project.errors import UsageError, WoodplanError
from pipelines.storage.database import Connection, column_types, columns_of, literal, quoted
from pipelines.warehouse.schema import analysis_tables, tables
from pipelines.warehouse.write.publication import Part, Scope

MIGRATIONS: dict[int, Callable[[Connection], None]] = {}
"""For each format, what turns a file of it into the next. New tables and columns need none: they are added as found."""
Columns = dict[tuple[str, str], dict[str, str | None]]


def statement(name: str) -> str:
    return (files("pipelines.warehouse.write") / "sql" / f"{name}.sql").read_text(encoding="utf-8")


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
        # An analyst may have used a name before a later release did. Each column of woodplan's own has a comment.
        is_ours = found is not None and bool(known.get(("main", table.name), {}).get(table.names[0]))
        ensure_table(db, Part.of(table, table.frame(), Scope.NONE), known, ours=is_ours)
    if found is None:
        db.execute("INSERT INTO woodplan_format VALUES (?)", [tables.FORMAT_VERSION])


def ensure_table(db: Connection, part: Part, known: Columns, *, ours: bool) -> None:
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
