"""Real brokers on loopback, which a test starts, kills and starts again."""

import getpass
import os
import shutil
import socket
import subprocess
import sys
import time

import pytest

from polarcoord.common.network.topics import USERS, permissions

KINDS = ("embedded", "mosquitto")
MOSQUITTO = shutil.which("mosquitto", path=os.environ["PATH"] + os.pathsep + "/usr/sbin")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def role_rules():
    """Return a Mosquitto ACL file that holds each role to its own topics."""
    lines = []
    for role in USERS:
        read, write = permissions(role)
        lines += [f"user {role}", *(f"topic read {topic}" for topic in read)]
        lines += [f"topic write {topic}" for topic in write]
    return "\n".join(lines) + "\n"


class Broker:
    """A broker of either kind on a free port. As a context manager it is running.

    With `passwords` (user: password) each role is held to its topics. For Mosquitto, `rules`
    replaces the ACL file, and `settings` are further lines of its configuration.
    """

    def __init__(self, kind, folder, passwords=None, rules=None, settings=""):
        if kind == "mosquitto" and MOSQUITTO is None:
            pytest.skip("Mosquitto is not installed")
        self.port = free_port()
        self.folder = folder / f"broker-{self.port}"
        self.folder.mkdir()
        self.passwords = passwords or {}
        self.process = None
        logins = "".join(f"{user}:{word}\n" for user, word in self.passwords.items())
        (self.folder / "passwords").write_text(logins)
        self.command = self._mosquitto(rules, settings) if kind == "mosquitto" else self._embedded()

    def url(self, user=None):
        login = f"{user}:{self.passwords[user]}@" if user in self.passwords else ""
        return f"mqtt://{login}127.0.0.1:{self.port}"

    def start(self):
        with (self.folder / "log").open("a") as log:
            self.process = subprocess.Popen(self.command, stdout=log, stderr=log, cwd=self.folder)
        deadline = time.monotonic() + 60
        while self.process.poll() is None and time.monotonic() < deadline:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)) == 0:
                    return self
            time.sleep(0.02)
        self.kill()
        raise AssertionError(f"the broker did not start: {(self.folder / 'log').read_text()}")

    def kill(self):
        if self.process is not None:
            self.process.kill()
            self.process.wait()

    def __enter__(self):
        return self.start()

    def __exit__(self, *failure):
        self.kill()

    def _embedded(self):
        guard = ["--passwords", "passwords"] if self.passwords else []
        return [sys.executable, "-m", "polarcoord", "broker", "--port", str(self.port), *guard]

    def _mosquitto(self, rules, settings):
        lines = [
            f"listener {self.port} 127.0.0.1",
            f"user {getpass.getuser()}",  # as root it would drop to a user who cannot read here
            "set_tcp_nodelay true",
            "max_packet_size 2000000",  # the default from Mosquitto 2.1 on
            f"allow_anonymous {str(not self.passwords).lower()}",
            settings,
        ]
        if self.passwords:
            subprocess.run(["mosquitto_passwd", "-U", "passwords"], cwd=self.folder, check=True)
            (self.folder / "rules").write_text(rules or role_rules())
            lines += ["password_file passwords", "acl_file rules"]
        (self.folder / "mosquitto.conf").write_text("\n".join(lines) + "\n")
        return [MOSQUITTO, "-c", "mosquitto.conf"]
