"""The memory and the start-up time of whole commands, each in processes of its own."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from functools import partial

import psutil
from rich.table import Table

from benchmarks.timing import Work, new_table, seconds

ROLES = ("keys", "node1", "channel", "node2", "collector")
SIZES = ((4096, 2048), (2**20, 8))  # (n, k)


def memory() -> Table:
    headings = [f"n={n}, k={k}" for n, k in SIZES]
    table = new_table(
        "Peak memory beyond start-up, in bytes a symbol", "process", "start-up, MB", *headings
    )
    small, large = _peaks(4096, 1), [_peaks(n, k) for n, k in SIZES]
    for name in ("simulate", *ROLES):
        pairs = zip(large, SIZES, strict=True)
        growth = [f"{(peaks[name] - small[name]) / (n * k):.1f}" for peaks, (n, k) in pairs]
        table.add_row(name, f"{small[name] / 1e6:.0f}", *growth)
    return table


def start_up() -> Table:
    headings = "cold, s", "cold, CPU s", "warm, s", "warm, CPU s"
    table = new_table("The whole command, with its defaults", "command", *headings)
    for command in ("--help", "simulate", "run"):
        with tempfile.TemporaryDirectory() as cache:
            cold, *warm = (_wall_and_cpu(partial(_finish, command, cache)) for _ in range(3))
        table.add_row(command, *(f"{figure:.1f}" for figure in (*cold, *min(warm))))
    return table


def _wall_and_cpu(work: Work) -> tuple[float, float]:
    before, wall, after = os.times(), seconds(work), os.times()
    used = [times.children_user + times.children_system for times in (before, after)]
    return wall, used[1] - used[0]


def _finish(command: str, cache: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"POLARCOORD_CACHE": cache}
        line = [sys.executable, "-m", "polarcoord", command]
        subprocess.run(line, cwd=folder, env=environment, check=True, capture_output=True)


def _peaks(n: int, k: int) -> dict[str, int]:
    """Return the most bytes that `simulate` and each role of `run` were seen to hold."""
    options = ["--n", str(n), "--k", str(k), "--list-size", "1", "--seed", "1"]
    _watch(["simulate", *options])  # fills the caches, so that no compiler is counted
    return _watch(["simulate", *options]) | _watch(["run", *options])


def _watch(arguments: list[str]) -> dict[str, int]:
    peaks: dict[str, int] = {}
    line = [sys.executable, "-m", "polarcoord", *arguments]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with tempfile.TemporaryDirectory() as folder, psutil.Popen(line, cwd=folder, **quiet) as main:
        while main.poll() is None:
            with suppress(psutil.Error):  # a process may end while it is looked at
                for process in (main, *main.children(recursive=True)):
                    for name in {"simulate", *ROLES} & set(process.cmdline()):
                        peaks[name] = max(peaks.get(name, 0), process.memory_info().rss)
            time.sleep(0.005)
    if main.returncode:
        raise subprocess.CalledProcessError(main.returncode, line)
    return peaks
