"""The time of a block in each kernel, beside the plain decoder and komm."""

import io
from contextlib import redirect_stderr
from functools import partial
from unittest.mock import patch

import komm
import numba
import numpy as np
from rich.table import Table

import polarcoord
from benchmarks.scaling import simulate
from benchmarks.timing import Work, best_times, new_table
from polarcoord.common.arrays import Mask
from polarcoord.common.polar import plain

LENGTHS = (4096, 65536)
BASELINE = "plain decoder (baseline)"
SIMULATE = "one more block in simulate"
KOMM_LIMIT = 4096  # komm builds n×n matrices
VARIANCE = 10**-0.25  # of the Gaussian noise: Eb/N0 = 2.5 dB at rate 1/2


def speed() -> Table:
    headings = [text for n in LENGTHS for text in (f"µs, n={n}", "ratio")]
    table = new_table("A block at rate 1/2, on one thread unless said", "work", *headings)
    with patch.object(numba.config, "NUMBA_NUM_THREADS", 1):
        columns = [_seconds_per_block(n) for n in LENGTHS]
    for name in columns[0]:
        table.add_row(name, *(cell for times in columns for cell in _cells(times, name)))
    return table


def _cells(times: dict[str, float], name: str) -> tuple[str, str]:
    if name not in times:
        return "-", "-"
    return f"{times[name] * 1e6:.1f}", f"{times[name] / times[BASELINE]:.3f}"


def _seconds_per_block(n: int) -> dict[str, float]:
    works, k = _works(n), 2**20 // n
    runs = {f"k={blocks}": partial(simulate, n, blocks) for blocks in (k, 2 * k)}
    times = best_times({name: work for name, (work, _) in works.items()} | runs, rounds=6)
    each = {name: times[name] / blocks for name, (_, blocks) in works.items()}
    return each | {SIMULATE: (times[f"k={2 * k}"] - times[f"k={k}"]) / k}


def _works(n: int) -> dict[str, tuple[Work, int]]:
    """Return each kind of work with its number of blocks. The known bits are random."""
    rng, known, count = np.random.default_rng(0), _known(n), 2**18 // n
    v = rng.integers(0, 2, (count, n), dtype=np.uint8)
    received = rng.normal(1, np.sqrt(VARIANCE), v.shape) * (1 - 2.0 * polarcoord.transform(v))
    wide, bits = 2 * received / VARIANCE, v.compress(known, axis=1)
    llr, code = wide.astype(np.float32), polarcoord.PolarCode(known)
    many = np.tile(llr, (32, 1)), np.tile(bits, (32, 1))
    works: dict[str, tuple[Work, int]] = {
        BASELINE: (lambda: [plain.decode(wide[i], known, v[i]) for i in range(count)], count),
        "decode": (lambda: code.decode(llr, bits), count),
        "decode, float64 LLRs": (lambda: code.decode(wide, bits), count),
        "decode, a call per block": (lambda: list(map(code.decode, llr, bits)), count),
        "decode, every core": (_on_every_core(lambda: code.decode(*many)), 32 * count),
        "sample": (lambda: code.sample(llr, bits, rng), count),
        "decode, list of 8": (lambda: code.decode(llr, bits, list_size=8), count),
        "decode, list of 32": (lambda: code.decode(llr, bits, list_size=32), count),
    }
    if n <= KOMM_LIMIT:
        with redirect_stderr(io.StringIO()):  # its progress bars
            their_code = komm.PolarCode(n.bit_length() - 1, np.flatnonzero(known))
            theirs = komm.SCDecoder(their_code, output_type="hard")
            theirs.decode(wide[:1])
        batch = np.tile(wide, (4, 1))
        works[f"komm {komm.__version__}"] = (lambda: theirs.decode(batch), len(batch))
    return works


def _known(n: int) -> Mask:
    """Return the half of the positions with the worst Bhattacharyya bounds."""
    bounds = np.exp([-1 / (2 * VARIANCE)])
    for _ in range(n.bit_length() - 1):
        bounds = np.column_stack([bounds * (2 - bounds), bounds**2]).ravel()
    return np.argsort(np.argsort(bounds, kind="stable")) >= n // 2


def _on_every_core(work: Work) -> Work:
    return patch.object(numba.config, "NUMBA_NUM_THREADS", numba.config.NUMBA_DEFAULT_NUM_THREADS)(
        work
    )
