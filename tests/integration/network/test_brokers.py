"""What a broker must do, written once. Mosquitto is the truth, and the embedded one must agree."""

import itertools
import socket
import struct
import time
from typing import NamedTuple

import pytest

from polarcoord.common.network.topics import USERS, permissions
from support.brokers import KINDS, Broker
from support.processes import PATIENCE

CONNACK, PUBLISH, PUBACK, PUBREC, PUBREL, PUBCOMP, SUBACK, UNSUBACK, PINGRESP = (
    2, 3, 4, 5, 6, 7, 9, 11, 13,
)  # fmt: skip
_experiments = itertools.count()


class Message(NamedTuple):
    name: str
    payload: bytes
    retained: bool = False


def text(value):
    value = value if isinstance(value, bytes) else value.encode()
    return struct.pack("!H", len(value)) + value


class Client:
    """MQTT 3.1.1 on a bare socket, which reads and answers only when a test tells it to."""

    def __init__(self, port, prefix, user, password="word", name="", keep=False, will=None):
        self.prefix, self.line = prefix, socket.create_connection(("127.0.0.1", port), PATIENCE)
        self.line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._file, self._ids, self._held = self.line.makefile("rb"), itertools.count(1), {}
        self.messages, self.answering = [], True
        flags = 0xC0 * bool(user) | 0x04 * bool(will) | 0x02 * (not keep)
        fields = [name and prefix + name, *[prefix + (will or ""), "will"] * bool(will)]
        fields += [user, password] * bool(user)
        self._send(0x10, text("MQTT"), bytes([4, flags, 0, 0]), *map(text, fields))
        self.resumed, self.refused = self._await(CONNACK)

    def subscribe(self, name, qos=0):
        self._send(0x82, self._id(), text(self.prefix + name), bytes([qos]))
        self._await(SUBACK)
        return self

    def unsubscribe(self, name):
        self._send(0xA2, self._id(), text(self.prefix + name))
        self._await(UNSUBACK)

    def publish(self, name, *payloads, qos=1, retain=False):
        """Send the messages back to back, and return once all are acknowledged."""
        for payload in payloads:
            head = text(self.prefix + name), self._id() if qos else b""
            self._send(0x30 | qos << 1 | retain, *head, payload)
        for _ in payloads if qos else ():
            self._await(PUBACK if qos == 1 else PUBCOMP)
        return self

    def read(self, count):
        while len(self.messages) < count:
            self._step()
        return self.messages

    def payloads(self, count):
        return [message.payload for message in self.read(count)]

    def leave(self, politely=True):
        if politely:
            self._send(0xE0)
        self.close()

    def close(self):
        self._file.close()
        self.line.close()

    def ping(self):
        self._send(0xC0)
        self._await(PINGRESP)

    def _id(self):
        return struct.pack("!H", next(self._ids) % 65535 + 1)

    def _send(self, first, *parts):
        body, length = b"".join(parts), b""
        size = len(body)
        while size > 127:
            length, size = length + bytes([size & 127 | 128]), size >> 7
        self.line.sendall(bytes([first]) + length + bytes([size]) + body)

    def _await(self, kind):
        while (packet := self._step())[0] != kind:
            pass
        return packet[1]

    def _step(self):
        (first,), size = self._file.read(1), 0
        for shift in range(0, 28, 7):
            (byte,) = self._file.read(1)
            size |= (byte & 127) << shift
            if byte < 128:
                break
        kind, qos, body = first >> 4, first >> 1 & 3, self._file.read(size)
        if kind == PUBLISH:
            end = 2 + int.from_bytes(body[:2])
            name, number = body[2:end].decode().removeprefix(self.prefix), body[end : end + 2]
            message = Message(name, body[end + 2 * bool(qos) :], bool(first & 1))
            if qos == 2 and self.answering:  # as paho does, it waits for the release
                self._held[number] = message
            else:
                self.messages.append(message)
            if qos and self.answering:
                self._send(0x40 if qos == 1 else 0x50, number)
        elif kind == PUBREC:
            self._send(0x62, body)
        elif kind == PUBREL:
            self.messages.append(self._held.pop(body))
            self._send(0x70, body)
        return kind, body


@pytest.fixture(
    scope="module", params=list(itertools.product(KINDS, ("open", "guarded"))), ids="-".join
)
def server(request, tmp_path_factory):
    kind, rules = request.param
    passwords = dict.fromkeys(USERS, "word") if rules == "guarded" else None
    folder = tmp_path_factory.mktemp("broker")
    with Broker(kind, folder, passwords, settings="max_queued_messages 1000000") as running:
        yield running


@pytest.fixture
def connect(server):
    """Return a function that logs a user in to an experiment of this test's own."""
    prefix, clients = f"polarcoord/{next(_experiments)}/", []

    def log_in(user, **options):
        clients.append(Client(server.port, prefix, server.passwords and user, **options))
        return clients[-1]

    yield log_in
    for client in clients:
        client.close()


guarded = pytest.mark.parametrize(
    "server", [(kind, "guarded") for kind in KINDS], indirect=True, ids="-".join
)


