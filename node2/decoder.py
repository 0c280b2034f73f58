"""Node 2's decoder for any plan, and Node 2 of a live link."""

import warnings
from collections.abc import Iterable, Iterator
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from polarcoord.common.arrays import Mask, Symbols, Values
from polarcoord.common.codes.coders import Acted, BlockDecoder, Decoded
from polarcoord.common.codes.plan import Key, Plan
from polarcoord.common.codes.registry import part
from polarcoord.common.codes.shuffle import Interleaver
from polarcoord.common.codes.windows import Planned, Windows, as_indices, as_row
from polarcoord.common.errors import InputError
from polarcoord.common.probability import joint_counts
from polarcoord.common.randomness import ConditionalSampler, RandomStream
from polarcoord.node2.sensor import LiveSensor
from polarcoord.node2.watch import Watch

Step = TypeVar("Step", Acted, Decoded | Acted)


def decoder_for(plan: Plan, key: Key, seed: int) -> BlockDecoder:
    """Return the scheme's decoder, behind an interleaver if the settings ask for one.

    Where there is a sensor, its Y is `plan.heard(y, z)`.
    """
    plan = plan.folded
    decoder: BlockDecoder = part("decoder", plan.scenario, plan.settings)(plan, key, seed)
    return _Interleaved(decoder, plan, key) if plan.interleaves else decoder


class _Interleaved(BlockDecoder):
    """Y and Ŝ are in the order of time. Û, and the numbers of distrusted blocks, are the code's."""

    def __init__(self, inner: BlockDecoder, plan: Plan, key: Key) -> None:
        self._inner, self._interleaver = inner, Interleaver(plan, key)
        self._distrusted: list[int] = []

    def begin(self, block: int) -> Iterator[Acted]:
        return self._in_time(self._inner.begin(block))

    def decode(self, blocks: range, y: Symbols) -> Iterator[Decoded | Acted]:
        for shuffled in self._interleaver.to_code(blocks, y):
            yield from self._in_time(self._inner.decode(*shuffled))

    def payload(self) -> bytes | None:
        return self._inner.payload()

    def _in_time(self, steps: Iterable[Step]) -> Iterator[Step]:
        for step in steps:
            if not isinstance(step, Acted):
                yield step
                continue
            self._distrusted += step.distrusted
            for blocks, shat in self._interleaver.to_time(step.blocks, step.shat):
                yield Acted(blocks, shat, [block for block in self._distrusted if block in blocks])
                self._distrusted = [block for block in self._distrusted if block not in blocks]


Actions = tuple[Values, bool]  # and whether to trust them


