import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from polarcoord.construction.bounds.best_uncoded import best_uncoded
from polarcoord.construction.bounds.duals import best_score, capacity
from polarcoord.files.models import read_problem
from support.shannon import binary_entropy, blahut_arimoto, random_problem


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_on_distortion_is_where_the_rate_meets_the_capacity(seed):
    problem = read_problem(random_problem(seed, "distortion"))
    least = blahut_arimoto(problem.p_s, problem.p_y_given_x, problem.distortion)
    assert least - 2e-4 < -best_score(problem).value < least + 1e-5


def test_capacity_keeps_the_cost_limit():
    channel = {"p_y_given_x": [[0.9, 0.1], [0.1, 0.9]], "cost": [0, 1], "max_cost": 0.2}
    problem = read_problem({"p_s": [1], "distortion": [[0]], **channel})
    expected = binary_entropy(0.2 * 0.9 + 0.8 * 0.1) - binary_entropy(0.1)
    assert capacity(problem).value == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_the_best_without_coding_is_that_of_a_linear_programme_for_each_rule(seed):
    cost = np.array([0, 1, 3])
    problem = read_problem(random_problem(seed, "payoff", (3, 3, 3, 2), cost=cost, max_cost=0.7))
    values = []
    for rule in itertools.product(range(2), repeat=3):
        gains = (problem.payoff[:, :, range(3), rule] * problem.p_y_given_x).sum(axis=2)
        rows = np.eye(3).repeat(3, axis=1)
        values.append(-linprog(-gains.ravel(), [np.tile(cost, 3)], [0.7], rows, problem.p_s).fun)
    assert best_uncoded(problem).score == pytest.approx(max(values), abs=1e-8)


@pytest.mark.parametrize("size", [3, 16])
def test_a_price_for_each_change_leaves_the_entropy_of_the_changes(size):
    keys = {"p_s": np.full(size, 1 / size), "p_y_given_x": np.eye(size), "payload": "most"}
    problem = read_problem(keys | {"cost": 1 - np.eye(size), "max_cost": 0.2})
    expected = binary_entropy(0.2) + 0.2 * np.log2(size - 1)
    assert capacity(problem).value == pytest.approx(expected, abs=1e-5)
