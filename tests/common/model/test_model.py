import itertools
import json
import pickle
from math import log2

import numpy as np
import pytest

from polarcoord.common.errors import InputError
from polarcoord.common.model.scenario import Scenario
from polarcoord.files.models import load_scenario
from support.documents import LANES


def uniform(s, u, x, y, shat):
    shapes = [(s,), (s, u), (u, s, x), (x, y), (u, y, shat)]
    return Scenario(*(np.full(shape, 1 / shape[-1]) for shape in shapes))


def test_the_informations_of_lanes_equal_their_closed_forms():
    lanes = load_scenario("lanes")
    assert lanes.i_us == pytest.approx(1 - 0.6)
    assert lanes.i_uy == pytest.approx(1 + 0.06 * log2(0.06) + 0.94 * log2(0.94))


def test_every_law_equals_the_enumerated_one():
    c = load_scenario("skewed")
    joint = np.zeros((3, 2, 3, 3, 2))
    for s, u, x, y, t in itertools.product(*map(range, joint.shape)):
        sent = c.p_s[s] * c.p_u_given_s[s, u] * c.p_x_given_us[u, s, x]
        joint[s, u, x, y, t] = sent * c.p_y_given_x[x, y] * c.p_shat_given_uy[u, y, t]
    assert c.target == pytest.approx(joint.sum(axis=1))
    assert c.p_us == pytest.approx(joint.sum(axis=(2, 3, 4)).T)
    assert c.p_uy == pytest.approx(joint.sum(axis=(0, 2, 4)))
    assert c.p_xy == pytest.approx(joint.sum(axis=(0, 1, 4)))


def test_goals_are_means_under_the_law():
    payoff = np.zeros((3, 2, 2, 2))
    payoff[:, 0, 1] = 1  # a zero was flipped
    scenario = Scenario(**LANES, payoff=payoff, distortion=[[0, 1], [0, 2], [1, 0]], cost=[1, 3])
    expected = {"payoff": 0.03, "distortion": 0.6, "cost": 2}
    assert scenario.goal_values(scenario.target) == pytest.approx(expected)
    assert Scenario(**LANES).goal_values(scenario.target) == {}


def test_ten_tenths_and_alphabets_of_one_symbol_are_ordinary():
    scenario = uniform(10, 1, 1, 1, 1)
    assert (scenario.p_s.tolist(), scenario.i_us, scenario.labels.u) == ([0.1] * 10, 0, ("0",))


def test_too_many_cells_are_refused():
    with pytest.raises(InputError, match="the limit is 262,144"):
        uniform(64, 1, 64, 64, 2)


def test_a_scenario_survives_json_and_pickle_to_the_bit():
    scenario = load_scenario("lanes").with_source([0.143, 0.286, 0.572])
    through_json = Scenario.from_dict(json.loads(json.dumps(scenario.to_dict())))
    for copy in (through_json, pickle.loads(pickle.dumps(scenario))):
        assert copy.target.tobytes() == scenario.target.tobytes()
        assert (copy.name, copy.labels.s) == ("lanes", ("left", "either", "right"))


def test_a_scenario_cannot_be_changed():
    with pytest.raises(ValueError, match="read-only"):
        Scenario(**LANES).p_s[0] = 1
