"""What a broker says to a login is passed on, and one login cannot harm another."""

import socketserver
import threading
import time
from contextlib import contextmanager

import pytest

from polarcoord.common.network import client, transport
from support.brokers import Broker
from support.connections import attempt, refusal
from support.relay import Relay


@contextmanager
def answering(answer):
    """Give the address of a server that has one answer to everything."""

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            self.request.recv(4096)
            self.request.sendall(answer)

    with socketserver.TCPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"mqtt://127.0.0.1:{server.server_address[1]}"
        server.shutdown()


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (b"\x20\x02\x00\x01", "refused the protocol version"),
        (b"\x20\x02\x00\x02", "Client identifier not valid"),
        (b"\x20\x02\x00\x04", "Bad user name or password"),
        (b"\x20\x02\x00\x05", "Not authorized"),
        (b"HTTP/1.1 400 Bad Request\r\n\r\n", "does not speak MQTT"),
    ],
)
def test_a_final_refusal_is_passed_on_at_once(answer, words):
    with answering(answer) as url:
        assert words in refusal(url)


def test_an_unavailable_broker_is_waited_for_and_then_quoted():
    with answering(b"\x20\x02\x00\x03") as url:
        reason = attempt(url, timeout=0.2)
    assert reason.startswith("gave up after")
    assert "Server unavailable" in reason


@pytest.fixture(scope="module")
def embedded(tmp_path_factory):
    with Broker("embedded", tmp_path_factory.mktemp("open")) as broker:
        yield broker


def test_the_late_connect_of_an_abandoned_attempt_leaves_the_role_hearing(embedded, monkeypatch):
    monkeypatch.setattr(client, "ANSWER_SECONDS", 0.5)
    identifiers = set()
    late = []

    def watch(link):
        if link._echo and not late:
            relay.released.set()
            late.append(time.monotonic() + 0.5)
        if late and link._echoed_at > late[0]:
            link.fail("still hearing")

    def counted(*arguments):
        made = client.Client(*arguments)
        identifiers.add(made.identifier)
        return made

    monkeypatch.setattr(transport, "Client", counted)
    with Relay(embedded.port, hold_first=True) as relay:
        assert attempt(relay.url, timeout=8, watch=watch) == "still hearing"
    assert len(identifiers) >= 2


def test_a_role_whose_subscriptions_are_dropped_connects_again(embedded, monkeypatch):
    monkeypatch.setattr(transport, "KEEPALIVE_SECONDS", 0.7)
    clients = []

    def watch(link):
        if link._echo and len(clients) == 1:
            clients[0]._client.unsubscribe("polarcoord/default/status/keys")
        elif link._echo and not link.broker_trouble:
            link.fail("connected again")

    def kept(*arguments):
        clients.append(client.Client(*arguments))
        return clients[-1]

    monkeypatch.setattr(transport, "Client", kept)
    assert attempt(embedded.url(), timeout=8, watch=watch) == "connected again"
