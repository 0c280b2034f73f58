"""The role `node2`: hear one block or window after another, and act whenever the scheme can."""

import itertools
import json
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from polarcoord.common.arrays import MISSING, Symbols, Values
from polarcoord.common.codes.coders import Acted, Decoded
from polarcoord.common.codes.plan import Plan
from polarcoord.common.codes.shuffle import source_positions
from polarcoord.common.errors import RunError
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.model.sensor import without_gaps
from polarcoord.common.network import topics
from polarcoord.common.network.feed import Feed
from polarcoord.common.network.link import log
from polarcoord.common.network.messages import ArrayName, FileNames, Opening, digest
from polarcoord.common.network.participant import LiveNode, Participant
from polarcoord.common.network.streams import Publication
from polarcoord.node2.decoder import Decoder, decoder_for
from polarcoord.node2.sensor import Sensor

MESSAGE_BYTES = 2**20  # of actions; Mosquitto 2.1 takes 2 MB

Spelling = Callable[[Values], bytes]  # an action a line
Writer = Callable[[Scenario], Spelling]


@dataclass(frozen=True)
class Inputs:
    """Node 2's own sensor. A file can be read only once the scenario's labels are known."""

    read_side: Callable[[Participant], Symbols | None]
    open_feed: Callable[[Participant], Feed]  # in a live stream: a pipe, or the topic `side`
    names: FileNames = field(default_factory=dict)


def play(network: Participant, seed: int, inputs: Inputs, writer: Writer | None = None) -> None:
    """In a live stream, `writer` spells the actions. Without it only the collector gets them."""
    opening = Opening(seed=seed, files=inputs.names)
    if (own := inputs.read_side(network)) is not None:
        more = {"side_length": len(own), "inputs": digest(own.tobytes())}
        opening = opening.model_copy(update=more)
    if network.is_live():
        node = LiveNode(network, opening)
        _play_stream(network, node, seed, _Side(network, node, inputs, own), writer)
    else:
        _play_batch(network, network.join(opening), seed, own)


def _play_batch(network: Participant, plan: Plan, seed: int, own: Symbols | None) -> None:
    network.expect("y", plan)
    key = plan.split_key(network.receive_key(plan.key_bits))
    decoder, distrusted = decoder_for(plan, key, seed), list[int]()
    y = np.empty(plan.total_symbols, np.uint8)
    z = None if plan.scenario.p_z_given_s is None else np.empty_like(y)
    uhat = np.zeros((plan.settings.k, plan.block_signals), np.uint8)
    shat, sensor = np.empty(plan.source_symbols, plan.source_type), Sensor(plan, key, own)

    def steps() -> Iterator[Decoded | Acted]:
        yield from decoder.begin(1)
        for block in range(1, plan.settings.k + 2):
            span = plan.span(one := range(block, block + 1))
            if plan.lead:  # this block's actions have been reported by now
                network.allow("y", block)
            _, y[span], drawn = network.receive("y")
            if z is not None:
                drawn = _drawn(drawn, len(y[span]), own is not None)
                z[span] = without_gaps(sensor.read(span, drawn), plan.scenario)
            yield from decoder.decode(one, plan.heard(y[span], None if z is None else z[span]))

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
    if z is not None:
        network.report("z", 0, z)
    network.report("uhat", 0, uhat.ravel())
    if plan.settings.source_length is not None:
        places = source_positions(plan, key)
        network.report("outputs", 0, y[plan.signals_at(places)])
        network.report("actions", 0, shat[places])
    if (payload := decoder.payload()) is not None:
        network.report("payload", 0, np.frombuffer(payload, np.uint8))
    network.close(distrusted)


def _drawn(z: Symbols | None, length: int, has_own: bool) -> Symbols:
    """Return the Z that nature drew. A channel of the user's own may have drawn none."""
    if z is None and not has_own:
        raise RunError("the channel draws no Z for the sensor, so node2 needs its own: add --side")
    return np.full(length, MISSING, np.uint8) if z is None else z


