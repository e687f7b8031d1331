"""Sources that are queries, on a real PostgreSQL and a real SQLite file."""

import socket
import sqlite3
from contextlib import closing

import pytest
import yaml

import woodplan
from pipelines.project.errors import InputError
from pipelines.reading.databases.sql_text import is_one_select, is_ordered, writing_word
from pipelines.reading.mapping.source_spec import Source, query_name
from pipelines.study.files import query_checksums
from pipelines.study.study import ingest_study, rows_as_read, study_file, study_model
from tests.support import sawmill
from tests.support.exports import MARKET
from tests.support.steps import run_steps

OFFERS = "CREATE TABLE offers (district text, wood text, tonnes int, price numeric(8, 3));"
OFFERS += "INSERT INTO offers VALUES ('forest', 'logs', 1000, 10)"
SUPPLY = "SELECT district AS site, wood AS commodity, tonnes AS available, price FROM offers"
LABEL = 'connection "erp", query for supply'


class Sqlite:
    url = "sqlite:///erp.db"

    def __init__(self, project):
        self.path = project.root / "erp.db"

    def sql(self, statements):
        with closing(sqlite3.connect(self.path)) as db:
            return (
                db.execute(statements).fetchall() if statements.startswith("SELECT") else db.executescript(statements)
            )


@pytest.fixture(params=["postgresql", "sqlite"])
def erp(request, project):
    database = request.getfixturevalue("postgres") if request.param == "postgresql" else Sqlite(project)
    database.sql(OFFERS)
    connect(project, database.url)
    return database


def connect(project, url, **limits):
    (project.root / "woodplan.yaml").write_text(
        yaml.dump({"connections": {"erp": {"url": url}}, "query_limits": limits})
    )


def mill(project, query=SUPPLY, **keys):
    source = {"connection": "erp", "query": query, **keys}
    project.write(settings=yaml.dump({"sources": {"supply": source}}), supply=None)


def market(project, **sources):
    """The periods are January and February 2027."""
    given = {name: {"connection": "erp", **source} for name, source in sources.items()}
    own = {name: text for name, text in MARKET.items() if name not in given or given[name].get("fill")}
    project.write("wood", yaml.dump({"sources": given}), "wood_market", own)
    return ingest_study(project, "wood")


def refusal(project):
    with pytest.raises(InputError) as caught:
        ingest_study(project, "mill")
    return str(caught.value)


@pytest.mark.long
def test_a_changed_row_is_read_at_once_and_an_edition_outlives_the_database(project, postgres, tmp_path):
    postgres.sql(OFFERS)
    connect(project, postgres.url)
    mill(project)
    run_steps(project, "mill", edition="2027")
    postgres.sql("UPDATE offers SET price = 12.5")
    run_steps(project, "mill")
    dearer = sawmill.PROFIT - 600 * 2.5
    assert project.query("SELECT round(objective) FROM results ORDER BY edition") == [(sawmill.PROFIT,), (dearer,)]
    assert project.query("SELECT DISTINCT read_from FROM mill_inputs.supply") == [(f"{LABEL}, result row 1",)]

    postgres.sql("DROP TABLE offers")
    told = [
        project.cli(*command).output
        for command in (["compare", "mill"], ["report", "mill"], ["export", "mill"], ["freeze", "2027", "--yes"])
    ]
    assert "database may have changed since" in " ".join(told[-1].split())
    assert not any("from before" in one or "offers" in one for one in told)
    project.cli("restore", "2027", tmp_path / "restored")
    restored = project.beside(tmp_path / "restored")
    assert rows_as_read(restored, "mill", "supply")["price"].to_list() == [10]

    before = project.warehouse.read_bytes()
    told.append(project.cli("run", status=2).output)
    assert 'relation "offers" does not exist' in " ".join(told[-1].split())
    assert project.warehouse.read_bytes() == before and postgres.password not in "".join(told)
    files = (path for path in tmp_path.rglob("*") if path.is_file() and path != project.root / "woodplan.yaml")
    assert [path for path in files if postgres.password.encode() in path.read_bytes()] == []


