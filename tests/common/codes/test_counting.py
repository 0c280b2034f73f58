from collections import Counter

import numpy as np
import pytest

from polarcoord.common.probability import joint_counts


@pytest.mark.parametrize("shape", [(1, 1), (3, 2), (8, 8), (13, 5), (64, 64)])
@pytest.mark.parametrize("length", [1, 2**16, 2**16 + 3])
def test_the_counts_are_those_of_counting_one_by_one(shape, length):
    rng = np.random.default_rng(0)
    sequences = [rng.integers(size, size=length, dtype=np.uint8) for size in shape]
    counts = joint_counts(sequences, shape)
    expected = Counter(zip(*(symbols.tolist() for symbols in sequences), strict=True))
    assert {cell: count for cell, count in np.ndenumerate(counts) if count} == expected
