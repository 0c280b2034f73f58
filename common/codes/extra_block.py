"""Block k+1: a channel code on X that starts Node 2 on its way back.

It is the code of Honda and Yamamoto for asymmetric channels (IEEE Trans. Inf. Theory, 2013).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from polarcoord.common import limits
from polarcoord.common.arrays import Floats, Mask
from polarcoord.common.codes.bits import pack_mask, unpack_mask
from polarcoord.common.codes.labelling import Labelling
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.probability import normalised
from polarcoord.common.settings import whole_number


@dataclass(frozen=True, eq=False)
class ExtraCode:
    """`copies` codewords of `length` symbols each.

    The masks are over Z = X·G of one codeword, level after level.
    """

    length: int
    copies: int
    keyed: Mask  # Node 2 cannot read these, so they come from the key
    message: Mask  # these carry the bits; all the others are drawn from the law of X

    @property
    def symbols(self) -> int:
        return self.length * self.copies

    @classmethod
    def none(cls) -> "ExtraCode":
        """The extra block of a chain that has nothing to carry."""
        return cls(0, 0, np.zeros(0, bool), np.zeros(0, bool))

    def to_dict(self) -> dict[str, Any]:
        masks = {"keyed": pack_mask(self.keyed), "message": pack_mask(self.message)}
        return {"length": self.length, "copies": self.copies, **masks}

    @classmethod
    def from_dict(cls, data: Any, scenario: Scenario) -> "ExtraCode":
        length = whole_number("the extra length", data["length"], 0, limits.MAX_N)
        most = limits.MAX_SYMBOLS // length if length else 0
        copies = whole_number("the extra copies", data["copies"], min(length, 1), most)
        size = x_labelling(scenario).levels * length
        keyed, message = unpack_mask(data["keyed"], size), unpack_mask(data["message"], size)
        if length & (length - 1) or (keyed & message).any():
            raise ValueError("its extra block is no polar code")
        return cls(length, copies, keyed, message)


def x_labelling(scenario: Scenario) -> Labelling:
    return Labelling.in_order(scenario.p_xy.sum(axis=1))


def prior_table(scenario: Scenario) -> Floats:
    """The law of X's codes, with no side information: the encoder shapes X towards it."""
    return x_labelling(scenario).spread(scenario.p_xy.sum(axis=1, keepdims=True))


def channel_table(scenario: Scenario) -> Floats:
    """The law of (X's code, Y) for equally likely codes: the decoder goes by it.

    In a short block the key and the message fix so many bits that X is far from its prior.
    A decoder that believed the prior would then fail much more often than designed.
    """
    likelihoods = scenario.p_y_given_x[x_labelling(scenario).symbols]
    return likelihoods / len(likelihoods)


def extra_actions(scenario: Scenario) -> Floats:
    """The target's P(Ŝ | X, Y), by which Node 2 acts once it has decoded the extra block's X."""
    p_xyshat = scenario.target.sum(axis=0)
    # Only a decoding error gives a pair that the target lacks. Any likely action will do there.
    law = np.where(p_xyshat.any(axis=2, keepdims=True), p_xyshat, p_xyshat.sum(axis=(0, 1)))
    return normalised(law)
