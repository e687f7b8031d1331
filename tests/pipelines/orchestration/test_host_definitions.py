"""woodplan's definitions beside a company's own."""

import dagster as dg
import pytest

import woodplan
from tests.support.sawmill import PROFIT


def test_a_host_keeps_its_own_executor_and_io_manager(project):
    project.write(settings="")
    stored = {}

    class Remembering(dg.IOManager):
        def handle_output(self, context, value):
            stored[context.asset_key] = value

        def load_input(self, context):
            return stored[context.asset_key]

    @dg.asset(deps=[["planning", "mill", "warehouse"]])
    def board_figure():
        return project.objectives()["base"]

    own = {"assets": [board_figure], "jobs": [dg.define_asset_job("board", [board_figure])]}
    ours = woodplan.definitions(project.root, key_prefix="planning")
    assert ours.executor is None and set(ours.resources) == {"woodplan"}
    plain = dg.Definitions.merge(dg.Definitions(**own), ours).resolve_job_def("board")
    assert plain.executor_def is dg.multi_or_in_process_executor
    assert plain.resource_defs["io_manager"] is not dg.mem_io_manager

    host = dg.Definitions(**own, executor=dg.multiprocess_executor, resources={"io_manager": Remembering()})
    merged = dg.Definitions.merge(host, ours)
    assert merged.resolve_job_def("board").executor_def is dg.multiprocess_executor
    with dg.DagsterInstance.ephemeral() as instance:
        instance.add_dynamic_partitions("planning_mill_scenarios", ["base", "gone"])
        made = merged.resolve_job_def("run_mill").execute_in_process(instance=instance, partition_key="base")
        assert {event.asset_key.path[0] for event in made.get_asset_materialization_events()} == {"planning"}
        assert instance.get_dynamic_partitions("planning_mill_scenarios") == ["base"]
        merged.resolve_job_def("board").execute_in_process(instance=instance)
    assert stored == {dg.AssetKey("board_figure"): pytest.approx(PROFIT)}


def test_two_projects_share_a_code_location(project, tmp_path):
    project.write()
    (other := project.beside(tmp_path / "other")).write()
    merged = dg.Definitions.merge(
        woodplan.definitions(project.root, key_prefix="se"),
        woodplan.definitions(str(other.root), ["fi", "2027"], "fi_"),
    )
    dg.Definitions.validate_loadable(merged)
    starts = {tuple(key.path[:2]) for key in merged.resolve_asset_graph().get_all_asset_keys()}
    assert starts == {("se", "mill"), ("fi", "2027")}
    assert {"run_mill", "fi_run_mill"} <= {job.name for job in merged.jobs}