def test_rows_in_another_order_are_no_change(project, erp):
    erp.sql("INSERT INTO offers VALUES ('town', 'logs', 9, 1), ('mill', 'logs', 80, 2)")
    mill(project, asset="erp/offers")
    first = ingest_study(project, "mill")
    erp.sql("DELETE FROM offers WHERE tonnes = 1000; INSERT INTO offers VALUES ('forest', 'logs', 1000, 10)")
    name = query_name("supply", 0, Source(connection="erp"))
    observed = query_checksums(project, study_file(project, "mill"), study_model(project, "mill"))
    assert observed == {name: first.checksums[name]}
    assert first.readings["supply"].frame["site"].to_list() == ["forest", "mill", "town"]
    erp.sql("UPDATE offers SET price = 2.001 WHERE tonnes = 80")
    assert woodplan.Project(project.root).rows("mill", "supply")["price"].to_list() == [10, 2.001, 1]


def test_postgresql_s_types_and_the_other_keys_of_a_source(project, postgres):
    postgres.sql("""
        CREATE TABLE spot (hour timestamptz, zone char(6), firm boolean, price numeric(9, 3), mwh real, ticket uuid);
        INSERT INTO spot VALUES ('2027-01-31 23:30+01', '1:a%', true, 1.250, 1), ('2027-01-05 12:00+01', '1:a%', true, 2.250, 3),
            ('2027-02-01 00:30+01', '1:a%', true, 4, 1e-5), ('2027-02-02', '1:a%', true, NULL, 1),
            ('2027-02-03', '1:a%', false, 99, 1), ('2027-02-04', 'other', true, 99, 1);""")
    postgres.sql(f"ALTER DATABASE {postgres.name} SET timezone = 'Europe/Stockholm'")
    connect(project, postgres.url)
    read = market(
        project,
        periods={"query": "SELECT day::date AS period FROM (VALUES ('2027-02-01'), ('2027-01-01')) AS t(day);"},
        fossil_fuels={
            "query": "SELECT * FROM spot WHERE zone LIKE '%:a%' AND 7 % 2 = 1 -- 100% :sure; %s",
            "format": {"decimal": ","},
            "where": {"firm": "true"},
            "columns": {"period": "hour"},
            "missing": [""],
            "units": {"price": "EUR/kWh"},
            "combine": {"price": {"weighted_by": "mwh"}},
            "fill": "price",
        },
    ).readings
    assert read["periods"].frame["period"].to_list() == ["2027-01", "2027-02"]
    assert read["fossil_fuels"].frame["price"].to_list() == pytest.approx([(1250 + 3 * 2250) / 4, 4000])


def test_sqlite_s_numbers_among_text_keep_their_decimal_point(project):
    Sqlite(project).sql(
        "CREATE TABLE t (fuel, price); INSERT INTO t VALUES ('oil', 1.234), ('Note: gas', '2,5'), ('coal', 1e-5)"
    )
    connect(project, Sqlite.url)
    read = market(
        project, fossil_fuels={"query": "SELECT * FROM t ORDER BY fuel LIKE '%:%', fuel", "format": {"decimal": ","}}
    )
    assert read.readings["fossil_fuels"].frame["price"].to_list() == [1e-5, 1.234, 2.5]


@pytest.mark.long
def test_an_empty_result_and_named_periods_without_an_order_are_warned_of(project):
    Sqlite(project).sql("CREATE TABLE t (period, at); INSERT INTO t VALUES ('winter', 1), ('spring', 2)")
    connect(project, Sqlite.url)
    empty = {"query": "SELECT period AS fuel, at AS price FROM t WHERE false"}
    read = market(project, periods={"query": "SELECT period FROM t"}, fossil_fuels=empty).readings
    assert read["periods"].frame["period"].to_list() == ["winter", "spring"]
    assert "Give the query an ORDER BY" in str(read["periods"].problems)
    assert read["fossil_fuels"].frame.is_empty() and "gave no rows" in str(read["fossil_fuels"].problems)
    ordered = {"query": "SELECT period FROM t ORDER BY at"}
    assert "ORDER BY" not in str(market(project, periods=ordered).readings["periods"].problems)
    Sqlite(project).sql("UPDATE t SET at = -at")
    assert market(project, periods=ordered).readings["periods"].frame["period"].to_list() == ["spring", "winter"]


def test_a_log_of_actuals_can_be_a_query(project):
    Sqlite(project).sql("""CREATE TABLE t (day, site, assortment, amount, price);
        INSERT INTO t VALUES ('2027-01-09 07:15', 'forest', 'pine', 40, 500), ('2027-01-09 07:15', 'forest', 'pine', 40, 500)""")
    connect(project, Sqlite.url)
    source = {"connection": "erp", "query": "SELECT * FROM t", "columns": {"date": "day"}}
    settings = {"actuals": {"through": "2027-01"}, "sources": {"actuals.purchases": source}}
    project.write("wood", yaml.dump(settings), "wood_market", MARKET)
    rows = ingest_study(project, "wood").readings["actuals_purchases"].frame
    assert rows.select("period", "amount").rows() == [("2027-01", 40)] * 2


