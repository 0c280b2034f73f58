"""The role `node1` in a live stream: read a window, encode it, send it, until the source ends."""

import itertools
from collections import deque

import numpy as np

from polarcoord.common.arrays import MISSING, Symbols
from polarcoord.common.network.link import warn_sparingly
from polarcoord.common.network.live import LiveNode
from polarcoord.common.network.messages import ArrayName
from polarcoord.common.network.participant import Participant
from polarcoord.common.randomness import ConditionalSampler, RandomStream
from polarcoord.node1.encoder import Encoder
from polarcoord.node1.feed import Feed


def play(network: Participant, seed: int, feed: Feed) -> None:
    node = LiveNode(network, seed)
    plan, size, first = node.plan, node.windows.size, node.flow.settled + 1
    encoder, mismatches = Encoder(plan, node.secret, seed, start=first - 1), 0
    drawn = ConditionalSampler(plan.scenario.p_s, RandomStream(seed, "node1/s"))
    feed.start()
    unsent = deque[tuple[int, dict[ArrayName, Symbols]]]()
    for window in itertools.count(first):
        node.await_room(window)
        own = feed.take(node.windows.fewest, size)
        if not (len(own) or unsent):
            break
        start = (window - 1) * size
        s = _filled(own, drawn, slice(start, start + max(len(own), node.windows.fewest)))
        if len(own):
            untold: dict[ArrayName, Symbols] = {"s": own}
            if node.windows.causal:  # Node 2 acts on this window before its signals exist
                node.report(window, {"s": untold.pop("s")})
            unsent.append((window, untold))
        if len(x := encoder.push(s).astype(np.uint8)):
            number, untold = unsent.popleft()
            node.report(number, untold | {"x": x})
            paired = network.channel_needs_source(plan)
            network.send("x", number, x, encoder.sources.astype(np.uint8) if paired else None)
        if encoder.warning:
            mismatches += 1
            warn_sparingly(mismatches, f"node1: {encoder.warning}")
    feed.close()
    network.close(refusal=feed.refusal)


def _filled(own: Symbols, drawn: ConditionalSampler, span: slice) -> Symbols:
    """Return a whole window, in which drawn symbols stand in for all that the source lacks."""
    if len(own) == span.stop - span.start and MISSING not in own:
        return own
    s = drawn.draw(span)
    s[: len(own)] = np.where(own == MISSING, s[: len(own)], own)
    return s
