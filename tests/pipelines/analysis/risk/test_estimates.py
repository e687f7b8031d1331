import numpy as np
import pytest
from scipy import stats

from pipelines.analysis.risk import estimates
from pipelines.analysis.risk.drivers import drivers
from pipelines.study.definition.risk_spec import Distribution
from pipelines.study.futures.draws import quantiles


@pytest.mark.parametrize(
    "known", [stats.uniform(2, 3), stats.norm(10, 2), stats.lognorm(0.5)], ids=lambda one: one.dist.name
)
def test_the_errors_hold_about_19_times_in_20(known):
    samples, edge = known.rvs((400, 200), random_state=1), known.ppf(0.9)
    truths = {
        estimates.mean: known.mean(),
        lambda one: estimates.percentile(one, 0.9): edge,
        lambda one: estimates.percentile(one, 0.5): known.median(),
        lambda one: estimates.worst_mean(one, 0.1): known.expect(lb=edge, conditional=True),
        lambda one: estimates.chance_above(one, edge, 0): 0.1,
    }
    for estimate, truth in truths.items():
        values, errors = np.array([estimate(one) for one in samples]).T
        assert np.mean(abs(values - truth) <= errors) >= 0.92 and errors.mean() < 3 * values.std()


def test_a_future_without_a_plan_is_worse_than_all():
    costs = np.array([*range(1, 9), np.nan, np.nan])
    assert estimates.percentile(costs, 0.5).value == 5.5 and estimates.chance_above(costs, 7, 0).value == 0.3
    assert estimates.percentile(costs, 0.9) == estimates.mean(costs) == estimates.worst_mean(costs, 0.1) == (None, None)


def test_the_distributions_are_those_of_scipy():
    chances = np.linspace(0.01, 0.99, 50)
    for given, known in {
        ("uniform", 2, 5): stats.uniform(2, 3),
        ("triangular", 1, 2, 5): stats.triang(0.25, 1, 4),
        ("triangular", 1, 1, 5): stats.triang(0, 1, 4),
        ("normal", 10, 2): stats.norm(10, 2),
        ("lognormal", stats.lognorm(0.5).mean(), stats.lognorm(0.5).std()): stats.lognorm(0.5),
    }.items():
        assert quantiles(Distribution(**{given[0]: list(given[1:])}), chances) == pytest.approx(known.ppf(chances))


def test_draws_are_ranked_by_what_each_does_alone():
    """Eight tenths of a uniform draw's range lie between its percentiles. Those of x² on ±1 are 0.01 and 0.81."""
    random = np.random.default_rng(1)
    up, down, bent, idle = (random.uniform(-1, 1, (1500, 1)) for _ in range(4))
    months = random.uniform(-1, 1, (1500, 12))
    found = drivers([up, down, bent, idle, months], (10 * up - 3 * down + 5 * bent**2 + 2 * months[:, :1]).ravel())
    assert [one.swing for one in found] == pytest.approx([16, 4.8, 4, 0, 3.2], rel=0.05)
    assert [one.direction for one in found] == [1, -1, 0, 0, 1] and sum(one.share for one in found) == pytest.approx(1)
