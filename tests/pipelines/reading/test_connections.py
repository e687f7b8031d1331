"""Opening a named connection, and that no fault shows its password."""

import pytest

from pipelines.project.errors import WoodplanError
from pipelines.reading.databases.connections import open_connection
from pipelines.reading.settings import read_settings
from tests.support.postgres import free_port


def connect(project, url):
    (project.root / "woodplan.yaml").write_text(f"connections:\n  erp: {{url: {url}}}\n")
    return open_connection(project, "erp")


def fault_of(project, url, statement="SELECT 1"):
    with pytest.raises(WoodplanError) as caught, connect(project, url) as db:
        db.exec_driver_sql(statement)
    assert caught.value.__context__ is None and caught.value.__cause__ is None
    return str(caught.value)


def test_a_plain_address_reaches_postgresql(project, postgres, monkeypatch):
    monkeypatch.setenv("ERP_URL", postgres.url)
    for url in ("{env: ERP_URL}", repr(postgres.url.replace("postgresql", "postgres"))):
        with connect(project, url) as db:
            assert db.exec_driver_sql("SELECT current_database()").scalar() == postgres.name
        assert postgres.password not in repr(read_settings(project))


def test_a_relative_sqlite_path_starts_in_the_project(project):
    with connect(project, '"sqlite:///data/erp å#1.db"') as db:
        db.exec_driver_sql("CREATE TABLE offers (amount)")
    assert (project.data / "erp å#1.db").stat().st_size


@pytest.mark.parametrize(
    ("url", "told"),
    [
        ('"postgresql://planner:Birch7Aspen@127.0.0.1:PORT/postgres"', "password authentication failed"),
        ('"postgresql://planner@127.0.0.1:PORT/postgres?password=Birch7Aspen"', "password authentication failed"),
        ('"postgresql://planner:Birch7Aspen@127.0.0.1:CLOSED/postgres"', "Connection refused"),
        ('"postgresql://planner:Birch@Aspen@127.0.0.1:PORT/postgres"', "write @ as %40"),
        ('"postgresql://127.0.0.1:PORT/postgres?password=Birch@Aspen"', "write @ as %40"),
        ('"postgresql://planner:Birch7Aspen/postgres"', "not of the form"),
        ('"planner:Birch7Aspen@127.0.0.1"', "not of the form"),
        ('"postgress://planner:Birch7Aspen@127.0.0.1:PORT/postgres"', "a driver is missing"),
        ("postgresql://planner:Birch,Aspen@127.0.0.1/postgres", "line 2: write a connection as"),
        ('{env: "postgresql://planner:Birch7Aspen@127.0.0.1/postgres"}', "line 2: write the address in quotes"),
        ('"postgresql://planner:Birch7Aspen@127.0.0.1/postgres', "not valid YAML"),
        ("{env: WOODPLAN_UNSET}", "WOODPLAN_UNSET is not set"),
    ],
)
def test_a_fault_is_told_without_the_password(project, postgres_server, url, told):
    fault = fault_of(project, url.replace("PORT", str(postgres_server.port)).replace("CLOSED", str(free_port())))
    assert told in fault and "Birch" not in fault and "Aspen" not in fault


def test_a_password_that_the_database_repeats_is_masked(project, postgres):
    fault = fault_of(project, f'"{postgres.url}"', f"SELECT '{postgres.password}'::int")
    assert fault == 'connection "erp": the database answered: invalid input syntax for type integer: "***".'
