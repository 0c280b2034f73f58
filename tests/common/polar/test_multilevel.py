import numpy as np
import pytest

from polarcoord import transform
from polarcoord.common.polar import plain
from polarcoord.common.polar.multilevel import MultilevelCode
from support.polar import (
    all_words,
    erasure_mask,
    exact_xor,
    follows,
    generator,
    masks,
    min_sum,
    posterior_llrs,
    random_bits,
    successive_law,
    textbook_list,
)


def codes_of(v, levels):
    """The symbols that each V stands for."""
    planes = v.reshape(*v.shape[:-1], levels, -1)
    return (1 << np.arange(levels)[::-1]) @ (planes @ generator(planes.shape[-1]) % 2)


def random_case(rng, levels, n):
    joint = rng.random((2**levels, 64)) ** 3
    return joint, rng.integers(0, 64, n, dtype=np.uint8), random_bits(rng, levels * n)


def random_words(rng, *shape):
    return rng.integers(0, 2**32, shape, dtype=np.uint32)


@pytest.mark.parametrize(("levels", "n"), [(1, 8), (2, 4), (3, 4), (6, 2), (4, 1)])
def test_samples_follow_the_enumerated_law(rng, levels, n):
    (joint, side, v), known = random_case(rng, levels, n), rng.random(levels * n) < 0.4
    code, drawn = MultilevelCode(joint, known), np.tile(v, (20_000, 1))
    words = random_words(rng, len(drawn), code.words_needed)
    codes = [code.sample(side, row, numbers) for row, numbers in zip(drawn, words, strict=True)]
    log_weights = np.log(joint[codes_of(all_words(levels * n), levels), side]).sum(axis=1)
    assert follows(drawn, successive_law(log_weights, known, v))
    assert np.array_equal(codes, codes_of(drawn, levels))


def test_samples_follow_the_enumerated_law_where_the_side_tells_or_erases(rng):
    joint, side = np.array([[2.0, 3, 0], [0, 3, 2]]), np.array([1, 0, 1, 1, 2, 1, 1, 1], np.uint8)
    known, v = np.isin(range(8), [0, 1, 2]), np.ones(8, np.uint8)
    code, drawn = MultilevelCode(joint, known), np.tile(v, (5000, 1))
    for row in drawn:
        code.sample(side, row, random_words(rng, code.words_needed))
    log_weights = np.log(joint + 1e-99)[codes_of(all_words(8), 1), side].sum(axis=1)
    assert follows(drawn, successive_law(log_weights, known, v))


def decoders_xor(a, b):
    return exact_xor(a, b) if 2 * a.shape[-1] > 16 else min_sum(a, b)


@pytest.mark.parametrize("levels", [1, 2, 3])
@pytest.mark.parametrize("n", [2, 16, 64, 512])
def test_decides_each_bit_given_the_bits_and_the_levels_before(rng, levels, n):
    for known in masks(rng, levels * n) if levels < 3 else [rng.random(3 * n) < 0.7]:
        joint, side, given = random_case(rng, levels, n)
        v = given.copy()
        codes, leaves = MultilevelCode(joint, known).decode(side, v), []
        for level in range(levels):
            law = np.log(joint.reshape(2**level, 2, -1, 64).sum(axis=2))
            before, bits = np.divmod(codes >> (levels - 1 - level), 2)
            llr = law[before, 0, side] - law[before, 1, side]
            leaves.extend(posterior_llrs(llr, bits, decoders_xor))
        clear = known | (np.abs(leaves) > 0.01)
        assert np.array_equal(v[clear], np.where(known, given, np.less(leaves, 0))[clear])
        assert np.array_equal(codes, codes_of(v, levels))


