import zlib

import numba
import numpy as np
import pytest
from scipy.special import expit

from polarcoord.common.polar.rules import CLOSE, EXACT, logistic, plus_doubt, xor_llr
from polarcoord.common.polar.simd import WIDTH, load, store
from support.polar import exact_xor


@numba.njit
def _apply(a, b, rule, out):
    for i in range(0, len(a), WIDTH):
        store(out[0], i, plus_doubt(0.0, load(a, i), rule))
        store(out[1], i, xor_llr(load(a, i), load(b, i), rule))
        store(out[2], i, logistic(load(a, i)))


def apply(a, b, rule):
    out = np.empty((3, len(a)), np.float32)
    _apply(a, b, rule, out)
    return out.astype(float)


@pytest.fixture
def llrs(rng):
    signs = rng.choice([-1, 1], (2, 2**17))
    return (signs * np.exp(rng.uniform(-8, 5, signs.shape))).astype(np.float32)


@pytest.mark.parametrize(("rule", "error"), [(CLOSE, 6e-5), (EXACT, 1e-6)])
def test_the_fits_are_as_close_as_stated(llrs, rule, error):
    doubts, xors, _ = apply(*llrs, rule)
    a, b = llrs.astype(float)
    assert np.abs(doubts - np.logaddexp(0, -np.abs(a))).max() < error
    np.testing.assert_allclose(xors, exact_xor(a, b), atol=2 * error, rtol=2e-7)


@pytest.mark.parametrize("rule", [CLOSE, EXACT])
def test_an_erasure_erases_the_xor_exactly(llrs, rule):
    assert not apply(llrs[0], np.zeros_like(llrs[0]), rule)[1].any()


def test_thresholds_invert_the_logistic_law_even_in_its_tails():
    tails = np.geomspace(1, 2**31, 2**16).astype(np.uint32) - 1
    words = np.concatenate([tails, tails | 2**31]).view(np.float32)
    above, below = apply(words, words, EXACT)[2].reshape(2, -1)
    np.testing.assert_allclose(expit(-above), (tails + 0.5) / 2**32, rtol=3e-6)
    assert np.array_equal(below, -above)


def test_the_arithmetic_has_the_same_bits_on_every_processor():
    a, b = np.random.PCG64(0).random_raw(2**14).view(np.int32).reshape(2, -1) / np.float32(2**27)
    found = [apply(a.astype("f4"), b.astype("f4"), rule) for rule in (CLOSE, EXACT)]
    assert zlib.crc32(np.array(found)) == 1723987956  # as computed by version 0.1.0 on x86 with FMA
