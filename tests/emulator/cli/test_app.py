import errno
import os
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

from polarcoord.common.errors import RunError
from support.documents import save_lanes

PROGRAM = [sys.executable, "-m", "polarcoord"]


def test_the_version_is_that_of_the_package(cli):
    assert cli("--version") == (0, f"polarcoord {version('polarcoord')}\n", "")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--n 1000", "power of two"),
        ("--n 4", "from 8 to 1048576"),
        ("--n 2097152", "from 8 to 1048576"),
        ("--n many", "Invalid value"),
        ("--k 0", "k must be"),
        ("--seed -1", "seed"),
        ("--error-budget nan", "error budget"),
        ("--beta 0.45", "|A2| = "),
        ("--list-size 0", "list size"),
        ("--column lane", "--column needs --source"),
        ("--fit-source", "--fit-source needs --source"),
        ("--side z.txt", "--side needs --source"),
        ("--side-column z", "--side-column needs --side"),
        ("--key-rate -1", "the key rate: it cannot be negative"),
        ("--source gone.txt", "gone.txt: there is no such file"),
        ("--payload .", "this is a folder"),
        ("--source=", "name is empty"),
        ("--source ~no-one-at-all/a", "no such file"),
        ("gone.toml", "gone.toml: there is no such file"),
    ],
)
def test_bad_input_exits_with_2_and_leaves_nothing(cli, tmp_path, words, cause):
    status, out, err = cli("simulate", "--json", *words.split())
    assert (status, out) == (2, "")
    assert cause in err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (RunError("it broke"), 1, "Error: it broke\n"),
        (MemoryError(), 1, "not enough memory"),
        (OSError(errno.ENOSPC, "No space left", "trace.npz"), 1, "trace.npz: No space left"),
        (KeyboardInterrupt(), 130, ""),
    ],
)
def test_work_that_cannot_finish_ends_in_one_message(cli, monkeypatch, error, status, message):
    def fail(*_):
        raise error

    monkeypatch.setattr("polarcoord.experiment.design_for", fail)
    outcome = cli("design")
    assert outcome.status == status
    assert message in outcome.err


def test_a_file_name_cannot_steer_the_terminal(cli):
    assert "[red]\\x1b[2J.toml" in cli("design", "[red]\x1b[2J.toml").err


def test_help_and_bad_input_never_import_numba(tmp_path):
    useless = save_lanes(tmp_path, p_y_given_x="[[0.5, 0.5], [0.5, 0.5]]")
    for words, said in (["--help"], "simulate"), (["simulate", useless], "I(U;Y) = 0.0000"):
        command = [sys.executable, "-X", "importtime", *PROGRAM[1:], *words]
        done = subprocess.run(command, capture_output=True, text=True, timeout=60, cwd=tmp_path)
        assert said in done.stdout + done.stderr
        assert "| numba" not in " ".join(done.stderr.split())


def test_an_ascii_terminal_gets_plain_signs(tmp_path):
    path = save_lanes(tmp_path, labels='{"shat": ["é"]}')
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run(
        [*PROGRAM, "design", path], capture_output=True, env=environment, timeout=60
    )
    assert done.returncode == 2
    assert b"but Shat has 2 symbols" in done.stderr


def test_a_closed_pipe_ends_the_program_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [*PROGRAM, "scenarios"], stdout=writer, stderr=subprocess.PIPE, timeout=60
    )
    os.close(writer)
    assert (done.returncode, done.stderr) == (1, b"")


def test_a_full_disk_under_standard_output_is_named():
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(
            [*PROGRAM, "--version"], stdout=full, stderr=subprocess.PIPE, timeout=60
        )
    assert (done.returncode, done.stderr) == (
        1,
        b"Error: standard output: No space left on device\n",
    )


def test_a_pipe_that_cannot_block_gets_all_the_output():
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    code = "from polarcoord.cli import output as o; o.prepare_terminal(); o.show(['x' * 10**6])"
    with subprocess.Popen([sys.executable, "-u", "-c", code], stdout=writer) as program:
        os.close(writer)
        with os.fdopen(reader, "rb") as pipe:
            assert len(pipe.read()) == 10**6 + 1
    assert program.returncode == 0


@pytest.mark.parametrize(
    "how",
    [
        "interrupt()",
        "try: interrupt()\nexcept BaseException: pass\nraise ImportError",
        "class Litter:\n    def __del__(self): interrupt()\nLitter()",
    ],
    ids=["plain", "disguised", "in a finalizer"],
)
def test_ctrl_c_during_an_import_ends_the_program_quietly(tmp_path, how):
    interrupt = "import signal\ndef interrupt(): signal.raise_signal(signal.SIGINT)\n"
    (tmp_path / "typer.py").write_text(interrupt + how)
    done = subprocess.run([*PROGRAM, "run"], cwd=tmp_path, capture_output=True, timeout=60)
    assert (done.returncode, done.stderr) == (130, b"")
