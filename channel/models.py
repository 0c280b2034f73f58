"""The channels that can be run: memoryless, with bursts, or a replay of a log's errors."""

from typing import NamedTuple, Protocol

import numpy as np

from polarcoord.common.arrays import Floats, Mask, Symbols
from polarcoord.common.model.channel import Bursts, ChannelModel
from polarcoord.common.randomness import ConditionalSampler, RandomStream

_EPOCH = 2**20  # the state is drawn afresh this often, which bounds the look back from any place
_FIRST_LOOK = 256  # steps back in search of a known state; it sets the speed, not the noise


class Channel(Protocol):
    """Noise that depends on a symbol's place alone, not on the order or the size of the calls."""

    def transmit(self, start: int, x: Symbols, s: Symbols | None = None) -> Symbols:
        """Return Y for the signals from place `start` on. S is for a channel that depends on it."""


class Replay(NamedTuple):
    """A log's errors, over and over. It is its own `Channel`.

    Each input ranks the outputs, from the one that speaks most for it to the one that speaks
    least. The log gives a rank for each step, whatever is sent then.
    """

    ranks: Symbols
    outputs: Symbols  # [x, rank]

    @classmethod
    def of(cls, x: Symbols, y: Symbols, p_y_given_x: Floats) -> "Replay":
        """Return the errors of a log, as judged by the table that was designed for."""
        inputs, size = p_y_given_x.shape
        posterior = p_y_given_x / np.maximum(p_y_given_x.sum(axis=0), 1e-300)
        offsets = (np.arange(size) - np.arange(inputs)[:, None]) % size
        outputs = np.lexsort((offsets, -posterior)).astype(np.uint8)
        return cls(outputs.argsort().astype(np.uint8)[x, y], outputs)

    def transmit(self, start: int, x: Symbols, s: Symbols | None = None) -> Symbols:
        places = (start % len(self.ranks) + np.arange(len(x))) % len(self.ranks)
        return np.asarray(self.outputs[x, self.ranks[places]])


Noise = ChannelModel | Replay


def open_channel(noise: Noise, seed: int) -> Channel:
    """Return the channel that adds this noise."""
    if isinstance(noise, Replay):
        return noise
    return _GilbertElliott(noise.bursts, seed) if noise.bursts else _Memoryless(noise.table, seed)


def draw_sensor(p_z_given_s: Floats, seed: int, start: int, s: Symbols) -> Symbols:
    """Return what Node 2's own sensor reads of the source from place `start` on."""
    z = ConditionalSampler(p_z_given_s, RandomStream(seed, "channel/z"))
    return z.draw(slice(start, start + len(s)), s)


def needs_source(noise: Noise) -> bool:
    """Whether `transmit` must be given S."""
    return isinstance(noise, ChannelModel) and "s" in noise.axes


class _Memoryless:
    def __init__(self, table: Floats, seed: int) -> None:
        self._y = ConditionalSampler(table, RandomStream(seed, "channel/y"))

    def transmit(self, start: int, x: Symbols, s: Symbols | None = None) -> Symbols:
        return self._y.draw(slice(start, start + len(x)), *((x,) if s is None else (x, s)))


class _GilbertElliott:
    """Most steps keep the state, and some set it whatever it was.

    So the state at any place follows from the last such step (coupling from the past: Propp and
    Wilson, 1996).
    """

    def __init__(self, bursts: Bursts, seed: int) -> None:
        self._bursts, self._steps = bursts, RandomStream(seed, "channel/state")
        self._y = ConditionalSampler(
            np.stack([bursts.good, bursts.bad]), RandomStream(seed, "channel/y")
        )

    def transmit(self, start: int, x: Symbols, s: Symbols | None = None) -> Symbols:
        stop, look = start + len(x), _FIRST_LOOK
        while (bad := self._states(max(0, start - look), start, stop)) is None:
            look *= 4
        return self._y.draw(
            slice(start, stop), bad.view(np.uint8), *((x,) if s is None else (x, s))
        )

    def _states(self, first: int, start: int, stop: int) -> Mask | None:
        """Return where the state is bad from `start` to `stop`, if the steps from `first` tell."""
        chance = self._steps.words(slice(first, max(stop, start + 1))) / 2**32
        if_good, if_bad = chance < self._bursts.to_bad, chance < 1 - self._bursts.to_good
        afresh = slice(-first % _EPOCH, None, _EPOCH)
        if_good[afresh] = if_bad[afresh] = chance[afresh] < self._bursts.share
        settled = np.where(if_good == if_bad, np.arange(len(chance)), -1)
        last = np.maximum.accumulate(settled)[start - first :]
        if last[0] < 0:
            return None
        swaps = np.logical_xor.accumulate(if_good & ~if_bad)
        return np.asarray((if_good[last] ^ swaps[last] ^ swaps[start - first :])[: stop - start])
