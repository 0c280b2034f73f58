"""What lists gain: distance, forecast and wrong blocks over many seeds.

python benchmarks/lists.py [RUNS]
"""

import sys

import numpy as np

import polarcoord

ROOMY = ("lanes", "binary", "skewed", "three-bands")
CASES = [
    *((name, list_size) for name in ROOMY for list_size in (1, 8)),
    *(("tight", list_size) for list_size in (1, 8, 32, 128, "auto")),
]


def row(name: str, list_size: int | str, count: int) -> str:
    tv, wrong = np.zeros((2, count))
    for seed in range(count):
        result = polarcoord.simulate(name, seed=seed, list_size=list_size)
        tv[seed], wrong[seed] = result.tv, result.block_errors > 0
    floors = np.array([tv.mean(), result.design.forecast.expected_tv]) / result.tv_floor
    cells = (
        *(f"`{name}`", list_size, result.n, result.k, result.extra_symbols),
        *(f"{floors[0]:.2f}", f"{floors[1]:.2f}", f"{wrong.sum():.0f}"),
    )
    return "| " + " | ".join(map(str, cells)) + " |"


def main(count: int = 100) -> None:
    print(f"Means of {count} seeds, in floors\n")
    print("| scenario | list | n | k | extra block | distance | forecast | wrong runs |")
    print("| --- " * 8 + "|")
    for case in CASES:
        print(row(*case, count), flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
