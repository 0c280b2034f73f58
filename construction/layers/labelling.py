"""How V and W are written as bits."""

import itertools

import numpy as np

from polarcoord.common.arrays import Floats, Indices
from polarcoord.common.codes.labelling import Labelling
from polarcoord.common.polar.density import evolve
from polarcoord.construction.sets import unreadable

_MOST_LEVELS = 8  # a code is a byte
_LEVEL_PRICE = 0.001  # bits a symbol; a further level loses less than this, but takes time
_ORDERS = 6  # all that matter for four symbols
_TRIAL_N = 1024
_TRIAL_BOUND = 0.1  # a union bound that a list bears


def with_aliases(law: Floats) -> tuple[Labelling, float]:
    """Return a labelling whose codes are nearly uniform under the law, and the bits it wastes.

    A likely symbol gets many codes (Gallager, Information Theory and Reliable Communication, §6.2).
    The index then needs no compression.
    """
    fewest = max(1, (len(law) - 1).bit_length())
    choices = []
    for levels in range(fewest, _MOST_LEVELS + 1):
        counts = _shares(law, levels)
        waste = float(law @ np.log2(np.maximum(law, 1e-300) * 2**levels / counts))
        choices.append((waste + levels * _LEVEL_PRICE, waste, counts))
    _, waste, counts = min(choices, key=lambda choice: choice[0])
    return Labelling(np.repeat(np.arange(len(law), dtype=np.uint8), counts)), waste


def finest_first(labelling: Labelling) -> Labelling:
    """Return the labelling with its levels reversed, so that those that say least come first.

    A list search then loses about 0.002 bits less.
    """
    return Labelling(labelling.symbols.reshape([2] * labelling.levels).T.ravel())


def for_channel(heard: Floats, exact: bool = False) -> Labelling:
    """Return the labelling of `heard[w, side]` under which Node 2 can read the most bits.

    It has as few levels as can be, since each costs a gap to capacity.
    """
    law = heard.sum(axis=1)
    counts = _shares(law, max(1, (len(law) - 1).bit_length()))
    first = np.repeat(np.arange(len(law), dtype=np.uint8), counts)
    if len(first) == 2:
        return Labelling(first)
    rng = np.random.default_rng(0)
    orders = [rng.permutation(first) for _ in range(_ORDERS - 1)]
    if len(first) == 4:  # only which codes share their first bit counts
        orders = [first[[0, *rest]] for rest in itertools.permutations([1, 2, 3])][2::2]

    def frozen(labelling: Labelling) -> int:
        error = evolve(labelling.spread(heard), _TRIAL_N, rough=not exact).error
        return int(unreadable(error, _TRIAL_BOUND).sum())

    return min(map(Labelling, [first, *orders]), key=frozen)


def _shares(law: Floats, levels: int) -> Indices:
    """Share the codes among the symbols, each next one where it lessens the divergence most."""
    counts = np.ones(len(law), int)
    for _ in range(2**levels - len(law)):
        counts[np.argmax(law * np.log1p(1 / counts))] += 1
    return counts
