"""Trouble for a run, made inside its broker's container, where every role's password is at hand."""

import os
import subprocess
import sys
import time
from pathlib import Path

from paho.mqtt import publish
from paho.mqtt.client import CallbackAPIVersion, Client

from polarcoord.common.network.topics import ROLES, permissions


def password_file(role):
    return Path("/accounts", role, "password")


def junk():
    """Write nonsense on every topic, as the one role that the broker lets write there."""
    payloads = [b"\xff\x00", bytes(3_000_000), b'{"format":1,"sender":"other","seq":1}']
    for role in ROLES:
        topics = permissions(role, "default").write
        login = {"username": role, "password": password_file(role).read_text()}
        messages = [(topic, payload, 1) for topic in topics for payload in payloads]
        publish.multiple(messages, hostname="127.0.0.1", auth=login)


def experiment(name):
    """Run a whole other experiment."""
    roles = []
    for role in ROLES:
        options = ["--n=128", "--k=2", f"--out=/tmp/{name}"] if role == "collector" else []
        broker = f"--broker=mqtt://{role}@127.0.0.1"
        command = ["polarcoord", role, broker, f"--experiment={name}", "--seed=99", *options]
        variables = os.environ | {
            "POLARCOORD_PASSWORD_FILE": str(password_file(role)),
            "HOME": "/home/polarcoord",  # with the compiled kernels
        }
        roles.append(subprocess.Popen(command, env=variables))
    assert [role.wait(180) for role in roles] == [0] * len(ROLES)


def leftovers():
    """Leave the last message on each topic of an earlier run retained."""
    last, clients = {}, {}
    for role in ROLES:
        client = clients[role] = Client(CallbackAPIVersion.VERSION2)
        client.username_pw_set(role, password_file(role).read_text())
        client.on_message = lambda _, __, message: last.update({message.topic: message.payload})
        client.connect("127.0.0.1")
        client.subscribe("polarcoord/#")
        client.loop_start()
    experiment("default")
    for role, client in clients.items():
        for topic in permissions(role, "default").write:
            payload = last.get(topic, b"left\n")  # only a stream writes on some topics
            client.publish(topic, payload, qos=1, retain=True).wait_for_publish(60)


def lossy_broker():
    """Stand where the roles expect the broker, and mistreat what it delivers."""
    from relay import Relay

    with Relay(1884, share=0.15, listen=("", 1883)) as relay:
        for _ in range(3000):
            print(relay.mistreated, flush=True)
            time.sleep(0.1)


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
