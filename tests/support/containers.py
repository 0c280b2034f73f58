"""A Compose project in a fresh clone, driven as its user would drive it."""

import json
import os
import re
import shutil
import subprocess
import uuid
from functools import cache

import pytest

from polarcoord.common.network.topics import ROLES
from support.checkout import copy_checkout
from support.processes import assert_same_trace, wait_until

SERVICES = ("broker", *ROLES)
HOST_USER = os.getuid() or 4321  # root's clone is given away, as an ordinary user's would be
BUILD_SETTINGS = ("POLARCOORD_BUILD_NETWORK", "POLARCOORD_EXTRA_CA")
AWAIT_BROKER = """
import socket, time
for _ in range(600):
    if socket.socket().connect_ex(("127.0.0.1", 1883)) == 0:
        break
    time.sleep(0.1)
"""


def unique_name():
    return f"polarcoord-test-{uuid.uuid4().hex[:10]}"


def docker(*words, **options):
    done = subprocess.run(
        ["docker", *words], capture_output=True, text=True, timeout=300, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@cache
def compose_command():
    def works(*words):
        return shutil.which(words[0]) and not subprocess.run(words, capture_output=True).returncode

    if not works("docker", "info"):
        pytest.skip("Docker is not running")
    for command in (("docker", "compose"), ("docker-compose",)):
        if works(*command, "version"):
            return command
    pytest.skip("Docker Compose is not installed")


class Project:
    """`settings` are the POLARCOORD_ variables, in lower case and without the prefix."""

    def __init__(self, folder, image, base):
        self.name, self.image, self.base = unique_name(), image, base
        self.clone = copy_checkout(folder / "clone")
        for path in (self.clone, *self.clone.rglob("*")):
            os.chown(path, HOST_USER, -1)
        self.log = folder / "up.log"
        self.settings, self.files = {}, []
        self.process = None

    def compose(self, *words, **settings):
        command, options = self._call(words, settings)
        done = subprocess.run(command, capture_output=True, text=True, timeout=300, **options)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def start(self, *flags, **settings):
        """Begin `up`, attached as in a terminal."""
        self.settings = settings
        command, options = self._call(("up", *flags), {})
        with self.log.open("w") as log:
            self.process = subprocess.Popen(command, stdout=log, stderr=log, **options)

    def finish(self, seconds=240):
        """Wait for `up` to end by itself, and return each container's exit status."""
        try:
            self.process.wait(seconds)
        except subprocess.TimeoutExpired:
            pytest.fail(f"`up` did not end:\n{self.output}")
        states = {service: found["State"] for service, found in self.containers().items()}
        assert states, self.output
        assert not any(state["Running"] for state in states.values()), self.output
        assert "Traceback" not in self.output, self.output
        return {service: state["ExitCode"] for service, state in states.items()}

    def succeed(self, seconds=240):
        """Wait for a clean end, and return the newest results."""
        assert self.finish(seconds) == dict.fromkeys(SERVICES, 0), self.output
        return self.results()[-1]

    def wait_for(self, service, text):
        wait_until(lambda: text in self.said(service) or self.process.poll() is not None, text)
        assert text in self.said(service), self.output

    @property
    def output(self):
        return re.sub(r"\x1b\[[\d;]*[A-Za-z]", "", self.log.read_text())

    def said(self, service):
        """Return what `up` has shown of one service."""
        return "\n".join(re.findall(rf"^\S*{service}[-_]\d+ *\| ?(.*)", self.output, re.MULTILINE))

    def results(self):
        return sorted(path.parent for path in self.clone.glob("results/*/result.json"))

    def containers(self):
        """Return `docker inspect` of each service's container."""
        label = f"label=com.docker.compose.project={self.name}"
        names = docker("ps", "--all", "--quiet", "--filter", label).split()
        found = json.loads(docker("inspect", *names)) if names else []
        return {each["Config"]["Labels"]["com.docker.compose.service"]: each for each in found}

    def container(self, service):
        return self.containers()[service]["Id"]

    def inside(self, service, *command):
        return docker("exec", self.container(service), *command)

    def start_broker(self, **settings):
        """Start the broker alone, for a test to prepare before the roles come."""
        self.compose("up", "--detach", "broker", **settings)
        self.inside("broker", "python", "-c", AWAIT_BROKER)

    def remove(self):
        if self.process is not None:
            self.process.kill()
            self.process.wait()
        self.compose("down", "--volumes", "--remove-orphans", "--timeout", "1")

    def _call(self, words, settings):
        environment = {
            name: value
            for name, value in os.environ.items()
            if name in BUILD_SETTINGS or not name.startswith(("POLARCOORD_", "COMPOSE_"))
        }
        chosen = {"image": self.image, "base_image": self.base, **self.settings, **settings}
        environment |= {f"POLARCOORD_{name.upper()}": str(value) for name, value in chosen.items()}
        environment |= {"COMPOSE_PROJECT_NAME": self.name, "PYTHONUNBUFFERED": "1"}
        options = {"cwd": self.clone, "env": environment, "stdin": subprocess.DEVNULL}
        return [*compose_command(), *self.files, *words], options


def read_result(folder):
    return json.loads((folder / "result.json").read_text())


def assert_undisturbed(folder, scenario="lanes", **options):
    """The trace is that of one process with no network, given the seed that the run reports."""
    result = read_result(folder)
    size = {name: result[name] for name in ("n", "k", "seed")}
    assert_same_trace(folder, scenario, **size, **options)
