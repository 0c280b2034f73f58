"""How long `solve` takes, and how near the bound it comes: `python -m benchmarks.solver`."""

import argparse
import time
from collections.abc import Iterator

import numpy as np
from rich.console import Console

import polarcoord
from benchmarks.timing import new_table
from polarcoord.common.model.problem import Problem
from polarcoord.files.problems import PROBLEMS
from polarcoord.files.scenarios import SCENARIOS


def random_problems(size: int) -> Iterator[tuple[str, Problem]]:
    """Yield each kind of goal on one random source and channel, all alphabets of this size."""
    rng = np.random.default_rng(size)

    def rows(*shape: int) -> np.ndarray:
        return rng.dirichlet(np.full(shape[-1], 2.0), shape[:-1])

    p_s, channel = rows(size), 0.9 * np.eye(size) + 0.1 * rows(size, size)
    distortion = rng.random((size, size)) * (1 - np.eye(size))
    payoff = rng.random((size, 1, 1, size)) + 0.3 * rng.random((size,) * 4)
    send = 0.8 * np.eye(size)[:2, None] + 0.2 * rows(2, size, size)
    known = polarcoord.Scenario(p_s, rows(size, 2), send, channel, rows(2, size, size))
    yield "distortion, margin = 0", Problem(p_s, channel, distortion=distortion, margin=0)
    yield "payoff, margin = 0", Problem(p_s, channel, payoff=payoff, margin=0)
    yield "payoff", Problem(p_s, channel, payoff=payoff)
    yield "target", Problem(p_s, channel, target=known.target)


def problems(sizes: list[int]) -> Iterator[tuple[str, Problem]]:
    for name in PROBLEMS.files():
        yield name, polarcoord.load_problem(name)
    for name in SCENARIOS.files():
        known = polarcoord.load_scenario(name)
        yield f"the law of {name}", Problem(known.p_s, known.p_y_given_x, target=known.target)
    for size in sizes:
        for name, problem in random_problems(size):
            yield f"{size} symbols: {name}", problem


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.solver", description=__doc__)
    parser.add_argument("--sizes", nargs="+", type=int, default=[4], help="of random problems")
    sizes = parser.parse_args().sizes
    polarcoord.solve("erasure")  # loads the kernels
    columns = "CPU seconds", "U", "margin", "uncoded", "answer", "bound"
    table = new_table("The solver", "problem", *columns)
    for name, problem in problems(sizes):
        start = time.process_time()
        answer = polarcoord.solve(problem).to_dict()
        seconds = time.process_time() - start
        figures = (answer[key] for key in ("margin", "uncoded", problem.measure, "bound"))
        table.add_row(
            name, f"{seconds:.1f}", str(answer["u_size"]), *(f"{f:z.4f}" for f in figures)
        )
    Console(highlight=False, width=110).print(table)


if __name__ == "__main__":
    main()
