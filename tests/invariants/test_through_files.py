"""What must hold of generated studies once they are files, and of the warehouse that real runs fill from them."""

from dataclasses import replace

import pytest

import woodplan
from tests.support.generator import generate
from tests.support.properties import optimum
from tests.support.published import comparable_rows
from tests.support.random_studies import DRAWN
from tests.support.samples import FEWER_SEEDS, FEWEST_SEEDS, sampled
from tests.support.study_files import BUDGET, NAME, write_study
from tests.support.years import with_past


def near(value):
    return value if value is None else pytest.approx(value, rel=1e-6, abs=1e-4)


@sampled(("name", "seed"), [(name, seed) for name in DRAWN for seed in FEWER_SEEDS], ("pulp_energy", 0))
def test_the_files_are_read_as_the_study_that_they_state(project, name, seed):
    study = generate(name, seed)
    write_study(project, replace(study, features=study.features - {"keep"}))
    loaded = project.load(NAME)
    assert loaded.errors == [], study
    for scenario, read in loaded.scenarios.items():
        assert optimum(study.model, read.data.whole) == near(optimum(study.model, study.data(scenario))), study
    if study.closed:
        followed, _ = with_past(study.model, study.data(), study.logs, study.closed)
        assert loaded.actuals.past.periods == followed.past.periods, study
        assert loaded.actuals.past.ledger["amount"].sum() == near(followed.past.ledger["amount"].sum()), study


def budgeted(project, study):
    write_study(project, study, followed=False)
    woodplan.Project(project.root).run(scenarios="base", edition=BUDGET)
    return woodplan.Project(project.root)


UNBALANCED = """
    WITH parts AS (
        SELECT 'terms' AS what, edition, scenario, sum(amount) AS total FROM objective_terms GROUP BY ALL
        UNION ALL SELECT 'bridge', edition, scenario, sum(before + price_effect + plan_effect) FROM bridge GROUP BY ALL
        UNION ALL SELECT 'variance', edition, scenario, sum(budget + price_effect + volume_effect) FROM variance GROUP BY ALL
        UNION ALL SELECT 'comparison', edition, scenario, value FROM comparison WHERE metric = 'objective'
    )
    SELECT what, scenario, total, objective FROM parts JOIN results USING (edition, scenario)
    WHERE abs(total - objective) > 1e-6 * abs(objective) + 1e-4
"""


@pytest.mark.long
@pytest.mark.parametrize("seed", FEWEST_SEEDS)
@pytest.mark.parametrize("name", DRAWN)
def test_a_rerun_after_an_edit_fills_the_warehouse_as_a_fresh_project_does(project, tmp_path, name, seed):
    study = generate(name, seed)
    used = budgeted(project, study)
    fresh = project.beside(tmp_path / "fresh")
    fresh.warehouse.write_bytes(project.warehouse.read_bytes())

    earlier = replace(study, stated=study.as_stated(*study.changes), closed=min(study.closed, 1))
    write_study(project, earlier)
    used.run()
    for bench in (project, fresh):
        write_study(bench, study)
        woodplan.Project(bench.root).run()
    assert project.query(UNBALANCED) == [], study
    # Of equally good plans, a rerun may give another one.
    tables = "results", "scenarios", "scenario_changes", "actual_differences", "kept_plans"
    assert comparable_rows(project, *tables) == comparable_rows(fresh, *tables), study

    if "keep" in study.features and (hedged := hedgeable(project, study)):
        regret = used.hedge(NAME, ["base", *hedged]).regret.filter(kind="scenario", plan="base")
        kept = dict(project.query("SELECT scenario, objective FROM results WHERE edition = 'draft'"))
        for scenario in hedged:
            assert kept[f"kept_{scenario}"] == near(regret.filter(scenario=scenario)["objective"].item()), study


def hedgeable(project, study):
    """With actuals, the draft's baseline is another plan than the budget's, which is the one that is kept."""
    planned = project.objectives("edition = 'draft' AND audit_passed")
    return [name for name in ("nudged", "repriced") if name in planned and not study.closed]
