import zlib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy.optimize import brentq
from scipy.stats import entropy

from polarcoord.common.arrays import MISSING
from polarcoord.common.sources.labels import LabelsCode

HAMMING = 1 - np.eye(2)
PHOTOGRAPH = Path(__file__).parents[3] / "docs/images/photograph-sent.png"


def h(p):
    return entropy([p, 1 - p], base=2)


def squared(size):
    return np.subtract.outer(np.arange(size), np.arange(size)) ** 2.0


def chain(flips, count):
    return (np.cumsum(np.random.default_rng(1).random(count) < flips) % 2).astype(np.uint8)


def drift(size, count):
    walk = np.cumsum(np.random.default_rng(2).normal(size=count)) * size / 40
    return np.abs(walk % (2 * size) - size).clip(0, size - 1).astype(np.uint8)


def carry(distortion, source, bits):
    """Return the index and the mean distortion, once another node has restored the actions."""
    index, actions = LabelsCode(distortion).describe(source, bits)
    assert len(index) <= bits
    assert index.dtype == actions.dtype == np.uint8
    for sent in index, np.pad(index, (0, bits - len(index))):
        assert np.array_equal(LabelsCode(distortion).restore(sent, source.size), actions)
    known = source.ravel() != MISSING
    return index, distortion[source.ravel()[known], actions[known]].sum() / max(known.sum(), 1)


def test_a_chain_that_fits_arrives_whole_in_about_its_entropy():
    source = chain(0.05, 2**16)
    index, wrong = carry(HAMMING, source, int(0.665 * 2**16))
    assert wrong == 0
    assert len(index) < 1.01 * 2**16 * h(np.mean(np.diff(source) != 0))


def test_a_chain_that_does_not_fit_is_near_grays_bound():
    _, wrong = carry(HAMMING, chain(0.25, 2**16), int(0.665 * 2**16))
    assert brentq(lambda d: h(0.25) - h(d) - 0.665, 1e-9, 0.5) < wrong <= 0.028


@pytest.mark.parametrize(("ones", "rate", "count"), [(0.5, 0.47, 2**16), (0.1, 0.25, 50_001)])
def test_independent_bits_are_near_their_rate_distortion_function(ones, rate, count):
    source = (np.random.default_rng(3).random(count) < ones).astype(np.uint8)
    bound = brentq(lambda d: h(source.mean()) - h(d) - rate, 1e-9, ones)
    assert bound < carry(HAMMING, source, int(rate * count))[1] < bound + 0.005


def test_independent_labels_are_near_their_rate_distortion_function():
    source = np.random.default_rng(4).integers(6, size=2**14, dtype=np.uint8)
    bound = brentq(lambda d: np.log2(6) - h(d) - d * np.log2(5) - 1, 1e-9, 5 / 6)
    assert bound < carry(1 - np.eye(6), source, 2**14)[1] < bound + 0.02


def test_the_photograph_arrives_whole_in_fewer_bits_than_zlib_needs():
    greys = np.array(Image.open(PHOTOGRAPH).convert("L"))
    picture = np.searchsorted(np.unique(greys), greys).astype(np.uint8)
    index, error = carry(squared(4), picture, int(1.42 * picture.size))
    assert error == 0
    assert len(index) < 0.6 * 8 * len(zlib.compress(picture.tobytes(), 9))
    assert carry(squared(4), picture[::3, ::3], picture.size // 45)[1] < picture.var() / 4


def test_a_period_is_found():
    day = np.random.default_rng(5).integers(16, size=300, dtype=np.uint8)
    assert carry(squared(16), np.tile(day, 40), 3000)[1] == 0


def test_a_drifting_series_beats_holding_every_tenth_value():
    source = drift(8, 20_000)
    held = np.repeat(source[5::10], 10)
    assert carry(squared(8), source, 3 * 2000)[1] < 0.7 * squared(8)[source, held].mean()


def test_gaps_cost_next_to_nothing():
    source = chain(0.05, 4000)
    gappy = np.insert(source, 2000, np.full(4000, MISSING))
    assert carry(HAMMING, gappy, len(carry(HAMMING, source, 4000)[0]) + 400)[1] == 0
    assert len(carry(HAMMING, np.full(100, MISSING, np.uint8), 50)[0]) == 0


def test_the_scale_and_offset_of_the_distortion_change_nothing():
    source = drift(4, 3000)
    plain = carry(squared(4), source, 600)[0]
    assert np.array_equal(carry(squared(4) / 2**40 - 2**-20, source, 600)[0], plain)


@pytest.mark.parametrize("never", [1e6, 1e300, np.inf])
@pytest.mark.parametrize("flips", [0.1, 0.5])
def test_a_forbidden_action_is_never_taken(never, flips):
    erasure = np.array([[0, never, 1], [never, 0, 1]])
    erased = [carry(erasure, chain(flips, 2000), bits)[1] for bits in (0, 3, 40, 1000)]
    assert max(erased) <= 1
    assert erased[-1] < 0.65  # R(D) = 1 - D for a fair coin


@pytest.mark.parametrize("never", [1e300, np.inf])
def test_an_error_is_bounded_though_no_action_is_always_allowed(never):
    banded, source = np.where(squared(8) > 1, never, squared(8)), drift(8, 20_000)
    half = len(carry(banded, source, 60_000)[0]) // 2
    assert 0 < carry(banded, source, half)[1] < 0.5


@pytest.mark.parametrize("shape", [(1,), (2,), (33,), (70,), (1, 9), (9, 1), (40, 3), (6, 20)])
@pytest.mark.parametrize("size", [(1, 1), (2, 3), (5, 2), (64, 64)])
def test_any_small_source_and_budget_works(shape, size):
    rng = np.random.default_rng(6)
    distortion, source = rng.random(size), rng.integers(size[0], size=shape, dtype=np.uint8)
    source[rng.random(shape) < 0.1] = MISSING
    means = [carry(distortion, source, bits)[1] for bits in (0, 1, 25, 60, 2000)]
    assert max(means) == means[0]
    least = distortion.min(axis=1)[source[source != MISSING]]
    assert means[-1] == pytest.approx(least.sum() / max(len(least), 1))


@pytest.mark.parametrize("size", [1, 2, 5, 64])
def test_any_bits_restore_to_actions(size):
    rng, code = np.random.default_rng(7), LabelsCode(squared(size))
    for count in [1, 2, 50, 700] * 15:
        index = (rng.random(rng.integers(400)) < rng.choice([0.5, 0.5, 0.95])).astype(np.uint8)
        actions = code.restore(index, count)
        assert actions.shape == (count,)
        assert actions.max() < size
