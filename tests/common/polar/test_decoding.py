import komm
import numpy as np
import pytest

from polarcoord import PolarCode, transform
from polarcoord.common.polar import plain
from support.polar import (
    all_words,
    erasure_mask,
    generator,
    masks,
    min_sum,
    posterior_llrs,
    random_bits,
)


@pytest.mark.parametrize("n", [2**m for m in range(21)])
def test_agrees_with_the_plain_decoder(rng, n):
    for known in masks(rng, n):
        llr, v = rng.normal(0, 4, n).astype(np.float32).astype(float), random_bits(rng, n)
        fast, slow = PolarCode(known).decode(llr, v[known]), plain.decode(llr, known, v)
        assert np.array_equal(transform(fast)[known], v[known])
        if not np.array_equal(fast, slow):
            # Among so many bits some LLR rounds to zero, and after that tie the two part ways.
            assert n > 2**14
            tie = transform(fast ^ slow).argmax()
            assert abs(posterior_llrs(llr, slow, min_sum)[tie]) < 1e-5


def test_agrees_with_komm(rng):
    known = erasure_mask(256, 0.4, 128)
    v = random_bits(rng, 300, 256) * ~known
    llr = rng.normal(5, np.sqrt(10), v.shape) * (1 - 2.0 * transform(v))
    theirs = komm.SCDecoder(komm.PolarCode(8, np.flatnonzero(known)), output_type="hard")
    ours = transform(PolarCode(known).decode(llr, v[:, known]))
    assert (llr * (1 - 2.0 * transform(v)) < 0).any(axis=1).all()  # every block needs correcting
    assert np.array_equal(ours[:, ~known], theirs.decode(llr))


# From AFF3CT's error_rate_references, POLAR/BEC/OOK/SC. Each rests on about 100 wrong blocks.
@pytest.mark.parametrize(
    ("n", "free", "erasure", "published"),
    [
        (1024, 512, 0.40, 0.289),
        (1024, 512, 0.35, 0.0229),
        (4096, 1434, 0.55, 0.0602),
        pytest.param(1024, 512, 0.30, 6.7e-4, marks=pytest.mark.slow),
        pytest.param(4096, 1434, 0.50, 4.2e-4, marks=pytest.mark.slow),
    ],
)
def test_reproduces_published_erasure_error_rates(rng, n, free, erasure, published):
    known, batches, wrong = erasure_mask(n, erasure, free), int(0.3 / published) + 1, 0
    code = PolarCode(known)
    for _ in range(batches):
        v = random_bits(rng, 1000, n)
        u = transform(v)
        llr = (1 - 2 * u.astype(np.float32)) * (rng.random(u.shape, np.float32) >= erasure)
        wrong += (code.decode(llr, v.compress(known, axis=1)) != u).any(axis=1).sum()
    sigma = np.sqrt(1 / 100 + 1 / 300)  # their sampling error and ours
    assert wrong / (1000 * batches) == pytest.approx(published, rel=3 * sigma)


@pytest.mark.parametrize("n", [1, 2, 4, 8, 16, 64, 256])
def test_a_list_that_holds_every_word_finds_the_likeliest(rng, n):
    for free in range(min(n, 7) + 1):
        known, v = rng.permutation(n) >= free, np.tile(random_bits(rng, n), (2**free, 1))
        v[:, ~known] = all_words(free)
        words, llr = v @ generator(n) % 2, rng.normal(0, 2, (20, n))
        found = PolarCode(known).decode(llr, v[0, known], list_size=max(2, 2**free))
        assert np.array_equal(found, words[(llr @ words.T).argmin(axis=1)])


def test_longer_lists_miss_less_until_only_a_likelier_word_beats_the_true_one(rng):
    known, v = erasure_mask(512, 0.45, 256), random_bits(rng, 400, 512)
    u, misses = transform(v), []
    llr = rng.normal(2.7, np.sqrt(5.4), u.shape) * (1 - 2.0 * u)
    for list_size in (1, 2, 5, 128):
        found = PolarCode(known).decode(llr, v[:, known], list_size)
        misses.append(np.sum((llr * found).sum(axis=1) > (llr * u).sum(axis=1)))
    assert misses[0] > misses[1] > misses[2] > misses[3] == 0
