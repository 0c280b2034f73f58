"""What lists gain: distance, forecast and wrong blocks over many seeds.

python benchmarks/lists.py [RUNS]
"""

import sys

import numpy as np

import polarcoord

ROOMY = ("lanes", "binary", "skewed", "three-bands")
CASES = [
    *((name, list_size, 0.01) for name in ROOMY for list_size in (1, 8)),
    *(("tight", list_size, 0.01) for list_size in (1, 8, 32, 128)),
    *(("tight", list_size, 0.1) for list_size in (32, 128)),
]


def row(name: str, list_size: int, budget: float, count: int) -> str:
    tv, wrong = np.zeros((2, count))
    for seed in range(count):
        result = polarcoord.simulate(name, seed=seed, list_size=list_size, error_budget=budget)
        tv[seed], wrong[seed] = result.tv, result.block_errors > 0
    cells = (
        *(
            f"`{name}`",
            list_size,
            budget,
            result.sizes["a3"],
            len(getattr(result.design.plan, "parity", ())),
        ),
        result.extra_symbols,
        *(f"{tv.mean():.4f}", f"{result.design.forecast.expected_tv:.4f}"),
        *(f"{tv.mean() / result.tv_floor:.2f}", f"{wrong.mean():.1%}"),
    )
    return "| " + " | ".join(map(str, cells)) + " |"


def main(count: int = 500) -> None:
    print(f"n = 4096, k = 16, means of {count} seeds\n")
    print("| scenario | list | budget | A3 | parity | extra | tv | forecast | tv / floor | wrong |")
    print("| --- " * 10 + "|")
    for case in CASES:
        print(row(*case, count), flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
