"""A run is one publication, and what keeps it is told of in one line when it is damaged."""

import pytest

import woodplan
from pipelines.warehouse.write.publication import pending
from pipelines.warehouse.write.publish import HeldError, revision
from tests.support.projects import hold
from tests.support.sawmill import PROFIT
from tests.support.steps import run_steps


def wait(project, price):
    project.write(settings="", supply=f"site,commodity,available,price / forest,logs,1000,{price}")
    with revision(project):
        pass
    with hold(project.warehouse, read_only=False), pytest.raises(HeldError):
        run_steps(project, "mill")


def test_runs_wait_as_one_file_each_and_are_published_in_their_order_whatever_the_clock_says(project):
    wait(project, 10)
    (first,) = pending(project)
    # As an earlier release would have named it in the year 2255.
    first = first.rename(first.with_name(f"{9 * 10**18}-mill.zip"))
    wait(project, 11)
    assert len(pending(project)) == 2 and pending(project)[0] == first
    assert woodplan.Project(project.root).publish() == 2
    assert project.objectives() == {"base": PROFIT - 600} and project.query("FROM shadow_prices")


@pytest.mark.long
def test_a_run_of_one_scenario_that_has_to_wait_leaves_the_editions_bridges(project):
    """`short` is stored but is not in the edition, so it gets none."""
    project.write()
    run_steps(project, "mill", edition="other")
    run_steps(project, "mill", scenarios=["base", "dear"])
    with hold(project.warehouse, read_only=False), pytest.raises(HeldError):
        run_steps(project, "mill", scenarios=["base"])
    woodplan.Project(project.root).publish()
    moved = "SELECT scenario, sum(price_effect + plan_effect) FROM bridge WHERE edition = 'draft' GROUP BY ALL"
    assert project.query(moved) == [("dear", pytest.approx(300 * 25))]


@pytest.mark.parametrize("name", ["history/runs.db", "history/runs/index.db", "schedules/schedules.db"])
@pytest.mark.parametrize("keeps", [0, 4096], ids=["whole", "after its first page"])
def test_a_damaged_database_of_dagsters_is_named(project, name, keeps):
    project.write(settings="")
    path = project.output / "dagster" / name
    path.write_bytes(path.read_bytes()[:keeps].ljust(path.stat().st_size, b"\xff"))
    with pytest.raises(woodplan.WoodplanError, match=r"is damaged\. Move the folder") as caught:
        woodplan.Project(project.root).run()
    assert str(caught.value).startswith(str(path)) and "\n" not in str(caught.value)


@pytest.mark.parametrize("content", [b"", b"0\n", b"\xff\xfe1", b"one", "²".encode()])
def test_a_damaged_format_file_of_the_store_is_named(project, content):
    project.write(settings="")
    (project.output / "store").mkdir()
    (path := project.output / "store" / "format").write_bytes(content)
    with pytest.raises(woodplan.WoodplanError, match=r"format is damaged.*Delete that file"):
        woodplan.Project(project.root).run()
    assert path.read_bytes() == content
