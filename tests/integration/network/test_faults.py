"""The table of faults in docs/reference/protocol.md, on real processes and both brokers."""

import json
import socket

import paho.mqtt.client as mqtt
import pytest

from polarcoord.collector.resume import MARKER
from polarcoord.common.network.topics import MEMBERS, NAMES, ROLES
from support.brokers import KINDS, Broker, free_port
from support.processes import Cast, Watcher, wait_until
from support.relay import Relay

slow = pytest.mark.slow
HELD = {"channel": ["--delay", 600]}


def release(cast):
    """Replace the channel that holds the first block for ever by one that does not."""
    cast.extra["channel"] = []
    cast.restart("channel")


def seated(watcher, role):
    statuses = watcher.on("status/collector")
    return json.loads(statuses[-1])["members"].get(role) if statuses else None


@slow
@pytest.mark.parametrize("kind", KINDS)
def test_roles_may_come_before_the_broker_and_it_may_come_back_empty(lab, tmp_path, kind):
    broker = Broker(kind, tmp_path)
    cast = Cast(lab, broker.url, channel=["--delay", 0.3]).start()
    cast["collector"].wait_for("waiting, since the broker")
    with broker:
        cast["channel"].wait_for("passed block 2")
        broker.kill()
        cast["collector"].kill()
        cast["channel"].wait_for("passed block 4")
        broker.start()
        cast.start("collector").assert_undisturbed()


@slow
def test_each_role_may_be_killed_and_started_again(lab, broker, watcher):
    cast = Cast(lab, broker.url, channel=["--delay", 0.5]).start()
    watcher.wait_for("y", 2)
    cast.extra = dict(HELD)
    for role in ("channel", "node1", "keys", "node2", "collector"):
        before = watcher.on("status/collector")[-1]
        cast.restart(role)
        if role == "collector":
            cast[role].wait_for("node1: sent")
        else:
            old = json.loads(before)["members"][role]
            wait_until(lambda role=role, old=old: seated(watcher, role) != old)
    release(cast)
    cast.assert_undisturbed()


@slow
def test_lost_doubled_and_late_messages_and_a_role_cut_off_change_nothing(lab, broker):
    with Relay(broker.port, share=0.15) as lossy, Relay(broker.port) as cuttable:
        urls = dict.fromkeys(ROLES, lossy.url) | {"node2": cuttable.url}
        cast = Cast(lab, urls.get, k=19, channel=["--delay", 0.1]).start()
        cast["node2"].wait_for("received block 2")
        cuttable.cut_off = True
        cast["channel"].wait_for("passed block 20")
        cuttable.cut_off = False
        cast.assert_undisturbed()
    assert lossy.mistreated > 20


@slow
def test_junk_replays_retained_leftovers_and_a_neighbour_have_no_effect(lab, broker, watcher):
    neighbour = Cast(lab, broker.url, "--experiment", "other", seed=3, **HELD).start()
    Cast(lab, broker.url, seed=2).start().assert_undisturbed()
    earlier = [message for message in watcher.messages if "/default/" in message[0]]
    for message in earlier:
        watcher.publish(*message, retain=True)
    cast = Cast(lab, broker.url, **HELD).start()
    cast["node1"].wait_for("sent block 9")
    for message in earlier:
        watcher.publish(*message)
    for name in NAMES:
        for junk in (b"\xff", b"{}", b"[" * 10**6, earlier[-1][1], watcher.on("x", "other")[0]):
            watcher.publish(f"polarcoord/default/{name}", junk)
    cast["node2"].wait_for("dropped a message on y: it is malformed")
    for each in (cast, neighbour):
        release(each)
    cast.assert_undisturbed()
    neighbour.assert_undisturbed()
    assert "it is retained from earlier" in cast["collector"].stderr


@slow
def test_second_copies_are_refused_and_another_seed_stops_the_run(lab, broker):
    cast = Cast(lab, broker.url, **HELD).start()
    cast["node1"].wait_for("sent block 9")
    for role, copy in [(role, cast.spawn(role, seed=2)) for role in ("node1", "collector")]:
        assert copy.wait() == 1
        assert f"another {role} is already running" in copy.stderr
    cast.seed = 2
    cast.restart("node1")
    cast.assert_failed("node1 came back with another seed")