def _play_stream(
    network: Participant, node: LiveNode, seed: int, side: "_Side", writer: Writer | None
) -> None:
    spell = writer(node.plan.scenario) if writer else None
    network.expect("y", node.plan)
    while True:  # from where the stream stands, until it leaps past what a lost Node 1 had read
        first, unacted = node.flow.settled + 1, deque[tuple[int, dict[ArrayName, Values]]]()
        actor = _Actor(node, seed, first, spell)
        for window in itertools.count(first):
            if node.windows.causal:
                actor.act(window, {})
                network.allow("y", window)
            if (heard := node.hear(window)) is None:
                break
            actor.hear(y := heard[0], side.read(window, *heard))
            if node.windows.causal:
                node.report(window, {"y": y})
                continue
            unacted.append((window, {"y": y}))
            if len(unacted) > node.windows.real_time:
                actor.act(*unacted.popleft())


class _Side:
    """Z in a live stream. It is drawn, unless the user gives it or the source comes by topic."""

    def __init__(
        self, network: Participant, node: LiveNode, inputs: Inputs, own: Symbols | None
    ) -> None:
        self._node, self._backlog, self._file = node, network.link.backlog, own
        self._feed = inputs.open_feed(network)
        self._next = node.flow.settled + 1 if own is not None else 1  # the window that is in step
        self._is_own: bool | None = own is not None or self._feed.has_pipe or None
        self._network, self._rows, self._has_ended = network, node.flow.rows, False
        if node.plan.scenario.p_z_given_s is None:
            self._backlog.close("this experiment has no sensor (p_z_given_s)")
        else:
            self._feed.start()

    def read(self, window: int, y: Symbols, drawn: Symbols | None) -> Symbols | None:
        node = self._node
        if node.plan.scenario.p_z_given_s is None:
            return None
        count = min(len(y), node.await_symbols(window, or_none=True))
        if self._is_own is None:
            self._is_own = node.flow.by_topic or bool(self._backlog)
            if not self._is_own:
                self._backlog.close("the sensor is being drawn, as the source came first by pipe")
            elif not self._backlog:
                log.warning("node2: waiting for its sensor's readings on the topic side")
        z = _drawn(drawn, len(y), self._is_own)
        if self._is_own:
            z[node.windows.data[:count]] = self._take(window, count)
        return z

    def _take(self, window: int, count: int) -> Symbols:
        if window != self._next:
            raise RunError("after a node's restart, the sensor's rows cannot be matched")
        self._next += 1
        if self._file is None:
            own = self._feed.take(count, count)
        else:
            own = self._file[self._rows :][:count]
        if len(own) < count and not self._has_ended:
            self._has_ended, rows = True, self._rows + len(own)
            text = self._feed.refusal or f"it ended after {rows:,} rows, before the source did"
            log.warning("node2: the sensor: %s. All further rows are gaps", text.rstrip("."))
            if self._feed.has_pipe:  # the collector measures a file itself, and a topic has no end
                self._network.close(refusal=f"--side: {text}")
        self._rows += count
        return np.pad(own, (0, count - len(own)), constant_values=MISSING)


class _Actor:
    """A decoder, and the actions that it has given but that are not yet due."""

    def __init__(self, node: LiveNode, seed: int, first: int, spell: Spelling | None) -> None:
        self._node, self._spell = node, spell
        self._decoder = Decoder(node.plan, node.secret, seed, start=first - 1)
        self._ready = self._decoder.push([]).astype(node.plan.source_type)
        self._fault: str | None = None

    def hear(self, y: Symbols, z: Symbols | None) -> None:
        decoder = self._decoder
        self._ready = np.concatenate([self._ready, decoder.push(y, z).astype(self._ready.dtype)])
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
    head = {"window": window - 1, "actions": count, "trusted": trusted}  # from 0, as in the nodes
    yield topics.ACTION_WINDOWS, json.dumps(head).encode()
    while lines:
        end = lines.rindex(b"\n", 0, MESSAGE_BYTES)
        yield topics.ACTIONS, lines[:end]  # mosquitto_sub ends each message with a line break
        lines = lines[end + 1 :]
