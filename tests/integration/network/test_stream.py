"""A live stream, through a pipe and through the topics, with the manual's faults."""

import json
import os
import signal
import subprocess
import time

import numpy as np
import psutil
import pytest

from polarcoord.common.network.topics import USERS
from polarcoord.files.models import dump_scenario
from support.brokers import Broker
from support.processes import Watcher, wait_until
from support.scenarios import pennies
from support.streams import LATENCY, LiveCast, assert_in_step, lanes_source

slow = pytest.mark.slow


def start_stream(lab, *words):
    words = "--list-size", 8, "--latency", LATENCY, "--seed", 1, "--out", "out", *words
    return lab.start("stream", *words, stdin=subprocess.PIPE, bufsize=0)


def write(stream, lines, end="\n"):
    stream.process.stdin.write(("\n".join(lines) + end).encode())


def await_actions(stream, count):
    wait_until(lambda: stream.stdout.count("\n") >= count or stream.process.poll() is not None)


def test_an_unknown_symbol_ends_a_pipe_after_the_actions_of_all_before_it(lab):
    source, stream = lanes_source(2500), start_stream(lab)
    write(stream, source[:LATENCY], "\r\n")
    await_actions(stream, LATENCY)  # while the pipe is open
    write(stream, [*source[LATENCY:], "lefft", "left"])
    assert stream.wait() == 2
    assert_in_step(source, stream.stdout.splitlines())
    assert "Error: line 2501: 'lefft' is not a symbol" in stream.stderr
    assert json.loads((lab.folder / "out/result.json").read_text())["symbols"] == 2500


@slow
def test_pipes_that_cannot_block_lose_nothing_and_a_reader_that_leaves_gets_a_report(lab):
    (inlet, source), (actions, outlet) = os.pipe(), os.pipe()
    for end in (inlet, outlet):
        os.set_blocking(end, False)
    words = "stream", "--latency", 1, "--channel", "bsc:0", "--out", "out"
    stream = lab.start(*words, stdin=inlet, stdout=outlet, env={"PYTHONUNBUFFERED": "1"})
    os.close(inlet), os.close(outlet)
    with os.fdopen(source, "wb", 0) as sensor:
        with os.fdopen(actions, "rb") as actuator:
            stream.wait_for("the stream is ready")  # a pause before the first line
            sensor.write(b"right\n" * 20_000)
            time.sleep(1)  # and a reader so slow that its pipe fills
            assert actuator.read(6 * 20_000) == b"right\n" * 20_000
        sensor.write(b"left\n")
        assert stream.wait() == 1
    assert "Error: cannot write to standard output (its reader has left)" in stream.stderr
    assert json.loads((lab.folder / "out/result.json").read_text())["symbols"] == 20_001
    assert (lab.folder / "out/report.html").exists()


@slow
def test_a_pipe_outlasts_a_pause_and_a_killed_role_and_ctrl_c_finishes_it(lab):
    source, stream = lanes_source(3 * LATENCY + 10), start_stream(lab, "--timeout", 5)
    write(stream, source[:LATENCY])
    await_actions(stream, LATENCY)
    with pytest.raises(subprocess.TimeoutExpired):
        stream.process.wait(6)
    children = psutil.Process(stream.process.pid).children()
    next(child for child in children if child.cmdline()[4] == "channel").kill()
    write(stream, source[LATENCY:], "\nrig")
    await_actions(stream, 3 * LATENCY)
    stream.process.send_signal(signal.SIGINT)
    assert stream.wait() == 0, stream.stderr
    assert_in_step(source, stream.stdout.splitlines())
    assert "channel was stopped by signal 9" in stream.stderr


@slow
def test_with_no_coding_each_symbol_gets_its_action_at_once(lab):
    stream = start_stream(lab, "--latency", 1, "--channel", "bsc:0")
    for count, label in enumerate(("left", "right", "right"), 1):
        write(stream, [label])
        await_actions(stream, count)
    write(stream, ["left"] * 9000, end="")
    stream.process.stdin.close()
    assert stream.wait() == 0, stream.stderr
    assert stream.stdout.split() == ["left", "right", "right", *["left"] * 9000]


@slow
def test_the_topics_carry_a_stream_through_every_restart_under_the_topic_rules(lab, tmp_path):
    source = lanes_source(7 * LATENCY + 100)
    parts = (source[start : start + LATENCY] for start in range(0, len(source), LATENCY))
    with Broker("mosquitto", tmp_path, dict.fromkeys(USERS, "word")) as broker:
        cast = LiveCast(lab, broker).ready()
        cast.publish(next(parts), "-l")
        cast.lines("actions", LATENCY)
        unknown = next(parts)
        cast.publish([*unknown[:5], "lefft", *unknown[6:]])
        assert "line 1030 on the topic source: 'lefft'" in cast.lines("errors", 1)[0]
        cast.lines("actions", 2 * LATENCY)

        for role in ("channel", "node2", "keys"):
            cast[role].kill()
        cast.publish(next(parts))
        cast.start("channel", "node2", "keys").lines("actions", 3 * LATENCY)

        cast["channel"].process.send_signal(signal.SIGSTOP)
        cast.publish([*next(parts), *next(parts), "?"])  # the complaint shows that Node 1 has them
        cast.lines("errors", 2)
        broker.kill()
        broker.start()
        cast["channel"].process.send_signal(signal.SIGCONT)
        assert_in_step(source[: 5 * LATENCY], cast.lines("actions", 5 * LATENCY))

        cast.restart("node1")  # which loses the "?"
        cast["collector"].wait_for("are lost")
        cast.publish([label for part in parts for label in part])
        cast.lines("actions", 7 * LATENCY)
        result = cast.stop()
        assert_in_step(source, cast.lines("actions", len(source)))
    windows = [json.loads(line) for line in cast.lines("windows")]
    assert [each["actions"] for each in windows] == [LATENCY] * 7 + [100]
    assert [each["window"] for each in windows[:5]] == [0, 1, 2, 3, 4]
    assert windows[5]["window"] == 5 + 256
    assert (result["windows"], result["symbols"]) == (8, len(source) - 1)


@slow
def test_a_causal_node2_publishes_each_window_before_its_y_and_none_twice(lab, mosquitto):
    game = pennies(0.8, 0.7, 0.0)
    (lab.folder / "game.toml").write_text(dump_scenario(game))
    size = LATENCY // 2
    source = np.random.default_rng(1).choice(game.labels.s, 6 * size + 7).tolist()
    with Watcher(mosquitto.port) as watcher:
        cast = LiveCast(lab, mosquitto, "game.toml", "--n", size).ready()
        cast.publish(source[: 3 * size])
        cast.lines("actions", 3 * size)
        wait_until(lambda: json.loads(watcher.on("status/collector")[-1])["flow"]["acted"] == 3)
        cast.restart("node2")
        cast.publish(source[3 * size :])
        cast.lines("actions", 6 * size)
        assert cast.stop("collector")["symbols"] == len(source)
        actions = cast.lines("actions", len(source))
    assert len(actions) == len(source)
    assert np.mean(np.array(source) == actions, where=np.arange(len(source)) // size == 1) > 0.7
    first_seen = {}  # the restarted Node 2 may be sent a window's Y again
    for topic, payload in watcher.messages:
        if topic.endswith("/y"):
            first_seen["y", json.loads(payload)["seq"]] = None
        elif topic.endswith("/actions/windows"):
            first_seen["actions", json.loads(payload)["window"] + 1] = None
    assert list(first_seen) == [(name, w) for w in range(1, 8) for name in ("actions", "y")]
