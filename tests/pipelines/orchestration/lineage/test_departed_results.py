import dagster as dg

from pipelines.orchestration.lineage.departed_results import clear_departed
from pipelines.orchestration.study_names import StudyNames
from tests.support.dagster_ui import statuses


def test_a_backfills_empty_partitions_do_not_stay_green_when_the_results_have_left(project):
    project.write()
    told = {"base": {"edition": "draft", "fingerprint": "gone"}, "other": {"nothing was worked out": "It is not ours."}}
    with project.dagster() as instance:
        instance.add_dynamic_partitions("mill_scenarios", list(told))
        for name, metadata in told.items():
            instance.report_runless_asset_event(dg.AssetMaterialization(["mill", "solution"], None, metadata, name))
        assert set(statuses(instance, "mill").values()) == {"MATERIALIZED"}
        assert clear_departed(instance, StudyNames(project, "mill"))
        assert statuses(instance, "mill") == {"base": None, "other": None}
