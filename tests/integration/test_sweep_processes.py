"""Sweeps on real processes: stopped, killed and doubled."""

import json
import os
import shlex
import signal
import subprocess
import sys

import psutil
import pytest

from support.sweeps import PATIENCE, SWEEP, rows_in, run_sweep, started, wait_until

ENDLESS = ("--n", "64,256", "--k", 2, "--trials", 100_000, "--workers", 2)


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.slow
def test_a_killed_sweep_leaves_no_worker_and_resumes_to_the_rows_of_one_worker(tmp_path):
    grid = "--n", "256,1024", "--k", 2, "--trials", 400
    with started(*SWEEP, *grid, "--workers", 2, cwd=tmp_path) as process:
        wait_until(lambda: any(map(rows_in, tmp_path.glob("sweeps/*"))))
        children = psutil.Process(process.pid).children()
        process.kill()
    (folder,) = tmp_path.glob("sweeps/lanes-*")
    assert len(rows_in(folder)) < 800
    assert len(children) >= 2
    wait_until(lambda: all(map(gone, children)))

    resumed = run_sweep(*grid, "--workers", 2, "--json", cwd=tmp_path)
    repeat = shlex.split(json.loads(resumed.stdout)["command"])[2:]
    alone = run_sweep(*repeat, "--workers", 1, "--out", tmp_path / "alone")

    assert (resumed.returncode, alone.returncode) == (0, 0)
    assert "Resuming" in resumed.stderr
    assert "800 of 800 trials\n" in alone.stderr
    assert "\x1b" not in alone.stdout + alone.stderr
    assert len(rows_in(folder)) == 800
    for name in ("sweep.csv", "report.html", "distance.svg", "errors.pdf"):
        assert (folder / name).read_bytes() == (tmp_path / "alone" / name).read_bytes()


@pytest.mark.slow
def test_a_second_sweep_is_kept_out_and_ctrl_c_ends_the_first_in_order(tmp_path):
    arguments = *ENDLESS, "--out", tmp_path
    with started(*SWEEP, *arguments, stderr=subprocess.PIPE, start_new_session=True) as process:
        wait_until(lambda: rows_in(tmp_path))
        second = run_sweep(*arguments)
        os.killpg(process.pid, signal.SIGINT)  # as a terminal does
        _, errors = process.communicate(timeout=PATIENCE)

    assert second.returncode == 2
    assert "another sweep is running" in second.stderr
    assert process.returncode == 130
    assert "The same command resumes" in errors
    assert "Traceback" not in errors
    keys = [(int(row["n"]), int(row["trial"])) for row in rows_in(tmp_path)]
    assert keys == sorted(set(keys))
    report = [*SWEEP[:-1], "report", str(tmp_path)]
    assert subprocess.run(report, timeout=PATIENCE).returncode == 0
    assert "not finished" in (tmp_path / "report.html").read_text()


@pytest.mark.slow
def test_a_lost_local_worker_ends_the_sweep_with_its_rows_saved(tmp_path):
    with started(*SWEEP, *ENDLESS, "--out", tmp_path, stderr=subprocess.PIPE) as process:
        wait_until(lambda: rows_in(tmp_path))
        children = psutil.Process(process.pid).children()
        max(children, key=lambda child: child.cpu_times().user).kill()
        _, errors = process.communicate(timeout=PATIENCE)

    assert process.returncode == 1
    assert "a worker failed or was lost" in errors
    assert f"{len(rows_in(tmp_path)):,} trials saved" in errors
    assert "Traceback" not in errors


@pytest.mark.slow
def test_a_plain_script_needs_no_main_guard(tmp_path):
    (tmp_path / "plain.py").write_text(
        "import polarcoord\n"
        "print('once')\n"
        "print(len(polarcoord.sweep(n=[64, 256], k=2, trials=3, workers=2).rows))\n"
    )

    done = subprocess.run(
        [sys.executable, tmp_path / "plain.py"], capture_output=True, text=True, timeout=PATIENCE
    )

    assert (done.returncode, done.stdout) == (0, "once\n6\n")


def test_a_list_that_is_no_list_is_refused_by_name(tmp_path):
    done = run_sweep("--n", "256;1024", cwd=tmp_path)

    assert done.returncode == 2
    assert "--n takes a list such as 256,1024" in done.stderr
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_ctrl_c_while_the_workers_start_prints_no_traceback(tmp_path):
    arguments = *ENDLESS, "--out", tmp_path
    with started(*SWEEP, *arguments, stderr=subprocess.PIPE, start_new_session=True) as process:
        assert process.stderr.readline().startswith("Running")
        os.killpg(process.pid, signal.SIGINT)
        _, errors = process.communicate(timeout=PATIENCE)

    assert process.returncode == 130
    assert "Traceback" not in errors
