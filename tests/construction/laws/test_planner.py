"""With no margin given, real runs keep the promise."""

from dataclasses import replace

import numpy as np
import pytest

from polarcoord import load_problem, simulate, solve
from polarcoord.files.models import read_problem
from support.goals import goals
from support.scenarios import symmetric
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
@pytest.mark.parametrize("seed", range(4))
def test_random_problems_deliver(seed):
    costs = {"cost": [0, 1, 2], "max_cost": 0.7} if seed % 2 else {}
    keys = random_problem(seed, "distortion", (4, 3, 3, 4), margin=None, **costs)
    keys["p_y_given_x"] = 0.8 * np.eye(3) + 0.2 * keys["p_y_given_x"]
    solution = solve(read_problem(keys))
    assert solution.value <= solution.uncoded
    assert_runs_keep_the_promise(solution)


def test_no_coding_wins_where_the_codes_lose_more_than_coding_gains():
    channel = [[0.1, 0.9, 0], [0, 0.9, 0.1]]
    problem = {"p_s": [0.5, 0.5], "p_y_given_x": channel, "distortion": 1 - np.eye(2)}
    solution = solve(problem, symbols=32)
    assert solution.limit < 0.32
    assert solution.value == pytest.approx(0.45)
    assert solution.scenario.settings["scheme"] == "uncoded"


def test_a_source_that_matches_its_channel_is_sent_as_it_is():
    result = simulate(
        {"p_s": [0.5, 0.5], "channel": "bsc:0.1", "distortion": 1 - np.eye(2)}, seed=1
    )
    assert np.array_equal(result.trace.x ^ result.trace.s, result.trace.y ^ result.trace.shat)
    assert result.common_randomness_bits == 0
    assert result.to_dict()["distortion"] == pytest.approx(0.1, abs=4 * 0.3 / 256)


def mean_of(problem, goal, seeds=20, **options):
    results = [simulate(problem, seed=seed, **options) for seed in range(seeds)]
    assert len(results[0].trace.s) <= options.get("symbols", 70_000)
    return np.mean([result.to_dict()[goal] for result in results]), results[0]


def test_erasure_comes_near_shannons_limit_with_no_option():
    assert 0.110 < mean_of("erasure", "distortion")[0] <= 0.125


@slow
def test_power_control_comes_near_its_bound_within_the_cost_limit():
    assert mean_of("power-control", "payoff")[0] >= 3.683
    assert mean_of("power-control", "cost")[0] <= 4.02


@slow
@pytest.mark.parametrize(("flips", "least", "optimum"), [(0, 0.798, 0.8107), (0.05, 0.70, 0.7498)])
def test_pennies_scores_near_its_optimum_with_the_first_block_counted(flips, least, optimum):
    problem = replace(load_problem("pennies"), p_y_given_x=symmetric(2, flips))
    score, result = mean_of(problem, "payoff", symbols=2**18)
    assert least <= score < optimum
    assert 2 * result.n <= 16384


@slow
@pytest.mark.parametrize(("index", "sources", "most"), [(1, 2, 0.10), (4, 2, 0.10), (2, 3, 0.15)])
def test_random_distortions_lose_few_bits(index, sources, most):
    problem = goals.random_distortion(np.random.default_rng(index), sources)
    mean = mean_of(problem, "distortion", seeds=5)[0]
    rate = goals.rate(problem["p_s"], problem["distortion"], mean)
    assert goals.capacity(problem["p_y_given_x"]) - rate <= most


@slow
def test_a_random_game_of_three_symbols_gets_four_fifths_of_the_way():
    solution = solve(goals.random_game(np.random.default_rng(1), 3), symbols=2**18)
    score = mean_of(solution.scenario, "payoff", seeds=2, symbols=2**18)[0]
    assert score - solution.uncoded >= 0.8 * (solution.limit - solution.uncoded)


def test_stuck_cells_cost_node_2_nothing_though_it_does_not_know_where_they_are():
    """The memory holds 1 − p bits a cell (Kuznetsov and Tsybakov), so R(D) = 1 − p is the limit."""
    solution = solve("stuck-cells", symbols=2**14)
    score, result = mean_of(solution.scenario, "distortion", seeds=3)
    assert result.block_errors == 0
    assert solution.bound - 0.003 < score < solution.bound + 0.01 < solution.uncoded


def test_the_budget_holds_where_node_1s_own_misses_are_all_the_noise():
    """Short blocks write wrongly into a few stuck cells, and Node 2 must be ready for that."""
    result = simulate("stuck-cells", n=1024, k=1024, list_size=8, error_budget=0.1, seed=1)
    assert result.block_errors <= 2  # 0.1 are allowed on average, and 3 have a chance of 2 in 10^4


@slow
def test_resync_blocks_are_read_where_a_signal_has_two_codes():
    """Node 2 must err towards uniform codes, which is not towards uniform signals."""
    runs = [simulate("power-control-causal", n=8192, k=32, seed=seed) for seed in range(5)]
    assert sum(run.block_errors > 0 for run in runs) <= 2  # each has a budget of about 0.1


def test_a_payload_makes_the_planner_take_a_chain():
    result = simulate("erasure", n=1024, k=8, list_size=1, payload=b"", seed=1)
    assert (result.design.plan.scheme, result.payload) == ("paper", b"")