def numbers(count):
    return [b"%d" % number for number in range(count)]


@pytest.mark.parametrize("politely", [True, False])
@pytest.mark.parametrize("qos", [0, 1, 2])
def test_all_that_a_client_published_arrives_in_order_though_it_leaves_at_once(
    connect, qos, politely
):
    node1, lines = connect("node1").subscribe("source"), numbers(15 if qos == 2 else 200)
    connect("sensor", will="source").publish("source", *lines, qos=qos).leave(politely)
    expected = lines + [b"will"] * (not politely)
    node1.read(len(expected))
    connect("sensor").publish("source", b"end")
    assert node1.payloads(len(expected) + 1) == [*expected, b"end"]


def test_a_retained_message_reaches_only_new_subscribers_of_its_topic(connect):
    node1 = connect("node1").subscribe("source")
    connect("sensor").publish("source", b"kept", retain=True)
    assert node1.read(1) == [Message("source", b"kept", retained=False)]
    actuator = connect("actuator").subscribe("actions")
    connect("node2").publish("actions", b"end")
    assert actuator.read(1) == [Message("actions", b"end")]
    late = connect("node1").subscribe("source")
    connect("sensor").publish("source", b"", retain=True)
    assert late.read(2) == [Message("source", b"kept", retained=True), Message("source", b"")]
    last = connect("node1").subscribe("source")
    connect("sensor").publish("source", b"end")
    assert last.read(1) == [Message("source", b"end")]


@pytest.mark.slow
def test_readers_that_stall_get_everything_once(connect):
    readers = [connect("actuator").subscribe("actions", qos) for qos in (0, 1, 2)]
    actions = [*numbers(20), *[bytes(2**20)] * 8]  # more than the sockets hold
    node2 = connect("node2").publish("actions", *actions)
    time.sleep(7)
    node2.publish("actions", b"end")
    for reader in readers:
        assert reader.payloads(len(actions) + 1) == [*actions, b"end"]


@pytest.mark.parametrize("qos", [1, 2])
@pytest.mark.parametrize("leaves", [True, False], ids=["cut off", "taken over"])
def test_a_kept_session_gets_what_it_missed_and_what_it_never_acknowledged(connect, qos, leaves):
    first, node2 = (
        connect("actuator", name="a", keep=True).subscribe("actions", qos),
        connect("node2"),
    )
    node2.publish("actions", b"done", qos=qos)
    first.read(1)
    first.ping()
    first.answering = False
    node2.publish("actions", b"unanswered", qos=qos)
    first.read(2)
    if leaves:
        first.leave(politely=False)
    node2.publish("actions", b"missed", qos=qos)
    second = connect("actuator", name="a", keep=True)
    node2.publish("actions", b"end", qos=qos)
    assert second.resumed
    assert second.read(3) == [Message("actions", p) for p in (b"unanswered", b"missed", b"end")]


def test_a_clean_session_and_a_cancelled_subscription_get_nothing_old(connect):
    connect("actuator", name="a", keep=True).subscribe("actions", 1).leave()
    node2 = connect("node2").publish("actions", b"old")
    actuator = connect("actuator", name="a").subscribe("actions/windows").subscribe("actions")
    actuator.unsubscribe("actions")
    node2.publish("actions", b"unwanted").publish("actions/windows", b"end")
    assert not actuator.resumed
    assert actuator.payloads(1) == [b"end"]


@guarded
def test_each_user_reads_and_writes_only_its_own_topics(connect):
    rules = {user: permissions(user, "e") for user in USERS}
    reads, writes = (
        {
            user: {topic.removeprefix("polarcoord/e/") for topic in rules[user][end]}
            for user in USERS
        }
        for end in (0, 1)
    )
    names = set().union(*writes.values())
    clients = {user: connect(user) for user in USERS}
    for client, name in itertools.product(clients.values(), names):
        client.subscribe(name)
    for (user, client), name in itertools.product(clients.items(), names):
        client.publish(name, user.encode())
    for name in ("status/collector", "source/errors", "actions"):  # everyone reads one of these
        next(clients[user] for user in USERS if name in writes[user]).publish(name, b"end")
    for user, client in clients.items():
        due = {(n, w.encode()) for n in reads[user] for w in USERS if n in writes[w]}
        *heard, last = client.read(len(due) + 1)
        assert ({message[:2] for message in heard}, last.payload) == (due, b"end")


@guarded
def test_no_will_retained_message_or_borrowed_name_gets_round_the_rules(connect):
    channel = connect("channel", name="taken").subscribe("x").subscribe("status/node2")
    assert connect("node2", password="wrong", name="taken").refused
    for topic in ("x", "status/node2"):
        connect("node2", will=topic).leave(politely=False)
    assert channel.read(1) == [Message("status/node2", b"will")]

    connect("node2", name="b", keep=True).subscribe("keys/node2", 1).leave()
    connect("keys").publish("keys/node2", b"secret", retain=True)
    node1 = connect("node1", name="b", keep=True).subscribe("keys/node2").subscribe("source")
    connect("sensor").publish("source", b"end")
    assert node1.payloads(1) == [b"end"]
