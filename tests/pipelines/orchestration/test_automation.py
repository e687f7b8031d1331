import os
import socket
import subprocess
import sys
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import dagster as dg
import psutil
import pytest

from pipelines.orchestration.home import dagster_environment
from pipelines.orchestration.jobs import definitions
from pipelines.orchestration.launch import open_instance
from pipelines.project.templates import TEMPLATES
from tests.support.processes import has_ended, service, until
from tests.support.projects import WOODPLAN
from tests.support.sawmill import PROFITS, SCENARIOS
from tests.support.years import FOLLOWED, write_wood

pytestmark = pytest.mark.long


def daemon(project, settings):
    (project.root / "woodplan.yaml").write_text(settings)
    open_instance(project).dispose()
    binaries = Path(sys.executable).parent
    environment = os.environ | dagster_environment(project) | {"PATH": f"{binaries}{os.pathsep}{os.environ['PATH']}"}
    command = (binaries / "dagster-daemon", "run", "-w", TEMPLATES / "workspace.yaml")
    return service(*command, env=environment, cwd=project.root, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def published(project, edition):
    return project.objectives(f"edition = '{edition}'") if project.warehouse.exists() else {}


def test_the_schedule_runs_the_coming_years_budget_past_a_bad_study(project):
    project.write()
    project.write("broken", supply="site,commodity,available,price / forest,logs,-5,10")
    year = datetime.now(ZoneInfo("America/Santiago")).year + 1
    with daemon(project, "schedule: {enabled: true, cron: '* * * * *', timezone: America/Santiago}"):
        assert until(lambda: published(project, year), 240, 0.5) == PROFITS
        with project.dagster() as instance:
            until(
                lambda: instance.get_runs(dg.RunsFilter(job_name="run_broken", statuses=[dg.DagsterRunStatus.FAILURE])),
                pause=0.5,
            )
    assert project.query("SELECT DISTINCT study FROM results") == [("mill",)]


def test_the_sensor_reruns_a_changed_study_with_its_new_scenario(project):
    project.write()
    with daemon(project, "watch: {enabled: true, quiet_seconds: 1}"):
        assert until(lambda: published(project, "draft"), 180, 0.5) == PROFITS
        project.write(settings=SCENARIOS + "  both: {extends: [dear, short]}")
        assert until(lambda: published(project, "draft").get("both"), 180, 0.5) == 200 * 83 - 2000


@pytest.mark.parametrize("flags", [(), ("--verbose",)])
def test_the_ui_is_quiet_through_a_run_unless_asked_and_ends_when_told_to(project, tmp_path, flags):
    project.write()
    (project.root / "woodplan.yaml").write_text("watch: {enabled: true, quiet_seconds: 1}")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = (WOODPLAN, "ui", "--port", port, "--project", project.root, *flags)
    with (tmp_path / "said").open("w") as said, service(*command, stdout=said, stderr=said) as ui:
        assert until(lambda: published(project, "draft"), 240, 0.5) == PROFITS
        family = psutil.Process(ui.pid).children(recursive=True)
        lines = (tmp_path / "said").read_text().splitlines()
        ui.terminate()
        until(lambda: ui.poll() is not None and all(map(has_ended, family)))
    assert f"http://127.0.0.1:{port}" in lines[0]
    assert any("HiGHS" in line for line in lines) if flags else lines[1:] == []


def test_the_sensor_is_off_by_default_and_waits_for_quiet_files(project, monkeypatch):
    folder = project.write()
    sensor, clock = definitions(project).resolve_sensor_def("watch_mill"), [0]
    assert sensor.default_status == dg.DefaultSensorStatus.STOPPED
    monkeypatch.setattr(
        "pipelines.orchestration.automation.time", type("Clock", (), {"time": staticmethod(lambda: clock[0])})
    )
    with open_instance(project) as instance:
        context = dg.build_sensor_context(instance=instance)

        def runs_after(seconds):
            clock[0] += seconds
            return isinstance(sensor(context), dg.RunRequest)

        assert [runs_after(seconds) for seconds in (0, 59)] == [False, False]
        (folder / "supply.csv").write_text("half saved")
        assert [runs_after(seconds) for seconds in (30, 59, 2, 600)] == [False, False, True, False]


def test_the_coming_year_is_that_of_the_schedules_time_zone(project):
    project.write()
    (project.root / "woodplan.yaml").write_text("schedule: {cron: '30 0 1 1 *', timezone: Europe/Helsinki}")
    moment = datetime(2027, 1, 1, 0, 30, tzinfo=ZoneInfo("Europe/Helsinki"))
    with open_instance(project) as instance:
        request = definitions(project).resolve_schedule_def("budget_mill")(dg.build_schedule_context(instance, moment))
    assert request.run_config["resources"]["woodplan"]["config"]["edition"] == "2028"


@pytest.mark.parametrize(
    ("settings", "expected"),
    [("schedule: {cron: daily at 6}", "not a cron"), ("schedule: {timezone: Mars}", "not a time zone")],
)
def test_faulty_settings(project, settings, expected):
    project.write()
    (project.root / "woodplan.yaml").write_text(settings)
    assert "woodplan.yaml, line 1" in (complaint := project.cli("check", status=2).stderr) and expected in complaint


def test_the_schedule_follows_a_year_from_budget_to_hindsight_and_next_year(project):
    def saved():
        return dict(project.query("SELECT edition, round(sum(saving), 6) FROM hindsight GROUP BY ALL"))

    settings = FOLLOWED.replace("2027-02", "latest")
    write_wood(project, settings)
    with daemon(project, "schedule: {enabled: true, cron: '* * * * *'}"):
        assert until(lambda: published(project, "2027"), 240, 0.5) == {"base": 3400}
        project.cli("freeze", "2027")
        assert until(saved, 240, 0.5) == {"2027-02": 40}
        assert project.query("SELECT edition, round(sum(value - budget), 3) FROM variance GROUP BY ALL") == [
            ("2027-02", -430)
        ]
        rolled = 'roll: {years: 1, opening_from: {edition: "2027-02", scenario: base}}'
        write_wood(project, settings.replace('"2027"', '"2028"') + rolled)
        assert until(lambda: published(project, "2028"), 240, 0.5) == {"base": 3400}
