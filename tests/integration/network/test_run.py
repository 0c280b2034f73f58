"""The command `run`, as a user meets it."""

import json
import os
import pty
import re
import signal
import subprocess
import sys

import numpy as np
import psutil
import pytest

from polarcoord.common.network.topics import ROLES
from support.brokers import Broker, free_port
from support.processes import assert_same_trace, wait_until

SMALL = "--n", 256, "--k", 4, "--seed", 1, "--out", "out"


def children_of(run):
    return {child.cmdline()[4]: child for child in psutil.Process(run.process.pid).children()}


def gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_run_gives_the_trace_of_simulate_from_a_folder_that_shadows_numpy(lab):
    (lab.folder / "numpy.py").write_text("raise SystemExit('imported from the working folder')")
    run = lab.start("run", "three-bands", *SMALL, "--json", "--experiment", "-é [red] $x")
    assert run.wait() == 0, run.stderr
    assert json.loads(run.stdout) == json.loads((lab.folder / "out/result.json").read_text())
    assert_same_trace(lab.folder / "out", "three-bands", n=256, k=4, seed=1)
    assert run.stderr.index("sent blocks 1 to 2 of 5") < run.stderr.index("decoded blocks 5 to 4")
    assert not [path.name for path in (lab.folder / "out").glob(".*")]


@pytest.mark.slow
def test_a_piped_source_and_a_payload_go_through_a_broker_with_a_password(lab, tmp_path):
    source, payload = np.random.default_rng(1).integers(2, size=3000), b"\0spare bits\xff"
    (lab.folder / "payload").write_bytes(payload)
    everything = "user me\ntopic readwrite polarcoord/#\n"
    with Broker("mosquitto", tmp_path, {"me": "p@ss/word"}, everything) as broker:
        url = f"mqtt://me:p%40ss%2Fword@127.0.0.1:{broker.port}"
        words = "--source", "/dev/stdin", "--payload", "payload", "--broker", url, "--out", "out"
        run = lab.start("run", "binary", "--n", 1024, "--seed", 2, *words, stdin=subprocess.PIPE)
        with run.process.stdin as pipe:
            pipe.write("\n".join(map(str, source)).encode())
        run.wait_for("node1: sent")
        seen = [" ".join(child.cmdline()) for child in children_of(run).values()]
        assert run.wait() == 0, run.stderr
    out = lab.folder / "out"
    assert_same_trace(out, "binary", n=1024, seed=2, source=source, payload=payload)
    assert (out / "payload.bin").read_bytes() == payload
    assert len((out / "actions.csv").read_text().splitlines()) == 1 + len(source)
    texts = [*seen, run.stdout, run.stderr, (out / "record.json").read_text()]
    assert not re.search("ss(/|%2F)word", " ".join(texts))


@pytest.mark.parametrize(
    ("victim", "number", "status"),
    [
        ("run", signal.SIGINT, 130),
        pytest.param("run", signal.SIGKILL, -signal.SIGKILL, marks=pytest.mark.slow),
        pytest.param("run", signal.SIGTERM, 143, marks=pytest.mark.slow),
        pytest.param("node2", signal.SIGKILL, 1, marks=pytest.mark.slow),
        pytest.param("collector", signal.SIGKILL, 1, marks=pytest.mark.slow),
        pytest.param("broker", signal.SIGKILL, 1, marks=pytest.mark.slow),
    ],
)
def test_no_process_is_left_behind(lab, victim, number, status):
    run = lab.start("run", *SMALL, "--delay", 600)
    run.wait_for("node1: sent")
    children = children_of(run)
    assert set(children) == {"broker", *ROLES}
    children.get(victim, run.process).send_signal(number)
    assert run.wait() == status
    if status < 0:
        wait_until(lambda: all(map(gone, children.values())), "the orphans to leave")
    assert all(map(gone, children.values()))
    assert victim == "run" or f"Error: {victim} was stopped by signal 9" in run.stderr
    assert not (lab.folder / "out").exists()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("run", "--experiment", "a/#"), "cannot contain +, # or /"),
        (("run", "--delay", "nan"), "--delay must be"),
        (("keys", "--timeout", 0), "--timeout must be"),
        (("node1", "--source", "absent.txt"), "absent.txt: there is no such file"),
        (("broker", "--host", "0.0.0.0", "--port", 0), "loopback only"),
    ],
)
def test_bad_input_is_refused_before_anything_starts(lab, words, cause):
    place = () if words[0] == "broker" else ("--broker", f"mqtt://127.0.0.1:{free_port()}")
    command = lab.start(*words, *place)
    assert command.wait() == 2
    assert cause in command.stderr


@pytest.mark.slow
def test_run_says_once_that_its_broker_is_absent(lab):
    port = free_port()
    run = lab.start("run", *SMALL, "--broker", f"mqtt://127.0.0.1:{port}", "--timeout", 2)
    assert run.wait() == 1
    assert run.stderr.count("Error: ") == 1
    assert f"the broker at 127.0.0.1:{port} cannot be reached" in run.stderr


@pytest.mark.slow
def test_a_terminal_gets_live_bars_and_keeps_its_cursor(tmp_path):
    ours, theirs = pty.openpty()
    words = [sys.executable, "-m", "polarcoord", "run", *map(str, SMALL), "--delay", "0.3"]
    env = {**os.environ, "TERM": "xterm"}
    with subprocess.Popen(words, cwd=tmp_path, env=env, stdout=theirs, stderr=theirs) as run:
        os.close(theirs)
        screen = b""
        while run.poll() is None:
            try:
                screen += os.read(ours, 2**16)
            except OSError:
                break
    os.close(ours)
    assert run.returncode == 0
    assert len(set(re.findall(rb"channel passed[^\n]*block (\d) of 5", screen))) >= 3
    assert screen.rindex(b"\x1b[?25h") > screen.rindex(b"\x1b[?25l")
    assert b"channel: passed" not in screen
