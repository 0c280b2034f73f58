"""With no margin given, real runs keep the promise."""

import numpy as np
import pytest

from polarcoord import load_problem, simulate, solve
from polarcoord.study.solver.loading import read_problem
from support.shannon import random_problem

slow = pytest.mark.slow


def assert_runs_keep_the_promise(solution):
    """The median of five runs is within one standard deviation of bias and three of its own."""
    scenario, problem = solution.scenario, solution.problem
    laws = [simulate(scenario, seed=seed).data_histogram for seed in range(5)]

    def slack(values):
        variance = np.sum(scenario.target * (values - np.sum(scenario.target * values)) ** 2)
        return (1 + 3 * 0.54) * np.sqrt(variance / 65536) + 1e-4

    achieved = np.median([problem.score(law) for law in laws])
    assert achieved > problem.score(scenario.target) - slack(problem.reward)
    if problem.cost is not None:
        spent = np.median([scenario.goal_values(law)["cost"] for law in laws])
        assert spent < problem.max_cost + slack(problem.cost[:, None, None])


@pytest.mark.parametrize("name", ["erasure", pytest.param("power-control", marks=slow)])
def test_a_worked_problem_gains_by_coding_and_delivers(name):
    solution = solve(name)
    figures = [solution.uncoded, solution.value, solution.limit]
    assert figures == sorted(figures, reverse=name == "erasure")
    assert abs(solution.value - solution.uncoded) > 0.03
    assert solution.scenario.labels.s == load_problem(name).labels.s
    assert_runs_keep_the_promise(solution)


@slow
def test_the_worked_target_is_coordinated():
    assert simulate(solve("discreet").scenario, seed=1).coordinated


@slow
@pytest.mark.parametrize("seed", range(6))
def test_random_problems_deliver(seed):
    costs = {"cost": [0, 1, 2], "max_cost": 0.7} if seed % 2 else {}
    keys = random_problem(seed, "distortion", (4, 3, 3, 4), margin=None, **costs)
    keys["p_y_given_x"] = 0.8 * np.eye(3) + 0.2 * keys["p_y_given_x"]
    solution = solve(read_problem(keys))
    assert solution.value <= solution.uncoded
    assert_runs_keep_the_promise(solution)


def test_no_coding_wins_where_the_channel_is_too_weak_for_any_margin():
    channel = [[0.1, 0.9, 0], [0, 0.9, 0.1]]
    solution = solve({"p_s": [0.5, 0.5], "p_y_given_x": channel, "distortion": 1 - np.eye(2)})
    assert solution.limit < 0.32
    assert solution.value == pytest.approx(0.45)
    assert len(solution.scenario.labels.u) == 1
    assert_runs_keep_the_promise(solution)
