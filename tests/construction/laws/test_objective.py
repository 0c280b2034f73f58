import numpy as np
import pytest
from scipy.optimize import approx_fprime

from polarcoord.construction.laws.descent import Aim, Lagrangian
from polarcoord.files.models import read_problem
from support.shannon import random_problem

SHAPE = (3, 2, 4, 2)
COSTLY = {"cost": [0, 1], "max_cost": 0.1}


def problem_with(goal):
    keys = random_problem(1, goal, SHAPE, **COSTLY)
    if goal == "target":
        keys["target"] /= keys["target"].sum()
    return read_problem(keys)


@pytest.mark.parametrize("widen", [False, True])
@pytest.mark.parametrize("goal", ["target", "payoff", "distortion"])
def test_the_gradient_matches_finite_differences(goal, widen):
    lagrangian = Lagrangian(problem_with(goal), Aim(0.3, widen), price=0.2)
    point = np.random.default_rng(0).uniform(0.2, 1, 3 * (3 * 2 + 4 * 2))
    gradient = lagrangian(point)[1]
    numeric = approx_fprime(point, lambda vector: lagrangian(vector)[0], 1e-7)
    assert np.abs(gradient - numeric).max() < 1e-5 * np.abs(gradient).max()
