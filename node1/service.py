"""The role `node1`: wait for the key, then encode and send one block after another."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from polarcoord.common.arrays import Symbols
from polarcoord.common.codes.shuffle import source_positions
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.network.messages import FileNames, Opening
from polarcoord.common.network.participant import Participant
from polarcoord.node1 import streaming
from polarcoord.node1.encoder import encoder_for
from polarcoord.node1.feed import Feed
from polarcoord.node1.source import Source


@dataclass(frozen=True)
class Inputs:
    """The user's own data. A source file can be read only once the scenario's labels are known."""

    read_source: Callable[[Scenario], Symbols] | None = None
    payload: bytes | None = None
    names: FileNames = field(default_factory=dict)
    open_feed: Callable[[Participant], Feed] | None = None  # the source, in a live stream


def play(network: Participant, seed: int, inputs: Inputs) -> None:
    if inputs.open_feed and network.is_live():
        streaming.play(network, seed, inputs.open_feed(network))
    else:
        _play_batch(network, seed, inputs)


def _play_batch(network: Participant, seed: int, inputs: Inputs) -> None:
    own = inputs.read_source(network.draft_plan().scenario) if inputs.read_source else None
    plan = network.join(_opening(seed, own, inputs))
    key = plan.split_key(network.receive_key(plan.key_bits))
    source, encoder = Source(plan, key, seed, own), encoder_for(plan, key, seed, inputs.payload)
    s, u, x = np.empty((3, plan.total_symbols), np.uint8)
    for block in range(1, plan.settings.k + 2):
        one = range(block, block + 1)
        s[plan.span(one)] = source.read(one)
        for sent in encoder.encode(one, s[plan.span(one)]):
            span = plan.span(sent.blocks)
            u[span][: len(sent.u)], x[span] = sent.u, sent.x
            for ready in sent.blocks:
                one = range(ready, ready + 1)
                paired = s[plan.span(one)] if network.channel_needs_source(plan) else None
                network.send("x", ready, x[plan.span(one)], paired)
    network.report("s", 0, s)
    network.report("u", 0, u[: plan.data_symbols])
    network.report("x", 0, x)
    if own is not None:
        network.report("source", 0, own)
        network.report("signals", 0, x[source_positions(plan, key)])
    network.close()


def _opening(seed: int, source: Symbols | None, inputs: Inputs) -> Opening:
    data = (None if source is None else source.tobytes(), inputs.payload)
    return Opening(
        seed=seed,
        source_length=None if source is None else len(source),
        payload_length=None if inputs.payload is None else len(inputs.payload),
        inputs=",".join("" if part is None else hashlib.sha256(part).hexdigest() for part in data),
        files=inputs.names,
    )
