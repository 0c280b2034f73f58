"""What a sensor, a Node 1 in real time and dirty paper deliver: python -m benchmarks.sensors."""

import sys
import time
from dataclasses import replace

import numpy as np
from rich.console import Console
from rich.table import Table

import polarcoord
from polarcoord.common.model.problem import Problem
from polarcoord.common.probability import entropy
from polarcoord.construction.bounds.baselines import bound

SEEDS = 5
SENSORS = [(0.25, 0.11), (0.1, 0.1), (0.05, 0.05)]
MORE = [(0.1, 0.2), (0.1, 0.3), (0.2, 0.25), (0.3, 0.05), (0.4, 0.2), (0.03, 0.3), (0.2, 0.08)]


def h(p: float) -> float:
    return entropy([p, 1 - p])


def wyner_ziv(sensor: float, distortion: float) -> float:
    """Return the rate for a fair coin: the convex hull of h(p ⋆ d) − h(d) and the point (p, 0)."""
    return min(
        (sensor - distortion) / (sensor - d) * (h(sensor + d - 2 * sensor * d) - h(d))
        for d in np.linspace(0, min(distortion, sensor - 1e-9), 500)
    )


def with_sensor(errors: float, flips: float) -> Problem:
    table = [[1 - errors, errors], [errors, 1 - errors]]
    return polarcoord.load_problem("second-sensor").with_sensor(table).with_channel(f"bsc:{flips}")


def row(problem: Problem) -> tuple[list[str], float]:
    """Return the bound, the runs' figures and the seconds of the first; and their mean."""
    start = time.process_time()
    runs = [polarcoord.simulate(problem, seed=0)]
    seconds = time.process_time() - start
    runs += [polarcoord.simulate(problem, seed=seed) for seed in range(1, SEEDS)]
    figures = [run.goals[problem.measure] for run in runs]
    cells = bound(problem), np.mean(figures), min(figures), max(figures)
    return [*(f"{cell:.4f}" for cell in cells), f"{seconds:.0f}"], float(np.mean(figures))


def main(more: bool) -> None:
    table = Table("case", "bound", "mean", "least", "most", "seconds", "bits lost", box=None)
    for errors, flips in MORE if more else SENSORS:
        cells, mean = row(with_sensor(errors, flips))
        lost = f"{1 - h(flips) - wyner_ziv(errors, mean):.3f}" if mean else ""
        table.add_row(f"sensor {errors}, bsc:{flips}", *cells, lost)
    for sees in () if more else ("past", "present"):
        table.add_row(sees, *row(replace(polarcoord.load_problem("real-time"), node1_sees=sees))[0])
    if not more:
        table.add_row("dirty paper", *row(polarcoord.load_problem("dirty-paper"))[0])
    Console(highlight=False).print(table)


if __name__ == "__main__":
    main(more="--more" in sys.argv)
