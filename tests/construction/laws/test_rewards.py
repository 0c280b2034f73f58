"""Payoffs and distortions with a given margin, against known optima."""

import numpy as np
import pytest
from scipy.optimize import brentq

from polarcoord import load_scenario, solve
from polarcoord.construction.build import in_region
from support.shannon import (
    binary_entropy,
    blahut_arimoto,
    information,
    over_all_strategies,
    random_problem,
)

COIN = {"p_s": [0.5, 0.5], "distortion": [[0, 1], [1, 0]], "margin": 0}
ERASURE = COIN | {"p_y_given_x": [[0.5, 0.5, 0], [0, 0.5, 0.5]]}


def some(quick, total):
    """Seeds, of which only the first few are in the default run."""
    return [*range(quick), *(pytest.param(n, marks=pytest.mark.slow) for n in range(quick, total))]


def hamming_limit(rate):
    return brentq(lambda distortion: 1 - binary_entropy(distortion) - rate, 1e-9, 0.5)


def test_a_coin_over_the_erasure_channel_meets_shannons_limit():
    solution = solve(ERASURE)
    assert solution.value == pytest.approx(0.110028, abs=1e-4)
    assert solution.bound <= solution.value
    assert solution.uncoded == pytest.approx(0.25)
    assert len(solution.scenario.labels.u) == 2
    assert in_region(solution.scenario)


def test_a_margin_is_taken_from_the_capacity():
    assert solve(ERASURE | {"margin": 0.2}).value == pytest.approx(hamming_limit(0.3), abs=1e-4)


def test_no_coding_is_kept_where_it_is_optimal():
    solution = solve(COIN | {"p_y_given_x": [[0.89, 0.11], [0.11, 0.89]]})
    assert solution.value == pytest.approx(0.11)
    assert len(solution.scenario.labels.u) == 1


def test_a_cost_limit_lowers_the_capacity():
    solution = solve(COIN | {"p_y_given_x": np.eye(2), "cost": [0, 1], "max_cost": 0.11})
    assert solution.value == pytest.approx(hamming_limit(binary_entropy(0.11)), abs=3e-4)


@pytest.mark.slow
def test_an_offset_and_a_scale_change_only_the_figure():
    solution = solve(ERASURE | {"distortion": 1e6 + 1000 * (1 - np.eye(2))})
    assert solution.value == pytest.approx(1e6 + 110.028, abs=0.1)


def test_a_huge_penalty_only_forbids_its_action():
    solution = solve(ERASURE | {"distortion": [[0, 1, 1e30], [1, 0, 0]]})
    assert solution.bound <= solution.value == pytest.approx(0.110028, abs=1e-4)


def test_separate_codes_name_only_the_pairs_that_they_need():
    solution = solve(ERASURE | {"p_s": [0.3, 0.3, 0.4], "distortion": 1 - np.eye(3)})
    assert solution.value == pytest.approx(solution.bound, abs=2e-4)
    assert len(solution.scenario.labels.u) <= 3 + 2 - 1


def test_u_size_is_the_most_that_is_used():
    assert solve(ERASURE | {"u_size": 1}).value == pytest.approx(0.25)


@pytest.mark.parametrize("seed", some(1, 30))
def test_the_least_distortion_is_that_of_blahut_and_arimoto(seed):
    keys = random_problem(seed, "distortion")
    least = blahut_arimoto(keys["p_s"], keys["p_y_given_x"], keys["distortion"])
    assert solve(keys).value == pytest.approx(least, abs=5e-4)


@pytest.mark.parametrize("seed", some(0, 12))
def test_the_greatest_payoff_is_that_of_the_convex_problem_over_all_strategies(seed):
    margin = 0.1 * (seed % 2 == 0)
    keys = random_problem(seed, "payoff", (2, 2, 2, 2), margin=margin)
    keys["p_y_given_x"] = np.array([[0.95, 0.05], [0.15, 0.85]])
    best = over_all_strategies(keys["p_s"], keys["p_y_given_x"], keys["payoff"], margin)
    solution = solve(keys)
    assert solution.value == pytest.approx(best, abs=5e-4)
    assert solution.value <= solution.bound


def test_matching_pennies_are_always_won_by_a_node_that_sees_the_present():
    payoff = np.zeros((2, 2, 2, 2))
    payoff[0, 0, :, 0] = payoff[1, 1, :, 1] = 1
    solution = solve({"p_s": [0.5, 0.5], "p_y_given_x": np.eye(2), "payoff": payoff, "margin": 0})
    assert solution.value == pytest.approx(1)


def test_capacity_that_the_goal_does_not_need_becomes_margin():
    solution = solve(COIN | {"p_s": [0.1, 0.9], "p_y_given_x": [[0.99, 0.01], [0.01, 0.99]]})
    assert solution.value == pytest.approx(0, abs=1e-4)
    assert solution.to_dict()["margin"] > 0.1  # of at most 1 − h(0.01) − h(0.1) = 0.45


@pytest.mark.parametrize("seed", some(1, 8))
def test_the_file_keeps_the_constraints_and_is_clean(seed, tmp_path):
    keys = random_problem(seed, "payoff", (3, 3, 3, 2), cost=[0, 1, 3], max_cost=0.6, margin=0.1)
    keys["p_y_given_x"] = 0.8 * np.eye(3) + 0.2 * keys["p_y_given_x"]
    solution = solve(keys, n=256, k=2, list_size=1)
    solution.save(tmp_path / "answer.yaml")
    read = load_scenario(tmp_path / "answer.yaml")
    tables = read.p_u_given_s, read.p_x_given_us, read.p_shat_given_uy
    law = np.einsum("s,su,usx,uyt,xy->usxyt", read.p_s, *tables, read.p_y_given_x)
    i_us, i_uy = information(law.sum(axis=(2, 3, 4))), information(law.sum(axis=(1, 2, 4)))
    assert i_uy - i_us >= 0.1
    assert law.sum(axis=(0, 1, 3, 4)) @ keys["cost"] <= 0.6 + 1e-12
    assert np.sum(law * keys["payoff"]) == pytest.approx(solution.value, abs=1e-11)
    assert law.sum(axis=(1, 2, 3, 4)).min() > 0
    assert all(np.array_equal(table, table.round(6)) for table in tables)


def test_the_same_problem_gives_the_same_tables():
    keys = random_problem(3, "distortion", (3, 2, 2, 3))
    assert solve(keys).scenario == solve(keys).scenario


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"cost": [1, 2], "max_cost": 0.5}, "the cheapest X costs 1"),
        ({"margin": 0.6}, "capacity is 0.5"),
        ({"margin": 0.3, "cost": [0, 1], "max_cost": 0.11}, "within the cost limit is 0.2499"),
        ({"margin": 0.1, "u_size": 1}, "u_size = 1"),
    ],
)
def test_constraints_that_nothing_keeps_are_proved_impossible(keys, reason):
    solution = solve(ERASURE | keys)
    assert not solution.found
    assert solution.scenario is None
    assert reason in solution.impossible