def test_loses_no_more_blocks_than_exact_decoding_on_a_channel_that_defeats_min_sum(rng):
    joint, n, wrong = np.array([[0.999, 0.001], [0.4, 0.6]]), 2048, np.zeros(3)
    llr, u = np.log(joint[0] / joint[1]), random_bits(rng, 1000, n)
    side = (rng.random(u.shape) < joint[u, 1]).astype(np.uint8)
    doubts = np.logaddexp(0, -np.abs(posterior_llrs(llr[side[:200]], u[:200]))).mean(axis=0)
    known = doubts > np.quantile(doubts, 0.29)
    code = MultilevelCode(joint, known)
    for sent, y, v in zip(u, side, transform(u), strict=True):
        plains = [plain.decode(llr[y], known, v, exact) for exact in (True, False)]
        wrong += (np.array([code.decode(y, v), *plains]) != sent).any(axis=1)
    ours, exact, by_min_sum = wrong
    assert ours < 1.2 * exact < by_min_sum


def test_never_draws_a_zero_of_the_table_unless_known_bits_force_it(rng):
    joint = np.array([[1.0, 1, 0, 0], [0, 0, 0, 0], [0, 1, 1, 0], [0, 1, 0, 0]])
    side = rng.integers(0, 3, 4096, dtype=np.uint8)
    code = MultilevelCode(joint, np.zeros(8192, bool))
    for word in (0, 2**31):  # the most extreme thresholds
        codes = code.sample(side, random_bits(rng, 8192), np.full(8192, word, np.uint32))
        assert joint[codes, side].all()


@pytest.mark.parametrize("method", ["sample", "search"])
def test_known_bits_that_contradict_the_table_spoil_few_symbols(rng, method):
    joint, known = np.array([[0.2, 0.3, 0], [0, 0.3, 0.2]]), erasure_mask(4096, 0.6, 1640)
    side, v = rng.choice(3, 4096, p=joint.sum(axis=0)).astype(np.uint8), random_bits(rng, 4096)
    code, bits = MultilevelCode(joint, known), v[known]
    if method == "sample":
        codes = code.sample(side, v, random_words(rng, 4096))
    else:
        codes = code.search(side, v, 4)[0][0]
    assert np.array_equal(transform(codes)[known], bits)
    assert 0 < np.mean(joint[codes, side] == 0) < 0.02  # a codeword drawn blindly spoils 0.2


@pytest.mark.parametrize(("levels", "n"), [(1, 1), (1, 16), (2, 8), (3, 4), (3, 128)])
def test_a_long_enough_list_holds_every_word_likeliest_first(rng, levels, n):
    free = min(levels * n, 6)
    (joint, side, v), known = random_case(rng, levels, n), rng.permutation(levels * n) >= free
    before, every = v.copy(), np.tile(v, (2**free, 1))
    every[:, ~known] = all_words(free)
    codes, vs = MultilevelCode(joint, known).search(side, v, 70)
    assert sorted(map(bytes, vs)) == sorted(map(bytes, every))
    assert np.array_equal(codes, codes_of(vs, levels))
    assert np.diff(np.log(joint[codes, side]).sum(axis=1)).max() < 0.01
    assert np.array_equal(v, before)


@pytest.mark.parametrize(("n", "list_size"), [(32, 2), (32, 11), (64, 8), (128, 20)])
def test_keeps_the_paths_of_the_textbook_list_decoder(rng, n, list_size):
    (joint, side, v), known = random_case(rng, 1, n), erasure_mask(n, 0.6, n // 2)
    expected = textbook_list(np.log(joint[0] / joint[1])[side], known, v, list_size)
    assert np.array_equal(MultilevelCode(joint, known).search(side, v, list_size)[1], expected)


def test_with_joint_changes_the_copy_alone(rng):
    side, v = random_bits(rng, 64), np.zeros(64, np.uint8)
    code = MultilevelCode(np.eye(2), np.zeros(64, bool))
    assert np.array_equal(code.with_joint(1 - np.eye(2)).decode(side, v), 1 - side)
    assert np.array_equal(code.decode(side, v), side)
