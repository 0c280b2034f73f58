"""Seeded blocks from the real Node 1, which tell what a plan's codes make of the law."""

import numpy as np

from polarcoord.common.arrays import Floats
from polarcoord.common.layers.plan import TwoLayerPlan
from polarcoord.common.probability import normalised
from polarcoord.common.scheme.counting import joint_counts
from polarcoord.common.scheme.drawing import Drawer
from polarcoord.common.scheme.streams import Stream
from polarcoord.keys.dealer import deal_key
from polarcoord.node1.layers import TwoLayerEncoder

_SYMBOLS = 2**16  # the rate pins a mean payoff down, so so many give it to a few parts in 10,000
_MOST_BLOCKS = 256
_SEED = 2**62  # far from any seed that a user would compare the forecast with


def pilot_law(plan: TwoLayerPlan, described: bool = True) -> Floats:
    """Return the law [s, v, w] of the plan's blocks.

    If they are not `described`, V knows nothing of S, as in a causal run's first block.
    """
    n, p_s = plan.settings.n, plan.scenario.p_s
    source, counts = Drawer(p_s, Stream(_SEED, "pilot/s")), np.zeros(plan.split.law.shape)
    key = plan.split_key(deal_key(plan, _SEED))
    encoder, indices = TwoLayerEncoder(plan, key, _SEED, None), Stream(_SEED, "pilot/index")
    for block in range(1, np.clip(_SYMBOLS // n if described else 1, 1, _MOST_BLOCKS) + 1):
        s = source.draw(slice((block - 1) * n, block * n))
        index = indices.bits(slice(block, block + 1), plan.index_bits)
        v = encoder.describe(block, s)[0] if described else plan.rules_of(key, index)
        counts += joint_counts(
            [s, v, encoder.carry(plan.carrier, block, s, v, index)], counts.shape
        )
    # The source's own fluctuation is no fault of the codes.
    return p_s[:, None, None] * normalised(counts + 1e-9 * plan.split.law, axis=(1, 2))
