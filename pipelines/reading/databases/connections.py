"""Opens the connections of `woodplan.yaml`. No error from here holds a password, in its text or in its causes."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import quote, quote_plus

import sqlalchemy as sa

from models.wording import listed, shown, suggestion
from pipelines.project.errors import WoodplanError, raise_unchained
from pipelines.project.folder import ProjectFolder
from pipelines.reading.settings import read_settings

LOGIN_SECONDS = 10
_SECRET_PARAMETER = re.compile("pass|pwd|secret|token|key|credential|odbc_connect", re.IGNORECASE)
_STRAY_AT_SIGN = re.compile(r"://.*(:.*@.*@|\?.*=.*@)")
"""Such an address is split inside its password, and the driver would show the rest as a host's name."""


class DatabaseError(WoodplanError):
    """`reason` is the message without the connection's name."""

    def __init__(self, name: str, reason: str) -> None:
        super().__init__(name, reason)
        self.name, self.reason = name, reason

    def __str__(self) -> str:
        return f"connection {shown(self.name)}: {self.reason}"


@contextmanager
def open_connection(project: ProjectFolder, name: str, *, read_only: bool = False) -> Iterator[sa.Connection]:
    """Any fault, also one in the body of the `with`, becomes a DatabaseError. What is not committed is rolled back.

    `read_only` keeps a SQLite file from being made or changed. Other databases have no such way to be opened.
    """
    connections = read_settings(project).connections
    if name not in connections:
        hint = suggestion(name, connections) or f" It has {listed(map(shown, connections))}." * bool(connections)
        raise DatabaseError(name, f"woodplan.yaml has no such name under `connections`.{hint}")
    try:
        url = _parsed(connections[name].url.reveal())
    except WoodplanError as error:
        raise_unchained(DatabaseError(name, str(error)))
    stage = "the database cannot be reached"
    try:
        with sa.create_engine(_completed(url, project, read_only), poolclass=sa.NullPool).connect() as connection:
            stage = "the database answered"
            yield connection
    except WoodplanError as error:
        raise_unchained(error)
    except (ImportError, sa.exc.NoSuchModuleError) as error:
        remedy = "woodplan[postgres]" if url.drivername in ("postgres", "postgresql") else "its SQLAlchemy driver"
        raise_unchained(DatabaseError(name, f"a driver is missing: {_told(error, url)} Install {remedy} with pip."))
    except Exception as error:
        raise_unchained(DatabaseError(name, f"{stage}: {_told(error, url)}"))


def _parsed(text: str) -> sa.URL:
    if _STRAY_AT_SIGN.search(text) and not text.startswith("sqlite"):
        raise WoodplanError("its address has a sign out of place. In a password, write @ as %40 and ? as %3F.")
    try:
        return sa.make_url(text)
    except (sa.exc.ArgumentError, ValueError):
        raise WoodplanError(
            "its address is not of the form postgresql://USER:PASSWORD@HOST:PORT/DATABASE, or sqlite:///FILE."
        ) from None


def _completed(url: sa.URL, project: ProjectFolder, read_only: bool) -> sa.URL:
    if url.drivername in ("postgres", "postgresql"):
        url = url.set(drivername="postgresql+psycopg")
    if url.drivername.startswith("postgresql+psycopg"):
        return url.set(query={"connect_timeout": str(LOGIN_SECONDS), "application_name": "woodplan", **url.query})
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        path = project.root / str(url.database).removeprefix("file:")
        mode = {"mode": "ro"} if read_only else {}
        # SQLite takes the server of a Windows share only as a part of the path.
        address = re.sub(r"^file://(?!/)", "file:////", path.as_uri())
        return url.set(database=address, query={**url.query, "uri": "true", **mode})
    return url


def _told(error: Exception, url: sa.URL) -> str:
    """The driver's own first line. SQLAlchemy's would add the statement and its values."""
    cause = getattr(error, "orig", None) or error
    text = str(cause).strip() or type(cause).__name__
    given = [one for key, values in url.normalized_query.items() if _SECRET_PARAMETER.search(key) for one in values]
    given += [
        part.partition("=")[2].strip("{}") for one in given for part in one.split(";") if _SECRET_PARAMETER.match(part)
    ]
    spellings = {spelt for one in (url.password, *given) if one for spelt in (one, quote(one), quote_plus(one))}
    for secret in sorted(spellings, key=len, reverse=True):
        text = re.sub(rf"(?<![A-Za-z0-9]){re.escape(secret)}(?![A-Za-z0-9])", "***", text)
    return " ".join(text.splitlines()[0].split()).rstrip(".") + "."
