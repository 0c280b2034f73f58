"""How long `solve` takes, and how well it does, beside a release: `python -m benchmarks.solver`."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from rich.console import Console

import polarcoord
from benchmarks.timing import new_table
from polarcoord.common.model.problem import Problem

RELEASE = "d716496"
_ROOT = Path(__file__).parents[1]
_WORKED = "erasure", "pennies", "power-control", "power-control-causal", "stuck-cells", "discreet"
# Either version runs this. The first problem loads the kernels, and is not timed.
_SOLVE = """
import json, sys, time, polarcoord
polarcoord.simulate("lanes", n=256, k=2, list_size=8)
polarcoord.solve({"p_s": [1], "channel": "bsc:0", "distortion": [[0]], "margin": 0})
problem, start = json.load(sys.stdin), time.process_time()
answer = polarcoord.solve(problem).to_dict()
print(json.dumps(answer | {"seconds": time.process_time() - start}))
"""
_COMMAND = "from polarcoord.cli.app import main; main()"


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
    for name in _WORKED:
        yield name, polarcoord.load_problem(name)
    for size in sizes:
        for name, problem in random_problems(size):
            yield f"{size} symbols: {name}", problem


class Version:
    """A tree of the source, laid out as its package, with a cache of its own."""

    def __init__(self, tree: Path, folder: Path) -> None:
        settings = tomllib.loads((tree / "pyproject.toml").read_text())
        places = settings["tool"]["setuptools"]["package-dir"]
        package = folder / "polarcoord"
        package.mkdir(parents=True)
        for entry in (tree / places.pop("polarcoord")).iterdir():
            (package / entry.name).symlink_to(entry)
        for name, place in places.items():
            (package / name.removeprefix("polarcoord.")).symlink_to(tree / place)
        self._folder = folder
        self._variables = {"PYTHONPATH": str(folder), "POLARCOORD_CACHE": str(folder / "cache")}

    def first_result(self) -> float:
        """Return the seconds on the clock that the first command takes, with nothing compiled."""
        self._run("-m", "compileall", "-q", *map(str, (self._folder / "polarcoord").iterdir()))
        start = time.perf_counter()
        self._run("-c", _COMMAND, "simulate", "erasure", "--out", "first")
        return time.perf_counter() - start

    def solve(self, problem: Problem) -> dict[str, Any]:
        return dict(json.loads(self._run("-c", _SOLVE, given=json.dumps(problem.to_document()))))

    def _run(self, *arguments: str, given: str = "") -> str:
        command, variables = [sys.executable, *arguments], os.environ | self._variables
        options: Any = {"cwd": self._folder, "env": variables, "capture_output": True, "text": True}
        return str(subprocess.run(command, input=given, check=True, **options).stdout)


def checked_out(commit: str, folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", commit], cwd=_ROOT, capture_output=True, check=True)
    folder.mkdir()
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
    return folder


def row(problem: Problem, then: dict[str, Any], now: dict[str, Any]) -> list[str]:
    """Compare what the default run is forecast to deliver. Pilots differ by 0.001 of the scale."""
    before, after = (answer["default_run"]["with_extra_block"] for answer in (then, now))
    gain = (after - before) / problem.scale * (1 if problem.measure == "payoff" else -1)
    verdict = "the same" if abs(gain) < 1e-3 else "better" if gain > 0 else "WORSE"
    times = (
        f"{then['seconds']:.1f}",
        f"{now['seconds']:.1f}",
        f"{then['seconds'] / now['seconds']:.1f}",
    )
    return [*times, *(f"{each:z.4f}" for each in (before, after, now["bound"])), verdict]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.solver", description=__doc__)
    parser.add_argument("--sizes", nargs="+", type=int, default=[4], help="of random problems")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="the problems to solve")
    parser.add_argument("--beside", default=RELEASE, metavar="COMMIT")
    asked, console = parser.parse_args(), Console(highlight=False, width=130)
    columns = "CPU s then", "now", "times quicker", "result then", "now", "bound", "it is"
    table = new_table(f"The solver, beside {asked.beside}", "problem", *columns)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        trees = {"then": checked_out(asked.beside, folder / "release"), "now": _ROOT}
        versions = [Version(tree, folder / when) for when, tree in trees.items()]
        then, now = (version.first_result() for version in versions)
        console.print(
            f"A first result: {then:.1f} s then, {now:.1f} s now; {then / now:.1f} times."
        )
        for name, problem in problems(asked.sizes):
            if not asked.only or name in asked.only:
                table.add_row(name, *row(problem, *(each.solve(problem) for each in versions)))
    console.print(table)


if __name__ == "__main__":
    main()
