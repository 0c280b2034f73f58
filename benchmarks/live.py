"""A live link: its rate, and its quality against the latency.

`python -m benchmarks.live [FOLDER]` draws the figure of docs/guides/live.md.
"""

import sys
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from rich.table import Table

import polarcoord
from benchmarks.timing import CPU, best_times, new_table
from polarcoord.construction.design import Design
from polarcoord.report.pictures import style
from polarcoord.report.pictures.export import save_figures

SYMBOLS = 2**20
LATENCIES = [2**power for power in range(5, 17)]
KEY = bytes(32)


def prepared(design: Design, symbols: int) -> tuple[np.ndarray, Callable[[], np.ndarray]]:
    """Return a source, and the work of taking it through both nodes and a binary channel."""
    scenario, rng = design.plan.scenario, np.random.default_rng(1)
    s = rng.choice(len(scenario.p_s), symbols, p=scenario.p_s)
    flips = rng.random(2 * symbols) < scenario.p_y_given_x[0, 1]

    def work() -> np.ndarray:
        node1, node2 = polarcoord.Encoder(design, KEY, 1), polarcoord.Decoder(design, KEY, 2)
        x = np.concatenate([node1.push(s), node1.flush()])
        return node2.push(x ^ flips[: len(x)])[:symbols]

    return s, work


def rate() -> Table:
    title = "The two nodes of a live link on lanes, against simulate with the same n and list"
    table = new_table(title, "latency", "nodes, M symbols/s", "simulate", "ratio")
    for latency in (2048, 16384):
        design = polarcoord.design("lanes", latency)
        n, size = design.plan.settings.n, design.plan.settings.list_size
        batch = partial(polarcoord.simulate, "lanes", n, SYMBOLS // n, 1, list_size=size)
        live, run = best_times({0: prepared(design, SYMBOLS)[1], 1: batch}, 2, CPU).values()
        figures = (SYMBOLS / live / 1e6, SYMBOLS / run / 1e6, run / live)
        table.add_row(f"{latency:,}", *(f"{figure:.2f}" for figure in figures))
    return table


def missed_lanes(latency: int) -> float:
    """Return the per cent of the forced lanes that Node 2 does not take."""
    with warnings.catch_warnings(action="ignore"):  # that the shortest get no coding
        design = polarcoord.design("lanes", latency)
    s, work = prepared(design, min(SYMBOLS, 1024 * latency))
    missed = 100 * float(np.mean((work() != s // 2)[s != 1]))
    plan = design.plan
    ratio = plan.total_symbols / plan.data_symbols
    print(f"{latency:>6}  {plan.scheme:<10} {missed:.3f} % missed, {ratio:.3f} signals a symbol")
    return missed


def draw_quality() -> Figure:
    figure, axes = style.panel("A longer latency misses fewer lanes", 280, left=64, top=40)
    axes.loglog(LATENCIES, [missed_lanes(each) for each in LATENCIES], "o-", color=style.BLUE)
    axes.set(xlabel="latency, in symbols", ylabel="forced lanes missed, %")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set_xticks(LATENCIES[1::2], map(str, LATENCIES[1::2]))
    axes.minorticks_off()
    axes.grid()
    return figure


if __name__ == "__main__":
    folder = Path(*sys.argv[1:2] or ["results/live"])
    folder.mkdir(parents=True, exist_ok=True)
    with style.house_style():
        save_figures({"live-latency": draw_quality()}, folder)
