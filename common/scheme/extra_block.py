"""Block k+1: a Honda–Yamamoto channel code on X that starts Node 2 on its way back."""

import numpy as np

from polarcoord.common.arrays import Bits, Floats, Symbols
from polarcoord.common.polar.multilevel import MultilevelCode
from polarcoord.common.probability import normalised
from polarcoord.common.scenario.model import Scenario
from polarcoord.common.scheme.levels import Labelling
from polarcoord.common.scheme.plan import ExtraCode
from polarcoord.common.scheme.streams import Stream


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


def encode_extra(
    scenario: Scenario, code: ExtraCode, key: Bits, message: Bits, stream: Stream
) -> Symbols:
    """Return the X that carries the message."""
    x = np.zeros((code.copies, code.length), np.uint8)
    if code.copies:
        sampler = MultilevelCode(prior_table(scenario), code.keyed | code.message)
        shares = np.resize(message, (code.copies, code.message.sum()))
        size, nothing = len(code.keyed), np.zeros(code.length, np.uint8)
        for copy, share in enumerate(shares):
            z = np.zeros(size, np.uint8)
            z[code.keyed], z[code.message] = key, share
            x[copy] = sampler.sample(nothing, z, stream.words(slice(copy, copy + 1), size))
    return x_labelling(scenario).read(x.ravel())


def decode_extra(
    scenario: Scenario, code: ExtraCode, key: Bits, y: Symbols
) -> tuple[Bits, Symbols]:
    """Return the message, followed by its filling, and the estimate of X."""
    x = np.zeros((code.copies, code.length), np.uint8)
    z = np.zeros((code.copies, len(code.keyed)), np.uint8)
    if code.copies:
        decoder = MultilevelCode(channel_table(scenario), code.keyed)
        z[:, code.keyed] = key
        for copy, received in enumerate(y.reshape(x.shape)):
            x[copy] = decoder.decode(received, z[copy])
    return z[:, code.message].ravel(), x_labelling(scenario).read(x.ravel())


def extra_actions(scenario: Scenario) -> Floats:
    """The target's P(Ŝ | X, Y), by which Node 2 acts once it has decoded the extra block's X."""
    p_xyshat = scenario.target.sum(axis=0)
    # Only a decoding error gives a pair that the target lacks. Any likely action will do there.
    law = np.where(p_xyshat.any(axis=2, keepdims=True), p_xyshat, p_xyshat.sum(axis=(0, 1)))
    return normalised(law)