class Decoder:
    """Node 2 of a live link: the channel's outputs in, actions out, a window at a time.

    The arguments are those of `Encoder`, with a `seed` of its own. After each push, `trusted`
    holds a boolean for each action. It is false throughout a window that failed its check, where
    the actions are the best that Node 2 has without the code. Noise never raises an exception.

    `fault` is None while all is as designed. It is "key" if the nodes seem to hold different keys
    or designs, and "channel" if the channel is worse than designed. `warning` then says so in a
    sentence, which is also raised as a Python warning the first time.

    >>> import polarcoord
    >>> link = polarcoord.design("lanes", latency=1024)
    >>> node1, node2 = polarcoord.Encoder(link, bytes(32)), polarcoord.Decoder(link, bytes(32))
    >>> actions = node2.push(node1.push([0, 1, 1, 1, 2] * 300))
    >>> len(actions), bool(node2.trusted.all())
    (1024, True)
    """

    def __init__(
        self, design: Planned | Plan, key: bytes, seed: int | None = None, *, start: int = 0
    ) -> None:
        self._windows = windows = Windows(design, key, seed, start)
        self._scenario = windows.plan.scenario
        self._data = np.delete(np.arange(windows.signals), windows.plan.extra_positions)
        self._blind = ConditionalSampler(
            self._scenario.folded.blind_actions, RandomStream(windows.seed, "node2/blind")
        )
        self._coder: BlockDecoder | None = None
        self._interleaver: Interleaver
        self._last: Values | None = None  # the actions of the window before
        self._early = 0  # the actions that have been taken before their window was whole
        self.trusted: Mask = np.zeros(0, bool)
        self._watch = Watch(windows.plan, windows.chance)
        self._told: set[str] = set()
        self._sensor = LiveSensor(windows)
        self._before = np.zeros(0, np.uint8)  # the last window's Y, in the order of the code

    @property
    def fault(self) -> str | None:
        """None while all is as designed, and otherwise "key" or "channel"."""
        return self._watch.fault

    @property
    def warning(self) -> str | None:
        """The fault in a sentence, or None."""
        return self._watch.warning

    @property
    def window(self) -> int:
        """The number of the window that is being heard."""
        return self._windows.number

    def push(self, outputs: ArrayLike = (), z: ArrayLike | None = None) -> Values:
        """Take any number of the channel's outputs, and return the actions that are ready.

        The actions are integers, or floats for real readings.

        The outputs are integers. If the design's channel has real outputs, floats are taken as
        those. Anything else raises `InputError`, and none of that push is taken.

        `z` is what Node 2's own sensor read, one value for each output, in pushes of any lengths.
        It is integers, with 255 for a gap; or floats, with NaN, if the design has `z_thresholds`.
        """
        y, windows = self._sensor.join(self._symbols(outputs), z), self._windows
        early, taken, news = self._early, [(y[:0], True)], list[str]()
        if windows.is_block and self._coder is None:
            taken += self._actions(self._begin(), y[:0])
        for whole in windows.fill(y, windows.signals):
            taken += self._actions(steps := self._decode(whole), whole)
            if windows.coded:
                news += self._note(steps, whole)
            windows.number += 1
            if windows.is_block and windows.blocks.start == 1:
                taken += self._actions(self._begin(), y[:0])
        if not windows.coded:
            self._early = len(windows.held) + self._scenario.causal
            padded = np.pad(windows.held, (0, windows.signals - len(windows.held)))
            taken.append((self._actions(self._decode(padded), padded)[0][0][: self._early], True))
        parts, trust = zip(*taken, strict=True)
        self.trusted = np.repeat(trust, [len(part) for part in parts])[early:]
        for sentence in news:
            warnings.warn(sentence, stacklevel=2)
        return np.concatenate(parts, dtype=float if self._scenario.readings else np.intp)[early:]

    def flush(self) -> Values:
        """End a stream that has a sensor, and return the last actions.

        `Encoder.flush` pads the source, and the sensor has read nothing of that. Call this once
        all outputs and all readings are in.
        """
        return self.push(z=self._sensor.padding())

    def _begin(self) -> list[Decoded | Acted]:
        windows = self._windows
        self._coder = decoder_for(windows.plan, key := windows.key(), windows.run_seed)
        self._interleaver = Interleaver(windows.plan, key)
        if self._last is not None:
            self._coder.follow(self._last)
        return list(self._coder.begin(windows.blocks.start))

    def _decode(self, y: Symbols) -> list[Decoded | Acted]:
        steps = [] if self._windows.is_block else self._begin()
        assert self._coder is not None
        for batch in self._windows.batches(y):
            steps += self._coder.decode(*batch)
        return steps

    def _actions(self, steps: Iterable[Decoded | Acted], y: Symbols) -> list[Actions]:
        acted = sorted((s for s in steps if isinstance(s, Acted)), key=lambda s: s.blocks.start)
        if self._windows.is_block:  # a causal scheme has its own way back after a failure
            return [(step.shat, not step.distrusted) for step in acted]
        if self._windows.plan.keeps_order:  # and so has one that fills a lost window
            self._last = np.concatenate([step.shat for step in acted])
            return [(self._last, not any(step.distrusted for step in acted))]
        if any(step.distrusted for step in acted):
            first = self.window * len(y)
            return [(self._blind.draw(slice(first, first + len(y)), y)[self._data], False)]
        return [(np.concatenate([step.shat for step in acted])[self._data], True)]

    def _note(self, steps: list[Decoded | Acted], y: Symbols) -> list[str]:
        """Show a window to the watch, and return the warning of a fault that is new."""
        plan = self._windows.plan
        if plan.interleaves:
            batches = (self._interleaver.to_code(*batch) for batch in self._windows.batches(y))
            y = np.concatenate([part for batch in batches for _, part in batch])
        y = y // np.uint8(max(1, len(self._scenario.labels.z)))
        if plan.shift < 0:  # what has been decoded is the window before
            y, self._before = self._before, y
        if any(step.distrusted for step in steps if isinstance(step, Acted)):
            self._watch.failed(any(step.sketched for step in steps if isinstance(step, Acted)))
        elif decoded := sorted(step for step in steps if isinstance(step, Decoded)):
            uhat = np.concatenate([step.uhat for step in decoded])[: len(y)]
            self._watch.passed(joint_counts([uhat, y[: len(uhat)]], self._scenario.p_uy.shape))
        if self.fault is None or self.warning is None or self.fault in self._told:
            return []
        self._told.add(self.fault)
        return [self.warning]

    def _symbols(self, outputs: ArrayLike) -> Symbols:
        row, labels = as_row(outputs, "outputs"), self._scenario.labels.y
        thresholds = self._scenario.channel_model.thresholds
        if thresholds is None or row.dtype.kind != "f":
            return as_indices(row, labels, "outputs")
        real = row.astype(np.float64)
        erased = np.isnan(real)
        if erased.any() and len(labels) == len(thresholds) + 1:
            raise InputError(
                f"the output at {erased.argmax()} is not a number, and the channel has no erasure"
            )
        return np.where(erased, len(labels) - 1, thresholds.searchsorted(real)).astype(np.uint8)
