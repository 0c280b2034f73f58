"""The order of events, as an outsider sees it on the broker."""

import json
import signal
from pathlib import Path

import numpy as np
import pytest

from polarcoord.common.network.streams import WINDOW_PACKETS
from polarcoord.common.network.topics import MEMBERS, ROLES, permissions
from polarcoord.files.models import dump_scenario
from polarcoord.report.store import load_run
from support.brokers import Broker, role_rules
from support.processes import Cast, Watcher, assert_same_trace, wait_until
from support.scenarios import pennies

EXAMPLE = Path(__file__).parents[3] / "examples" / "paho_channel.py"
SEED = 8_675_309_123


def numbers(payloads):
    return [json.loads(payload)["seq"] for payload in payloads]


def blocks(events, role, action):
    return [e.block for e in events if (e.role, e.action) == (role, action) and e.block]


def test_blocks_go_forward_once_and_are_decoded_backward_only_after_the_last(lab, mosquitto):
    with Watcher(mosquitto.port) as watcher:
        cast = Cast(lab, mosquitto.url, seed=SEED, k=4, channel=["--delay", 0.3]).start()
        cast.assert_undisturbed()
    names = [topic.removeprefix("polarcoord/default/") for topic, _ in watcher.messages]
    assert names.index("manifest") < names.index("keys/node1") < names.index("x")
    assert numbers(watcher.on("x")) == numbers(watcher.on("y")) == [1, 2, 3, 4, 5]

    last_y = max(place for place, name in enumerate(names) if name == "y")
    early = [(names[i], json.loads(watcher.messages[i][1])) for i in range(last_y)]
    assert [m["body"]["kind"] for name, m in early if name == "telemetry/node2"] == ["opening"]
    progress = [m["progress"] for name, m in early if name == "status/node2"]
    assert {"received": 4} in progress
    assert not any("decoded" in each for each in progress)

    events = load_run(cast.out)[0].events
    assert blocks(events, "node1", "sent") == blocks(events, "channel", "sent") == [1, 2, 3, 4, 5]
    assert blocks(events, "node2", "decoded") == [5, 4, 3, 2, 1]
    steps = [(e.role, e.action, e.block) for e in events]
    assert steps.index(("node1", "received", None)) < steps.index(("node1", "sent", 1))
    assert steps.index(("node2", "received", 5)) < steps.index(("node2", "decoded", 5))

    with_seed = {topic for topic, payload in watcher.messages if str(SEED).encode() in payload}
    assert with_seed == {f"polarcoord/default/telemetry/{role}" for role in MEMBERS}
    assert not with_seed & set(permissions("node2", "default").read)
    assert printed_blocks(cast["node2"].stderr, "decoded") == ["5", "4", "3", "2", "1"]


