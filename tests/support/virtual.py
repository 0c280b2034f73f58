"""A whole run of the real link layer on a virtual clock and a virtual broker.

The roles' work is a toy with the real shape: keys to both nodes, blocks through the channel, and
telemetry from all. Nothing depends on real time, so a seed always gives the same run.
"""

import heapq
import itertools
import random
from collections import Counter
from dataclasses import dataclass

import numpy as np

from polarcoord.collector.host import HostLink
from polarcoord.common.network import topics
from polarcoord.common.network.member import MemberLink
from polarcoord.common.network.messages import Closing, Opening, Packed, Piece
from polarcoord.common.network.streams import Inbox

TICK = 0.1
PREFIX = "polarcoord/test/"


@dataclass
class Weather:
    """The chance that one delivery is lost or doubled, and the most that it is delayed."""

    loss: float = 0.0
    doubling: float = 0.0
    delay: float = 0.0


def expected_y(blocks, seed=1):
    return [(3 * seed + block) % 256 for block in range(1, blocks + 1)]


class Process:
    def __init__(self, world, role, seed=1, timeout=None, pace=0):
        self.world, self.role, self.seed, self.pace = world, role, seed, pace
        arguments = "test", timeout or world.timeout, lambda: world.now
        self.link = HostLink(*arguments) if role == "collector" else MemberLink(role, *arguments)
        self.reads = set(topics.permissions(role, "test").read)
        self.work = self._collect() if role == "collector" else self._play()
        self.alive, self.cut_off, self.left_at, self.y = True, False, None, None

    def step(self):
        if not self.link.ended:
            self.link.busy = next(self.work, False)
        self.link.review()
        if not self.cut_off:
            for topic, payload in self.link.poll():
                self.world.publish(topic, payload)
        if self.link.may_leave:
            self.alive, self.left_at = False, self.world.now

    def _until(self, condition):
        while not (value := condition()):
            yield False
        return value

    def _collect(self):
        self.link.announce({"blocks": self.world.blocks, "options": self.seed})
        self.link.begin((yield from self._until(self.link.openings)))
        reports = yield from self._until(self.link.gather)
        self.y = [int(r.symbols.unpack()[0]) for r in reports["node2"] if isinstance(r, Piece)]
        self.link.finish()

    def _play(self):
        link, telemetry = self.link, topics.telemetry(self.role)
        link.put(telemetry, Opening(seed=self.seed))
        yield from self._until(lambda: link.begun)
        for name, route in topics.STREAMS.items():
            if route.receiver == self.role:
                link.inboxes[name] = Inbox(link.instance, lambda seq, body: int(body.unpack()[0]))
        if self.role == "keys":
            yield from self._send("keys/node1", self.seed)
            yield from self._send("keys/node2", self.seed)
        else:
            key = 0 if self.role == "channel" else (yield from self._take(f"keys/{self.role}"))
            for block in range(1, self.world.blocks + 1):
                yield from itertools.repeat(True, self.pace)
                yield from self._block(block, key)
        link.put(telemetry, Closing(digests={}))

    def _block(self, block, key):
        if self.role == "node1":
            yield from self._send("x", key + self.seed + block)
        elif self.role == "channel":
            yield from self._send("y", (yield from self._take("x")) + self.seed)
        else:
            y = _packed((yield from self._take("y")))
            self.link.put("telemetry/node2", Piece(name="y", start=block, symbols=y))

    def _send(self, stream, value):
        yield from self._until(lambda: self.link.outboxes[stream].has_room)
        self.link.put(stream, _packed(value))

    def _take(self, stream):
        yield from self._until(lambda: len(self.link.inboxes[stream]))
        return self.link.inboxes[stream].take()


def _packed(value):
    return Packed.of(np.array([value % 256], np.uint8))


class World:
    def __init__(self, seed=0, blocks=12, timeout=30.0, weather=None):
        self.random, self.blocks, self.timeout = random.Random(seed), blocks, timeout
        self.weather = weather or Weather()
        self.now, self.broker_up, self.denied = 0.0, True, set()
        self.processes, self.published, self.counts = [], [], Counter()
        self._queue, self._order = [], itertools.count()

    def __getitem__(self, role):
        return next(p for p in reversed(self.processes) if p.role == role)

    def start(self, *roles, **options):
        self.processes += [Process(self, role, **options) for role in roles or topics.ROLES]
        return self.processes[-1]

    def kill(self, role):
        self.processes.remove(self[role])

    def at(self, time, action):
        heapq.heappush(self._queue, (time, next(self._order), action))

    def publish(self, topic, payload):
        name = topic.removeprefix(PREFIX)
        self.published.append((topic, payload))
        self.counts[name] += 1
        if not self.broker_up or name in self.denied:
            return
        for process in self.processes:
            if topic in process.reads and self.random.random() >= self.weather.loss:
                for _ in range(1 + (self.random.random() < self.weather.doubling)):
                    arrival = self.now + self.random.random() ** 3 * self.weather.delay
                    self.at(arrival, lambda p=process: self._deliver(p, topic, payload))

    def run(self, until=lambda: False, limit=300.0):
        """Go on until the condition holds or every process has left."""
        for _ in range(int(limit / TICK)):
            self.now += TICK
            while self._queue and self._queue[0][0] <= self.now:
                heapq.heappop(self._queue)[2]()
            for process in self.processes:
                if process.alive:
                    process.step()
            if until() or not (self._queue or any(p.alive for p in self.processes)):
                return self
        raise AssertionError("the run neither finished nor failed")

    def outcomes(self):
        return {(p.link.phase, p.link.failure) for p in self.processes}

    def _deliver(self, process, topic, payload):
        if process.alive and not process.cut_off and self.broker_up:
            process.link.hear(topic, payload)