@slow
def test_a_seed_changed_behind_the_collectors_back_never_gives_a_mixed_trace(lab, mosquitto):
    cast = Cast(lab, mosquitto.url, channel=["--delay", 0.5]).start()
    cast["node2"].wait_for("received block 2")
    cast["collector"].kill()
    cast.seed, cast.extra = 2, {}
    cast.restart("channel")
    cast.start("collector").assert_failed("channel, or a role before it, came back with another")


@slow
@pytest.mark.parametrize("lost", ["channel", "collector", "broker"])
def test_all_give_up_and_name_what_never_comes_back(lab, broker, lost):
    cast = Cast(lab, broker.url, "--timeout", 6, **HELD).start()
    cast["node1"].wait_for("sent block 9")
    (broker if lost == "broker" else cast.roles.pop(lost)).kill()
    cast.assert_failed(lost)


@slow
def test_all_give_up_and_name_a_role_that_never_comes(lab, mosquitto):
    cast = Cast(lab, mosquitto.url, "--timeout", 6)
    cast.start("keys", "node1", "channel", "collector").assert_failed("node2 never came")


@slow
@pytest.mark.parametrize("written", ["trace.npz", "result.json"])
def test_a_collector_without_a_seed_may_be_killed_as_it_saves(lab, mosquitto, written):
    with Relay(mosquitto.port) as relay:
        cast = Cast(lab, lambda role: relay.url if role == "keys" else mosquitto.url(), seed=None)
        cast.start()
        wait_until((cast.out / MARKER).exists)
        relay.cut_off = True  # so that one role has yet to learn of the end
        wait_until((cast.out / written).exists)
        cast["collector"].kill()
        relay.cut_off = False
        cast.start("collector").assert_finished()
    result = json.loads((cast.out / "result.json").read_text())
    seeds = result["role_seeds"] | {"node1": result["seed"]}
    assert all(f"--seed {seeds[role]}\n" in cast[role].stderr for role in MEMBERS)
    assert not (cast.out / MARKER).exists()
    assert cast.spawn("collector", None).wait() == 2


@pytest.mark.parametrize("kind", KINDS)
def test_a_wrong_password_is_named_at_once(lab, tmp_path, kind):
    with Broker(kind, tmp_path, {"keys": "right"}) as broker:
        url = f"mqtt://keys:mistaken@127.0.0.1:{broker.port}"
        keys = lab.start("keys", "--broker", url, "--timeout", 1000)
        assert keys.wait() == 1
    assert "refused the user 'keys': wrong user name or password" in keys.stderr
    assert "mistaken" not in keys.stderr


@pytest.mark.parametrize("kind", ["embedded", pytest.param("mosquitto", marks=slow)])
def test_a_role_with_the_login_of_another_is_told_that_it_is_denied(lab, tmp_path, kind):
    with Broker(kind, tmp_path, {"node2": "word"}) as broker:
        channel = lab.start("channel", "--broker", broker.url("node2"), "--timeout", 3)
        assert channel.wait() == 1
    assert " denie" in channel.stderr


def test_the_embedded_broker_with_passwords_shows_node2_only_its_own_topics(tmp_path):
    with Broker("embedded", tmp_path, dict.fromkeys(("node2", "admin"), "word")) as broker:
        admin = Watcher(broker.port, ("admin", "word"))
        with admin:
            admin.publish("polarcoord/default/x", b"secret", retain=True)
            admin.wait_for("x")
            wanted = ["polarcoord/#", *(f"polarcoord/default/{name}" for name in NAMES)]
            with Watcher(broker.port, ("node2", "word"), wanted) as node2:
                node2.publish("polarcoord/default/y", b"forged")
                node2.publish("polarcoord/default/status/node2", b"own")
                node2.wait_for("status/node2")
                for name in ("x", "keys/node1", "telemetry/node1", "y"):
                    admin.publish(f"polarcoord/default/{name}", name)
                node2.wait_for("y")
        assert [payload for _, payload in node2.messages] == [b"own", b"y"]
        with socket.create_connection(("127.0.0.1", broker.port)) as anonymous:
            anonymous.sendall(b"\x10\x0d\x00\x04MQTT\x04\x02\x00\x3c\x00\x01a")
            assert anonymous.recv(4)[3] == mqtt.CONNACK_REFUSED_NOT_AUTHORIZED


def test_a_broker_says_that_its_port_is_taken(lab):
    with socket.create_server(("127.0.0.1", free_port())) as taken:
        broker = lab.start("broker", "--port", taken.getsockname()[1])
        assert broker.wait() == 1
    assert "the broker cannot listen on 127.0.0.1" in broker.stderr
