"""What a live stream adds to a node's view of the network: the windows that are under way."""

import hashlib
import warnings

import numpy as np

from polarcoord.common.arrays import Symbols
from polarcoord.common.limits import SECRET_BYTES
from polarcoord.common.network.framing import Endless
from polarcoord.common.network.messages import ArrayName, Flow, Opening, Ready, Window
from polarcoord.common.network.packing import Packed
from polarcoord.common.network.participant import Participant
from polarcoord.common.network.streams import Publication


class LiveNode:
    """A node that has joined a stream, and whose secret the collector has found to be right."""

    def __init__(self, network: Participant, seed: int) -> None:
        warnings.simplefilter(
            "ignore", UserWarning
        )  # the roles give the nodes' warnings as notices
        self._network, self._link, self._wait = network, network.link, network.session.wait
        self.plan = network.join(Opening(seed=seed))
        self.windows = Endless(self.plan)
        self.secret = np.packbits(network.receive_key(8 * SECRET_BYTES)).tobytes()
        network.tell(Ready(key=hashlib.sha256(self.secret).hexdigest()))
        self._wait(lambda: self.flow.cleared.get(self._link.role) == self._link.instance)

    @property
    def flow(self) -> Flow:
        assert self._link.flow is not None
        return self._link.flow

    def await_room(self, window: int) -> None:
        """Hold Node 1 back until the slowest role, or the reader of the actions, has caught up."""
        self._wait(lambda: window <= self.flow.settled + self.windows.ahead)

    def await_symbols(self, window: int) -> int:
        """Return how many of a window's symbols are the source's own. The others are padding."""
        size = self.windows.size
        self._wait(lambda: self.flow.read > (window - 1) * size)
        return min(size, self.flow.read - (window - 1) * size)

    def hear(self, window: int) -> Symbols | None:
        """Wait for a window's Y. Return None if the stream has gone past that window."""
        inbox = self._link.inboxes["y"]
        with self._network.session.for_work():
            self._wait(lambda: len(inbox) > 0 or inbox.taken >= window)
            return None if inbox.taken >= window else self._network.receive("y").symbols

    def report(
        self,
        window: int,
        arrays: dict[ArrayName, Symbols],
        *plain: Publication,
        trusted: bool = True,
    ) -> None:
        """Give the collector some arrays of a window, behind any messages for the outside."""
        packed = {name: Packed.of(symbols) for name, symbols in arrays.items()}
        self._network.tell(Window(number=window, arrays=packed, trusted=trusted), *plain)