@pytest.mark.parametrize("channel", ["ours", pytest.param("paho", marks=pytest.mark.slow)])
def test_a_causal_node2_publishes_a_blocks_actions_before_it_is_sent_that_blocks_y(
    lab, mosquitto, channel
):
    (lab.folder / "game.toml").write_text(dump_scenario(pennies(0.8, 0.7, 0.0)))
    with Watcher(mosquitto.port) as watcher:
        cast = Cast(lab, mosquitto.url, k=4, collector=["game.toml", "--list-size", 8])
        if channel == "paho":
            cast.roles["channel"] = lab.python(EXAMPLE, mosquitto.url())
        cast.start(*(role for role in ROLES if role not in cast.roles)).assert_finished()
    steps = []
    for topic, payload in watcher.messages:
        packet = json.loads(payload)
        if topic.endswith("/y") and packet["body"]["count"]:
            steps.append(("y", packet["seq"]))
        elif packet.get("body", {}).get("name") == "shat" and packet["body"]["symbols"]["count"]:
            steps.append(("acted", packet["body"]["start"] // 256 + 1))
    assert steps == [(step, block) for block in (1, 2, 3, 4) for step in ("acted", "y")]
    events = [(e.action, e.block) for e in load_run(cast.out)[0].events if e.role == "node2"]
    assert all(events.index(("acted", b)) < events.index(("received", b)) for b in (1, 2, 3, 4))


def printed_blocks(text, verb):
    return [line.split()[3] for line in text.splitlines() if f": {verb} block " in line]


@pytest.mark.slow
def test_a_channel_on_plain_paho_carries_a_run_under_the_topic_rules(lab, tmp_path):
    assert "polarcoord" not in "".join(x for x in EXAMPLE.open() if "import " in x)
    with Broker("embedded", tmp_path, {role: f"{role}-word" for role in ROLES}) as broker:
        cast = Cast(lab, broker.url, collector=["three-bands", "--error-budget", 1e-9])
        cast.start("keys", "node1", "node2", "collector")
        cast.roles["channel"] = lab.python(EXAMPLE, broker.url("channel"))
        cast.assert_finished()
    result = load_run(cast.out)[0]
    assert result.block_errors == 0
    counts = result.counts(slice(None)).sum(axis=(0, 3))
    expected = counts.sum(axis=1, keepdims=True) * result.scenario.p_y_given_x
    assert np.all(abs(counts - expected) <= 7 * np.sqrt(expected))


@pytest.mark.slow
def test_node1_sends_nothing_while_its_key_is_withheld(lab, tmp_path):
    rules = role_rules().replace("topic write polarcoord/+/keys/node1\n", "")
    rules += "user watcher\ntopic read polarcoord/#\n"
    passwords = dict.fromkeys((*ROLES, "watcher"), "word")
    with (
        Broker("mosquitto", tmp_path, passwords, rules) as broker,
        Watcher(broker.port, ("watcher", "word")) as watcher,
    ):
        cast = Cast(lab, broker.url, "--timeout", 10).start()
        cast.assert_failed("the topic keys/node1 gets from keys to node1")
    assert watcher.on("keys/node2")
    assert not watcher.on("x")


@pytest.mark.slow
def test_a_stalled_node2_holds_back_5000_blocks_without_loss_on_mosquitto(lab, mosquitto):
    with Watcher(mosquitto.port) as watcher:
        cast = Cast(lab, mosquitto.url, k=5000).start()
        watcher.wait_for("y", 10)
        cast["node2"].process.send_signal(signal.SIGSTOP)
        wait_until(lambda: len(watcher.on("y")) >= WINDOW_PACKETS)  # however slow the machine
        beats = len(watcher.on("status/keys"))
        wait_until(lambda: len(watcher.on("status/keys")) > beats + 8)
        taken = json.loads(watcher.on("status/node2")[-1])["asks"]["y"]["taken"]
        assert len(watcher.on("y")) == taken + WINDOW_PACKETS
        assert len(watcher.on("x")) <= taken + 2 * WINDOW_PACKETS + 1
        assert json.loads(watcher.on("status/node1")[-1])["progress"]["sent"] < 5000
        cast["node2"].process.send_signal(signal.SIGCONT)
        cast.assert_undisturbed()
    assert numbers(watcher.on("x")) == numbers(watcher.on("y")) == list(range(1, 5002))
    assert all(len(command.stderr.splitlines()) < 60 for command in cast.roles.values())


@pytest.mark.slow
def test_blocks_of_a_million_symbols_fit_the_broker_and_outlast_the_timeout(lab, mosquitto):
    options = "--n", 2**20, "--k", 2, "--seed", 1, "--out", "out", "--timeout", 8, "--delay", 9
    run = lab.start("run", "three-bands", *options, "--broker", mosquitto.url())
    assert run.wait() == 0, run.stderr
    assert_same_trace(lab.folder / "out", "three-bands", n=2**20, k=2, seed=1)


@pytest.mark.slow
def test_node1_alone_is_told_of_the_source_and_the_payload(lab, mosquitto):
    source = np.random.default_rng(1).integers(2, size=9000)
    (lab.folder / "source.txt").write_text("\n".join(map(str, source)))
    (lab.folder / "payload").write_bytes(b"hi")
    files = ["--source", "source.txt", "--payload", "payload"]
    cast = Cast(lab, mosquitto.url, k=None, node1=files, collector=["binary", "--n", 1024])
    cast.start().assert_finished()
    assert_same_trace(cast.out, "binary", n=1024, seed=1, source=source, payload=b"hi")
    assert (cast.out / "payload.bin").read_bytes() == b"hi"
    assert " ".join(files) in load_run(cast.out)[1]


@pytest.mark.slow
def test_a_channel_that_depends_on_the_source_gets_it_on_x_and_node2_never(lab, tmp_path):
    law = "p_y_given_xs = [[[1, 0], [0.9, 0.1]], [[0, 1], [0.1, 0.9]]]\n"
    (lab.folder / "real.toml").write_text(law)
    passwords = dict.fromkeys((*ROLES, "watcher"), "word")
    rules = role_rules() + "user watcher\ntopic read polarcoord/#\n"
    with (
        Broker("mosquitto", tmp_path, passwords, rules) as broker,
        Watcher(broker.port, ("watcher", "word")) as watcher,
    ):
        cast = Cast(lab, broker.url, collector=["binary"], channel=["--channel", "real.toml"])
        cast.start().assert_finished()
    trace = load_run(cast.out)[0].trace
    assert set(trace.s[trace.x != trace.y]) == {1}
    assert_same_trace(cast.out, "binary", n=256, k=8, seed=1, channel=lab.folder / "real.toml")
    paired = {topic for topic, payload in watcher.messages if b'"paired"' in payload}
    assert paired == {"polarcoord/default/x"}
    assert not paired & set(permissions("node2", "default").read)
