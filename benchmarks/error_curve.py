"""The list decoder's error curve: fit its weights, or check them on laws that it has not seen.

python -m benchmarks.error_curve fit     # three minutes; prints WEIGHTS for error_curve.py
python -m benchmarks.error_curve check   # one minute
"""

import sys
from collections.abc import Iterator

import numpy as np

from benchmarks.list_trials import HOPELESS, Count, measure, random_law
from polarcoord.common.arrays import Floats
from polarcoord.construction.error_curve import ErrorCurve, figures, list_terms

SYMMETRIC = np.array([[0.92, 0.08], [0.08, 0.92]]) / 2
ERASURE = np.array([[0.5, 0.5, 0], [0, 0.5, 0.5]]) / 2
# For each n: the trials, and how many random laws join the two above.
FITTED = {
    64: (8000, 6),
    256: (12000, 6),
    1024: (12000, 6),
    4096: (6000, 3),
    16384: (1500, 1),
    65536: (500, 0),
}
CHECKED = {128: (6000, 8), 512: (6000, 8), 2048: (4000, 5), 8192: (1500, 2)}
RARE = 0.03  # the check looks at codes that are foretold to fail less often than this


def _measured() -> Iterator[Count]:
    rng, seed = np.random.default_rng(0), 0
    for n, (trials, laws) in FITTED.items():
        for joint in [SYMMETRIC, ERASURE, *(random_law(rng) for _ in range(laws))]:
            yield from measure(joint, n, trials, seed)
            seed += 1


def fit(counts: list[Count]) -> Floats:
    """Return the weights of a Poisson regression, in which no count weighs more than 20."""
    counts = [
        count
        for count in counts
        if count.profile.error[~count.frozen].sum() > 1e-3
        and count.failures <= HOPELESS * count.trials
    ]
    x = np.array([np.kron(figures(c.profile, c.frozen), list_terms(c.list_size)) for c in counts])
    trials, failures = np.array([(count.trials, count.failures) for count in counts]).T
    some = failures > 3
    weights = np.linalg.lstsq(x[some], np.log(failures / trials + 1e-9)[some])[0]
    for _ in range(50):  # Fisher scoring, in half steps
        mean = trials * np.exp(x @ weights)
        damped = x.T / (1 + mean / 20)
        weights += np.linalg.solve(damped * mean @ x, damped @ (failures - mean)) / 2
    return weights.reshape(-1, 3)


def check() -> None:
    rng = np.random.default_rng(1)
    print("Failures found over failures foretold, for each law and each list of 2 to 128\n")
    print("| n | cases | least | median | most |\n" + "| --- " * 5 + "|")
    for n, (trials, laws) in CHECKED.items():
        ratios = []
        for seed in range(laws):
            sums: dict[int, Floats] = {}
            for count in measure(random_law(rng), n, trials, 1000 + seed):
                chance = ErrorCurve(count.profile, count.list_size).error(count.frozen)
                if chance < RARE:
                    pair = np.array([count.failures, chance * count.trials])
                    sums[count.list_size] = sums.get(count.list_size, 0) + pair
            ratios += [found / foretold for found, foretold in sums.values()]
        spread = " | ".join(f"{ratio:.2f}" for ratio in np.percentile(ratios, [0, 50, 100]))
        print(f"| {n} | {len(ratios)} | {spread} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:] == ["fit"]:
        print(fit(list(_measured())).round(4).tolist())
    else:
        check()
