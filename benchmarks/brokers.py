"""What the network costs, on both brokers: `python -m benchmarks.brokers`.

It prints the start-up, the rate of `run` beside that of `simulate`, and the processor time of
each process. Rates mean most on two idle cores.
"""

import argparse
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
from benchmarks.timing import new_table
from polarcoord.common.network.topics import ROLES
from polarcoord.launcher import free_port
from polarcoord.report.store import load_run

SMALL = 4096, 16  # what this costs is start-up, and is taken off the others
SHAPES = (4096, 2048), (65536, 256), (2**20, 16)
ON_THE_PATH = "node1", "channel", "node2", "broker"


@dataclass(frozen=True)
class Server:
    """A broker. The embedded one has no options and no process here, since `run` starts it."""

    name: str
    options: tuple[str, ...] = ()
    process: psutil.Process | None = None

    def cpu(self) -> float:
        return sum(self.process.cpu_times()[:2]) if self.process else 0.0


@dataclass
class Measured:
    seconds: float = 0.0  # of the whole command
    rate: float = 0.0  # symbols a second, from the first block sent to the last decoded
    cpu: dict[str, float] = field(default_factory=dict)  # each process's, in seconds

    def sample(self, children: list[psutil.Process]) -> None:
        for child in children:
            with contextlib.suppress(psutil.Error, IndexError):
                self.cpu[child.cmdline()[4]] = sum(child.cpu_times()[:2])


def measure(n: int, k: int, server: Server) -> Measured:
    found, children, before = Measured(), list[psutil.Process](), server.cpu()
    with tempfile.TemporaryDirectory() as folder:
        words = [
            "run",
            f"--n={n}",
            f"--k={k}",
            "--list-size=1",
            "--seed=1",
            f"--out={folder}",
            *server.options,
        ]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        start = time.perf_counter()
        run = psutil.Popen([sys.executable, "-m", "polarcoord", *words], **quiet)
        while run.poll() is None:
            if len(children) < len(ROLES) + (server.process is None):
                children = run.children()
            found.sample(children)
            time.sleep(0.05)
        found.seconds = time.perf_counter() - start
        result = load_run(folder)[0]
    found.cpu.setdefault("broker", server.cpu() - before)
    first = next(event.time for event in result.events if event.block == 1)
    found.rate = n * k / (result.events[-1].time - first)
    return found


def in_one_process(n: int, k: int) -> tuple[float, float]:
    """Return the seconds that `simulate` takes, on the clock and of the processor."""
    polarcoord.simulate(n=n, k=k, seed=1, list_size=1)
    clock, cpu = time.perf_counter(), time.process_time()
    polarcoord.simulate(n=n, k=k, seed=1, list_size=1)
    return time.perf_counter() - clock, time.process_time() - cpu


@contextlib.contextmanager
def servers() -> Iterator[list[Server]]:
    program = shutil.which("mosquitto", path=os.environ["PATH"] + os.pathsep + "/usr/sbin")
    if program is None:
        yield [Server("embedded")]
        return
    with tempfile.TemporaryDirectory() as folder:
        port, settings = free_port(), Path(folder) / "mosquitto.conf"
        lines = f"listener {port} 127.0.0.1", "allow_anonymous true", "set_tcp_nodelay true"
        settings.write_text("\n".join(lines) + "\n")
        with psutil.Popen([program, "-c", settings], stderr=subprocess.DEVNULL) as process:
            try:
                option = f"--broker=mqtt://127.0.0.1:{port}"
                yield [Server("embedded"), Server("Mosquitto", (option,), process)]
            finally:
                process.kill()


def best(shape: tuple[int, int], server: Server, rounds: int) -> Measured:
    return min((measure(*shape, server) for _ in range(rounds)), key=lambda each: each.seconds)


def report(found: list[Server], rounds: int) -> Iterator[str | Table]:
    in_one_process(*SMALL)  # compiles the kernels, if need be
    small = {server: best(SMALL, server, rounds) for server in found}
    yield f"A warm `polarcoord run` takes {small[found[0]].seconds:.1f} s."
    title = "Million symbols a second; then processor time, in ns a symbol"
    speed = new_table(title, "n, k", "through", "rate", "all", *ON_THE_PATH)
    for n, k in SHAPES:
        shape, symbols = f"{n}, {k}", n * k
        seconds, cpu = in_one_process(n, k)
        speed.add_row(shape, "simulate", f"{symbols / seconds / 1e6:.1f}", _ns(cpu, symbols))
        for server in found:
            large, base = best((n, k), server, rounds), small[server]
            spent = [large.cpu[name] - base.cpu[name] for name in ON_THE_PATH]
            times = (_ns(each, symbols) for each in (sum(spent), *spent))
            speed.add_row("", server.name, f"{large.rate / 1e6:.1f}", *times)
    yield speed


def _ns(seconds: float, symbols: int) -> str:
    return f"{max(seconds, 0) / symbols * 1e9:.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3, help="the best of these counts")
    rounds = parser.parse_args().rounds
    with servers() as found:
        for part in report(found, rounds):
            rich.print(part)


if __name__ == "__main__":
    main()
