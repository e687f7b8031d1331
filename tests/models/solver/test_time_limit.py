"""Every step of a scenario stops at its time limit. The clock is run out by hand, so that nothing here is timed."""

from dataclasses import replace

import numpy as np
import pytest

from models.analysis.result import result_of
from models.results import Status
from models.solver.highs import Deadline, Solver
from models.solver.lexicographic import solve_in_stages
from models.solver.program import scaling_for
from models.solver.settings import Settings
from models.solver.solve import solve
from models.solver.whole_program import solve_direct
from pipelines.solving.codec import unpack_result
from pipelines.solving.task import Solve
from tests.models.pulp_energy import test_pulp_energy as pulp
from tests.support.cases import inputs
from tests.support.random_studies import random_study

OVER = Deadline(0, 5)


@pytest.mark.parametrize(
    ("name", "options"), [("pulp_energy", {"plan_energy": "afterwards"}), ("fibre_allocation", {}), ("wood_market", {})]
)
def test_no_solve_within_a_scenario_is_without_the_limit(name, options, monkeypatch):
    given, run = [], Solver.run
    monkeypatch.setattr(Solver, "run", lambda solver, deadline: given.append(deadline.left) or run(solver, deadline))
    for seed in range(4):
        _, data = random_study(name, seed)
        Solve(name, data.frames, data.options.model_copy(update=options), f"{name} {seed}", Settings(time_limit=500))()
    assert len(given) > 8 and max(given) < 500


def test_out_of_time_between_two_stages_the_first_plan_is_kept_as_unproven():
    model, data = random_study("pulp_energy", 0)
    instance = model.build(data)
    program = scaling_for(instance).apply(instance)
    first = replace(program, cost=program.cost * (np.arange(len(program.cost)) % 2))
    found = solve_in_stages(program, first.cost, lambda part, gap: solve_direct(part, gap, Deadline()), OVER)
    assert found.bound is None and first.value(found.values) == pytest.approx(solve_direct(first, 0, Deadline()).bound)


def test_the_limit_is_spoken_of_only_where_it_was_reached():
    data = inputs(pulp.MODEL, pulp.BASE | {"orders": f"{pulp.ORDER} / O,C,P,125,200,,,yes,"})
    instance = pulp.MODEL.build(data)
    answer = solve(instance, Settings())
    assert result_of(pulp.MODEL, data, instance, answer, 60, Deadline.after(600)).message == ""
    assert "The time limit of 5 s was reached" in result_of(pulp.MODEL, data, instance, answer, 60, OVER).message

    _, data = random_study("biorefinery", 0)
    packed = Solve("biorefinery", data.frames, data.options, "late", Settings(time_limit=1e-6))().result
    late = unpack_result(packed, random_study("biorefinery", 0)[0])
    assert late.status is Status.NO_SOLUTION and "was reached before a plan was found" in late.message
