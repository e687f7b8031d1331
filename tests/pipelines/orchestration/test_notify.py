import logging

import dagster as dg
import psutil
import pytest

import woodplan
from pipelines.delivery import messages
from pipelines.orchestration.run import StudyRun
from pipelines.project.locks import study_lock
from tests.pipelines.orchestration.test_automation import daemon
from tests.support.inbox import TOKEN, listening
from tests.support.postgres import free_port
from tests.support.processes import until
from tests.support.projects import hold
from tests.support.steps import main_job, run_steps

LOW = "alerts: [{metric: objective, below: 16000}, {metric: objective, below: 17000}]"
BAD = "site,commodity,available,price / forest,logs,-5,10"
NOTIFY = "notify: [{env: TEAM_URL}]\n"


@pytest.fixture
def inbox(project, monkeypatch):
    with listening() as inbox:
        monkeypatch.setenv("TEAM_URL", inbox.url)
        (project.root / "woodplan.yaml").write_text(NOTIFY)
        yield inbox


def test_raised_alerts_send_one_message_and_calm_ones_none(project, inbox):
    project.write(settings=LOW)
    project.cli("run", "--edition", "spring")
    (message,) = inbox.take()
    assert message.startswith("woodplan: mill, edition spring: 2 alerts raised\n")
    assert "the profit is 15,400 EUR, which is below 16,000." in message and str(project.root) in message
    project.write(settings=LOW.replace("below", "above"))
    project.cli("run")
    assert inbox.take() == []


def test_bad_input_is_told_once_though_the_command_looks_ahead(project, inbox):
    project.write(settings="", supply=BAD), project.write("sound", settings="")
    project.cli("run", status=2)
    (message,) = inbox.take()
    assert "mill, edition draft: the run failed" in message and "data/mill/supply.csv, line 2" in message


def test_a_command_that_is_refused_before_any_run_is_told(project, inbox):
    project.write(settings="scenarios: [")
    project.cli("run", "--scenario", "base", status=2)
    (message,) = inbox.take()
    assert "could not start" in message and "data/mill/study.yaml" in message


def test_a_baseline_without_a_plan_and_its_alerts_make_one_message(project, inbox):
    project.write(settings=LOW, demand="site,commodity,minimum,maximum,price / town,lumber,900,900,100")
    project.cli("run", status=1)
    (message,) = inbox.take()
    assert message.startswith("woodplan: mill, edition draft: the run failed") and "could not be judged" in message
    assert "demand.csv" in message


def test_a_run_that_is_published_later_has_its_alerts_told_then(project, inbox):
    project.write(settings="")
    run_steps(project, "mill")
    project.write(settings=LOW)
    holder = hold(project.warehouse, read_only=False)
    project.cli("run", status=1)
    holder.communicate()
    assert "2 alerts raised" in project.cli("publish").output
    held, raised = inbox.take()
    assert "`woodplan publish`" in held and "2 alerts raised" in raised


def test_a_crash_is_told_by_the_run_itself_and_again_for_a_new_attempt(project, inbox, monkeypatch):
    project.write(settings="")
    monkeypatch.setattr(StudyRun, "switch_points", lambda run: 1 / 0)
    with project.dagster() as instance:
        instance.add_dynamic_partitions("mill_scenarios", ["base"])
        tags = {}
        for _ in range(2):
            job = main_job(project.root)
            result = job.execute_in_process(instance=instance, partition_key="base", raise_on_error=False, tags=tags)
            (message,) = inbox.take()
            assert "ZeroDivisionError" in message and result.run_id in message
            tags = instance.get_run_by_id(result.run_id).tags


def test_the_sensor_tells_of_a_killed_run_once_and_not_of_a_hosts(project, inbox):
    @dg.asset(key=["mill", "weighbridge"])
    def own(): ...

    project.write(settings="")
    host = dg.Definitions([own], jobs=[dg.define_asset_job("company", [own])])
    merged = dg.Definitions.merge(host, woodplan.definitions(project.root))
    with project.dagster() as instance:
        instance.add_dynamic_partitions("mill_scenarios", ["base"])
        for job, count in (("company", 0), ("run_mill", 1)):
            job = merged.resolve_job_def(job)
            run = instance.create_run_for_job(job)
            event = instance.report_run_failed(run, "The process was killed.")
            for _ in range(2):
                context = dg.build_run_status_sensor_context("notify_on_failure", event, instance, run)
                merged.resolve_sensor_def("notify_on_failure")(context)
            assert ["The process was killed." in one for one in inbox.take()] == [True] * count


def test_a_notifier_that_fails_is_said_without_its_address_and_the_run_succeeds(project, inbox, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG)
    project.write(settings=LOW)
    inbox.status = 500
    others = f"'json://127.0.0.1:{free_port()}/{TOKEN}', 'nonsense://{TOKEN}', {{env: UNSET_URL}}"
    (project.root / "woodplan.yaml").write_text(f"notify: [{{env: TEAM_URL}}, {others}]")
    said = project.cli("run", "--verbose").output
    faults = [line.partition("was not sent: ")[2] for line in said.splitlines() if "was not sent" in line]
    assert [fault.split()[1] for fault in faults] == ["service", "service", "does", "environment"]
    stored = [path for path in project.output.rglob("*") if path.is_file()]
    assert TOKEN not in said + caplog.text and not [path for path in stored if TOKEN.encode() in path.read_bytes()]


def test_a_notifier_that_never_answers_is_given_up(project, inbox, monkeypatch):
    monkeypatch.setattr(messages, "SEND_SECONDS", 1)
    inbox.is_stalled, said = True, []
    messages.send(project, [messages.Finding("mill", [])], note=said.append)
    assert len(said) == 1 and "did not answer" in said[0]


@pytest.mark.long
def test_under_the_daemon_a_watched_run_reports_and_a_killed_one_is_told(project, inbox):
    project.write(settings=LOW)
    with daemon(project, NOTIFY + "watch: {enabled: true, quiet_seconds: 1}"), project.dagster() as instance:
        until(lambda: instance.get_runs(dg.RunsFilter(statuses=[dg.DagsterRunStatus.SUCCESS])), 300, 0.5)
        assert "2 alerts are raised" in (project.output / "reports" / "mill.html").read_text(encoding="utf-8")
        with study_lock(project, "mill"):
            project.write(settings=LOW + "\ndescription: Changed")
            (run,) = until(lambda: instance.get_runs(dg.RunsFilter(statuses=[dg.DagsterRunStatus.STARTED])), 300, 0.5)
            (started,) = instance.all_logs(run.run_id, of_type=dg.DagsterEventType.RUN_START)
            (worker,) = (one for one in psutil.Process().children(True) if one.pid == started.dagster_event.pid)
            worker.kill()
        until(lambda: len(inbox.messages) > 1, 300, 0.5)
    raised, killed = inbox.take()
    assert "2 alerts raised" in raised and "failed before it was done" in killed and run.run_id in killed
