"""A hundred seeded kills. Each leaves all of what was there before, or all of what the command makes."""

import shutil
from itertools import count
from random import Random

import pytest

import woodplan
from pipelines.orchestration.launch import open_instance
from pipelines.warehouse.write.publish import HeldError
from tests.support.kills import interrupted
from tests.support.projects import Workbench, hold
from tests.support.published import comparable_rows
from tests.support.sawmill import PROFITS, SCENARIOS
from tests.support.steps import run_steps

pytestmark = pytest.mark.long

RULES = "rule,measure,maximum / cap,purchases.amount,5000"
DEARER_LOGS = "site,commodity,available,price / forest,logs,1000,11"
KILLS = 25


@pytest.fixture(scope="module")
def _before(shared_project):
    """Edition 2027 is published, and a price has since risen. The solutions at both prices are stored."""
    shared_project.write(settings=SCENARIOS, rules=RULES, supply=DEARER_LOGS)
    run_steps(shared_project, "mill")
    shared_project.write(settings=SCENARIOS, rules=RULES)
    run_steps(shared_project, "mill", edition="2027")
    shared_project.write(settings=SCENARIOS, rules=RULES, supply=DEARER_LOGS)
    open_instance(shared_project).dispose()
    return shared_project


def copies(project, tmp_path):
    for at in count():
        shutil.rmtree(tmp_path / str(at - 1), ignore_errors=True)
        yield Workbench(shutil.copytree(project.root, tmp_path / str(at) / "project", symlinks=True))


def killed(before, tmp_path, method, *arguments, **options):
    """A copy in which the command has run to its end, and then KILLS in which it has been killed."""
    fresh, random, kills = copies(before, tmp_path), Random(method), 0
    call = lambda project, **when: interrupted(project, method, *(one(project) if callable(one) else one for one in arguments), **options, **when)  # noqa: E731  # fmt: skip
    _, changes = call(whole := next(fresh))
    yield whole
    while kills < KILLS:
        when = {"at": random.randint(1, changes), "delay": random.choice([0, random.uniform(0, 0.2)])}
        if call(project := next(fresh), **when)[0]:
            kills += 1
            yield project


def waiting(before, tmp_path):
    project = Workbench(shutil.copytree(before.root, tmp_path / "waiting", symlinks=True))
    with hold(project.warehouse, read_only=False), pytest.raises(HeldError):
        run_steps(project, "mill", edition="2027")
    return project


def test_a_killed_run_is_published_whole_or_not_at_all(_before, tmp_path):
    projects, old = killed(_before, tmp_path, "run", edition="2027"), comparable_rows(_before)
    new, outcomes = comparable_rows(whole := next(projects)), set()
    assert whole.objectives("edition = '2027'")["base"] == PROFITS["base"] - 600 and new["main.shadow_prices"]
    for project in projects:
        assert comparable_rows(project) in (old, new)
        woodplan.Project(project.root).publish()
        found = comparable_rows(project)
        assert found in (old, new)
        outcomes.add(found == new)
    assert outcomes == {False, True}


def test_a_killed_publish_is_finished_by_the_next(_before, tmp_path):
    projects, old = killed(waiting(_before, tmp_path), tmp_path, "publish"), comparable_rows(_before)
    new = comparable_rows(next(projects))
    assert new != old
    for project in projects:
        assert comparable_rows(project) in (old, new)
        woodplan.Project(project.root).publish()
        assert comparable_rows(project) == new


def test_a_killed_freeze_never_freezes_part_of_a_waiting_run(_before, tmp_path):
    projects, old = killed(waiting(_before, tmp_path), tmp_path, "freeze", "2027"), comparable_rows(_before)
    frozen = comparable_rows(next(projects))
    for project in projects:
        assert comparable_rows(project) in (old, frozen | {"main.frozen_editions": []}, frozen)
        assert woodplan.Project(project.root).freeze("2027") and comparable_rows(project) == frozen


def test_a_killed_restore_leaves_no_project_or_a_whole_one(_before, tmp_path):
    def target(project):
        return project.root.parent / "restored"

    def files(project):
        return {path.relative_to(target(project)): path.read_bytes() for path in target(project).rglob("*") if path.is_file()}  # fmt: skip

    projects = killed(_before, tmp_path, "restore", "2027", target)
    whole = files(next(projects))
    assert "rules.csv" in {path.name for path in whole}
    for project in projects:
        if not (target(project) / "data").exists():
            woodplan.Project(project.root).restore("2027", target(project))
        assert files(project) == whole
