import json

import numpy as np
import pytest

from polarcoord import InputError, load_problem, solve
from support.documents import LANES

GOOD = {"p_s": [0.5, 0.5], "p_y_given_x": [[1, 0], [0, 1]], "distortion": [[0, 1], [1, 0]]}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"distortion": None}, "give one goal"),
        ({"payoff": [[[[0]]]]}, "this has payoff and distortion"),
        ({"channel": "bsc:0.1"}, "p_y_given_x and channel"),
        ({"causal": "soon"}, "causal: expected true or false"),
        ({"p_s": [0.5, 0.6]}, "sums to 1.1"),
        ({"distortion": [[0, 1]]}, r"distortion.*S has 2 symbols"),
        ({"distortion": [[0, "-inf"], [1, 0]]}, "not a finite number"),
        ({"distortion": [[0, 1e200], [1, 0]]}, "beyond"),
        ({"distortion": None, "target": np.ones((2, 2, 2, 1)).tolist()}, "target.*sums to 8"),
        ({"cost": [0, 1]}, "max_cost is missing"),
        ({"max_cost": 1}, "but cost is missing"),
        ({"cost": [0], "max_cost": 1}, "X has 2 symbols"),
        ({"margin": -0.1}, "margin: -0.1 is negative"),
        ({"margin": "wide"}, "margin: 'wide' is not a number"),
        ({"u_size": 2.5}, "u_size: expected a whole number from 1 to 64"),
        ({"u_size": 65}, "u_size: expected a whole number from 1 to 64"),
        ({"margn": 0}, "did you mean 'margin'"),
        ({"labels": {"s": ["only"]}}, "labels.s has 1 label"),
        (LANES, "this is a scenario"),
    ],
)
def test_a_bad_problem_is_refused_with_its_file_and_cause(tmp_path, change, message):
    path = tmp_path / "mine.json"
    path.write_text(json.dumps(GOOD | change))
    with pytest.raises(InputError, match=rf"mine\.json: .*{message}"):
        load_problem(path)


def test_a_problem_is_read_as_people_type_it(tmp_path):
    path = tmp_path / "mine.yaml"
    text = (
        "P_S: [1/3, 2/3]\r\np_y_given_x: [[0.333, 0.333, 0.333]]\r\ndistortion: [[0], [1]]\r\n"
        "Margin: 1e-3\r\nu_size: 2.0\r\nlabels: {s: [no, 1]}\r\n"
    )
    path.write_bytes(text.encode("utf-16"))
    problem = load_problem(path)
    assert problem.p_s.tolist() == [1 / 3, 2 / 3]
    assert (problem.margin, problem.u_size, problem.labels.s) == (0.001, 2, ("no", "1"))


def test_the_power_control_payoff_is_the_sum_rate():
    problem = load_problem("power-control")
    g1, g2 = np.array([[2, 2, 0.2, 0.2], [2, 0.2, 2, 0.2]])[:, :, None, None, None]
    p1, p2 = problem.cost[:, None, None], np.array([0, 10])
    rate = np.log2(1 + g1 * p1 / (1 + p2 / 2)) + np.log2(1 + g2 * p2 / (1 + p1 / 2))
    assert np.abs(problem.payoff - rate).max() <= 0.005


def test_a_problem_may_wait_for_its_source(tmp_path):
    path = tmp_path / "mine.json"
    path.write_text(json.dumps({"channel": "bsc:0.1", "distortion": [[0, 1], [1, 0]]}))
    problem = load_problem(path)
    with pytest.raises(InputError, match=r"mine\.json: p_s is missing"):
        solve(problem)
    assert problem.with_source([0.3, 0.7]).noise[1].tolist() == [[0.9, 0.1], [0.1, 0.9]]
    with pytest.raises(InputError, match="S has 3 symbols"):
        problem.with_source([0.3, 0.3, 0.4])
