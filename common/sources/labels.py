"""A source code for labels with memory, under any table of distortions.

Node 1 tries a few context models, and names the best in the index. If the lossless index fits,
that is the answer. Otherwise it searches that model's tree code, and steers the price of
distortion so that the bits last to the end. Labels with no memory get a polar code.
"""

from bisect import bisect
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from polarcoord.common.arrays import MISSING, Bits, Floats, Symbols
from polarcoord.common.sources import arithmetic, memoryless, tree_code
from polarcoord.common.sources.arithmetic import Coder
from polarcoord.common.sources.tree_code import BIT, CONTEXT_DIGITS, WHOLE, Model

# An index is a one and a polar code's index, or a zero and an arithmetic code of one of these.
_KINDS = _CONSTANT, _LOSSLESS, _LOSSY = range(3)

# A context has so many of the last actions, and so many from around one period or row earlier.
_SHAPES = (0, 0), (1, 0), (2, 0), (3, 0), (5, 0), (8, 0), (0, 1), (1, 1), (1, 2), (1, 3), (2, 4)
_SHORTEST_PERIOD, _LONGEST_PERIOD = 32, 2**13  # a shorter one is found as a multiple
_SHORTEST_STRETCH, _LONGEST_STRETCH = 16, 2048

# Each stretch names its thinning. The first means that one action fills the rest.
_TRELLISES = 1, 4 * WHOLE + 1, 16 * WHOLE + 1
_THINNINGS = 0, *_TRELLISES, *(n << shift for shift in range(3, 11) for n in range(8, 16))
_TREE = len(_TRELLISES) + 1  # the first of the tree's levels
_STOP_BITS = 20  # kept back to say so


