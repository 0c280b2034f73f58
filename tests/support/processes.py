"""Commands of polarcoord as real processes, and an outsider's view of their broker."""

import os
import subprocess
import sys
import threading
import time

import numpy as np
import paho.mqtt.client as mqtt

import polarcoord
from polarcoord.common.network.topics import ROLES

PATIENCE = 180  # seconds; a bound for a hang, on a busy machine with a cold cache
ARRAYS = ("s", "x", "y", "shat", "u", "uhat")


def wait_until(condition, what="the condition"):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.01)
    return value


def assert_same_trace(folder, scenario="lanes", **options):
    """Check a saved trace against the same experiment in one process."""
    expected = polarcoord.simulate(scenario, **options).trace
    with np.load(folder / "trace.npz") as found:
        for name in {*ARRAYS, *found} - {"payload"}:
            np.testing.assert_array_equal(found[name], getattr(expected, name), name)
        assert (found["payload"].tobytes() if "payload" in found else None) == expected.payload
        assert ("z" in found) == (expected.z is not None)


class Command:
    """One process, with its output in files."""

    def __init__(self, arguments, stem, **popen):
        self._out, self._err = stem.with_suffix(".out"), stem.with_suffix(".err")
        with self._out.open("w") as out, self._err.open("w") as err:
            self.process = subprocess.Popen(arguments, **{"stdout": out, "stderr": err} | popen)

    @property
    def stdout(self):
        return self._out.read_text()

    @property
    def stderr(self):
        return self._err.read_text()

    def wait(self):
        status = self.process.wait(PATIENCE)
        assert "Traceback" not in self.stderr, self.stderr
        return status

    def wait_for(self, text):
        wait_until(lambda: text in self.stderr or self.process.poll() is not None, repr(text))
        assert text in self.stderr

    def kill(self):
        self.process.kill()
        self.process.wait()


class Lab:
    """Starts commands in a folder, and kills those that still run when it closes."""

    def __init__(self, folder):
        self.folder = folder
        self.commands = []

    def python(self, *arguments, env=None, **popen):
        env = {k: v for k, v in os.environ.items() if k != "POLARCOORD_BROKER"} | (env or {})
        stem = self.folder / f"command-{len(self.commands)}"
        words = [sys.executable, *map(str, arguments)]
        self.commands.append(Command(words, stem, cwd=self.folder, env=env, **popen))
        return self.commands[-1]

    def start(self, *arguments, **popen):
        return self.python("-P", "-m", "polarcoord", *arguments, **popen)

    def close(self):
        for command in self.commands:
            command.kill()


class Cast:
    """The five roles of one experiment, started by hand. `extra` gives a role more arguments."""

    def __init__(self, lab, url, *shared, seed=1, n=256, k=8, **extra):
        self.lab, self.url, self.shared, self.seed, self.k = lab, url, shared, seed, k
        self.out = lab.folder / f"out-{id(self)}"
        self.n, self.extra, self.roles = n, extra, {}

    def __getitem__(self, role):
        return self.roles[role]

    def start(self, *roles):
        for role in roles or ROLES:
            self.roles[role] = self.spawn(role, self.seed)
        return self

    def spawn(self, role, seed):
        words = [role, "--broker", self.url(role), *self.shared]
        words += [] if seed is None else ["--seed", seed]
        if role == "collector":
            words += [
                "--out",
                self.out,
                *["--n", self.n] * bool(self.n),
                *["--k", self.k] * bool(self.k),
            ]
        return self.lab.start(*words, *self.extra.get(role, ()))

    def restart(self, role):
        self[role].kill()
        self.start(role)

    def assert_finished(self):
        for role, command in self.roles.items():
            assert command.wait() == 0, (role, command.stderr)
        assert (self.out / "result.json").exists()

    def assert_undisturbed(self):
        self.assert_finished()
        assert_same_trace(self.out, n=256, k=self.k, seed=self.seed)

    def assert_failed(self, naming):
        for role, command in self.roles.items():
            assert command.wait() == 1, (role, command.stderr)
            assert naming in command.stderr.partition("Error: ")[2], (role, command.stderr)
        assert not (self.out / "result.json").exists()


class Watcher:
    """A plain MQTT client that keeps every message of every experiment, in order."""

    def __init__(self, port, login=None, filters=("polarcoord/#",)):
        self.messages = []
        ready = threading.Event()
        self.client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
        self.client.reconnect_delay_set(0.1, 0.1)
        self.client.on_connect = lambda client, *_: client.subscribe([(f, 0) for f in filters])
        self.client.on_subscribe = lambda *_: ready.set()
        self.client.on_message = lambda _, __, m: self.messages.append((m.topic, m.payload))
        if login:
            self.client.username_pw_set(*login)
        self.client.connect("127.0.0.1", port)
        self.client.loop_start()
        assert ready.wait(PATIENCE)

    def on(self, name, experiment="default"):
        wanted = f"polarcoord/{experiment}/{name}"
        return [payload for topic, payload in list(self.messages) if topic == wanted]

    def wait_for(self, name, count=1):
        wait_until(lambda: len(self.on(name)) >= count, f"message {count} on {name}")

    def publish(self, topic, payload, retain=False):
        self.client.publish(topic, payload, retain=retain)

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        self.client.disconnect()
        self.client.loop_stop()
