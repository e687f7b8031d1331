"""What the Dagster UI shows, asked through the GraphQL API that the UI itself uses."""

import os
import socket
import subprocess
import time
from contextlib import contextmanager

import dagster as dg
import requests
from dagster._core.definitions.data_version import CachingStaleStatusResolver
from dagster._core.loader import LoadingContextForTest

import woodplan
from tests.support.processes import service, until
from tests.support.projects import WOODPLAN


class Ui:
    def __init__(self, port):
        self.address = f"http://127.0.0.1:{port}"

    def ask(self, query, **variables):
        answer = requests.post(f"{self.address}/graphql", json={"query": query, "variables": variables}).json()
        assert "errors" not in answer, answer
        return answer["data"]

    def is_up(self):
        try:
            return bool(self.nodes())
        except requests.ConnectionError:
            return False

    def nodes(self, fields="isMaterializable"):
        found = self.ask(f"{{assetNodes {{assetKey {{path}} {fields}}}}}")["assetNodes"]
        return {"/".join(one["assetKey"]["path"]): one for one in found}

    def stale(self):
        return {name for name, one in self.nodes("staleStatus").items() if one["staleStatus"] == "STALE"}

    def partitions(self, asset):
        """The stale status of each partition."""
        query = """query($key: AssetKeyInput!) {assetNodeOrError(assetKey: $key) {
                   ... on AssetNode {partitionKeys staleStatusByPartition}}}"""
        node = self.ask(query, key={"path": asset.split("/")})["assetNodeOrError"]
        return dict(zip(node["partitionKeys"], node["staleStatusByPartition"], strict=True))

    def checks(self, asset):
        """The latest evaluation of each check."""
        query = """query($key: AssetKeyInput!) {assetNodeOrError(assetKey: $key) {... on AssetNode {
                   assetChecksOrError {... on AssetChecks {checks {
                   name executionForLatestMaterialization {evaluation {success severity description}}}}}}}}"""
        found = self.ask(query, key={"path": asset.split("/")})["assetNodeOrError"]["assetChecksOrError"]["checks"]
        return {one["name"]: (one["executionForLatestMaterialization"] or {}).get("evaluation") for one in found}

    def _selector(self, **more):
        query = "{repositoriesOrError {... on RepositoryConnection {nodes {name location {name}}}}}"
        (found,) = self.ask(query)["repositoriesOrError"]["nodes"]
        return {"repositoryName": found["name"], "repositoryLocationName": found["location"]["name"], **more}

    def tick_once(self, schedule):
        """Turns on a schedule that is off by default, until it has launched a run."""
        which = self._selector(scheduleName=schedule)

        def state():
            query = """query($which: ScheduleSelector!) {scheduleOrError(scheduleSelector: $which) {
                       ... on Schedule {scheduleState {status ticks {status}}}}}"""
            return self.ask(query, which=which)["scheduleOrError"]["scheduleState"]

        def switch(how):
            self.ask(
                f"mutation($which: ScheduleSelector!) {{{how}(scheduleSelector: $which) {{__typename}}}}", which=which
            )

        def stays_off():
            # The daemon writes back the state that it read before the tick, which can undo this.
            switch("resetSchedule")
            time.sleep(3)
            return state()["status"] == "STOPPED"

        switch("startSchedule")
        until(lambda: {"status": "SUCCESS"} in state()["ticks"], 180, 1)
        until(stays_off)

    def runs_seen(self, sensor):
        """The runs to which a run status sensor has reacted."""
        query = """query($which: SensorSelector!) {sensorOrError(sensorSelector: $which) {
                   ... on Sensor {sensorState {ticks(limit: 100) {originRunIds}}}}}"""
        ticks = self.ask(query, which=self._selector(sensorName=sensor))["sensorOrError"]["sensorState"]["ticks"]
        return {run for tick in ticks for run in tick["originRunIds"]}

    def materialize_all(self):
        """As the button does for assets of several partition sets. Returns the backfill's last status."""
        keys = [one["assetKey"] for one in self.nodes().values() if one["isMaterializable"]]
        launch = """mutation($keys: [AssetKeyInput!]) {
                    launchPartitionBackfill(backfillParams: {assetSelection: $keys, allPartitions: true}) {
                    ... on LaunchBackfillSuccess {backfillId} ... on PythonError {message}}}"""
        launched = self.ask(launch, keys=keys)["launchPartitionBackfill"]
        query = "query($id: String!) {partitionBackfillOrError(backfillId: $id) {... on PartitionBackfill {status}}}"

        def ended():
            status = self.ask(query, id=launched["backfillId"])["partitionBackfillOrError"]["status"]
            return status not in ("REQUESTED", "FAILING") and status

        return until(ended, 3600, 2)


@contextmanager
def served(project, **environment):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = (WOODPLAN, "ui", "--port", port, "--project", project.root)
    with service(*command, env=os.environ | environment, stdout=subprocess.DEVNULL):
        until((ui := Ui(port)).is_up, 180, 1)
        yield ui


def statuses(instance, study, asset="solution", chain=None):
    """The colour of each partition: MATERIALIZED, FAILED, IN_PROGRESS or None."""
    partitions = dg.DynamicPartitionsDefinition(name=f"{chain or study}_scenarios")
    names = instance.get_dynamic_partitions(partitions.name)
    found = instance.get_status_by_partition(dg.AssetKey([study, asset]), names, partitions) or {}
    return {name: found.get(name) and found[name].name for name in names}


def stale(project, instance, definitions=None):
    """The assets, and the partitions, that the UI's own resolver finds stale. It needs no server."""
    graph = (definitions or woodplan.definitions(project.root)).resolve_asset_graph()
    resolver = CachingStaleStatusResolver(instance, graph, LoadingContextForTest(instance))
    return {
        "/".join(node.key.path) + f"[{one}]" * bool(one)
        for node in graph.asset_nodes
        for one in (instance.get_dynamic_partitions(node.partitions_def.name) if node.partitions_def else [None])
        if resolver.get_status(node.key, one).name == "STALE"
    }


def observe(project, instance, study):
    """One tick of the study's sensor, as the daemon makes it."""
    tick = woodplan.definitions(project.root).resolve_sensor_def(f"observe_{study}")(dg.build_sensor_context(instance))
    for event in tick.asset_events:
        instance.report_runless_asset_event(event)


def shown(instance, *key, partition=None):
    """The metadata of an asset's latest materialization."""
    wanted = dg.AssetRecordsFilter(dg.AssetKey(key), asset_partitions=[partition] if partition else None)
    for record in instance.fetch_materializations(wanted, 1).records:
        return {name: one.value for name, one in record.asset_materialization.metadata.items()}
    return None
