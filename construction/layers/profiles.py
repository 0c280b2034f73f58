"""Density evolution, remembered: a search for the best design asks for the same law many times."""

from functools import lru_cache

import numpy as np

from polarcoord.common.arrays import Floats
from polarcoord.construction.density import Profile, evolve

_DIGITS = 9


def profile_of(joint: Floats, n: int) -> Profile:
    """Return `evolve(joint, n)`."""
    return _evolved((joint / joint.sum()).round(_DIGITS).tobytes(), len(joint), n)


@lru_cache(maxsize=8)
def _evolved(joint: bytes, codes: int, n: int) -> Profile:
    return evolve(np.frombuffer(joint).reshape(codes, -1), n)
