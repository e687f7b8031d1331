"""The UI and its daemon, as `woodplan ui` starts them."""

from datetime import UTC, datetime

import dagster as dg
import pytest

from tests.support.chains import edit, objectives, write_reader
from tests.support.dagster_ui import served, shown, statuses
from tests.support.inbox import TOKEN, listening
from tests.support.processes import until
from tests.support.sawmill import PROFIT, PROFITS, SCENARIOS
from tests.support.years import write_wood

pytestmark = pytest.mark.long

FILLED = "sources: {supply: {file: ../../prices.csv, columns: {site: district, price: offered}, fill: price}}"
PLATFORM = """
connections: {erp: {url: {env: ERP_URL}}}
copy_to: {connection: erp, schema: planning}
notify: [{env: TEAM_URL}]
watch: {enabled: true, quiet_seconds: 1}
schedule: {cron: "* * * * *", timezone: UTC}
"""
QUERIED = """
sources:
  supply:
    connection: erp
    query: SELECT district AS site, wood AS commodity, tonnes AS available, price FROM offers
    asset: [erp, offers]
alerts: [{metric: objective, below: 15000}]
"""


def test_materialize_all_of_a_chain_and_a_study_apart_and_then_an_edit(project):
    project.write(settings=FILLED + SCENARIOS, supply="site,commodity,available,price / forest,logs,1000,99")
    (prices := project.root / "prices.csv").write_text("district,commodity,offered\nforest,logs,10\n")
    write_reader(project, settings="scenarios: {base: {}, lean: {upstream: {mill: short}}}")
    write_wood(project)
    with served(project) as ui, project.dagster() as instance:
        assert ui.materialize_all() == "COMPLETED_SUCCESS"
        assert all(run.is_success for run in instance.get_runs())
        assert objectives(project, "mill") == PROFITS
        assert objectives(project, "wood") == {"base": 2970}, "the draft takes in the two closed months"
        assert objectives(project, "second") == {"base": PROFIT, "lean": PROFITS["short"]}
        for study, chain in {"mill": "mill", "second": "mill", "wood": "wood"}.items():
            colours, own = statuses(instance, study, chain=chain), objectives(project, study)
            assert set(colours.values()) == {"MATERIALIZED"}
            assert set(ui.partitions(f"{study}/solution").values()) == {"FRESH"}
            told = {name: shown(instance, study, "solution", partition=name) for name in colours}
            assert {name: told[name]["objective"] for name in own} == pytest.approx(own)
            assert all(list(told[name]) == ["nothing was worked out"] for name in colours.keys() - own.keys())
        assert ui.stale() == set()
        edit(prices, "10", "11")
        assert until(ui.stale, 120, 2) == {"mill/inputs/supply"}


def test_from_an_upstream_asset_to_the_copy_and_a_message_and_then_a_schedule_without_a_plan(project, postgres):
    @dg.asset(key=["erp", "offers"])
    def offers():
        postgres.sql("UPDATE offers SET price = 12")

    def runs():
        return instance.get_runs(dg.RunsFilter(job_name="run_mill"))

    def ended(count):
        """The latest run, once there are so many."""
        return until(lambda: len(found := runs()) == count and found[0].is_finished and found[0], 400, 1)

    def copied():
        return postgres.sql("SELECT edition, round(objective::numeric, 4) FROM planning.results ORDER BY edition DESC")

    postgres.sql("CREATE TABLE offers AS SELECT 'forest' district, 'logs' wood, 1000 tonnes, 10 price")
    project.write(
        settings=QUERIED, supply=None, demand="site,commodity,minimum,maximum,price / town,lumber,100,300,100"
    )
    (project.root / "woodplan.yaml").write_text(PLATFORM)
    with (
        listening() as inbox,
        served(project, ERP_URL=postgres.url, TEAM_URL=inbox.url) as ui,
        project.dagster() as instance,
    ):
        assert ended(1).is_success and copied() == [("draft", PROFIT)] and inbox.take() == []

        dg.materialize([offers], instance=instance)
        run = ended(2)
        assert run.is_success and run.tags["dagster/sensor_name"] == "watch_mill"
        assert copied() == [("draft", PROFIT - 600 * 2)]
        assert postgres.sql("SELECT sum(amount) FROM planning.mill__purchases") == [(pytest.approx(600),)]
        (message,) = inbox.take()
        assert message.startswith("woodplan: mill, edition draft: 1 alert raised\n") and run.run_id in message
        assert "the profit is 14,200 EUR, which is below 15,000." in message
        checks = ui.checks("mill/warehouse")
        assert checks["copied"]["success"] and not checks["alert_objective_below"]["success"]

        # The town must get 100 m3, which takes 200 t. A change in a database starts no run by itself.
        postgres.sql("UPDATE offers SET tonnes = 150")
        ui.tick_once("budget_mill")
        run = ended(3)
        edition = run.run_config["resources"]["woodplan"]["config"]["edition"]
        assert run.is_failure and edition == str(datetime.now(UTC).year + 1)
        assert copied() == [("draft", PROFIT - 600 * 2), (edition, None)]
        check = ui.checks("mill/solution")["has_plan"]
        assert not check["success"] and check["severity"] == "ERROR"
        remedy = "minimum 100 exceeds what is possible by 25 (town, lumber). Set it to 75."
        assert remedy in check["description"]
        until(lambda: run.run_id in ui.runs_seen("notify_on_failure"), 120, 2)
        (message,) = inbox.take()
        assert message.startswith(f"woodplan: mill, edition {edition}: the run failed") and remedy in message
        assert remedy in (project.output / "reports" / f"mill-{edition}.html").read_text(encoding="utf-8")

    stored = {path: path.read_bytes() for path in project.root.rglob("*") if path.is_file()}
    assert run.run_id.encode() in b"".join(one for path, one in stored.items() if "dagster" in path.parts)
    assert [path for path, one in stored.items() if postgres.password.encode() in one or TOKEN.encode() in one] == []
