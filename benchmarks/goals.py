"""What `simulate` makes of random goals with no option: python -m benchmarks.goals [COUNT].

For a distortion it prints the bits lost, C − R(D) at the distortion delivered. For a causal game
on a clean channel it prints the share of the way from no coding to the solver's limit.
"""

import sys
import time
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import logsumexp, rel_entr

import polarcoord
from polarcoord.common.arrays import Floats
from polarcoord.common.probability import entropy, mutual_information

SEEDS = 5
_STEPS = 2000  # of Blahut–Arimoto

Keys = dict[str, Any]


def capacity(channel: Floats) -> float:
    p_x = np.full(len(channel), 1 / len(channel))
    for _ in range(_STEPS):
        p_x *= np.exp(rel_entr(channel, p_x @ channel).sum(axis=1))
        p_x /= p_x.sum()
    return mutual_information(p_x[:, None] * channel)


def rate(p_s: Floats, distortion: Floats, mean: float) -> float:
    """Return R(D)."""

    def joint(slope: float) -> Floats:
        law = np.full(distortion.shape, 1 / distortion.size)
        for _ in range(_STEPS // 4):
            logs = np.log(law.sum(axis=0) + 1e-300) - np.exp(slope) * distortion
            law = p_s[:, None] * np.exp(logs - logsumexp(logs, axis=1, keepdims=True))
        return law

    if mean >= (p_s @ distortion).min():
        return 0.0
    slope = brentq(lambda at: np.vdot(joint(at), distortion) - mean, -5, 8, xtol=1e-3)
    return mutual_information(joint(slope))


def random_distortion(rng: np.random.Generator, sources: int) -> Keys:
    """Return a problem whose channel carries something, but less than the source holds."""
    for _ in range(1000):
        inputs = 2 if sources == 2 else int(rng.integers(2, 5))
        outputs, noise = inputs + int(rng.integers(2)), rng.uniform(0.05, 0.5)
        mixed = noise * rng.dirichlet(np.ones(outputs), inputs)
        channel = (1 - noise) * np.eye(inputs, outputs) + mixed
        p_s = rng.dirichlet(np.full(sources, 4))
        distortion = rng.uniform(0.5, 2, (sources, sources)) * (1 - np.eye(sources))
        if 0.1 < capacity(channel) < entropy(p_s) - 0.05:
            return {"p_s": p_s, "p_y_given_x": channel, "distortion": distortion}
    raise AssertionError("no problem was found")


def random_game(rng: np.random.Generator, size: int) -> Keys:
    """Return a causal game: uneven prizes where all three agree, and a little for all else."""
    payoff = rng.uniform(0, rng.choice([0, 0.3, 1]), (size, size, size))
    payoff[np.diag_indices(size, 3)] += rng.uniform(1, 3, size)
    keys = {"p_s": rng.dirichlet(np.full(size, 6)), "p_y_given_x": np.eye(size)}
    return keys | {"payoff": payoff, "causal": True}


def measure(problem: Keys, goal: str, **options: int) -> tuple[Any, float, float, float]:
    """Return the solution, its promise, the delivery, and the CPU seconds to the first result."""
    start = time.process_time()
    solution = polarcoord.solve(problem, **options)  # type: ignore[arg-type]
    assert solution.scenario is not None
    values = [polarcoord.simulate(solution.scenario, seed=0).to_dict()[goal]]
    seconds = time.process_time() - start
    for seed in range(1, SEEDS):
        values.append(polarcoord.simulate(solution.scenario, seed=seed).to_dict()[goal])
    promise = solution.to_dict()["default_run"]["with_extra_block"]
    return solution, promise, float(np.mean(values)), seconds


def distortions(count: int) -> None:
    print("| S, X | scheme | uncoded | promised | delivered | bits lost | seconds |")
    print("| --- | --- | --: | --: | --: | --: | --: |")
    for index in range(count):
        problem = random_distortion(np.random.default_rng(index), (2, 2, 3, 4)[index % 4])
        solution, promise, mean, seconds = measure(problem, "distortion")
        p_s, channel = problem["p_s"], problem["p_y_given_x"]
        lost = capacity(channel) - rate(p_s, problem["distortion"], mean)
        scheme = solution.design.plan.scheme
        print(
            f"| {len(p_s)}, {len(channel)} | {scheme} | {solution.uncoded:.4f} "
            f"| {promise:.4f} | {mean:.4f} | {lost:.3f} | {seconds:.1f} |",
            flush=True,
        )


def games(count: int) -> None:
    print("| symbols | uncoded | limit | promised | delivered | share | seconds |")
    print("| --- | --: | --: | --: | --: | --: | --: |")
    for index in range(count):
        size = 2 + index % 2
        problem = random_game(np.random.default_rng(index), size)
        solution, promise, mean, seconds = measure(problem, "payoff", symbols=2**18)
        gain = solution.limit - solution.uncoded
        share = f"{(mean - solution.uncoded) / gain:.2f}" if gain > 1e-3 else "no gain"
        print(
            f"| {size} | {solution.uncoded:.4f} | {solution.limit:.4f} | {promise:.4f} "
            f"| {mean:.4f} | {share} | {seconds:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    problems = int(sys.argv[1]) if len(sys.argv) > 1 else 36
    distortions(problems)
    print()
    games(problems // 3)
