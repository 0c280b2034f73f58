"""Sharing the bits that Node 2 can read between the index and the shaping of W."""

from functools import cached_property
from math import ceil, log2

import numpy as np

from polarcoord.common.arrays import Floats, Mask
from polarcoord.common.codes.bits import mask_of
from polarcoord.common.codes.labelling import Labelling
from polarcoord.common.codes.layers import Layer, Side
from polarcoord.common.codes.split import Split
from polarcoord.common.polar.density import Profile, evolve
from polarcoord.common.settings import Settings
from polarcoord.construction.error_curve import ErrorCurve
from polarcoord.construction.layers.labelling import for_channel, with_aliases
from polarcoord.construction.sets import NEARLY_UNIFORM


def block_budget(settings: Settings) -> float:
    """Return the chance of failure of each block at which the run keeps its error budget."""
    return -float(np.expm1(np.log1p(-settings.error_budget) / settings.k))


def check_bits_for(settings: Settings) -> int:
    """A failure goes unnoticed once in 64 times, and less often where bits are cheap.

    On a live link, which interleaves, the check must also tell a wrong key from the right one.
    """
    odds = max(settings.n / 4, 1024 if settings.interleave else 64)
    return ceil(log2(settings.list_size * odds))


class BitAllocation:
    """The two layers for a law. Node 1 chooses the bits of least entropy, in either layer."""

    def __init__(self, split: Split, settings: Settings) -> None:
        self._split, self._settings = split, settings
        self._v_law = split.law.sum(axis=2)[:, None, :]
        self._v_labelling = with_aliases(self._v_law.sum(axis=(0, 1)))[0]
        self._w_labelling = for_channel(Side.of(split.heard(split.law, knows_v=False)).joint)

    @cached_property
    def h_v(self) -> Floats:
        """The entropy of each bit of the lossy code, given S."""
        return self._profile(self._v_labelling, self._v_law).entropy

    @cached_property
    def h_w(self) -> Floats:
        """The entropy of each bit of the channel code, given S and V."""
        return self._profile(self._w_labelling, self._split.law).entropy

    def h_given_y(self, carrier: Layer) -> Floats:
        """The entropies of both layers at Node 2, which hears nothing of the lossy code itself."""
        heard = self._profile(carrier.labelling, carrier.heard)
        return np.concatenate([np.ones(len(self.h_v)), heard.entropy])

    def error(self, carrier: Layer) -> float:
        """Return the chance that a block in this channel code is lost."""
        return self._curve(carrier.heard).error(carrier.keyed)

    def uniform_law(self) -> Floats:
        """Return the law [s, v, w] if every bit of the channel code is frozen."""
        shares = np.bincount(self._w_labelling.symbols) / len(self._w_labelling.symbols)
        return np.asarray(self._split.law.sum(axis=2, keepdims=True) * shares)

    def layers(
        self, heard: Floats, most_index: int | None, least_shaping: int
    ) -> tuple[Layer, Layer]:
        """Return the lossy code and the channel code, for a Node 2 that assumes `heard`.

        With `most_index`, the index has that many bits if they fit, whatever W gives up for it,
        down to `least_shaping` bits.
        """
        curve, checks = self._curve(heard), check_bits_for(self._settings)
        readable = np.flatnonzero(~curve.frozen(block_budget(self._settings)))
        readable = readable[np.argsort(curve.profile.error[readable], kind="stable")]
        checks = min(checks, len(readable))
        room = len(readable) - checks
        if most_index is None:
            wanted = np.concatenate([self.h_v, self.h_w[readable]])
            most_index = int(np.count_nonzero(_least(wanted, room)[: len(self.h_v)]))
        index = _least(self.h_v, np.clip(room - least_shaping, 0, most_index))
        shaping = _least(self.h_w[readable], room - int(index.sum()))
        # Where there is room to spare, the key takes the least reliable bits.
        carried = readable[~shaping][: int(index.sum()) + checks]
        size = len(self.h_w)
        keyed = ~mask_of(np.concatenate([readable[shaping], carried]), size)
        unheard = self._v_law.sum(axis=0, keepdims=True)
        return (
            Layer(self._v_labelling, self._v_law, unheard, ~index, index),
            Layer(self._w_labelling, self._split.law, heard, keyed, mask_of(carried, size)),
        )

    def _curve(self, heard: Floats) -> ErrorCurve:
        return ErrorCurve(self._profile(self._w_labelling, heard), self._settings.list_size)

    def _profile(self, labelling: Labelling, law: Floats) -> Profile:
        # Rounded, a law that has only been summed in another order is not evolved again.
        return evolve(labelling.spread(Side.of(law).joint).round(12), self._settings.n)


def _least(entropy: Floats, count: int) -> Mask:
    """Return up to so many bits of least entropy. A nearly uniform one is not worth choosing."""
    order = np.argsort(entropy.round(9), kind="stable")[:count]
    return mask_of(order, len(entropy)) & (entropy < NEARLY_UNIFORM)
