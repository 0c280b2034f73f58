"""What a scheme's encoder and decoder must do.

Each is given its input in the order of the blocks, 1 to k+1, in runs of any length that keep the
extra block apart. It yields its output as that becomes ready, in whatever order it has.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from polarcoord.common.arrays import Symbols, Values


class Sent(NamedTuple):
    blocks: range
    u: Symbols  # none for the extra block
    x: Symbols


class Decoded(NamedTuple):
    block: int
    uhat: Symbols  # none for the extra block


class Acted(NamedTuple):
    blocks: range
    shat: Values
    distrusted: Sequence[int] = ()  # the blocks whose actions no check bits vouch for
    sketched: bool = False  # whether they have a coarse sketch instead, which passed its check


class BlockEncoder(ABC):
    """Node 1's half of a scheme. It is made from (plan, key, seed, payload)."""

    @abstractmethod
    def encode(self, blocks: range, s: Values) -> Iterator[Sent]:
        """Take the source of these blocks, and yield the signals that are ready."""

    def peek(self, blocks: range, s: Symbols) -> Symbols:
        """Return the signals that `encode` will give for the next block, and change nothing.

        Only for a scheme in which no signal waits: the end of `s` may then be a guess.
        """
        return np.concatenate([sent.x for sent in self.encode(blocks, s)])


class BlockDecoder(ABC):
    """Node 2's half of a scheme. It is made from (plan, key, seed)."""

    def begin(self, block: int) -> Iterator[Acted]:
        """Yield the actions that are due before this block, the first to be heard, has come."""
        return iter(())

    def follow(self, actions: Values) -> None:  # noqa: B027
        """Take note of the actions that came just before this run."""

    @abstractmethod
    def decode(self, blocks: range, y: Symbols) -> Iterator[Decoded | Acted]:
        """Take the channel's output in these blocks, and yield all that follows from it."""

    def payload(self) -> bytes | None:
        """Return the payload once all is decoded, unless there is none or it is damaged."""
        return None
