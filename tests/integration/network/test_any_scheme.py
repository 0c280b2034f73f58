"""The services know no scheme."""

from pathlib import Path

import numpy as np
import pytest

from support import toy_scheme
from support.processes import Cast, assert_same_trace

TOY = """
p_s = [0.5, 0.5]
p_u_given_s = [[1], [1]]
p_x_given_us = [[[1, 0], [0, 1]]]
p_y_given_x = [[0.9, 0.1], [0.1, 0.9]]
p_shat_given_uy = [[[1, 0], [0, 1]]]
settings = {scheme = "toy"}
"""


def test_a_scheme_that_the_product_has_never_seen_runs_over_mqtt(lab, mosquitto, monkeypatch):
    (lab.folder / "toy.toml").write_text(TOY)
    program = Path(toy_scheme.__file__)
    monkeypatch.setattr(lab, "start", lambda *words: lab.python("-P", program, *words))
    cast = Cast(lab, mosquitto.url, collector=["toy.toml"]).start()
    cast.assert_finished()
    with np.load(cast.out / "trace.npz") as trace:
        assert len(trace["s"]) == 8 * 256
        assert np.array_equal(trace["x"], trace["s"])
        assert np.array_equal(trace["shat"], trace["y"])


@pytest.mark.slow
@pytest.mark.parametrize("problem", ["erasure", "pennies", "stuck-cells"])
def test_a_problem_gives_the_trace_of_simulate(lab, problem):
    assert lab.start("run", problem, "--symbols", 4096, "--seed", 1, "--out", "out").wait() == 0
    assert_same_trace(lab.folder / "out", problem, symbols=4096, seed=1)
