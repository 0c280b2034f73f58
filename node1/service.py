"""The role `node1`: wait for the key, then encode and send one block or window after another."""

import hashlib
import itertools
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from polarcoord.common.arrays import MISSING, Values
from polarcoord.common.codes.shuffle import source_positions
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.network.link import warn_sparingly
from polarcoord.common.network.messages import ArrayName, FileNames, Opening
from polarcoord.common.network.participant import LiveNode, Participant
from polarcoord.common.randomness import ConditionalSampler, RandomStream
from polarcoord.node1.encoder import Encoder, encoder_for
from polarcoord.node1.feed import Feed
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
    node = LiveNode(network, seed)
    plan, size, first = node.plan, node.windows.size, node.flow.settled + 1
    encoder, mismatches = Encoder(plan, node.secret, seed, start=first - 1), 0
    drawn = ConditionalSampler(plan.scenario.p_s, RandomStream(seed, "node1/s"))
    feed.start()
    unsent = deque[tuple[int, dict[ArrayName, Values]]]()
    for window in itertools.count(first):
        node.await_room(window)
        own = feed.take(node.windows.fewest, size)
        if not (len(own) or unsent):
            break
        s = np.full(max(len(own), node.windows.fewest), feed.gap, own.dtype)
        s[: len(own)] = own
        if not plan.keeps_order and MISSING in s:  # drawn symbols stand in for all that is lacking
            start = (window - 1) * size
            s = np.where(s == MISSING, drawn.draw(slice(start, start + len(s))), s)
        if len(own):
            untold: dict[ArrayName, Values] = {"s": own}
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
