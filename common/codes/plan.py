"""The plan: everything about an experiment on which the roles must agree."""

from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from polarcoord.common.arrays import BATCH_SYMBOLS, Bits, Indices, Symbols
from polarcoord.common.codes.registry import part, scheme_name
from polarcoord.common.errors import InputError
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.settings import Settings

SEED_BITS = 128  # the key from which the nodes derive a shuffle, or a payload's whitening

Key = dict[str, Bits]  # the common randomness, by the names in `Plan.key_parts`


@dataclass(frozen=True, eq=False)
class Plan:
    """A scenario and its settings. Each scheme adds the layout of its bits, as plain data.

    Every run sends the data blocks 1 to k, and then the extra block k+1, which may be empty.
    X, Y and U lie at the places of `span`, and S and Ŝ at those of `source_span`. In most schemes
    these are the same.
    """

    scenario: Scenario
    settings: Settings
    keeps_order: ClassVar[bool] = False  # whether the coders take the source as it is, with gaps

    @property
    def scheme(self) -> str:
        return scheme_name(self.scenario, self.settings)

    @property
    def shift(self) -> int:
        """Block i's signals tell of the actions of block i + this: +1, 0, or −1 in real time."""
        return self.scenario.causal - (self.scenario.node1_sees != "all")

    @cached_property
    def folded(self) -> Self:
        """The same plan as the coders see it: a sensor's Z is a part of Y, as y·|Z| + z."""
        folded = self.scenario.folded
        return self if folded is self.scenario else replace(self, scenario=folded)

    def heard(self, y: Symbols, z: Symbols | None) -> Symbols:
        """Return what a decoder takes as its Y."""
        return y if z is None else (y * np.uint16(len(self.scenario.labels.z)) + z).astype(np.uint8)

    @property
    def lead(self) -> int:
        """By how many blocks Node 1's reading, and Node 2's acting, run ahead of the signals."""
        return int(self.scenario.causal)

    @property
    def interleaves(self) -> bool:
        """Whether the coders work behind an interleaver."""
        return self.settings.interleave and not self.keeps_order

    @property
    def sizes(self) -> dict[str, int]:
        """How many bits of a block lie in each of the paper's four sets."""
        return dict.fromkeys(("a1", "a2", "a3", "a4"), 0)

    @property
    def check_bits(self) -> int:
        """By how many bits Node 2 checks each block."""
        return 0

    @property
    def weak_check(self) -> bool:
        """Whether the check leaves out bits that actions depend on, as in some stored designs."""
        return False

    @property
    def longest_list(self) -> int:
        """Among how many paths, at most, the check bits choose."""
        return self.settings.list_size

    @property
    def payload_capacity(self) -> int:
        """The largest payload, in bytes."""
        return 0

    @property
    def block_symbols(self) -> int:
        """The source symbols of a data block. The last may have fewer."""
        return self.settings.n

    @property
    def block_signals(self) -> int:
        """The signals of a data block. The last may have fewer."""
        return self.settings.n

    @property
    def source_symbols(self) -> int:
        """The length of S and of Ŝ."""
        return self.total_symbols

    @property
    def source_type(self) -> type[np.generic]:
        """The type of S and of Ŝ."""
        return np.float64 if self.scenario.readings else np.uint8

    @property
    def extra_symbols(self) -> int:
        return 0

    @property
    def data_symbols(self) -> int:
        return self.settings.n * self.settings.k

    @property
    def total_symbols(self) -> int:
        """The length of X and of Y."""
        return self.data_symbols + self.extra_symbols

    @cached_property
    def extra_positions(self) -> Indices:
        """When the extra block's symbols are sent: last, or if interleaved, at even intervals."""
        steps = np.arange(self.extra_symbols)
        if self.settings.interleave and self.extra_symbols:
            return (steps + 1) * self.total_symbols // self.extra_symbols - 1
        return self.data_symbols + steps

    @cached_property
    def key_parts(self) -> dict[str, int]:
        """The length of each part of the key, in the order in which they are dealt."""
        shuffled = self.settings.source_length is not None or self.settings.interleave
        whitened = self.settings.payload_length is not None
        return self._code_key() | {
            "shuffle": SEED_BITS * shuffled,
            "whitening": SEED_BITS * whitened,
        }

    @property
    def key_bits(self) -> int:
        return sum(self.key_parts.values())

    def split_key(self, bits: Bits) -> Key:
        if len(bits) != self.key_bits:
            raise ValueError(f"the plan needs {self.key_bits} key bits, not {len(bits)}")
        key = {}
        for name, length in self.key_parts.items():
            key[name], bits = bits[:length], bits[length:]
        return key

    def span(self, blocks: range) -> slice:
        """Return where these blocks lie among all signals."""
        return self._span(blocks, self.block_signals, self.total_symbols)

    def source_span(self, blocks: range) -> slice:
        """Return where these blocks lie among all source symbols."""
        return self._span(blocks, self.block_symbols, self.source_symbols)

    def signals_at(self, places: Indices) -> Indices:
        """Return the signal that is sent at the time of each of these source symbols."""
        if self.source_symbols == self.total_symbols:
            return places
        return places * self.total_symbols // self.source_symbols

    def is_extra(self, blocks: range) -> bool:
        return blocks.start > self.settings.k

    def batches(self, blocks: range | None = None) -> list[range]:
        """Cut the blocks into runs of a convenient size. The extra block is a run of its own."""
        blocks = blocks or range(1, self.settings.k + 2)
        end, size = min(blocks.stop, self.settings.k + 1), max(1, BATCH_SYMBOLS // self.settings.n)
        data = [range(first, min(first + size, end)) for first in range(blocks.start, end, size)]
        return data + [range(end, blocks.stop)] * (end < blocks.stop)

    def to_dict(self) -> dict[str, Any]:
        """Return the plan as compact data for JSON."""
        head = {"scenario": self.scenario.to_dict(), "settings": asdict(self.settings)}
        return head | self._layout()

    @staticmethod
    def from_dict(data: Any) -> "Plan":
        """Read what `to_dict` gave for any scheme, and refuse whatever is unsound."""
        try:
            scenario, settings = Scenario.from_dict(data["scenario"]), Settings(**data["settings"])
            kind: type[Plan] = part("plan", scenario, settings)
            return replace(kind._from_layout(scenario.folded, settings, data), scenario=scenario)
        except KeyError as error:
            raise InputError(f"the plan lacks {error}") from error
        except (TypeError, ValueError) as error:
            raise InputError(f"the plan is unsound: {error}") from error

    def _span(self, blocks: range, size: int, total: int) -> slice:
        stop = total if blocks.stop > self.settings.k + 1 else (blocks.stop - 1) * size
        return slice(min((blocks.start - 1) * size, total), min(stop, total))

    def _code_key(self) -> dict[str, int]:
        """Return the length of each part of the key that the scheme's own codes use."""
        return {}

    def _layout(self) -> dict[str, Any]:
        return {}

    @classmethod
    def _from_layout(cls, scenario: Scenario, settings: Settings, data: Any) -> Self:
        return cls(scenario, settings)
