"""The score in matching pennies against n: python -m benchmarks.pennies [FOLDER]."""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

import polarcoord
from polarcoord.report.pictures import style
from polarcoord.report.pictures.export import save_figures

SYMBOLS, SEEDS = 2**18, 20
LENGTHS = [2**power for power in range(7, 16)]
GAMES = {"clean": (0.0, style.BLUE), "1 in 20 flipped": (0.05, style.ORANGE)}


def scores(flips: float) -> tuple[list[float], float]:
    """Return the mean score at each n, and the best law's with endless blocks."""
    channel = np.array([[1 - flips, flips], [flips, 1 - flips]])
    game, means = replace(polarcoord.load_problem("pennies"), p_y_given_x=channel), []
    for n in LENGTHS:
        runs = (polarcoord.simulate(game, n, seed=seed, symbols=SYMBOLS) for seed in range(SEEDS))
        means.append(float(np.mean([run.to_dict()["payoff"] for run in runs])))
        print(f"flips {flips}, n = {n}: {means[-1]:.4f}", flush=True)
    optimum = polarcoord.solve(replace(game, margin=0)).value
    assert optimum is not None
    return means, optimum


if __name__ == "__main__":
    folder = Path(*sys.argv[1:2] or ["results/pennies"])
    folder.mkdir(parents=True, exist_ok=True)
    with style.house_style():
        figure, axes = style.panel("Matching pennies, on 262,144 rounds", 300, left=56, top=62)
        for name, (flips, colour) in GAMES.items():
            means, optimum = scores(flips)
            axes.semilogx(LENGTHS, means, "o-", color=colour, label=name)
            axes.axhline(optimum, color=colour, linestyle="--")
            axes.text(LENGTHS[3], optimum + 0.003, f"optimum {optimum:.4f}", color=colour)
        axes.set(xlabel="block length n", ylabel="score", ylim=(None, 0.83))
        axes.set_xticks(LENGTHS[::2], map(str, LENGTHS[::2]))
        axes.minorticks_off()
        style.legend(figure, 2)
        save_figures({"pennies": figure}, folder)
