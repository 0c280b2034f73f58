"""The scale of a plain scenario, against closed forms and published figures."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm

from polarcoord import Scenario, load_scenario
from polarcoord.construction.bounds.baselines import standing
from support.shannon import binary_entropy as h
from support.shannon import blahut_arimoto, random_problem

HAMMING = 1 - np.eye(2)
ERASURES = [[0.5, 0.5, 0], [0, 0.5, 0.5]]


def idle(p_s, shat=2, **keys):
    """A scenario in which X and Ŝ are uniform: the scale does not depend on them."""
    table = np.array(keys.get("p_y_given_x", keys.get("p_y_given_xs")))
    s, x, y = len(p_s), len(table), table.shape[-1]
    acts = np.full((1, y, shat), 1 / shat)
    return Scenario(p_s, np.ones((s, 1)), np.full((1, s, x), 1 / x), p_shat_given_uy=acts, **keys)


def test_a_coin_over_the_erasure_channel():
    scale = standing(idle([0.5, 0.5], p_y_given_x=ERASURES, distortion=HAMMING), 65536)
    assert (scale.goal, scale.uncoded) == ("distortion", 0.25)
    assert scale.bound == pytest.approx(0.110028, abs=1e-6)
    assert scale.finite_length == pytest.approx(0.1115, abs=1e-4)
    assert scale.gain_share(0.18) == pytest.approx(0.5, abs=1e-3)


def test_the_finite_length_estimate_counts_both_dispersions():
    source, flips = 0.3, 0.11
    channel = [[1 - flips, flips], [flips, 1 - flips]]
    scale = standing(idle([source, 1 - source], p_y_given_x=channel, distortion=HAMMING), 10**4)
    dispersion = sum(p * (1 - p) * np.log2((1 - p) / p) ** 2 for p in (source, flips))
    rate = 1 - h(flips) - np.sqrt(dispersion / 10**4) * norm.isf(0.01)
    expected = brentq(lambda d: h(source) - h(d) - rate, 1e-6, source)
    assert scale.finite_length == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_on_a_random_distortion_is_tight(seed):
    keys = random_problem(seed, "distortion")
    del keys["margin"]
    scale = standing(idle(shat=keys["distortion"].shape[1], **keys), 100)
    assert scale.bound == pytest.approx(blahut_arimoto(*keys.values()), abs=2e-5)


def test_causality_lowers_both_ends_of_the_scale():
    payoff = np.zeros((2, 2, 2, 2))
    payoff[0, 0, :, 0] = payoff[1, 1, :, 1] = 1
    waiting = idle([0.5, 0.5], p_y_given_x=np.eye(2), payoff=payoff)
    assert (standing(waiting, 1).uncoded, standing(waiting, 1).bound) == (1, 1)
    assert standing(waiting, 1).gain_share(0.9) is None
    scale = standing(replace(waiting, causal=True), 1)
    optimum = brentq(lambda x: h(x) + (1 - x) * np.log2(3) - 1, 0.5, 0.99)
    assert (scale.uncoded, scale.finite_length) == (0.5, None)
    assert optimum <= scale.bound < optimum + 2e-5


def test_what_the_channel_itself_shows_of_the_source_is_not_ruled_out():
    shown = [[[1, 0], [0, 1]]]  # Y = S, with no choice of X
    scale = standing(idle([0.5, 0.5], p_y_given_xs=shown, distortion=HAMMING), 1)
    assert (scale.uncoded, scale.bound) == (0, 0)
    blind = standing(idle([0.5, 0.5], p_y_given_xs=shown, distortion=HAMMING, causal=True), 1)
    assert blind.uncoded == 0.5
    assert 0.49 < blind.bound <= 0.5


def test_a_scenario_with_no_goal_has_no_scale():
    assert standing(load_scenario("binary"), 100) is None


def test_without_the_code_node_2_takes_the_likeliest_source_symbol():
    sends = [[[0, 1], [1, 0]]]  # X is the opposite of S
    plain = idle([0.3, 0.7], p_y_given_x=ERASURES, distortion=HAMMING)
    scenario = replace(plain, p_x_given_us=sends)
    assert scenario.blind_actions.argmax(axis=1).tolist() == [1, 1, 0]
    assert replace(scenario, causal=True).blind_actions.argmax(axis=1).tolist() == [1, 1, 1]
    own = load_scenario("binary").blind_actions
    assert own == pytest.approx(np.array([[0.95, 0.05], [0.05, 0.95]]))
