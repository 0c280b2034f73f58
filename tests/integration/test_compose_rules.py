"""The accounts that docker/accounts.py writes, on a real Mosquitto with real clients."""

import asyncio
import stat
import subprocess
import sys
from contextlib import AsyncExitStack

import aiomqtt
import pytest

from support.brokers import MOSQUITTO, Broker
from support.checkout import ROOT

ROLES = {"keys", "node1", "channel", "node2", "collector"}
USERS = ROLES | {"sensor", "actuator"}
MEMBERS = ROLES - {"collector"}
# Topic: its one writer, and its readers. Written out, so that a change in the code shows here.
TOPICS = {
    "manifest": ("collector", MEMBERS),
    "keys/node1": ("keys", {"node1"}),
    "keys/node2": ("keys", {"node2"}),
    "x": ("node1", {"channel"}),
    "y": ("channel", {"node2"}),
    **{f"telemetry/{role}": (role, {"collector"}) for role in MEMBERS},
    "source": ("sensor", {"node1"}),
    "source/errors": ("node1", {"sensor"}),
    "side": ("sensor", {"node2"}),
    "side/errors": ("node2", {"sensor"}),
    "actions": ("node2", {"actuator"}),
    "actions/windows": ("node2", {"actuator"}),
    "status/keys": ("keys", ROLES - {"channel"}),
    "status/node1": ("node1", ROLES - {"node2"}),
    "status/channel": ("channel", ROLES - {"keys"}),
    "status/node2": ("node2", ROLES - {"node1"}),
    "status/collector": ("collector", ROLES),
}


def write_accounts(folder):
    if MOSQUITTO is None:
        pytest.skip("Mosquitto is not installed")
    subprocess.run([sys.executable, ROOT / "docker/accounts.py", folder], check=True)
    return {role: (folder / role / "password").read_text() for role in USERS}


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    """Mosquitto with the containers' own configuration, and the passwords."""
    folder = tmp_path_factory.mktemp("accounts")
    passwords = write_accounts(folder)
    settings = (ROOT / "docker/mosquitto.conf").read_text()
    settings = settings.replace("listener 1883", "").replace("/accounts", str(folder))
    broker = Broker("mosquitto", folder)
    configuration = broker.folder / "mosquitto.conf"
    listener_and_user = configuration.read_text().splitlines()[:2]
    configuration.write_text("\n".join([*listener_and_user, settings]))
    with broker:
        yield broker.port, passwords


async def deliveries(port, passwords, filters):
    """Let every role write everywhere, and return each (topic, writer, reader) that got through."""
    async with AsyncExitStack() as stack:
        clients = {}
        for role, password in passwords.items():
            client = aiomqtt.Client("127.0.0.1", port, username=role, password=password)
            clients[role] = await stack.enter_async_context(client)
            await client.subscribe([(f"polarcoord/default/{name}", 1) for name in filters])
        for role, client in clients.items():
            names = [*TOPICS, "telemetry/collector", "elsewhere"]
            await asyncio.gather(
                *(client.publish(f"polarcoord/default/{name}", role, qos=1) for name in names)
            )
        # Everyone reads one of these, and one broker keeps one order.
        for name in ("status/collector", "source/errors", "actions"):
            await clients[TOPICS[name][0]].publish(f"polarcoord/default/{name}", "end", qos=1)
        seen = set()
        for role, client in clients.items():
            while (message := await anext(client.messages)).payload != b"end":
                seen.add((message.topic.value.split("/", 2)[2], message.payload.decode(), role))
        return seen


@pytest.mark.parametrize("filters", [["#"], list(TOPICS)], ids=["wildcard", "by name"])
async def test_each_role_reads_and_writes_its_own_topics_and_no_others(guarded, filters):
    expected = {
        (topic, writer, reader) for topic, (writer, readers) in TOPICS.items() for reader in readers
    }
    assert await asyncio.wait_for(deliveries(*guarded, filters), 60) == expected


@pytest.mark.parametrize(
    ("user", "password_of"), [(None, None), ("node2", None), ("node2", "node1"), ("guest", "keys")]
)
async def test_a_client_without_its_own_password_is_turned_away(guarded, user, password_of):
    port, passwords = guarded
    client = aiomqtt.Client("127.0.0.1", port, username=user, password=passwords.get(password_of))
    with pytest.raises(aiomqtt.MqttCodeError, match=r"Not authorized"):
        await client.__aenter__()


def test_passwords_are_fresh_private_hashed_and_kept(tmp_path):
    first, other = write_accounts(tmp_path / "first"), write_accounts(tmp_path / "other")
    assert len({*first.values(), *other.values()}) == 14
    assert write_accounts(tmp_path / "first") == first
    files = [path for path in (tmp_path / "first").rglob("*") if path.is_file()]
    assert {stat.S_IMODE(path.stat().st_mode) for path in files} == {0o600}
    hashed = (tmp_path / "first/passwords").read_text()
    assert not any(password in hashed for password in first.values())
