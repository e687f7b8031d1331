"""What to say when Dagster's storage on PostgreSQL cannot be used. No word of a driver's is passed on, as it may quote a password."""

import re
from collections.abc import Iterator
from traceback import walk_tb

_INSTALL = "Install woodplan with its extra, `pip install 'woodplan[postgres]'`, which brings versions that fit."
_UNSET = re.compile(r'environment variable "(\w+)" which is not set')
_ANSWERS = {
    "authentication failed|no password supplied|pg_hba": "it refuses the login. Check the user and the password.",
    'database ".*" does not exist': "the server has no database of that name. Create it, or mend the address.",
    "permission denied": "the user may not create or change Dagster's tables there. Grant that right.",
    "does not exist": "its tables are from an older Dagster. Run `dagster instance migrate`.",
}


def postgres_fault(error: BaseException) -> str | None:
    """None if the error is not about that storage."""
    chain = list(_causes(error))
    text = " ".join(map(str, chain))
    if "dagster_postgres" in text and any(isinstance(one, ImportError) for one in chain):
        return f"dagster-postgres is missing. {_INSTALL}"
    if "postgres" in text.lower() and (unset := _UNSET.search(text)):
        return f"the environment variable {unset[1]} is not set."
    modules = {frame.f_globals.get("__name__", "") for one in chain for frame, _ in walk_tb(one.__traceback__)}
    if not any(name.startswith("dagster_postgres") for name in modules):
        return None
    kinds = {type(one).__module__.partition(".")[0] for one in chain}
    if "psycopg" in kinds or any(isinstance(one, ImportError) for one in chain):
        return f"it needs the driver psycopg2, which SQLAlchemy chooses only before 2.1. {_INSTALL}"
    if "psycopg2" not in kinds:
        return "its address is not of the form postgresql://USER:PASSWORD@HOST:PORT/DATABASE."
    unreachable = "the server is down, or cannot be reached. Check that it runs, and its host and port."
    return next((told for said, told in _ANSWERS.items() if re.search(said, text)), unreachable)


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error:
        yield error
        error = error.__cause__ or error.__context__
