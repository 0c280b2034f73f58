"""The tandem scheme's plan: a source code, and then a channel code (Shannon, 1959).

Each block stands alone. Its index fills some codewords of the main code. For readings, a coarse
sketch goes beside it in a much stronger code, and stands in for an index that is lost.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from polarcoord.common import limits
from polarcoord.common.arrays import Bits, Floats, Indices
from polarcoord.common.codes.channel_code import ChannelCode
from polarcoord.common.codes.plan import SEED_BITS, Key, Plan
from polarcoord.common.codes.shuffle import permutation
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.randomness import RandomStream
from polarcoord.common.settings import Settings, whole_number


class Cut(NamedTuple):
    """How a source is cut into blocks, and what each block may send."""

    symbols: int  # in all
    width: int  # of a picture, whose blocks are whole rows; 0 for a series
    block_symbols: int  # the last block may have fewer
    block_signals: int

    @property
    def blocks(self) -> int:
        return -(-self.symbols // self.block_symbols)

    def shape(self, count: int) -> tuple[int, int]:
        """Return the rows and the columns of a block of so many symbols."""
        return (count // self.width, self.width) if self.width else (1, count)


class Slot(NamedTuple):
    """One codeword of a block."""

    code: ChannelCode
    times: Indices  # of its signals, within the block
    pad: Bits


@dataclass(frozen=True, eq=False)
class TandemPlan(Plan):
    """U is the signal X. `settings.n` is only the power of two that holds a block's symbols."""

    cut: Cut
    main: ChannelCode | None  # None if the signals are too few to carry a bit
    codewords: int  # of the main code, in each block
    sketch: ChannelCode | None
    seed_bits: int  # of the key
    keeps_order: ClassVar[bool] = True

    @property
    def width(self) -> int:
        return self.cut.width

    @property
    def block_symbols(self) -> int:
        return self.cut.block_symbols

    @property
    def block_signals(self) -> int:
        return self.cut.block_signals

    @property
    def source_symbols(self) -> int:
        return self.cut.symbols

    @property
    def data_symbols(self) -> int:
        return self.block_signals * self.settings.k

    @property
    def block_bits(self) -> int:
        """The length of a block's index."""
        return self.main.bits * self.codewords if self.main else 0

    @property
    def index_bits(self) -> int:
        """The bits that describe the whole source."""
        return self.block_bits * self.settings.k

    @property
    def check_bits(self) -> int:
        return self.main.check_bits if self.main else 0

    @property
    def sizes(self) -> dict[str, int]:
        """As in two layers: frozen bits, carried bits, the index, and shaping bits."""
        keyed = sum(int(code.keyed.sum()) for code in self.codes)
        carried = sum(int(code.message.sum()) for code in self.codes)
        shaping = sum(code.keyed.size for code in self.codes) - keyed - carried
        return {"a1": keyed, "a2": carried, "a3": self.block_bits, "a4": shaping}

    @cached_property
    def key_parts(self) -> dict[str, int]:
        """The key is only a seed, from which each block's order and pads follow."""
        return {"shuffle": self.seed_bits, "whitening": 0}

    @property
    def codes(self) -> list[ChannelCode]:
        """The code of each of a block's codewords. The sketch's is the last."""
        return [code for code in [self.main] * self.codewords + [self.sketch] if code]

    @cached_property
    def idle(self) -> int:
        """The signal for the times that no codeword takes: a cheapest one."""
        return int(self.scenario.costs[0].argmin())

    def slots(self, key: Key, block: int) -> Iterator[Slot]:
        """Yield a block's codewords. Each is spread over the whole block, against bursts."""
        times = permutation(key["shuffle"], self.block_signals, block - 1)
        pads = RandomStream(int.from_bytes(np.packbits(key["shuffle"]).tobytes()), f"pads/{block}")
        start = 0
        for code in self.codes:
            span = slice(start, start := start + code.signals)
            yield Slot(code, times[span], pads.bits(span, len(code.keyed)))

    def tiles(self, count: int) -> list[Indices]:
        """Return the edges, along each axis, of the tiles whose means make a block's sketch."""
        assert self.sketch
        (rows, columns), wanted = self.cut.shape(count), max(1, self.sketch.bits // 2)
        down = min(max(1, round(math.sqrt(wanted * rows / columns))), rows, wanted)
        across = min(max(1, wanted // down), columns)
        return [np.arange(n + 1) * size // n for n, size in ((down, rows), (across, columns))]

    def _layout(self) -> dict[str, Any]:
        codes = {"main": self.main, "sketch": self.sketch}
        numbers = self.cut._asdict() | {"codewords": self.codewords, "seed_bits": self.seed_bits}
        return numbers | {name: code and code.to_dict() for name, code in codes.items()}

    @classmethod
    def _from_layout(cls, scenario: Scenario, settings: Settings, data: Any) -> Self:
        def count(name: str, least: int, most: int = limits.MAX_SYMBOLS) -> int:
            return whole_number(name, data[name], least, most)

        cut = Cut(
            count("symbols", 1),
            count("width", 0),
            count("block_symbols", 1, settings.n),
            count("block_signals", 1, limits.MAX_SYMBOLS // settings.k),
        )
        main, sketch = (
            None if data[name] is None else ChannelCode.from_dict(data[name], scenario.shape[1:3])
            for name in ("main", "sketch")
        )
        numbers = count("codewords", 1, 2**10), sketch, count("seed_bits", 0, SEED_BITS)
        plan = cls(scenario, settings, cut, main, *numbers)
        if scenario.distortion is None or scenario.p_uy.shape != scenario.shape[1:3]:
            raise ValueError("its scenario is not of the tandem scheme")
        ragged = cut.width and (cut.symbols % cut.width or cut.block_symbols % cut.width)
        if ragged or cut.blocks != settings.k or settings.source_length not in (None, cut.symbols):
            raise ValueError("its blocks do not match the source")
        if sum(code.signals for code in plan.codes) > cut.block_signals:
            raise ValueError("its codewords do not fit a block")
        return plan


def tile_means(readings: Floats, tiles: list[Indices]) -> Floats:
    """Return the mean of each tile, or NaN if it holds only gaps."""
    sums = np.stack([np.nan_to_num(readings), ~np.isnan(readings)])
    for axis in (1, 0):
        sums = np.add.reduceat(sums, tiles[axis][:-1], axis + 1)
    return np.where(sums[1] > 0, sums[0] / sums[1].clip(1), np.nan)


def between_tiles(means: Floats, tiles: list[Indices]) -> Floats:
    """Return the readings that run straight from the middle of each tile to the next."""
    readings = means.reshape(len(tiles[0]) - 1, -1)
    for edges in tiles:
        middles = (edges[:-1] + edges[1:] - 1) / 2
        at = np.interp(np.arange(edges[-1]), middles, np.arange(len(middles)))
        below, above = readings[np.floor(at).astype(int)], readings[np.ceil(at).astype(int)]
        readings = (below + (at % 1)[:, None] * (above - below)).T
    return readings.ravel()
