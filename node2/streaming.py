"""The role `node2` in a live stream: act on each window as soon as the scheme can."""

import itertools
import json
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from polarcoord.common.arrays import Symbols
from polarcoord.common.network import topics
from polarcoord.common.network.link import log
from polarcoord.common.network.live import LiveNode
from polarcoord.common.network.messages import ArrayName
from polarcoord.common.network.participant import Participant
from polarcoord.common.network.streams import Publication
from polarcoord.node2.decoder import Decoder

MESSAGE_BYTES = 2**20  # of actions; Mosquitto 2.1 takes 2 MB

Spelling = Callable[[Symbols], bytes]  # a label a line
Writer = Callable[[Sequence[str]], Spelling]  # from the labels


def play(network: Participant, seed: int, writer: Writer | None) -> None:
    """Without a `writer`, the actions go to the collector only, and not on the topic `actions`."""
    node = LiveNode(network, seed)
    spell = writer(node.plan.scenario.labels.shat) if writer else None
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
        self._ready = self._decoder.push([]).astype(np.uint8)
        self._fault: str | None = None

    def hear(self, y: Symbols) -> None:
        decoder = self._decoder
        self._ready = np.concatenate([self._ready, decoder.push(y).astype(np.uint8)])
        if decoder.fault and decoder.fault != self._fault:
            log.warning("node2: %s", decoder.warning)
        self._fault = decoder.fault

    def act(self, window: int, more: dict[ArrayName, Symbols]) -> None:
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
