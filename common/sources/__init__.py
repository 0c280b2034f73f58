"""Source codes. Each describes a stretch of a source in a given number of bits.

They need no key and no design: all that a decoder learns of the source is in the index.
"""

from typing import Protocol

from polarcoord.common.arrays import Bits, Values
from polarcoord.common.model.model import Model


class SourceCode(Protocol):
    def describe(self, source: Values, bits: int) -> tuple[Bits, Values]:
        """Return an index of at most so many bits for a series or a picture, and its actions."""

    def restore(self, index: Bits, count: int) -> Values:
        """Return the actions of an index, row by row. Zeros may follow the index."""


def source_code(model: Model) -> SourceCode:
    """Return the code for a model's distortion. Only now is numba imported."""
    if model.readings:
        from polarcoord.common.sources.readings import ReadingsCode

        return ReadingsCode()
    from polarcoord.common.sources.labels import LabelsCode

    assert model.distortion is not None
    return LabelsCode(model.distortion)
