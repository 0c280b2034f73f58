"""Real readings, a sensor, real time and a payload, each through real processes."""

import json
import subprocess

import numpy as np
import pytest

from polarcoord.common.network.topics import USERS
from support.brokers import Broker
from support.processes import Cast, Watcher, assert_same_trace, wait_until
from support.streams import LATENCY, LiveCast

pytestmark = pytest.mark.slow

GUESS = "p_s = [0.5, 0.5]\ndistortion = [[0, 1], [1, 0]]\n"
NOISY = GUESS + 'channel = "bsc:0.05"\n'
SENSOR = NOISY + "p_z_given_s = [[0.95, 0.05], [0.05, 0.95]]\n"
PAST = 'node1_sees = "past"\n'
DIRTY_PAPER = """
payload = "most"
p_s = [0.5, 0.5]
channel = "bsc:0.05"
cost = [[0, 1], [1, 0]]
max_cost = 0.25
"""


def problem(lab, text):
    (lab.folder / "problem.toml").write_text(text)
    return lab.folder / "problem.toml"


def lines(values):
    return [str(value) for value in values.tolist()]


def save(lab, name, values):
    (lab.folder / name).write_text("\n".join(lines(values)) + "\n")
    return lab.folder / name


def coins(count):
    """Return fair coins, and what a sensor with 5 % errors reads of them."""
    random = np.random.default_rng(1)
    source = random.integers(2, size=count)
    return source, source ^ (random.random(count) < 0.05)


def walk(*shape):
    return np.random.default_rng(1).normal(size=shape).cumsum(axis=-1) + 1000


def test_a_collector_designs_for_the_picture_that_only_node1_was_given(lab, mosquitto):
    text = 'channel = "bsc:0.05"\ndistortion = "squared"\nsignals_per_symbol = 2.5\n'
    path, picture = problem(lab, text), walk(30, 50)
    picture[3, 4] = np.nan
    np.save(lab.folder / "picture.npy", picture)
    cast = Cast(
        lab, mosquitto.url, n=None, k=None, collector=[path], node1=["--source=picture.npy"]
    )
    cast.start().assert_finished()
    assert_same_trace(cast.out, path, source=picture, seed=1)
    actions = np.loadtxt(cast.out / "actions.csv", skiprows=1).reshape(30, 50)
    assert np.nanmean((actions - picture) ** 2) < 0.5  # half the variance of a step
    assert (cast.out / "actions.png").exists()


def test_a_collector_designs_for_the_memory_of_labels_that_only_node1_was_given(lab, mosquitto):
    path, source = problem(lab, NOISY), np.arange(4000) // 50 % 2
    save(lab, "s.txt", source)
    cast = Cast(lab, mosquitto.url, n=None, k=None, collector=[path], node1=["--source=s.txt"])
    cast.start().assert_finished()
    assert_same_trace(cast.out, path, source=source, seed=1)
    assert np.array_equal(np.loadtxt(cast.out / "actions.csv", skiprows=1), source)


def test_a_stream_of_readings_gives_a_number_for_each_line_and_each_gap(lab):
    readings = walk(1300)
    text = lines(readings)
    text[7], text[8] = "", "NA"
    words = "readings", "--latency", 500, "--seed", 1, "--out", "out"
    stream = lab.start("stream", *words, stdin=subprocess.PIPE)
    stream.process.communicate("\n".join([*text, "warm", "1"]).encode())
    assert stream.wait() == 2
    assert "Error: line 1301: 'warm' is not a number" in stream.stderr
    assert np.mean((np.array(stream.stdout.split(), float) - readings) ** 2) < 2


def test_a_measured_sensor_and_a_payload_give_the_trace_of_simulate(lab):
    path, (source, side) = problem(lab, NOISY), coins(3000)
    files = "--source", save(lab, "s.txt", source), "--side", save(lab, "z.txt", side)
    (lab.folder / "note").write_bytes(b"hi")
    run = lab.start("run", path, *files, "--payload", "note", "--seed", 1, "--out", "out")
    assert run.wait() == 0, run.stderr
    assert_same_trace(lab.folder / "out", path, source=source, side=side, payload=b"hi", seed=1)
    assert (lab.folder / "out/payload.bin").read_bytes() == b"hi"