def test_a_query_cannot_write(project, erp):
    hidden = "WITH gone AS (DELETE FROM offers RETURNING *) SELECT * FROM gone"
    if isinstance(erp, Sqlite):
        hidden = "WITH one AS (SELECT 1) DELETE FROM offers RETURNING *"
    for query, told in (
        ("DELETE FROM offers", "one SELECT"),
        (f"{SUPPLY}; DELETE FROM offers", "one SELECT"),
        (hidden, LABEL),
    ):
        mill(project, query)
        assert told in refusal(project)
    assert erp.sql("SELECT count(*) FROM offers") == [(1,)]


def test_a_function_cannot_write_either(project, postgres):
    postgres.sql("CREATE SEQUENCE tickets")
    connect(project, postgres.url)
    mill(project, "SELECT nextval('tickets')")
    assert "read-only transaction" in refusal(project)


ENDLESS = "WITH RECURSIVE t(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM t)"


@pytest.mark.long
def test_an_endless_query_is_stopped(project, erp):
    connect(project, erp.url, seconds=1)
    mill(project, f"{ENDLESS} SELECT max(n) FROM t")
    assert refusal(project).startswith(f"{LABEL}: the query was stopped at the limit of 1 s.")
    connect(project, erp.url, rows=1000)
    mill(project, f"{ENDLESS} SELECT n FROM t")
    assert "more than the limit of 1,000 rows" in refusal(project)
    connect(project, erp.url, megabytes=50)
    mill(project, f"{ENDLESS} SELECT n, '{'x' * 10_000}' AS filler FROM t")
    assert "more than the limit of 50 MB" in refusal(project)


@pytest.mark.parametrize(
    ("limit", "query", "told"),
    [
        ({"seconds": 1}, f"{ENDLESS} SELECT max(n) FROM t", "stopped at the limit of 1 s"),
        ({"rows": 1000}, "FROM range(1000000000000)", "more than the limit of 1,000 rows"),
        ({"megabytes": 100}, "SELECT repeat('x', 1000000 + range) FROM range(1000)", "limit of 100 MB"),
    ],
)
def test_sql_on_files_has_the_same_limits(project, limit, query, told):
    connect(project, Sqlite.url, **limit)
    project.write(settings=yaml.dump({"sources": {"supply": {"file": "sites.csv", "query": query}}}), supply=None)
    assert told in str(ingest_study(project, "mill").readings["supply"].problems)


@pytest.mark.long
def test_a_database_that_is_silent_or_absent_is_told_of(project):
    mill(project)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        connect(project, f"postgresql://planner:Birch@127.0.0.1:{silent.getsockname()[1]}/erp?connect_timeout=2")
        assert refusal(project) == f"{LABEL}: the database cannot be reached: connection timeout expired."
    connect(project, Sqlite.url)
    assert "unable to open database file" in refusal(project) and not Sqlite(project).path.exists()


@pytest.mark.parametrize(
    ("keys", "told"),
    [
        ({"connection": "postgresql://planner:Birch@127.0.0.1/erp"}, "`connection` takes a name"),
        ({"connection": "epr"}, "woodplan.yaml has no such name"),
        ({"connection": None}, "`file` is missing"),
        ({"query": None}, "`query` is missing"),
        ({"file": "sites.csv"}, "takes no `file`"),
        ({"with": {"rates": "sites.csv"}}, "takes no `with`"),
    ],
)
def test_a_source_that_is_written_wrong(project, keys, told):
    connect(project, Sqlite.url)
    mill(project, **keys)
    fault = refusal(project)
    assert told in fault and "Birch" not in fault


def test_texts_and_comments_are_not_taken_for_sql():
    query = (
        """/* drop; */ SELECT 'a;''delete', "order by", $x$;$x$, E'\\';', rank() OVER (ORDER BY 1) FROM t; -- into"""
    )
    assert is_one_select(query) and not is_ordered(query) and writing_word(query) is None
    assert writing_word("SELECT 1 AS last_update delete FROM t") == "DELETE"
    assert is_ordered("(SELECT 1) UNION (SELECT 2) ORDER\nBY 1")
