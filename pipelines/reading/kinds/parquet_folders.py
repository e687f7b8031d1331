"""A folder of Parquet files, whose subfolders may give columns, as in `year=2027/mill=Ala/part-0.parquet`."""

from contextlib import suppress
from glob import glob
from pathlib import Path, PurePath
from urllib.parse import unquote

_BLANKS = ("__HIVE_DEFAULT_PARTITION__", "NULL", "")
"""How Spark and Arrow, and DuckDB, name the folder of the rows with no value."""
_LOGS = {"_delta_log": "Delta Lake", "metadata/*.metadata.json": "Iceberg", ".hoodie": "Hudi"}


def parquet_files(folder: Path) -> list[str]:
    """By their paths from the folder. Writers start their markers and unfinished work with `_` or `.`."""
    names = (PurePath(name) for name in glob("**/*", root_dir=folder, recursive=True))  # noqa: PTH207
    return sorted(
        one.as_posix()
        for one in names
        if not any(part.startswith("_") and "=" not in part for part in one.parts) and _is_parquet(folder / one)
    )


def _is_parquet(path: Path) -> bool:
    """Some writers give their files no ending. One that cannot be opened counts, so that it is reported."""
    if not path.is_file() or path.suffix.lower() == ".parquet":
        return path.is_file()
    with suppress(OSError), path.open("rb") as file:
        return file.read(4) == b"PAR1"
    return True


def partitions(path: PurePath) -> dict[str, str | None]:
    """The columns that a file's path gives."""
    pairs = (part.split("=", 1) for part in path.parent.parts if "=" in part)
    return {unquote(column): None if value in _BLANKS else unquote(value) for column, value in pairs}


def table_format(folder: Path) -> str | None:
    """Such a table's folder also keeps the files of rows that were changed or deleted."""
    return next((name for pattern, name in _LOGS.items() if any(folder.glob(pattern))), None)