def test_a_stream_takes_its_sensor_from_a_file_and_says_if_that_is_too_long(lab):
    source, side = coins(2 * LATENCY + 101)
    words = "--latency", LATENCY, "--seed", 1, "--out", "out", "--side", save(lab, "z.txt", side)
    with save(lab, "s.txt", source[:-1]).open() as file:
        stream = lab.start("stream", problem(lab, SENSOR), *words, stdin=file)
    assert stream.wait() == 2
    assert "--side has 2,149 rows, and the source has 2,148" in stream.stderr
    assert np.mean(np.array(stream.stdout.split(), int) != source[:-1]) < 0.025


def test_node2_waits_for_the_topic_side_which_node1_may_not_read(lab, tmp_path):
    source, side = coins(2 * LATENCY + 100)
    with Broker("embedded", tmp_path, dict.fromkeys(USERS, "word")) as broker:
        cast = LiveCast(lab, broker, problem(lab, SENSOR)).ready()
        with Watcher(broker.port, ("node1", "word"), ["polarcoord/default/side"]) as node1:
            cast.publish(lines(source))
            cast["node2"].wait_for("waiting for its sensor's readings")
            cast.publish(lines(side), topic="side")
            cast.lines("actions", 2 * LATENCY)
            cast.stop()
        actions = np.array(cast.lines("actions", len(source)), int)
    assert np.mean(actions != source) < 0.025  # either the channel or the sensor alone gives 0.05
    assert not node1.messages


def test_in_real_time_each_signal_leaves_at_once_and_node2_acts_a_window_late(lab, mosquitto):
    size, source = LATENCY, coins(3 * LATENCY + 50)[0]
    with Watcher(mosquitto.port) as watcher:
        words = problem(lab, NOISY + PAST), "--n", size
        cast = LiveCast(lab, mosquitto, *words, latency=2 * size).ready()
        for count in (1, 2, 3):
            cast.publish(lines(source[count - 1 : count]))
            watcher.wait_for("y", count)
        assert [json.loads(packet)["body"]["count"] for packet in watcher.on("y")] == [1, 1, 1]
        cast.publish(lines(source[3 : 2 * size + 9]))
        cast.lines("actions", size)
        wait_until(lambda: json.loads(watcher.on("status/collector")[-1])["flow"]["settled"] == 1)
        assert len(cast.lines("actions")) == size
        for role in ("channel", "node2"):
            cast.restart(role)
        cast.publish(lines(source[2 * size + 9 :]))
        cast.lines("actions", 2 * size)
        wait_until(lambda: json.loads(watcher.on("status/collector")[-1])["flow"]["settled"] == 2)
        cast.restart("node1")  # which loses all that has no action yet
        cast["collector"].wait_for("are lost")
        cast.publish(lines(source[2 * size :]) + lines(source))
        cast.lines("actions", 5 * size)
        source = np.tile(source, 2)
        assert cast.stop()["symbols"] == len(source)
        actions = np.array(cast.lines("actions", len(source)), int)
    assert np.mean(actions != source) < 0.2  # no coding, or a shift by one, gives 0.5


@pytest.mark.parametrize(
    "text",
    [NOISY + PAST + "p_z_given_s = [[0.7, 0.3], [0.3, 0.7]]", DIRTY_PAPER],
    ids=["a drawn sensor in real time", "the most payload"],
)
def test_run_gives_the_trace_of_simulate(lab, text):
    path = problem(lab, text)
    run = lab.start(
        "run", path, "--n", 1024, "--k", 8, "--list-size", 8, "--seed", 1, "--out", "out"
    )
    assert run.wait() == 0, run.stderr
    assert_same_trace(lab.folder / "out", path, n=1024, k=8, list_size=8, seed=1)
