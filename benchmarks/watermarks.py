"""Watermarks: the payload lost against an ideal code of the same cost, and the time of `embed`.

`python -m benchmarks.watermarks [FOLDER]` also draws the picture of docs/guides/watermarks.md.
It needs the dependency group `benchmark`.
"""

import sys
from functools import partial
from pathlib import Path

import conseal
import numpy as np
import skimage.data
from PIL import Image
from rich.console import Console
from rich.table import Table
from scipy.optimize import brentq
from scipy.special import entr, softmax

import polarcoord
from benchmarks.timing import CPU, best_times, new_table
from polarcoord.watermark.planes import LIST_SIZE
from polarcoord.watermark.ranking import ranking

N, KEYS = 2**18, [bytes([number]) for number in range(4)]
# Syndrome-trellis codes with h = 12, in their authors' C++, at 0.5 and 0.1 bits an element.
STC = {"constant": (3.6, 8.9), "HILL": (3.3, 6.2), "uniform, squared": (2.7, 4.8)}


def ideal_bits(moves: np.ndarray, cost: float) -> float:
    """Return what an ideal code carries at this total cost. `moves` has a row for each move."""
    costs = np.vstack([np.zeros(moves.shape[1]), moves.clip(0, 1e30)])

    def law(log_scale: float) -> np.ndarray:
        return softmax(-np.exp(log_scale) * costs, axis=0)

    scale = brentq(lambda scale: np.vdot(law(scale), costs) - cost, -10, 15, xtol=1e-5)
    return float(entr(law(scale)).sum() / np.log(2))


def payload_of(bits: float) -> bytes:
    return np.random.default_rng(0).bytes(int(bits) // 8)


def loss(cover: np.ndarray, costs: list[np.ndarray], rate: float) -> float:
    """Return the per cent of the ideal payload that is lost, on average over the keys."""
    payload, paid = payload_of(rate * cover.size), []
    for key in KEYS:
        marked = polarcoord.embed(cover, payload, key=key, costs=(costs[0], costs[-1]))
        assert polarcoord.extract(marked, key=key) == payload
        paid.append(costs[0][marked > cover].sum() + costs[-1][marked < cover].sum())
    moves = np.reshape(costs, (len(costs), -1))
    return 100 * (1 - 8 * len(payload) / ideal_bits(moves, np.mean(paid)))


def slowness(cover: np.ndarray, costs: np.ndarray, rate: float) -> tuple[float, float]:
    """Return the seconds of a warm `embed`, and of a list search of the same length and rate."""
    payload, frozen = payload_of(rate * N), np.zeros(N, bool)
    frozen[ranking(N, rate, 0.0)[: 8 * len(payload)]] = True
    bits = np.unpackbits(np.frombuffer(payload, np.uint8))
    works = {
        "embed": partial(polarcoord.embed, cover, payload, key=KEYS[0], costs=costs),
        "search": partial(polarcoord.PolarCode(frozen).decode, costs, bits, LIST_SIZE),
    }
    whole, bare = best_times(works, 2, CPU).values()
    return whole, bare


def losses() -> Table:
    title = "Per cent of the ideal payload lost, on 2^18 elements and with the header"
    table = new_table(title, "cover and costs", "bits", "lost", "STC", "seconds", "× bare search")
    rng, picture = np.random.default_rng(1), skimage.data.camera()
    cover, hill = rng.random(N) < 0.5, conseal.hill.compute_cost_adjusted(picture)
    profiles = np.ones(N), np.minimum(*hill).ravel(), rng.random(N) ** 2
    for (name, peers), costs in zip(STC.items(), profiles, strict=True):
        for rate, peer in zip((0.5, 0.1), peers, strict=True):
            whole, bare = slowness(cover, costs, rate)
            figures = f"{loss(cover, [costs], rate):.1f}", str(peer), f"{whole:.2f}"
            table.add_row(f"bits, {name}", str(rate), *figures, f"{whole / bare:.1f}")
    for name in ("camera", "moon", "grass"):
        picture = getattr(skimage.data, name)()
        costs = list(conseal.hill.compute_cost_adjusted(picture))
        table.add_row(f"{name}, ±1, HILL", "0.4", f"{loss(picture, costs, 0.4):.1f}")
    return table


def dirty_paper(rate: float = 0.459, count: int = 2**16, runs: int = 100) -> str:
    rng, changed, arrived = np.random.default_rng(2), 0.0, 0
    for _ in range(runs):
        cover, payload, key = rng.random(count) < 0.5, payload_of(rate * count), rng.bytes(32)
        marked = polarcoord.embed(cover, payload, key=key, channel="bsc:0.05")
        changed += np.mean(marked != cover) / runs
        noisy = marked ^ (rng.random(count) < 0.05)
        try:
            arrived += polarcoord.extract(noisy, key=key, channel="bsc:0.05") == payload
        except polarcoord.InputError:
            continue
    return (
        f"Through bsc:0.05, {rate} bits an element of {count:,} change {100 * changed:.1f} % of "
        f"them, and {arrived} of {runs} payloads arrive."
    )


def draw_changes(path: Path) -> None:
    """Draw the cover, and the pixels that change at equal costs and at HILL's."""
    picture, panels = skimage.data.camera(), []
    for costs in (None, conseal.hill.compute_cost_adjusted(picture)):
        marked = polarcoord.embed(picture, payload_of(0.4 * N), key=KEYS[0], costs=costs)
        panels += [np.full((512, 12), 255), np.where(marked != picture, 0, 255)]
    Image.fromarray(np.hstack([picture, *panels]).astype(np.uint8)).save(path, optimize=True)


if __name__ == "__main__":
    folder = Path(*sys.argv[1:2] or ["results/watermarks"])
    folder.mkdir(parents=True, exist_ok=True)
    Console(highlight=False, width=100).print(losses(), dirty_paper())
    draw_changes(folder / "watermark-changes.png")
