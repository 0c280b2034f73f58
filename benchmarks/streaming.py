"""A live stream beside a batch run, and its memory: `python -m benchmarks.streaming`.

Both use the embedded broker and the same n and list size. The rates leave out start-up and saving.
"""

import argparse
import subprocess
import sys
import tempfile
import threading
import time
from typing import IO

import numpy as np
import psutil
import rich

import polarcoord
from benchmarks.timing import new_table
from polarcoord.report.store import load_run

LATENCIES = 2048, 16384
BATCH = 2**16  # symbols written at once
PROGRAM = sys.executable, "-m", "polarcoord"


def rate_of_run(latency: int, symbols: int) -> float:
    settings = polarcoord.design("lanes", latency=latency).plan.settings
    words = f"--n={settings.n}", f"--k={symbols // settings.n}", f"--list-size={settings.list_size}"
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([*PROGRAM, "run", *words, "--out", folder], capture_output=True, check=True)
        events = [event for event in load_run(folder)[0].events if event.block]
    return symbols / (events[-1].time - events[0].time)


def follow_stream(latency: int, marks: list[int]) -> list[tuple[float, dict[str, int]]]:
    """Return the time and each process's resident bytes when so many actions have come out."""
    found, actions = [], 0
    with tempfile.TemporaryDirectory() as folder:
        command = [*PROGRAM, "stream", f"--latency={latency}", "--out", folder]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        with psutil.Popen(command, **pipes) as stream:
            threading.Thread(target=_feed, args=(stream.stdin, marks[-1]), daemon=True).start()
            for mark in marks:
                while actions < mark:
                    if not (text := stream.stdout.read1()):
                        sys.exit("the stream ended early")
                    actions += text.count(b"\n")
                names = {child.cmdline()[4]: child for child in stream.children()}
                memory = {name: each.memory_info().rss for name, each in names.items()}
                found.append((time.perf_counter(), {"stream": stream.memory_info().rss} | memory))
            stream.stdout.read()
    return found


def _feed(pipe: IO[bytes], symbols: int) -> None:
    lanes = polarcoord.load_scenario("lanes")
    source = np.random.default_rng(1).choice(len(lanes.p_s), BATCH, p=lanes.p_s)
    text = "".join(f"{lanes.labels.s[symbol]}\n" for symbol in source).encode()
    with pipe:
        for _ in range(-(-symbols // BATCH)):
            pipe.write(text)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--symbols", type=int, default=2**23, help="for each rate")
    parser.add_argument("--long", type=int, default=10**8, help="for the memory; 0 leaves it out")
    given = parser.parse_args()
    rates = new_table("Million symbols a second, on lanes", "latency", "run", "stream", "ratio")
    for latency in LATENCIES:
        run = rate_of_run(latency, given.symbols)
        (start, _), (end, _) = follow_stream(latency, [1, given.symbols])
        stream = (given.symbols - latency) / (end - start)
        rates.add_row(
            str(latency), f"{run / 1e6:.2f}", f"{stream / 1e6:.2f}", f"{stream / run:.2f}"
        )
    rich.print(rates)
    if given.long:
        (_, early), (_, late) = follow_stream(LATENCIES[-1], [10**6, given.long])
        memory = new_table(
            "Resident MB, after so many symbols", "process", "1e6", f"{given.long:.0e}"
        )
        for name in early:
            memory.add_row(name, f"{early[name] / 1e6:.0f}", f"{late[name] / 1e6:.0f}")
        rich.print(memory)


if __name__ == "__main__":
    main()
