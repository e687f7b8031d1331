"""Debian's PostgreSQL, started on loopback. The fixture `postgres` gives each test an empty database."""

import os
import shutil
import socket
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from uuid import uuid4

import psycopg
import pytest

USER, PASSWORD = "planner", "s3cret-Spruce"


@dataclass(frozen=True)
class Database:
    port: int
    name: str
    user = USER
    password = PASSWORD

    @property
    def url(self):
        return f"postgresql://{USER}:{PASSWORD}@127.0.0.1:{self.port}/{self.name}"

    def sql(self, statements):
        """Commits them, and returns the rows of the first, if it has any."""
        with psycopg.connect(self.url, autocommit=True) as db:
            cursor = db.execute(statements)
            return cursor.fetchall() if cursor.description else None


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture(scope="session")
def postgres_server():
    """PostgreSQL will not run as root, and its own user cannot enter pytest's folders."""
    programs = max(Path("/usr/lib/postgresql").glob("*/bin"), default=None)
    if programs is None:
        pytest.skip("PostgreSQL is not installed: apt-get install postgresql")
    user, port = "postgres" if os.geteuid() == 0 else None, free_port()
    with tempfile.TemporaryDirectory(prefix="woodplan-postgres-") as folder:

        def run(program, *arguments):
            command = [programs / program, "-D", f"{folder}/data", *arguments]
            subprocess.run(command, user=user, cwd=folder, check=True, stdout=subprocess.DEVNULL)

        Path(folder, "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, user)
        run("initdb", "-U", USER, "--pwfile=password", "-A", "scram-sha-256", "-E", "UTF8", "--no-locale", "--no-sync")
        options = f"-p {port} -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c fsync=off"
        run("pg_ctl", "-o", options, "-l", "log", "--wait", "start")
        try:
            yield Database(port, "postgres")
        finally:
            run("pg_ctl", "-m", "immediate", "--wait", "stop")


@pytest.fixture
def postgres(postgres_server):
    name = f"test_{uuid4().hex}"
    postgres_server.sql(f"CREATE DATABASE {name}")
    yield Database(postgres_server.port, name)
    postgres_server.sql(f"DROP DATABASE {name} WITH (FORCE)")
