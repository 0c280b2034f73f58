"""How near the target the runs come, and how often a block is wrong."""

import numpy as np
import pytest

from polarcoord import Scenario, simulate
from support.experiments import design_of, most_failures, runs
from support.scenarios import follow, random_scenario, symmetric

FAIR = [0.5, 0.5]
ORDINARY = {
    "noiseless": follow(FAIR, symmetric(2, 0.1), np.eye(2)),
    "copy of the source": follow(FAIR, np.eye(2), np.eye(2)),
    "U independent of S": follow(FAIR, [[0.3, 0.7]] * 2, symmetric(2, 0.03)),
    "useless channel": follow(FAIR, [FAIR] * 2, [FAIR] * 2),
    "an S that never occurs": follow([0.5, 0, 0.5], [[0.8, 0.2], [1, 0], [0.2, 0.8]], np.eye(2)),
    "a U that never occurs": follow(FAIR, [[0.8, 0, 0.2], [0.2, 0, 0.8]], symmetric(3, 0.02)),
    "constant U": Scenario(FAIR, [[1], [1]], [np.eye(2)], symmetric(2, 0.1), [np.eye(2)]),
    "five symbols": follow(np.full(5, 0.2), symmetric(5, 0.5), symmetric(5, 0.03)),
}


def measure(design, count):
    """Return each run's distance, and whether it had a wrong block."""
    tv, wrong = np.array([(run.tv, run.block_errors) for run in runs(design, count)]).T
    return tv, wrong > 0


@pytest.mark.parametrize("name", ["lanes", "binary", "skewed", "three-bands"])
def test_the_mean_distance_is_within_twice_the_floor(name):
    design = design_of(name)
    tv, wrong = measure(design, 40)
    assert np.mean(tv[~wrong]) <= 2 * design.forecast.floor
    assert np.mean(tv[~wrong]) == pytest.approx(design.forecast.expected_tv, rel=0.25)
    assert wrong.sum() <= most_failures(40, 0.01)


def test_tight_misses_without_a_list_and_says_so():
    result = simulate("tight", seed=1, list_size=1)
    assert result.design.forecast.misses
    assert not result.coordinated
    assert result.tv == pytest.approx(result.design.forecast.expected_tv, rel=0.15)


@pytest.mark.parametrize("name", ORDINARY)
def test_ordinary_corners_coordinate(name):
    design = design_of(ORDINARY[name], k=4)
    tv, wrong = measure(design, 20)
    assert np.mean(tv[~wrong]) <= 2 * design.forecast.floor
    assert wrong.sum() <= most_failures(20, 0.01)


@pytest.mark.parametrize("list_size", [1, 4])
@pytest.mark.parametrize(
    "name", ["copy of the source", "useless channel", "constant U", "five symbols"]
)
def test_the_smallest_experiment_runs(name, list_size):
    result = simulate(ORDINARY[name], n=8, k=1, seed=1, list_size=list_size, error_budget=0.05)
    assert result.trace.u.shape == (1, 8)
    assert result.block_errors == 0


def test_an_empty_a3_needs_no_extra_block():
    result = simulate(ORDINARY["noiseless"], seed=1)
    assert (result.sizes["a3"], result.extra_symbols, result.coordinated) == (0, 0, True)


def test_a_skewed_u_that_short_blocks_distort_still_keeps_the_budget():
    """A decoder that believed the target's P(U) would lose a block in nearly every run."""
    design = design_of(follow(FAIR, [[0.99, 0.01], [0.87, 0.13]], symmetric(2, 0.1)), n=512)
    assert design.plan.blur > 0
    assert measure(design, 100)[1].sum() <= most_failures(100, 0.01)


def test_a_list_does_not_overshoot_where_there_is_room():
    design = design_of("binary", n=2048, list_size=8)
    tv, _ = measure(design, 20)
    assert tv.mean() <= 1.25 * design.forecast.floor


@pytest.mark.slow
@pytest.mark.parametrize("name", ["lanes", "binary", "skewed", "three-bands"])
def test_runs_with_a_wrong_block_stay_within_the_budget(name):
    assert measure(design_of(name), 2000)[1].sum() <= most_failures(2000, 0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "list_size", "budget", "most_tv", "most_floors"),
    [
        ("tight", 32, 0.01, 0.012, 1.35),
        ("tight", 32, 0.1, 0.007, 1.25),
        ("lanes", 8, 0.01, 1, 1.25),
        ("binary", 8, 0.01, 1, 1.25),
        ("skewed", 8, 0.01, 1, 1.25),
        ("three-bands", 8, 0.01, 1, 1.25),
    ],
)
def test_lists_reach_their_figures(name, list_size, budget, most_tv, most_floors):
    design = design_of(name, list_size=list_size, error_budget=budget)
    tv, wrong = measure(design, 300)
    assert tv.mean() <= min(most_tv, most_floors * design.forecast.floor)
    assert wrong.sum() <= most_failures(300, budget)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(36))
def test_on_random_scenarios_a_list_is_no_worse_and_the_forecast_holds(seed):
    means, variances = [], []
    for list_size in (1, 8):
        design = design_of(random_scenario(seed), n=1024, list_size=list_size)
        tv, wrong = measure(design, 20)
        assert wrong.sum() <= most_failures(20, 0.01)
        assert 1 / 1.5 < tv[~wrong].mean() / design.forecast.expected_tv < 1.5
        means.append(tv[~wrong].mean())
        variances.append(tv[~wrong].var(ddof=1) / (~wrong).sum())
    assert means[1] <= means[0] + 3.5 * np.sqrt(sum(variances))
