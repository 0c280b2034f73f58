import numpy as np
import pytest

from polarcoord import transform
from polarcoord.common.codes.labelling import Labelling
from polarcoord.common.polar.density import evolve
from polarcoord.common.polar.multilevel import MultilevelCode
from polarcoord.common.randomness import RandomStream
from polarcoord.node1.steering import Steering

N, BLOCKS, FLIP = 1024, 32, 0.2
LAW = np.array([[1 - FLIP, FLIP], [FLIP, 1 - FLIP]])  # I(U;S) is 0.278 bits


@pytest.mark.parametrize(("rate", "plain_strays"), [(0.6, "search"), (0.32, "sample")])
def test_the_counts_stay_nearer_the_target_than_chance_would_leave_them(rate, plain_strays):
    """With room, a search alone follows S too closely; with little, a sample too loosely."""
    rng = np.random.default_rng(0)
    frozen = np.argsort(np.argsort(evolve(LAW / 2, N).entropy)) >= rate * N
    code = MultilevelCode(LAW, frozen)
    steering = Steering(LAW, Labelling.in_order(np.ones(2)), 8, RandomStream(0, "test"))
    flips = {"steered": 0, "search": 0, "sample": 0}
    for block in range(1, BLOCKS + 1):
        s, given = rng.integers(2, size=(2, N), dtype=np.uint8)
        v, words = given.copy(), rng.integers(2**32, size=N, dtype=np.uint32)
        u = steering.choose(code, block, s, v)
        assert np.array_equal(transform(u), v)
        assert np.array_equal(v[frozen], given[frozen])
        flips["steered"] += np.sum(u != s)
        flips["search"] += np.sum(code.search(s, given, 8)[0][0] != s)
        flips["sample"] += np.sum(code.sample(s, given, words) != s)
    wanted, deviation = FLIP * N * BLOCKS, np.sqrt(FLIP * (1 - FLIP) * N * BLOCKS)
    assert abs(flips["steered"] - wanted) < deviation / 2
    assert abs(flips[plain_strays] - wanted) > 3 * deviation
