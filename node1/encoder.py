"""Node 1's encoder for any plan, and Node 1 of a live link."""

import warnings
from collections import deque
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from polarcoord.common.arrays import MISSING, Indices, Symbols, Values
from polarcoord.common.codes.coders import BlockEncoder, Sent
from polarcoord.common.codes.plan import Key, Plan
from polarcoord.common.codes.registry import part
from polarcoord.common.codes.shuffle import Interleaver
from polarcoord.common.codes.windows import Planned, Windows, as_source
from polarcoord.common.errors import InputError
from polarcoord.common.model.frequencies import source_frequencies, source_mismatch
from polarcoord.common.randomness import ConditionalSampler, RandomStream


def encoder_for(plan: Plan, key: Key, seed: int, payload: bytes | None = None) -> BlockEncoder:
    """Return the scheme's encoder, behind an interleaver if the settings ask for one."""
    plan = plan.folded
    encoder: BlockEncoder = part("encoder", plan.scenario, plan.settings)(plan, key, seed, payload)
    return _Interleaved(encoder, plan, key) if plan.interleaves else encoder


class _Interleaved(BlockEncoder):
    """S and X are in the order of time. U stays in that of the code."""

    def __init__(self, inner: BlockEncoder, plan: Plan, key: Key) -> None:
        self._inner, self._plan, self._interleaver = inner, plan, Interleaver(plan, key)
        self._u: deque[Symbols] = deque()  # a row for each data block not yet sent

    def encode(self, blocks: range, s: Symbols) -> Iterator[Sent]:
        for shuffled in self._interleaver.to_code(blocks, s):
            for sent in self._inner.encode(*shuffled):
                self._u.extend(sent.u.reshape(-1, self._plan.settings.n))
                for ready, x in self._interleaver.to_time(sent.blocks, sent.x):
                    rows = [] if self._plan.is_extra(ready) else [self._u.popleft() for _ in ready]
                    yield Sent(ready, np.concatenate([s[:0], *rows]), x)

    def peek(self, blocks: range, s: Symbols) -> Symbols:
        ((_, shuffled),) = self._interleaver.to_code(blocks, s)
        ((_, x),) = self._interleaver.to_time(blocks, self._inner.peek(blocks, shuffled))
        return x