class _Context(NamedTuple):
    order: int
    above: int
    period: int

    @property
    def lags(self) -> tuple[int, ...]:
        return (self.period, self.period + 1, self.period - 1, 2 * self.period)[: self.above]

    def fits(self, actions: int) -> bool:
        digits = (actions - 1).bit_length() * (self.order + self.above)
        return digits <= CONTEXT_DIGITS and all(lag > 0 for lag in self.lags)

    def model(self, actions: int) -> Model:
        return tree_code.new_model(actions, self.order, self.lags)

    def for_stretches(self) -> "_Context":
        """Drop rows that are shorter than a stretch, which cannot look back into itself."""
        return self if self.period > _SHORTEST_STRETCH else _Context(self.order, 0, 0)

    def stop(self, start: int, count: int) -> int:
        """Return a stretch's end. They are short at first, to learn, and at last, to steer."""
        length = _SHORTEST_STRETCH + min(start // 8, (count - start) // 3)
        return min(count, start + min(length, _LONGEST_STRETCH, *self.lags))


class _Search(NamedTuple):
    context: _Context
    slope: float  # the logarithm of what a unit of distortion is worth in bits
    level: int  # of thinning; in the tree, each stretch takes its own


class _Found(NamedTuple):
    coder: Coder
    actions: Symbols
    spent: Floats  # the bits used before each stretch, and in all


class LabelsCode:
    """Describes labels in a given number of bits. It needs no key and no design.

    `distortion[symbol, action]` has up to 64 rows and columns. A huge or infinite entry forbids.

    >>> code = LabelsCode(1 - np.eye(2))
    >>> source = np.repeat(np.array([0, 1, 0], np.uint8), 100)
    >>> index, actions = code.describe(source, bits=64)
    >>> np.array_equal(code.restore(index, 300), source)
    True
    """

    def __init__(self, distortion: Floats) -> None:
        self._excess = _excess(np.asarray(distortion, float))  # its last row is a gap's
        self._gap, self._size = len(self._excess) - 1, self._excess.shape[1]
        self._ranked = np.argsort(self._excess, axis=1, kind="stable")
        self._rising = np.sort(self._excess, axis=1)
        self._nearest = np.append(self._ranked[:-1, 0], MISSING).astype(np.uint8)
        # An empty index means the action whose worst distortion is least.
        self._safest = int(np.argmin(self._excess.max(axis=0)))

    def describe(self, source: Symbols, bits: int) -> tuple[Bits, Symbols]:
        """Return an index of at most so many bits, and the actions that it stands for, flat.

        The source is a series or a picture. A gap, `MISSING`, has no distortion.
        """
        width = source.shape[1] if source.ndim == 2 and 1 < source.shape[1] < source.size else 0
        symbols = np.minimum(source.ravel(), self._gap).astype(np.uint8)
        tried = [self._constant(symbols, bits)]
        if bits > _STOP_BITS and self._distortion(symbols, tried[0][1]) > 0:
            tried += self._attempts(symbols, width, bits)
        return min(tried, key=lambda attempt: self._distortion(symbols, attempt[1]))

    def restore(self, index: Bits, count: int) -> Symbols:
        """Return the actions of an index, which may have zeros after it. Any bits will do."""
        if index[:1].any():
            return memoryless.restore(index[1:], count, self._size)
        coder, actions = arithmetic.decoder(index[1:]), np.zeros(count, np.uint8)
        kind, start = _read(coder, len(_KINDS)), 0
        if kind != _CONSTANT:
            order, above = _SHAPES[_read(coder, len(_SHAPES))]
            context = _Context(order, above, _read(coder, count) if above else 0)
            context = context if context.fits(self._size) else _Context(0, 0, 0)
            context = context if kind == _LOSSLESS else context.for_stretches()
            model, level = context.model(self._size), 1
            if kind == _LOSSLESS:
                tree_code.code(model, coder, True, actions, (0, count, 0))
                return actions
            while start < count and (level := _read_level(coder, level)):
                stop = context.stop(start, count)
                tree_code.code(model, coder, True, actions, (start, stop, _THINNINGS[level]))
                tree_code.learn(model, actions, start, stop)
                start = stop
        actions[start:] = (self._safest + _read(coder, self._size)) % self._size
        return actions

    def _attempts(self, symbols: Symbols, width: int, bits: int) -> list[tuple[Bits, Symbols]]:
        count, period = len(symbols), width or _period(symbols)
        sample = _sample(symbols, period, max(2**14, count // 8))
        contexts = [_Context(order, above, period * (above > 0)) for order, above in _SHAPES]
        lengths = {
            context: arithmetic.length(self._lossless(sample, context, 0)[0])
            for context in contexts
            if context.fits(self._size)
        }
        context = min(lengths, key=lengths.__getitem__)
        coder, actions = self._lossless(symbols, context, bits)
        if arithmetic.length(coder) < bits:
            return [(_index(coder), actions)]

        found = []
        slopes = np.log2([2**-10 / (self._totals(symbols).min() / count + 2**-10), 32])
        memory = _entropy(symbols[symbols < self._gap]) - arithmetic.length(coder)
        if memory < 0.1 * arithmetic.length(coder):
            index, near = memoryless.describe(symbols, self._excess, slopes, bits - 1)
            if len(index) > 0.9 * bits:
                actions = memoryless.restore(index, count, self._size)
                found.append((np.append(np.uint8(1), index), actions))
                if memory < bits / 20 and self._distortion(symbols, actions) < near * count:
                    return found
        for coder, actions, _ in self._searches(symbols, context, slopes, bits):
            if arithmetic.length(coder) < bits:
                found.append((_index(coder), actions))
        return found

    def _totals(self, symbols: Symbols) -> Floats:
        """Return the distortion of each constant action."""
        return np.array(np.bincount(symbols, minlength=self._gap + 1) @ self._excess)

    def _distortion(self, symbols: Symbols, actions: Symbols) -> float:
        return float(self._excess[symbols, actions].sum())

    def _fill(self, coder: Coder, symbols: Symbols) -> int:
        """Name the best constant action, and return it."""
        action = int(np.argmin(self._totals(symbols)))
        _write(coder, (action - self._safest) % self._size, self._size)
        return action

    def _constant(self, symbols: Symbols, bits: int) -> tuple[Bits, Symbols]:
        coder = arithmetic.encoder(_STOP_BITS)
        _write(coder, _CONSTANT, len(_KINDS))
        action, index = self._fill(coder, symbols), _index(coder)
        if len(index) > bits:
            action, index = self._safest, index[:0]
        return index, np.full(len(symbols), action, np.uint8)

    def _lossless(self, symbols: Symbols, context: _Context, bits: int) -> tuple[Coder, Symbols]:
        coder, actions = _begin(_LOSSLESS, context, len(symbols), bits), self._nearest[symbols]
        tree_code.code(context.model(self._size), coder, False, actions, (0, len(symbols), 0))
        return coder, actions

    def _searches(
        self, symbols: Symbols, context: _Context, slopes: Floats, bits: int
    ) -> list[_Found]:
        """Search a trellis, which is quick, and then the tree if it does well on a sample."""
        context = context.for_stretches()
        sample, found = _sample(symbols, context.period, max(2**12, len(symbols) // 32)), []

        @cache
        def whole(search: _Search) -> _Found:
            found.append(self._lossy(symbols, search, bits))  # it may happen to fit
            return found[-1]

        def cost(search: _Search) -> float:
            _, actions, spent = trial(search)
            return float(spent[-1] + 2**search.slope * self._distortion(sample, actions))

        trial = whole if sample is symbols else cache(partial(self._lossy, sample))
        share = bits * len(sample) / len(symbols)
        guess = _Search(context, max(slopes[0], -24) / 4 + 2.5, 1)
        plain = _aim(trial, guess, share, 5, slopes)
        plain = _aim(whole, plain, bits, 4, slopes)
        trellis = min((plain._replace(level=level) for level in range(1, _TREE)), key=cost)
        tree = plain._replace(level=_TREE)
        if cost(tree) < 1.03 * cost(trellis):
            tree = _aim(trial, tree, share, 3, plain.slope + np.array([-1, 1]))
            pace = whole(plain._replace(slope=tree.slope + 2)).spent  # at its own it may be erratic
            found.append(self._lossy(symbols, tree, bits, pace))
        if trellis != plain:
            trellis = _aim(whole, trellis, bits, 3, slopes)
        return [self._lossy(symbols, trellis, bits, whole(trellis).spent), *found]

    def _lossy(
        self, symbols: Symbols, search: _Search, bits: int = 0, pace: Floats | None = None
    ) -> _Found:
        """Search the tree. With a pace, spend just these bits, and spread them as it does."""
        context, slope, tree, count = *search[:2], search.level == _TREE, len(symbols)
        coder, model = _begin(_LOSSY, context, count, bits), context.model(self._size)
        beam = tree_code.new_beam(_width(self._size, tree), self._size, _LONGEST_STRETCH)
        actions, spent = np.zeros(count, np.uint8), [arithmetic.length(coder)]
        start, level, weights = 0, 1, np.full(count + context.period, BIT)
        while start < count:
            stop, before = context.stop(start, count), coder.state.copy()
            # A model that starts at a low rate never learns of the actions that it has not tried.
            warmth = 1 + 128 / (spent[-1] - spent[0] + 16)
            for retry in range(8):
                penalties = np.minimum(2**slope * warmth * self._rising, 2**30)
                wanted = search.level if warmth < 1.5 else 1
                if tree:
                    wanted = _level(penalties[symbols[start:stop:8]] / warmth, warmth)
                span = start, stop, _THINNINGS[wanted]
                goal = symbols, weights, (BIT * penalties).astype(np.int64), self._ranked
                tree_code.search(model, beam, goal, actions, span)
                _write_level(coder, level, wanted)
                tree_code.code(model, coder, False, actions, span)
                if pace is None or arithmetic.length(coder) + _STOP_BITS * (stop < count) < bits:
                    break
                coder.state[:], slope = before, slope - (retry + 1) / 4
            else:
                _write_level(coder, level, 0)
                actions[start:] = self._fill(coder, symbols[start:])
                break
            tree_code.learn(model, actions, start, stop)
            if context.period:  # an error tends to be copied into the next row, so press on it
                wrong = self._excess[symbols[start:stop], actions[start:stop]] > 0
                pressure = (weights[start:stop] - BIT) * 7 // 8 + BIT // 2
                weights[start + context.period : stop + context.period] += wrong * pressure
            if pace is not None:
                used, ahead = arithmetic.length(coder) - spent[-1], pace[len(spent) - 1 :]
                haste = 40 if tree else 8  # a trellis's rate leaps with the slope
                slope = min(slope + _steer(used, bits - spent[-1], ahead, haste), 6)
            spent.append(arithmetic.length(coder))
            start, level = stop, wanted
        return _Found(coder, actions, np.array(spent, float))


def _excess(distortion: Floats) -> Floats:
    """Return each distortion above its row's least, with 1 as the smallest, and a row of zeros."""
    least = distortion.min(axis=1, keepdims=True)
    with np.errstate(invalid="ignore", over="ignore"):
        excess = np.where(distortion == least, 0, distortion - least)
        allowed = np.isfinite(excess)
        excess = np.minimum(excess / excess[allowed & (excess > 0)].min(initial=1e300), 1e100)
    never = 2**30 * excess[allowed].max(initial=1)
    return np.vstack([np.where(allowed, excess, never), np.zeros(excess.shape[1])])


def _entropy(symbols: Symbols) -> float:
    """Return the bits that the symbols would need if they were independent."""
    counts = np.bincount(symbols)
    counts = counts[counts > 0]
    return float(counts @ np.log2(len(symbols) / counts))


def _period(symbols: Symbols) -> int:
    """Return the lag at which the changes of label repeat most, or 0 in a short source."""
    head = symbols[: 4 * _LONGEST_PERIOD]
    changes = np.diff(np.cos(head.astype(float) ** 2))
    if len(changes) <= 2 * _SHORTEST_PERIOD + 1:
        return 0
    power = np.abs(np.fft.rfft(changes, 2 << len(changes).bit_length())) ** 2
    echoes = np.fft.irfft(power)[_SHORTEST_PERIOD : min(_LONGEST_PERIOD, len(changes) // 2)]
    return _SHORTEST_PERIOD + int(np.argmax(echoes))


def _sample(symbols: Symbols, period: int, length: int) -> Symbols:
    """Return about so many symbols, in a few strips of whole periods from all over the source."""
    period = max(period, 1)
    strip = max(length // 8 // period, 8) * period
    strips = max(length // strip, 1)
    if 2 * strips * strip > len(symbols):
        return symbols
    middles = (2 * np.arange(strips) + 1) * len(symbols) // (2 * strips)
    starts = (middles - strip // 2) // period * period
    return np.concatenate([symbols[start : start + strip] for start in starts])


def _width(actions: int, tree: bool) -> int:
    """Return how many paths to follow. Each costs more in a large alphabet."""
    return max(8, min(64, 128 // actions)) if tree else 8


def _level(penalties: Floats, warmth: float) -> int:
    """Choose a thinning by how many actions are nearly as good as the best."""
    weights = np.exp2(-penalties)
    totals = weights.sum(axis=1)
    doubt = float(np.mean(np.log2(totals) + (weights * penalties).sum(axis=1) / totals))
    thinning = WHOLE * max(min(0.8 + 1.7 * doubt, 3), 2**doubt / 2.5) / warmth
    return bisect(_THINNINGS, thinning, _TREE, len(_THINNINGS) - 1)


def _aim(
    run: Callable[[_Search], _Found], search: _Search, bits: float, tries: int, slopes: Floats
) -> _Search:
    """Return the search whose slope came nearest to these bits, by the method of false position."""
    ends: dict[bool, tuple[float, float]] = {}  # [too many?]: a slope, and by how many octaves
    slope = search.slope
    for _ in range(tries):
        over = float(np.log2(run(search._replace(slope=slope)).spent[-1] / bits))
        ends[over > 0] = slope, abs(over)
        if abs(over) < 0.02:
            break
        if len(ends) == 1:
            slope = float(np.clip(slope - np.clip(3 * over, -4, 4), *slopes))
        else:
            (low, short), (high, long) = ends[False], ends[True]
            slope = low + (high - low) * min(max(short / (short + long), 0.25), 0.75)
    return search._replace(slope=min(ends.values(), key=lambda end: end[1])[0])


def _steer(used: int, left: int, pace: Floats, haste: int) -> float:
    """Return the change of slope after a stretch. The bits left and the pace are from its start."""
    left = max(left - _STOP_BITS - int(left**0.5), 0)  # to run out early costs far more
    due = left * (pace[1] - pace[0] + 1e-3) / (pace[-1] - pace[0] + 1e-3)
    return float(np.clip((due - used) / (due + left / haste + 16), -1, 1))


def _begin(kind: int, context: _Context, count: int, bits: int) -> Coder:
    coder = arithmetic.encoder(bits)
    _write(coder, kind, len(_KINDS))
    _write(coder, _SHAPES.index(context[:2]), len(_SHAPES))
    if context.above:
        _write(coder, context.period, count)
    return coder


def _index(coder: Coder) -> Bits:
    return np.trim_zeros(np.append(np.uint8(0), arithmetic.finish(coder)), "b")


def _write(coder: Coder, number: int, choices: int) -> None:
    arithmetic.put(coder, number, number + 1, choices)


def _read(coder: Coder, choices: int) -> int:
    number = arithmetic.peek(coder, choices)
    arithmetic.take(coder, number, number + 1, choices)
    return number


@cache
def _level_edges(last: int) -> list[int]:
    """Return the cumulative weights of the next level of thinning, which is mostly the last."""
    distance = np.abs(np.arange(len(_THINNINGS)) - last)
    return [0, *np.cumsum(1 + (128 >> distance.clip(0, 8)) + 1536 * (distance == 0)).tolist()]


def _write_level(coder: Coder, last: int, level: int) -> None:
    edges = _level_edges(last)
    arithmetic.put(coder, edges[level], edges[level + 1], edges[-1])


def _read_level(coder: Coder, last: int) -> int:
    edges = _level_edges(last)
    level = bisect(edges, arithmetic.peek(coder, edges[-1])) - 1
    arithmetic.take(coder, edges[level], edges[level + 1], edges[-1])
    return level
