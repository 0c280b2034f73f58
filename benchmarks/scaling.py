"""How the time of `simulate` on lanes grows with the block length and the number of blocks."""

from functools import partial

from rich.table import Table

import polarcoord
from benchmarks.timing import CPU, best_times, new_table, seconds
from polarcoord.common.settings import Settings
from polarcoord.construction.chain.design import construct_paper

SYMBOLS = 2**22


def in_length() -> Table:
    title = f"Growth with n, at {SYMBOLS:,} symbols"
    table = new_table(title, "n", "ns a symbol", "growth", "growth of log n", "design, CPU s")
    powers, lanes = range(12, 21, 2), polarcoord.load_scenario("lanes")
    simulate(64, 1)  # loads the kernels
    designs = {m: seconds(partial(construct_paper, lanes, Settings(n=2**m)), CPU) for m in powers}
    times = best_times(
        {m: partial(simulate, 2**m, SYMBOLS >> m) for m in powers}, rounds=2, clock=CPU
    )
    for m in powers:
        figures = times[m] / SYMBOLS * 1e9, times[m] / times[powers[0]], m / powers[0], designs[m]
        table.add_row(f"2^{m}", *(f"{figure:.2f}" for figure in figures))
    return table


def in_blocks() -> Table:
    table = new_table("Growth with k, at n = 4096", "k", "ms", "times the row above")
    times = best_times(
        {k: partial(simulate, 4096, k) for k in (4, 40, 400, 4000)}, rounds=2, clock=CPU
    )
    for k, time in times.items():
        growth = f"{time / times[k // 10]:.1f}" if k // 10 in times else "-"
        table.add_row(str(k), f"{time * 1e3:.1f}", growth)
    return table


def simulate(n: int, k: int) -> float:
    """Run lanes from the source to the distance, which is computed only on demand."""
    return polarcoord.simulate("lanes", n=n, k=k, seed=1, list_size=1).tv
