"""A live stream's roles started by hand, driven by mosquitto_pub and mosquitto_sub."""

import json
import shutil
import signal
import subprocess

import numpy as np
import pytest

import polarcoord
from polarcoord.common.network.topics import ROLES
from support.processes import PATIENCE, Cast, Command, wait_until

LATENCY = 1024
LANES = polarcoord.load_scenario("lanes")


def lanes_source(count, seed=0):
    symbols = np.random.default_rng(seed).choice(len(LANES.p_s), count, p=LANES.p_s)
    return np.array(LANES.labels.s)[symbols].tolist()


def assert_in_step(source, actions):
    """One action a symbol. A shift by one would miss half the forced lanes of its window."""
    assert len(actions) == len(source)
    source, actions = np.array(source), np.array(actions)
    missed = (source != "either") & (source != actions)
    for start in range(0, len(source), LATENCY):
        assert missed[start : start + LATENCY].sum() <= 0.15 * LATENCY, start


class LiveCast(Cast):
    """The five roles of a stream on a Mosquitto, a sensor, and an actuator that keeps its lines."""

    def __init__(self, lab, broker, *collector, latency=LATENCY, **extra):
        if not shutil.which("mosquitto_pub"):
            pytest.skip("Mosquitto's clients are not installed")
        super().__init__(lab, broker.url, **extra)
        self.broker, self.collector, self.latency = broker, collector, latency
        self._readers = {
            "actions": self._subscribe("actuator", "actions"),
            "windows": self._subscribe("actuator", "actions/windows"),
            "errors": self._subscribe("sensor", "source/errors"),
        }

    def spawn(self, role, seed):
        if role != "collector":
            return super().spawn(role, seed)
        words = "--list-size", 8, "--latency", self.latency, "--out", self.out
        return self.lab.start(role, *self.collector, *words, "--broker", self.url(role))

    def ready(self):
        self.start(*ROLES)["collector"].wait_for("the stream is ready")
        return self

    def publish(self, lines, how="-s", topic="source"):
        """Send the lines as one message, or with `-l` as one each."""
        command = ["mosquitto_pub", *self._client("sensor", topic), how]
        subprocess.run(command, input="\n".join(lines), text=True, check=True, timeout=PATIENCE)

    def lines(self, name, count=0):
        """Return what a reader has printed, once that is so many lines."""
        wait_until(lambda: self._readers[name].stdout.count("\n") >= count, f"{count} {name}")
        return self._readers[name].stdout.splitlines()

    def stop(self, role="node1"):
        """Press Ctrl-C, and return result.json."""
        self[role].process.send_signal(signal.SIGINT)
        self.assert_finished()
        return json.loads((self.out / "result.json").read_text())

    def _client(self, user, topic):
        login = ["-u", user, "-P", self.broker.passwords[user]] if self.broker.passwords else []
        place = "-h", "127.0.0.1", "-p", str(self.broker.port)
        return *place, *login, "-t", f"polarcoord/default/{topic}"

    def _subscribe(self, user, topic):
        stem = self.lab.folder / topic.replace("/", "-")
        self.lab.commands.append(Command(["mosquitto_sub", *self._client(user, topic)], stem))
        return self.lab.commands[-1]
