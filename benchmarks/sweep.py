"""How much faster two workers finish a sweep than one: `python benchmarks/sweep.py`.

It times the whole command, with its start-up and its figures, and needs two idle cores.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

GOAL = 1.7


def time_sweep(workers: int, trials: int) -> tuple[float, bytes]:
    """Return the seconds that the command took, and its rows."""
    with tempfile.TemporaryDirectory() as folder:
        grid = ["--n", "4096,16384", "--k", "64", "--trials", str(trials), "--seed", "1"]
        command = [sys.executable, "-m", "polarcoord", "sweep", *grid, "--workers", str(workers)]
        start = time.perf_counter()
        subprocess.run([*command, "--out", folder], check=True, capture_output=True)
        return time.perf_counter() - start, (Path(folder) / "sweep.csv").read_bytes()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=1200, help="at each of the two points")
    parser.add_argument("--repeats", type=int, default=2, help="the best of these counts")
    options = parser.parse_args()
    time_sweep(1, 1)  # compiles the kernels and computes the designs, if need be
    best, tables = {1: float("inf"), 2: float("inf")}, set()
    for _ in range(options.repeats):
        for workers in best:
            seconds, table = time_sweep(workers, options.trials)
            best[workers] = min(best[workers], seconds)
            tables.add(table)
    ratio = best[1] / best[2]
    print(f"{2 * options.trials} trials: one worker {best[1]:.1f} s, two workers {best[2]:.1f} s")
    print(f"two workers are {ratio:.2f} times as fast; the goal is {GOAL}")
    print("the rows are the same" if len(tables) == 1 else "THE ROWS DIFFER")
    return 0 if ratio >= GOAL and len(tables) == 1 else 1


if __name__ == "__main__":
    sys.exit(main())
