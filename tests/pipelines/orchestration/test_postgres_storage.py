import json
import os
import subprocess
import sys
from urllib.request import Request, urlopen

import pytest

from pipelines.orchestration.home import dagster_environment
from pipelines.project.templates import TEMPLATES
from tests.support.postgres import free_port
from tests.support.processes import service, until
from tests.support.sawmill import PROFITS

STORAGE = "storage:\n  postgres:\n    postgres_url: {env: DAGSTER_POSTGRES_URL}\n"


@pytest.fixture
def stored(project):
    project.write()
    (project.root / "dagster.yaml").write_text((TEMPLATES / "dagster.yaml").read_text() + STORAGE)
    return project


@pytest.mark.long
def test_a_run_is_kept_at_a_plain_address_and_the_ui_shows_it(stored, postgres, monkeypatch):
    monkeypatch.setenv("DAGSTER_POSTGRES_URL", postgres.url)
    stored.cli("run")
    assert stored.objectives() == PROFITS
    assert postgres.sql("SELECT pipeline_name, status FROM runs") == [("run_mill", "SUCCESS")]

    def runs():
        query = json.dumps({"query": "{runsOrError {... on Runs {results {status}}}}"}).encode()
        try:
            return json.load(urlopen(Request(f"http://127.0.0.1:{port}/graphql", query, headers), timeout=60))
        except OSError:
            return None

    port, headers = free_port(), {"Content-Type": "application/json"}
    command = sys.executable, "-m", "dagster_webserver", "--empty-workspace", "--host", "127.0.0.1", "--port", port
    with service(*command, env=os.environ | dagster_environment(stored), stdout=subprocess.DEVNULL):
        assert until(runs, pause=0.5) == {"data": {"runsOrError": {"results": [{"status": "SUCCESS"}]}}}


@pytest.mark.parametrize(
    ("address", "said"),
    [
        (None, "DAGSTER_POSTGRES_URL is not set"),
        ("postgresql://planner:Birch@127.0.0.1:Birch/runs", "is not of the form"),
        ("planner:Birch", "is not of the form"),
        pytest.param("postgresql://planner:Birch@127.0.0.1:{closed}/runs", "server is down", marks=pytest.mark.long),
        pytest.param("postgresql://planner:Birch@127.0.0.1:{open}/runs", "refuses the login", marks=pytest.mark.long),
    ],
)
def test_a_storage_that_cannot_be_used_is_told_in_a_line(stored, request, monkeypatch, caplog, address, said):
    monkeypatch.delenv("DAGSTER_POSTGRES_URL", raising=False)
    if address:
        port = request.getfixturevalue("postgres").port if "{open}" in address else None
        monkeypatch.setenv("DAGSTER_POSTGRES_URL", address.format(closed=free_port(), open=port))
    (line,) = stored.cli("run", status=1).output.splitlines()
    assert said in line and "Birch" not in line and "Retrying" not in caplog.text
    assert not stored.warehouse.exists()
