"""Measure what the paper proves: `python examples/paper_figures.py [FOLDER]`.

It draws the figures of docs/reference/paper-measured.md, as SVG and PDF, and prints the numbers
behind them.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import brentq

import polarcoord
from polarcoord.common.probability import entropy
from polarcoord.report.pictures import style
from polarcoord.report.pictures.export import save_figures
from polarcoord.study.sweep import figures
from polarcoord.study.sweep.summary import PointSummary

SEED = 1
LENGTHS = (256, 1024, 4096, 16384, 65536)


def show(label: str, points: list[PointSummary]) -> list[PointSummary]:
    for p in points:
        outcome = (
            f"tv {p.tv:.4f}  floor {p.tv_floor:.4f}  wrong {p.failed_trials:>3}/{p.trials}  "
            f"key/symbol {p.common_randomness_rate:.3g}"
        )
        print(f"{label:<22} n {p.n:<6} k {p.k:<5} {outcome if p.trials else p.status}", flush=True)
    return points


def falling_distance(trials: int) -> dict[str, Figure]:
    lines = {
        name: show(name, polarcoord.sweep(name, n=LENGTHS, trials=trials, seed=SEED).points)
        for name in ("lanes", "tight")
    }
    listed = polarcoord.sweep("tight", n=LENGTHS[:3], list_size=8, trials=trials, seed=SEED)
    lines["tight, list 8"] = show("tight, list 8", listed.points)
    return {"paper-distance": figures.draw_distance(lines, "n", "The distance falls with n")}


def falling_key() -> dict[str, Figure]:
    # The length of the key is no matter of chance, so one trial is enough.
    sweep = polarcoord.sweep(k=[4**m for m in range(6)], beta=[None, 0.25], trials=1, seed=SEED)
    lines = {label: show(label, p) for label, p in figures.split_lines(sweep.points, "k").items()}
    return {"paper-randomness": figures.draw_randomness(lines, "k", "The key's cost falls as 1/k")}


def two_rules(trials: int) -> dict[str, Figure]:
    sweep = polarcoord.sweep(n=LENGTHS[:4], beta=[None, 0.15, 0.25, 0.3], trials=trials, seed=SEED)
    lines = {label: show(label, p) for label, p in figures.split_lines(sweep.points, "n").items()}
    budget = sweep.grid.error_budget
    return {
        "paper-rules-distance": figures.draw_distance(lines, "n", "Two rules: the distance"),
        "paper-rules-errors": figures.draw_errors(lines, "n", budget, "Two rules: wrong blocks"),
    }


def flip_chance(information: float) -> float:
    """Return the crossover at which a fair bit and its noisy copy share that many bits."""
    return float(brentq(lambda p: 1 - entropy(np.array([p, 1 - p])) - information, 0, 0.5))


def collapse(trials: int) -> dict[str, Figure]:
    """Keep the source side of `tight`, and make its channel worse until it cannot carry U."""
    tight = polarcoord.load_scenario("tight")
    ratios = (0.55, 0.7, 0.8, 0.9, 1.0, 1.2, 1.5, 2.0)
    measured = []
    for ratio in ratios:
        p = flip_chance(tight.i_us / ratio)
        scenario = replace(tight, p_y_given_x=np.array([[1 - p, p], [p, 1 - p]]))
        sweep = polarcoord.sweep(scenario, n=LENGTHS[::2], trials=trials, seed=SEED, force=True)
        measured.append([point.tv for point in show(f"I(U;S)/I(U;Y) = {ratio}", sweep.points)])

    figure, axes = style.panel("The collapse at I(U;S) = I(U;Y)", 306, left=64, top=66)
    axes.axvspan(1, 3, color="#f1f3f6", linewidth=0, zorder=0)
    axes.text(
        1.36, 0.05, "outside the region", color=style.GREY, transform=axes.get_xaxis_transform()
    )
    for n, distances, look in zip(
        LENGTHS[::2], np.transpose(measured), figures.LOOKS, strict=False
    ):
        axes.plot(ratios, distances, label=f"n = {n}", **look)
    # I(S;Ŝ) cannot exceed the capacity, so Ŝ must differ from S more often than the target says.
    fine = np.linspace(ratios[0], ratios[-1], 146)
    bound = [flip_chance(tight.i_us / max(ratio, 1)) - flip_chance(tight.i_us) for ratio in fine]
    axes.plot(fine, bound, "--", color=style.INK, linewidth=1.2, label="no code can do better")
    axes.set(xlim=(0.5, 2.05), xlabel="I(U;S) / I(U;Y)", ylabel="distance")
    axes.margins(y=0.03)
    axes.grid()
    style.legend(figure, 2)
    return {"paper-collapse": figure}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=Path("results/paper"))
    parser.add_argument("--trials", type=int, default=10, help="error rates take ten times as many")
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    with style.house_style():
        drawn = falling_distance(options.trials) | falling_key()
        drawn |= two_rules(10 * options.trials) | collapse(options.trials)
        save_figures(drawn, options.folder)
    print(f"The figures are in {options.folder}")


if __name__ == "__main__":
    main()
