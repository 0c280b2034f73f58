"""The role `node2`: hear one block or window after another, and act whenever the scheme can."""

import itertools
import json
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from polarcoord.common.arrays import Symbols, Values
from polarcoord.common.codes.coders import Acted, Decoded
from polarcoord.common.codes.shuffle import source_positions
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.network import topics
from polarcoord.common.network.link import log
from polarcoord.common.network.messages import ArrayName, Opening
from polarcoord.common.network.participant import LiveNode, Participant
from polarcoord.common.network.streams import Publication
from polarcoord.node2.decoder import Decoder, decoder_for

MESSAGE_BYTES = 2**20  # of actions; Mosquitto 2.1 takes 2 MB

Spelling = Callable[[Values], bytes]  # an action a line
Writer = Callable[[Scenario], Spelling]


def play(network: Participant, seed: int, writer: Writer | None = None) -> None:
    """In a live stream, `writer` spells the actions for the topic `actions`."""
    if network.is_live():
        _play_stream(network, seed, writer)
    else:
        _play_batch(network, seed)


def _play_batch(network: Participant, seed: int) -> None:
    plan = network.join(Opening(seed=seed))
    network.expect("y", plan)
    key = plan.split_key(network.receive_key(plan.key_bits))
    decoder, distrusted = decoder_for(plan, key, seed), list[int]()
    y, shat = (
        np.empty(plan.total_symbols, np.uint8),
        np.empty(plan.source_symbols, plan.source_type),
    )
    uhat = np.zeros((plan.settings.k, plan.block_signals), np.uint8)

    def steps() -> Iterator[Decoded | Acted]:
        yield from decoder.begin(1)
        for block in range(1, plan.settings.k + 2):
            span = plan.span(one := range(block, block + 1))
            if plan.lead:  # this block's actions have been reported by now
                network.allow("y", block)
            y[span] = network.receive("y").symbols
            yield from decoder.decode(one, y[span])

    for step in steps():
        if isinstance(step, Decoded):
            uhat[step.block - 1 : step.block, : len(step.uhat)] = step.uhat
            network.mark("decoded", step.block)
        else:
            shat[span := plan.source_span(step.blocks)] = step.shat
            distrusted += step.distrusted
            network.report("shat", span.start, step.shat)
            for block in step.blocks if plan.lead else ():
                network.mark("acted", block)
    network.report("y", 0, y)
    network.report("uhat", 0, uhat.ravel())
    if plan.settings.source_length is not None:
        places = source_positions(plan, key)
        network.report("outputs", 0, y[plan.signals_at(places)])
        network.report("actions", 0, shat[places])
    if (payload := decoder.payload()) is not None:
        network.report("payload", 0, np.frombuffer(payload, np.uint8))
    network.close(distrusted)


def _play_stream(network: Participant, seed: int, writer: Writer | None) -> None:
    """Without a `writer`, the actions go to the collector only, and not on the topic `actions`."""
    node = LiveNode(network, seed)
    spell = writer(node.plan.scenario) if writer else None
    network.expect("y", node.plan)
    while True:  # from where the stream stands, until it leaps past what a lost Node 1 had read
        first = node.flow.settled + 1
        actor = _Actor(node, seed, first, spell)
        for window in itertools.count(first):
            if node.windows.causal:
                actor.act(window, {})
                network.allow("y", window)
            if (y := node.hear(window)) is None:
                break
            actor.hear(y)
            if node.windows.causal:
                node.report(window, {"y": y})
            else:
                actor.act(window, {"y": y})


class _Actor:
    """A decoder, and the actions that it has given but that are not yet due."""

    def __init__(self, node: LiveNode, seed: int, first: int, spell: Spelling | None) -> None:
        self._node, self._spell = node, spell
        self._decoder = Decoder(node.plan, node.secret, seed, start=first - 1)
        self._ready = self._decoder.push([]).astype(node.plan.source_type)
        self._fault: str | None = None

    def hear(self, y: Symbols) -> None:
        decoder = self._decoder
        self._ready = np.concatenate([self._ready, decoder.push(y).astype(self._ready.dtype)])
        if decoder.fault and decoder.fault != self._fault:
            log.warning("node2: %s", decoder.warning)
        self._fault = decoder.fault

    def act(self, window: int, more: dict[ArrayName, Values]) -> None:
        node, trusted = self._node, bool(self._decoder.trusted.all())
        shat = self._ready[: node.await_symbols(window)]
        self._ready = self._ready[len(shat) :]
        messages: Iterable[Publication] = ()
        if self._spell and window > node.flow.acted:  # or else they went out before our restart
            messages = _messages(window, self._spell(shat), len(shat), trusted)
        node.report(window, more | {"shat": shat}, *messages, trusted=trusted)


def _messages(window: int, lines: bytes, count: int, trusted: bool) -> Iterator[Publication]:
    head = {
        "window": window - 1,  # from 0, as the nodes count
        "actions": count,
        "trusted": trusted,
    }
    yield topics.ACTION_WINDOWS, json.dumps(head).encode()
    while lines:
        end = lines.rindex(b"\n", 0, MESSAGE_BYTES)
        yield topics.ACTIONS, lines[:end]  # mosquitto_sub ends each message with a line break
        lines = lines[end + 1 :]
