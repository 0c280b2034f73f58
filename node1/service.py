"""The role `node1`: wait for the key, then encode and send one block or window after another."""

import hashlib
import itertools
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from polarcoord.common.arrays import MISSING, Symbols, Values
from polarcoord.common.codes.shuffle import source_positions
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.network.feed import Feed
from polarcoord.common.network.link import warn_sparingly
from polarcoord.common.network.messages import ArrayName, FileNames, Opening
from polarcoord.common.network.participant import LiveNode, Participant
from polarcoord.common.randomness import ConditionalSampler, RandomStream
from polarcoord.node1.encoder import Encoder, encoder_for
from polarcoord.node1.source import Source


@dataclass(frozen=True)
class Inputs:
    """The user's own data. A source file can be read only once the scenario's labels are known."""

    read_source: Callable[[Scenario], Values] | None = None  # a picture has two axes
    payload: bytes | None = None
    names: FileNames = field(default_factory=dict)
    open_feed: Callable[[Participant], Feed] | None = None  # the source, in a live stream


def play(network: Participant, seed: int, inputs: Inputs) -> None:
    if inputs.open_feed and network.is_live():
        _play_stream(network, seed, inputs.open_feed(network))
    else:
        _play_batch(network, seed, inputs)


def _play_batch(network: Participant, seed: int, inputs: Inputs) -> None:
    given = inputs.read_source(network.draft_plan().scenario) if inputs.read_source else None
    own = None if given is None else given.ravel()
    plan = network.join(_opening(seed, given, inputs), own)
    key = plan.split_key(network.receive_key(plan.key_bits))
    source, encoder = Source(plan, key, seed, own), encoder_for(plan, key, seed, inputs.payload)
    s, x = np.empty(plan.source_symbols, plan.source_type), np.empty(plan.total_symbols, np.uint8)
    u = np.zeros(plan.settings.k * plan.block_signals, np.uint8)
    for block in range(1, plan.settings.k + 2):
        span = plan.source_span(one := range(block, block + 1))
        s[span] = source.read(one)
        for sent in encoder.encode(one, s[span]):
            span = plan.span(sent.blocks)
            u[span][: len(sent.u)], x[span] = sent.u, sent.x
            for ready in sent.blocks:
                span = plan.span(range(ready, ready + 1))
                paired = s[span] if network.channel_needs_source(plan) else None
                network.send("x", ready, x[span], paired)
    network.report("s", 0, s)
    network.report("u", 0, u)
    network.report("x", 0, x)
    if own is not None:
        network.report("signals", 0, x[plan.signals_at(source_positions(plan, key))])
    network.close()


def _opening(seed: int, source: Values | None, inputs: Inputs) -> Opening:
    data = (None if source is None else source.tobytes(), inputs.payload)
    return Opening(
        seed=seed,
        source_length=None if source is None else source.size,
        source_shape=[] if source is None else list(source.shape),
        payload_length=None if inputs.payload is None else len(inputs.payload),
        inputs=",".join("" if part is None else hashlib.sha256(part).hexdigest() for part in data),
        files=inputs.names,
    )


def _play_stream(network: Participant, seed: int, feed: Feed) -> None:
    node = LiveNode(network, Opening(seed=seed))
    plan, windows, first = node.plan, node.windows, node.flow.settled + 1
    encoder, packet = Encoder(plan, node.secret, seed, start=first - 1), node.flow.packets
    drawn = ConditionalSampler(plan.scenario.p_s, RandomStream(seed, "node1/s"))
    unsent, mismatches, is_owed = deque[tuple[int, dict[ArrayName, Values]]](), 0, False

    def send(own: Values, start: int, length: int) -> Symbols:
        """Encode so many symbols from this place on, and send whatever signals are ready."""
        nonlocal packet
        s = np.full(length, feed.gap, own.dtype)
        s[: len(own)] = own
        if not plan.keeps_order and MISSING in s:  # drawn symbols stand in for all that is lacking
            s = np.where(s == MISSING, drawn.draw(slice(start, start + length)), s)
        if len(x := encoder.push(s).astype(np.uint8)):
            paired = (
                encoder.sources.astype(np.uint8) if network.channel_needs_source(plan) else None
            )
            network.send("x", packet := packet + 1, x, paired)
        return x

    feed.start()
    for window in itertools.count(first):
        node.await_room(window)
        start, owns, signals, have = (window - 1) * windows.size, [], [], 0
        while have < windows.fewest:
            fewest = 1 if windows.real_time else windows.fewest
            owns.append(own := feed.take(fewest, windows.size - have))
            if not (have or len(own) or is_owed):
                feed.close()
                network.close(refusal=feed.refusal)
                return
            if windows.causal and len(own):  # Node 2 acts on this window before its signals exist
                node.report(window, {"s": own})
            length = len(own) if len(own) >= fewest else windows.fewest - have
            signals.append(send(own, start + have, length))
            have += length
        own, x = np.concatenate(owns), np.concatenate(signals)
        is_owed = len(own) > 0 and (windows.causal or windows.real_time)  # one more, of padding
        if len(own):
            unsent.append((window, {} if windows.causal else {"s": own}))
        if len(x) and unsent:
            number, untold = unsent.popleft()
            node.report(number, untold | {"x": x}, packet=packet, by_topic=feed.topic_lines > 0)
        if encoder.warning:
            mismatches += 1
            warn_sparingly(mismatches, f"node1: {encoder.warning}")
