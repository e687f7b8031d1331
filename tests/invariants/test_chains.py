"""After any edit and any partial run, all that a chain has published is what a fresh project would."""

import shutil
from random import Random

import pytest

from pipelines.study.chains.graph import chain_of
from pipelines.study.study import scenario_names
from tests.support.chains import BUYS_AS, SELLS_AS, write_reader
from tests.support.steps import run_chain

SHAPES = {
    "three": {"a": [], "b": [SELLS_AS.format("a", "")], "c": [BUYS_AS.format("b", "")]},
    "diamond": {
        "a": [],
        "b": [SELLS_AS.format("a", "")],
        "c": [BUYS_AS.format("a", "")],
        "d": [SELLS_AS.format("b", ""), BUYS_AS.format("c", "")],
    },
}
ROWS = (
    "SELECT study, scenario, status, round(objective, 4), message FROM results",
    "SELECT study, scenario, from_study, from_scenario FROM scenario_links",
    "SELECT study, scenario, metric, round(value, 4) FROM comparison",
    "SELECT study, scenario, round(upstream_effect, 4), round(own_effect, 4) FROM upstream_effects",
    "SELECT study, scenario, term, round(price_effect, 4), round(plan_effect, 4) FROM bridge",
)


def write(project, shape, study, numbers):
    """`numbers` are what the edits change. With too few logs for its minimum, a scenario has no plan."""
    own, sources = numbers[study], SHAPES[shape][study]
    tables = {
        "supply": f"site,commodity,available,price / forest,logs,{own['logs']},{own['price']}",
        "demand": f"site,commodity,minimum,maximum,price / town,lumber,{own['minimum']},{own['market']},100",
    }
    short = f"short: {{changes: [{{table: supply, column: available, multiply: {own['share']}}}]}}"
    if not sources:
        return project.write(
            study,
            f"scenarios: {{base: {{}}, {short}, dear: {{changes: [{{table: demand, column: price, add: 5}}]}}}}",
            **tables,
        )
    upstream = sources[0].split("study: ")[1][0]
    named = f"own: {{upstream: {{{upstream}: {own['reads']}}}, changes: [{{table: supply, column: price, add: 1}}]}}"
    return write_reader(project, study, sources, f"scenarios_from: {upstream}\nscenarios: {{{named}}}", **tables)


def drawn(random, is_first):
    return {
        "logs": random.choice([500, 700, 1000]),
        "price": random.choice([8, 10, 12]),
        "market": random.choice([260, 300, 380]),
        "minimum": random.choice([0, 0, 240]) * is_first,
        "share": random.choice([0.3, 0.6, 0.9]),
        "reads": random.choice(["base", "short", "dear"]),
    }


def published(project, shape):
    plans = [
        f"SELECT study, scenario, origin, destination, round(amount, 4) FROM {study}.flows" for study in SHAPES[shape]
    ]
    return [set(project.query(query)) for query in (*ROWS, *plans)]


def follow(project, tmp_path, shape, seed, edits):
    random, studies = Random(seed), list(SHAPES[shape])
    numbers = {study: drawn(random, study == "a") for study in studies}
    for study in studies:
        write(project, shape, study, numbers)
    run_chain(project, *studies)
    for turn in range(edits):
        study = random.choice(studies)
        numbers[study] |= dict(random.sample(list(drawn(random, study == "a").items()), 3))
        write(project, shape, study, numbers)
        target = random.choice([one for one in studies if study in chain_of(project, one).up_to([one])])
        run_chain(project, target, scenarios=[name := random.choice(scenario_names(project, target))])

        fresh = project.beside(tmp_path / f"fresh{turn}")
        shutil.copytree(project.data, fresh.data)
        run_chain(fresh, *studies)
        ours, theirs = published(project, shape), published(fresh, shape)
        assert (target, name) in {row[:2] for row in ours[0]}
        assert [own - other for own, other in zip(ours, theirs, strict=True)] == [set()] * len(ours)
    run_chain(project, *studies)
    assert published(project, shape) == theirs


def test_one_edit_in_a_chain_of_three(project, tmp_path):
    follow(project, tmp_path, "three", 0, 1)


@pytest.mark.long
@pytest.mark.parametrize("seed", range(1, 4))
@pytest.mark.parametrize("shape", SHAPES)
def test_several_edits(project, tmp_path, shape, seed):
    follow(project, tmp_path, shape, seed, 3)
