"""What the network costs, on both brokers: `python -m benchmarks.brokers`.

It prints the rate of `run` beside that of `simulate`, each role's memory, and the start-up.
The figures mean most on two idle cores.
"""

import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import psutil
import rich
from rich.table import Table

import polarcoord
from benchmarks.timing import best_times, new_table
from polarcoord.collector.store import load_result
from polarcoord.common.network.topics import ROLES
from polarcoord.launcher import free_port

SHAPES = ((256, 5000), (4096, 2000), (65536, 256), (2**20, 16))
MEMORY_N, MEMORY_KS = 4096, (16, 4096)
ROUNDS = 2


@dataclass
class Measured:
    seconds: float = 0.0  # of the whole command
    rate: float = 0.0  # symbols a second, from the first block sent to the last decoded
    memory: dict[str, int] = field(default_factory=dict)  # each process's peak, in bytes


def measure(n: int, k: int, broker: list[str]) -> Measured:
    found = Measured()
    with tempfile.TemporaryDirectory() as folder:
        words = ["run", f"--n={n}", f"--k={k}", "--seed=1", f"--out={folder}", *broker]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        start = time.perf_counter()
        run = psutil.Popen([sys.executable, "-m", "polarcoord", *words], **quiet)
        children: list[psutil.Process] = []
        while run.poll() is None:
            with contextlib.suppress(psutil.Error, IndexError):
                children = children if len(children) == 6 - len(broker) else run.children()
                for child in children:
                    name, size = child.cmdline()[4], child.memory_info().rss
                    found.memory[name] = max(size, found.memory.get(name, 0))
            time.sleep(0.05)
        found.seconds = time.perf_counter() - start
        result = load_result(folder)[0]
    first = next(event.time for event in result.events if event.block == 1)
    found.rate = len(result.trace.s) / (result.events[-1].time - first)
    return found


@contextlib.contextmanager
def brokers() -> Iterator[dict[str, list[str]]]:
    """Yield the options of `run` for each broker that is installed."""
    program = shutil.which("mosquitto", path=os.environ["PATH"] + os.pathsep + "/usr/sbin")
    if program is None:
        yield {"embedded": []}
        return
    with tempfile.TemporaryDirectory() as folder:
        port, settings = free_port(), Path(folder) / "mosquitto.conf"
        lines = f"listener {port} 127.0.0.1", "allow_anonymous true", "set_tcp_nodelay true"
        settings.write_text("\n".join(lines) + "\n")
        with subprocess.Popen([program, "-c", settings], stderr=subprocess.DEVNULL) as server:
            try:
                yield {"embedded": [], "Mosquitto": [f"--broker=mqtt://127.0.0.1:{port}"]}
            finally:
                server.kill()


def rates(options: dict[str, list[str]]) -> Table:
    table = new_table("Million symbols a second (share of simulate)", "n, k", "simulate", *options)
    for n, k in SHAPES:
        work = {"simulate": lambda n=n, k=k: polarcoord.simulate(n=n, k=k, seed=1)}
        alone = n * k / best_times(work, ROUNDS)["simulate"]
        best = [max(measure(n, k, each).rate for _ in range(ROUNDS)) for each in options.values()]
        cells = (f"{rate / 1e6:.1f} ({rate / alone:.2f})" for rate in best)
        table.add_row(f"{n}, {k}", f"{alone / 1e6:.1f}", *cells)
    return table


def memory() -> Table:
    table = new_table(f"Memory at n = {MEMORY_N}", "process", "MB at start", "bytes a symbol")
    small, large = (measure(MEMORY_N, k, []).memory for k in MEMORY_KS)
    symbols = MEMORY_N * (MEMORY_KS[1] - MEMORY_KS[0])
    for name in (*ROLES, "broker"):
        growth = max(0, large[name] - small[name]) / symbols
        table.add_row(name, f"{small[name] / 1e6:.0f}", f"{growth:.1f}")
    return table


def main() -> None:
    seconds = min(measure(4096, 16, []).seconds for _ in range(ROUNDS + 1))
    print(f"A warm `polarcoord run` takes {seconds:.1f} s.")
    with brokers() as options:
        rich.print(rates(options))
    rich.print(memory())


if __name__ == "__main__":
    main()
