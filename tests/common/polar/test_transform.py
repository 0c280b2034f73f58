import numpy as np
import pytest

from polarcoord import InputError, transform
from support.polar import generator, random_bits


@pytest.mark.parametrize("n", [2**m for m in range(11)])
def test_is_the_kronecker_power_with_no_bit_reversal(n):
    assert np.array_equal(transform(np.eye(n, dtype=np.uint8)), generator(n))


def test_is_its_own_inverse_and_leaves_its_input_alone(rng):
    u = random_bits(rng, 2**20)
    before = u.copy()
    assert np.array_equal(transform(transform(u)), before)
    assert np.array_equal(u, before)


@pytest.mark.parametrize("dtype", [bool, np.uint8, np.int64, float])
@pytest.mark.parametrize("batch", [(), (0,), (2, 3)])
def test_works_along_the_last_axis_of_any_array(rng, batch, dtype):
    u = random_bits(rng, *batch, 256).astype(dtype)[..., ::-2]
    assert np.array_equal(transform(u), u @ generator(128) % 2)


@pytest.mark.parametrize(
    ("u", "cause"),
    [
        ([0, 1, 1], "length of u must be a power of two, not 3"),
        ([], "power of two, not 0"),
        ([0, 2], "u must hold only zeros and ones, not 2"),
        (np.array([0, 2], np.uint8), "not 2"),
        ([0, 256], "not 256"),
        ([0, -1], "not -1"),
        ([0, 0.5], "not 0.5"),
        ([0, np.nan], "not nan"),
        ("01", "u must hold real numbers"),
        (1, "u must be an array"),
        ([[0, 1], [0]], "rows differ in length"),
    ],
)
def test_refuses_what_is_no_word(u, cause):
    with pytest.raises(InputError, match=cause):
        transform(u)
