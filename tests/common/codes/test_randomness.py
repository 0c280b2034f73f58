import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

from polarcoord.common.probability import joint_counts
from polarcoord.common.randomness import ConditionalSampler, RandomStream


@given(st.lists(st.tuples(st.integers(0, 300), st.integers(0, 100)), max_size=5))
def test_a_stream_gives_the_same_numbers_in_any_order_of_reading(reads):
    words, bits = (
        RandomStream(1, "a").words(slice(0, 400)),
        RandomStream(1, "a").bits(slice(0, 400)),
    )
    stream = RandomStream(1, "a")
    for start, count in reads:
        span = slice(start, start + count)
        assert np.array_equal(stream.words(span), words[span])
        assert np.array_equal(stream.bits(span), bits[span])


def test_streams_differ_by_seed_and_by_name():
    streams = RandomStream(1, "a"), RandomStream(2, "a"), RandomStream(1, "b")
    assert len({stream.words(slice(0, 4)).tobytes() for stream in streams}) == 3


@pytest.mark.parametrize("shape", [(5,), (2, 2), (3, 4), (3, 4, 3), (20, 20, 2)])
def test_draws_follow_their_table_and_never_hit_a_zero(shape):
    rng = np.random.default_rng(0)
    table = rng.dirichlet(np.full(shape[-1], 5), shape[:-1]) * (rng.random(shape) < 0.8)
    table[..., 1] += 0.1
    table /= table.sum(axis=-1, keepdims=True)
    conditions = [rng.integers(size, size=200_000, dtype=np.uint8) for size in shape[:-1]]
    outcomes = ConditionalSampler(table, RandomStream(0, "test")).draw(
        slice(0, 200_000), *conditions
    )
    counts = joint_counts([*conditions, outcomes], shape)
    expected = counts.sum(axis=-1, keepdims=True) * table
    assert not counts[table == 0].any()
    rows = table[..., 0].size
    assert chisquare(counts[table > 0], expected[table > 0], ddof=rows - 1).pvalue > 1e-3


@pytest.mark.parametrize(
    "answers", [[[0, 0], [1, 1]], [[0, 1], [0, 1]], [[2, 0], [1, 2]], [[1] * 2] * 2]
)
def test_a_certain_table_is_a_function(answers):
    a, b = np.array([[0, 0, 1, 1], [0, 1, 0, 1]], np.uint8)
    drawn = ConditionalSampler(np.eye(3)[answers], RandomStream(0, "test")).draw(slice(0, 4), a, b)
    assert drawn.tolist() == np.ravel(answers).tolist()
