"""Generated networks, against the paper's relations and an independent solver."""

import shutil
from itertools import product

import numpy as np
import polars as pl
import pytest

from benchmarks.relations import wood_market_faults
from benchmarks.whole import solve_whole
from models.solver.column_generation.restricted_master import Restricted
from models.solver.column_generation.search import converge
from models.solver.highs import Deadline
from models.solver.program import scaling_for
from models.solver.settings import Settings
from models.solver.solve import solve
from models.wood_market.example import Size, generate
from models.wood_market.model import MODEL
from tests.support.cases import generated, metrics, solved
from tests.support.projects import CHECKOUT
from tests.support.samples import sampled

SMALL = Size(areas=8, terminals=3, heating_plants=3, sawmills=2, pulp_mills=2)
RULES = ("free", "period_same", "area_same", "fixed")


def tightened(frames):
    """Little room at roadside and at terminals, and slow chippers."""
    return frames | {
        "storage": frames["storage"].with_columns(pl.col("capacity") * 0.45),
        "terminals": frames["terminals"].with_columns(pl.col("throughput", "chipping_capacity") * 0.7),
    }


@sampled(("rule", "tight"), product(RULES, [False, True]), ("free", True))
def test_agrees_with_clarabel(rule, tight):
    frames = generate(SMALL, seed=RULES.index(rule))
    data = generated(MODEL, tightened(frames) if tight else frames, price_rule=rule)
    instance = MODEL.build(data)
    optimum = solve_whole(instance, "clarabel", tolerance=1e-9)
    result = solved(MODEL, data, gap=1e-6)
    assert result.status == "optimal" and result.objective == pytest.approx(optimum, rel=1e-6)
    assert result.bound <= optimum * (1 + 1e-8)

    # A first choice of lanes that is infeasible, and one that is random, reach the same optimum.
    scaling = scaling_for(instance)
    program = scaling.apply(instance)
    for share in (0, 0.3):
        chosen = np.random.default_rng(0).random(len(program.cost)) < share
        answer = converge(Restricted(program, chosen), 1e-6, Deadline())
        assert program.value(answer.values) / scaling.objective == pytest.approx(optimum, rel=1e-6)
        assert optimum * (1 - 1.01e-6) <= answer.bound / scaling.objective <= optimum * (1 + 1e-8)


def test_a_loose_gap_still_has_a_valid_bound():
    instance = MODEL.build(generated(MODEL, generate(SMALL, seed=5)))
    scaling = scaling_for(instance)
    program = scaling.apply(instance)
    answer = converge(Restricted(program, np.ones(len(program.cost), dtype=bool)), 0.05, Deadline())
    optimum = solve_whole(instance, "clarabel", tolerance=1e-9) * scaling.objective
    assert answer.bound < optimum * (1 - 1e-5) and program.value(answer.values) > optimum


@pytest.mark.long
def test_infeasibility_is_proven_over_all_lanes_and_a_time_limit_is_not_taken_for_it():
    frames = generate(SMALL, seed=1)
    assert solve(MODEL.build(generated(MODEL, frames)), Settings(time_limit=1e-6)).status == "no_solution"
    frames["heat_demand"] = frames["heat_demand"].with_columns(pl.col("energy") * 20)
    assert solved(MODEL, generated(MODEL, frames)).status == "infeasible"


@pytest.mark.parametrize("seed", [11, 12])
@pytest.mark.long
def test_the_papers_inequalities_on_random_networks(project, seed):
    folder = project.data / "market"
    folder.mkdir()
    shutil.copy(CHECKOUT / "data" / "wood_market" / "study.yaml", folder)
    for name, frame in generate(SMALL, seed).items():
        frame.write_csv(folder / f"{name}.csv")
    project.cli("run", "--scenario", "S*", "--scenario", "thaw")
    costs = project.objectives("status = 'optimal' AND audit_passed AND gap <= 1e-6")
    assert len(costs) == 27 and wood_market_faults(costs) == []
    assert wood_market_faults(costs | {"S1": costs["S4"] * 1.01})


@pytest.mark.long
def test_s8_at_paper_size_shows_the_papers_figures():
    result = solved(MODEL, generated(MODEL, generate("paper"), price_rule="fixed", pulpwood_as_fuel=False), gap=1e-6)
    assert result.status == "optimal" and metrics(result)["shortfall"] == pytest.approx(0, abs=1e-6)
    exact = {"raw_material": 557_821_700, "by_products": 21_179_263, "chipping": 50_614_240}
    assert {term: result.terms[term] for term in exact} == pytest.approx(exact, abs=1)
