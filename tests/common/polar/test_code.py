"""What `decode`, `sample` and the list have in common: extremes, batches and bad input."""

import pickle

import numba
import numpy as np
import pytest

from polarcoord import InputError, PolarCode, transform
from polarcoord.common.polar import code as code_module
from support.polar import erasure_mask, masks, random_bits

METHODS = {
    "decode": lambda code, llr, bits: code.decode(llr, bits),
    "list": lambda code, llr, bits: code.decode(llr, bits, list_size=3),
    "sample": lambda code, llr, bits: code.sample(llr, bits, np.random.default_rng(7)),
}
pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(params=METHODS)
def run(request):
    return METHODS[request.param]


@pytest.mark.parametrize("size", [np.inf, 1e308, 3e38, 1e6])
@pytest.mark.parametrize("n", [1, 4, 64, 2048])
def test_infinite_and_huge_llrs_give_their_word(rng, run, n, size):
    for known in masks(rng, n):
        u = random_bits(rng, n)
        found = run(PolarCode(known), np.where(u, -size, size), transform(u)[known])
        assert np.array_equal(found, u)


def test_sums_of_infinities_do_not_overflow_in_the_longest_code(run):
    code = PolarCode(np.arange(2**20) < 2**20 - 1)
    llr = np.tile([np.inf, -np.inf, -np.inf, -np.inf], 2**18)
    assert run(code, llr, np.zeros(2**20 - 1, np.uint8)).all()


@pytest.mark.parametrize("values", [[0.0], [np.inf, -np.inf], [0, 1e-320, -1e300, np.inf, 2]])
@pytest.mark.parametrize("n", [2, 256])
def test_the_known_bits_hold_whatever_the_llrs_say(rng, run, n, values):
    for known in masks(rng, n):
        bits = random_bits(rng, 5, known.sum())
        u = run(PolarCode(known), rng.choice(values, (5, n)), bits)
        assert np.array_equal(transform(u)[:, known], bits)


@pytest.mark.parametrize(
    ("llr_axes", "bits_axes"),
    [((2, 3), (2, 3)), ((2, 3), ()), ((), (3,)), ((2, 1), (3,)), ((0,), (0,))],
)
def test_leading_axes_are_a_batch_and_broadcast(rng, llr_axes, bits_axes):
    code = PolarCode(erasure_mask(16, 0.5, 6))
    llr, bits = rng.normal(size=(*llr_axes, 16)), random_bits(rng, *bits_axes, 10)
    u, axes = code.decode(llr, bits), np.broadcast_shapes(llr_axes, bits_axes)
    assert u.shape == code.sample(llr, bits, rng).shape == (*axes, 16)
    assert code.decode(llr, bits, list_size=2).shape == u.shape
    llr, bits = np.broadcast_to(llr, u.shape), np.broadcast_to(bits, (*axes, 10))
    for block in np.ndindex(axes):
        assert np.array_equal(u[block], code.decode(llr[block], bits[block]))


def test_the_number_of_threads_changes_nothing(rng, run, monkeypatch):
    code = PolarCode(erasure_mask(1024, 0.5, 512))
    llr, bits = rng.normal(size=(1100, 1024)), random_bits(rng, 1100, 512)
    results = []
    for threads in (1, 3):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
        results.append(run(code, llr, bits))
    assert np.array_equal(*results)
    assert np.array_equal(transform(results[1])[:, code.known], bits)
    llr[-1, -1] = np.nan
    with pytest.raises(InputError, match="NaN"):
        run(code, llr, bits)


def test_any_kind_of_array_gives_the_same_word_from_one_compiled_kernel(rng, run):
    code = PolarCode(erasure_mask(128, 0.5, 64))
    llr, bits = rng.integers(-9, 9, (3, 128)).astype(np.float32), random_bits(rng, 3, 64)
    llr.flags.writeable = bits.flags.writeable = False
    expected = run(code, llr, bits)
    for change in (np.asfortranarray, np.ndarray.tolist, np.int16, np.float64, np.copy):
        assert np.array_equal(run(code, change(llr), change(bits)), expected)
    assert len(code_module._cancel_blocks.signatures) <= 1


def test_a_code_keeps_its_own_mask_and_can_be_pickled():
    mask = np.array([True, False])
    code = PolarCode(mask)
    mask[:] = False
    assert pickle.loads(pickle.dumps(code)).decode([1, -3], [0]).tolist() == [1, 1]


@pytest.mark.parametrize(
    ("llr", "bits", "cause"),
    [
        ([0, np.nan, 0, 0], [0, 0], "llr must not hold NaN"),
        ([0, 0, 0], [0, 0], r"llr must have 4 values .* shape is \(3,\)"),
        (np.zeros((4, 2)), [0, 0], "llr must have 4 values"),
        (1.0, [0, 0], "llr must be an array"),
        ([1j, 0, 0, 0], [0, 0], "llr must hold real numbers"),
        ([0, 0, 0, 0], None, "bits must hold real numbers"),
        ([0, 0, 0, 0], [0, 0, 0, 0], "bits must have 2 values .* each known bit"),
        ([0, 0, 0, 0], [0, 2], "bits must hold only zeros and ones"),
        (np.zeros((3, 4)), np.zeros((2, 2)), r"llr and bits .* \(3, 4\) and \(2, 2\)"),
    ],
)
def test_bad_arrays_are_refused_by_name(run, llr, bits, cause):
    with pytest.raises(InputError, match=cause):
        run(PolarCode([True, True, False, False]), llr, bits)


@pytest.mark.parametrize(
    ("known", "cause"),
    [
        ([True] * 6, "length of known must be a power of two, not 6"),
        ([0, 1, 2, 4], "known must hold only zeros and ones"),
        ([[True, False]], "known must be a mask with one axis"),
        (np.zeros(2**21, bool), "length of known .* to 1048576"),
    ],
)
def test_bad_masks_are_refused_by_name(known, cause):
    with pytest.raises(InputError, match=cause):
        PolarCode(known)


@pytest.mark.parametrize(("n", "size"), [(4, 0), (4, 129), (4, 2.0), (4, True), (2**20, 33)])
def test_bad_list_sizes_are_refused_by_name(n, size):
    with pytest.raises(InputError, match="list size must be a whole number from 1 to"):
        PolarCode(np.zeros(n, bool)).decode(np.zeros(n), [], list_size=size)


def test_a_seed_in_place_of_a_generator_is_refused_by_name():
    with pytest.raises(InputError, match=r"rng must .*default_rng"):
        PolarCode([False]).sample([0], [], 7)
