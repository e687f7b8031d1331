"""What a data engineer sees in the Dagster UI."""

from http.client import HTTPConnection

import dagster as dg

from pipelines.orchestration.assets.previews import as_markdown
from pipelines.orchestration.report_links import serving


def test_a_run_with_bad_input_fails_with_its_problems(project):
    project.write(supply="site,commodity,available,price / forrest,logs,1000,10")
    project.cli("run", status=2)
    with project.dagster() as instance:
        (entry,) = instance.all_logs(instance.get_runs()[0].run_id, dg.DagsterEventType.STEP_FAILURE)
    failure = entry.dagster_event.event_specific_data
    assert failure.user_failure_data.description.startswith("1 problem to mend")
    assert 'supply.csv, line 2, column "site" | "forrest"' in failure.user_failure_data.metadata["problems"].md_str
    assert "forrest" in failure.error.message and failure.error.cause is None


def test_tables_have_previews_and_the_report_a_link(project):
    project.write()
    project.cli("run", "--workers", 1)
    project.cli("report")
    with project.dagster() as instance:

        def shown(*key):
            return instance.get_latest_materialization_event(dg.AssetKey(["mill", *key])).asset_materialization.metadata

        assert "| forest | logs | 1,000 | 10 |" in shown("inputs", "supply")["preview"].md_str
        assert all("| base |" in shown(name)["preview"].md_str for name in ("scenarios", "comparison"))
        assert "shadow_price" in shown("shadow_prices")["preview"].md_str
        assert shown("report")["report"].url == (project.output / "reports" / "mill.html").as_uri()
    assert as_markdown(["a"], [["![x](y) | <b>"]]).endswith(r"| \!\[x\](y) \| \<b\> |")


def test_only_reports_are_served_and_only_by_this_machines_name(tmp_path):
    (tmp_path / "mill.html").write_text("plan")
    (tmp_path / "notes.txt").write_text("private")
    with serving(tmp_path, 0) as address:

        def get(path, **headers):
            connection = HTTPConnection(address.removeprefix("http://"))
            connection.request("GET", path, headers=headers)
            with connection.getresponse() as answer:
                return answer.read() if answer.status == 200 else answer.status

        assert [get("/mill.html"), get("/notes.txt"), get("/"), get("/mill.html", Host="other:1")] == [
            b"plan",
            404,
            404,
            403,
        ]
