"""A causal Node 2, and a channel that depends on the source, through `solve`."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from polarcoord import load_problem, solve
from support.shannon import binary_entropy as h
from support.shannon import random_problem


def guess(wrong, flips=0.0, **more):
    """X is a fair bit of its own, and Ŝ differs from the fair S with the chance `wrong`."""
    channel, p_st = ([[1 - p, p], [p, 1 - p]] for p in (flips, wrong))
    target = np.einsum("st,xy->sxyt", p_st, channel) / 4
    return {"p_s": [0.5, 0.5], "p_y_given_x": channel, "target": target, "causal": True} | more


def test_pennies_has_its_published_optimum_as_value_and_bound():
    solution = solve(replace(load_problem("pennies"), margin=0))
    assert solution.uncoded == 0.5
    assert round(solution.value, 4) == round(solution.bound, 4) == 0.8107
    assert solution.scenario.causal
    assert solution.to_dict()["margin"] == pytest.approx(0, abs=1e-4)


def test_power_control_earns_less_in_real_time():
    causal, waiting = (
        solve(replace(load_problem(name), margin=0))
        for name in ("power-control-causal", "power-control")
    )
    assert causal.uncoded + 0.1 < causal.value <= causal.bound < waiting.value
    assert waiting.value == pytest.approx(3.6875)


def test_stuck_cells_hold_as_much_as_if_the_reader_knew_them():
    solution = solve(replace(load_problem("stuck-cells"), margin=0))
    assert solution.uncoded == pytest.approx(0.1)
    assert solution.bound <= solution.value <= brentq(lambda d: 0.2 - h(d), 1e-6, 0.5) + 1e-4


@pytest.mark.parametrize("causal", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_no_law_passes_the_bound_where_the_channel_depends_on_the_source(seed, causal):
    keys = random_problem(seed, "payoff", (2, 2, 2, 2), causal=causal, p_y_given_x=None)
    channel = np.random.default_rng(seed).dirichlet([0.3, 0.3], (2, 2))
    solution = solve(keys | {"p_y_given_xs": channel})
    assert solution.uncoded - 1e-5 <= solution.value <= solution.bound
    assert solution.scenario.p_y_given_xs.tolist() == channel.tolist()


def test_u_size_binds_a_causal_law():
    solution = solve(replace(load_problem("pennies"), margin=0, u_size=2))
    assert len(solution.scenario.labels.u) <= 2
    assert 0.5 <= solution.value < 0.8


def test_a_causal_target_gets_the_widest_margin():
    solution = solve(guess(0.2, flips=0.05))
    assert solution.found
    assert solution.uncoded == pytest.approx(0.3, abs=1e-4)
    assert solution.to_dict()["margin"] == pytest.approx(h(0.2) - h(0.05), abs=1e-4)
    assert set(solution.scenario.p_x_given_us.ravel()) == {0, 1}


def test_a_causal_target_may_need_strategies_that_follow_the_source():
    cells = np.array([[[1, 0], [1, 0], [0, 1]], [[0, 1], [1, 0], [0, 1]]])
    p_sx = np.array([[0.3, 0.3], [0.2, 0], [0, 0.2]])
    target = np.einsum("sx,xsy->sxy", p_sx, cells)[..., None]
    keys = {"p_s": [0.6, 0.2, 0.2], "p_y_given_xs": cells, "target": target, "margin": 0.5}
    for causal in (False, True):
        assert solve(keys | {"causal": causal}).to_dict()["margin"] == pytest.approx(0.6, abs=4e-3)


def test_beyond_capacity_the_nearest_causal_law_is_at_shannons_limit():
    solution = solve(guess(0.05, flips=0.11, margin=0))
    assert "is more than I(X;Y|Ŝ) = 0.5001" in solution.impossible
    assert solution.value == pytest.approx(0.11 - 0.05, abs=2e-3)


def test_a_target_in_which_node_2_follows_the_noise_is_impossible():
    target = np.zeros((1, 1, 2, 2))
    target[0, 0] = np.eye(2) / 2
    solution = solve({"p_s": [1], "p_y_given_x": [[0.5, 0.5]], "target": target, "causal": True})
    assert "acts before it" in solution.impossible
    assert solution.value == pytest.approx(0.5)
