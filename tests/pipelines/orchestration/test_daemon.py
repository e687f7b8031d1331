"""The UI and its daemon, as `woodplan ui` starts them."""

import pytest

from tests.support.dagster_ui import served, statuses
from tests.support.processes import until
from tests.support.sawmill import PROFITS
from tests.support.years import write_wood

pytestmark = pytest.mark.long


def test_materialize_all_of_two_studies_and_then_an_edit(project):
    project.write()
    write_wood(project)
    with served(project) as ui, project.dagster() as instance:
        assert ui.materialize_all() == "COMPLETED_SUCCESS"
        assert all(run.is_success for run in instance.get_runs())
        assert project.objectives("study = 'mill'") == PROFITS and project.objectives("study = 'wood'") == {
            "base": 3400
        }
        assert set(statuses(instance, "mill").values()) == {"MATERIALIZED"}
        assert ui.stale() == set() and set(ui.partitions("mill/solution").values()) == {"FRESH"}
        project.write(supply="site,commodity,available,price / forest,logs,1000,11")
        assert until(ui.stale, 120, 2) == {"mill/inputs/supply"}