class Encoder:
    """Node 1 of a live link: source symbols in, signals out, a window at a time.

    With no coding, or with `node1_sees` other than "all", each signal comes out at once.

    `design` is from `design` or `load_design`, and `key` is the 32 secret bytes that Node 2 holds
    too. `seed` fixes this node's own randomness. `start` is the number of the first window, for
    a node that joins a stream late. A wrong argument raises `InputError`.

    After each call, `sources` holds the source symbol that goes with each signal, for a channel
    that depends on it. `warning` is a sentence if the last window's frequencies were far from
    `p_s`, and otherwise None. The first such window also raises a Python warning.

    >>> import polarcoord
    >>> node1 = polarcoord.Encoder(polarcoord.design("lanes", latency=1024), key=bytes(32))
    >>> len(node1.push([0, 1, 1, 2])), len(node1.flush()) >= 1024
    (0, True)
    """

    def __init__(
        self, design: Planned | Plan, key: bytes, seed: int | None = None, *, start: int = 0
    ) -> None:
        self._windows = windows = Windows(design, key, seed, start)
        self._scenario = windows.plan.scenario
        self._is_data = np.ones(windows.signals, bool)
        self._is_data[windows.plan.extra_positions] = False
        self._padding = ConditionalSampler(
            self._scenario.p_s, RandomStream(windows.seed, "node1/padding")
        )
        self._run: tuple[int, BlockEncoder] | None = None  # its seed, and its encoder
        self._at_once = not windows.coded or windows.plan.shift < 0
        self._unsent = self._none = np.zeros(0, np.uint8)  # sources whose signals are still due
        self._ended = self._warned = False
        self.sources: Indices = self._none.astype(np.intp)
        self.warning: str | None = None

    @property
    def window(self) -> int:
        """The number of the window that is being filled."""
        return self._windows.number

    def push(self, symbols: ArrayLike) -> Indices:
        """Take any number of source symbols, as integers, and return the signals that are ready.

        Real readings are floats, with NaN for a gap. Anything else raises `InputError`, and none of
        that push is taken. So does a symbol after `flush`.
        """
        s, windows = as_source(symbols, self._windows.plan), self._windows
        if self._ended and len(s):
            raise InputError(
                "flush() has ended this stream; to go on, make an Encoder and a Decoder with "
                f"start={self.window}"
            )
        early = len(windows.held) * self._at_once  # those have had their signals
        signals, sources, news = [self._none], [self._unsent], None
        for whole in windows.fill(s, windows.symbols):
            if not windows.plan.keeps_order:  # the code is made for `p_s`, and pairs S with X
                news = self._judge(whole) or news
                sources.append(whole := self._with_extra(whole))
            signals += self._encode(whole)
            windows.number += 1
        if self._at_once and len(windows.held):
            sources.append(windows.held)
            padded = np.pad(windows.held, (0, windows.symbols - len(windows.held)))
            data = windows.blocks[: windows.symbols // windows.plan.settings.n]
            signals.append(self._coder().peek(data, padded)[: len(windows.held)])
        x, known = np.concatenate(signals, dtype=np.intp), np.concatenate(sources)
        self.sources, self._unsent = known[early : len(x)].astype(np.intp), known[len(x) :].copy()
        if news and not self._warned:
            self._warned = True
            warnings.warn(news, stacklevel=2)
        return x[early:]

    def flush(self) -> Indices:
        """End the stream, and return the last signals.

        The last window is padded with symbols drawn from `p_s`, or with gaps where the code follows
        the data, and Node 2 acts on those too.
        With a causal Node 2, or no coding, the padding needs no signals and gets none. In real
        time one more window follows, which describes the last.
        """
        windows = self._windows
        due = len(self._unsent) + len(windows.held)
        owes = windows.plan.shift < 0 and self._run is not None
        if self._ended or not windows.coded or not (due or owes):
            self._ended = True
            return self.push([])
        missing = -len(windows.held) % windows.symbols + abs(windows.plan.shift) * windows.symbols
        # A sensor has no readings of the padding, so Node 2 must be able to work it out.
        padding = self._drawn if self._scenario.p_z_given_s is None else windows.padding
        x, self._ended = self.push(padding(missing)), True
        keep = due if windows.plan.lead else len(x)
        self.sources = self.sources[:keep]
        return x[:keep]

    def _encode(self, s: Values) -> list[Symbols]:
        coder, batches = self._coder(), self._windows.batches(s, source=True)
        return [sent.x for batch in batches for sent in coder.encode(*batch)]

    def _coder(self) -> BlockEncoder:
        windows = self._windows
        if self._run is None or self._run[0] != windows.run_seed:
            self._run = windows.run_seed, encoder_for(windows.plan, windows.key(), windows.run_seed)
        return self._run[1]

    def _with_extra(self, whole: Symbols) -> Symbols:
        """Return the source of each signal. Those of an extra block have none, and get padding."""
        s = np.empty(len(self._is_data), np.uint8)
        s[self._is_data], s[~self._is_data] = whole, self._drawn(len(s) - len(whole))
        return s

    def _drawn(self, count: int) -> Values:
        if self._windows.plan.keeps_order:
            return np.full(count, np.nan if self._scenario.readings else MISSING)
        first = self.window * 2 * self._windows.signals
        return self._padding.draw(slice(first, first + count))

    def _judge(self, whole: Symbols) -> str | None:
        """Say so if a window may need more than the channel carries."""
        self.warning = None
        if self._windows.coded and source_mismatch(self._scenario, whole):
            met, designed = (
                ", ".join(f"{share:.2f}" for share in law)
                for law in (source_frequencies(self._scenario, whole), self._scenario.p_s)
            )
            self.warning = (
                f"The source's frequencies in window {self.window} are {met}, and the design is "
                f"for {designed}. Node 1 sends the best that the code holds, which may miss the "
                "target: design for these frequencies if they last."
            )
        return self.warning
