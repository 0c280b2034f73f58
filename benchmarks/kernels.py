"""The time of a block in each kernel, beside the plain decoder and komm."""

import io
from contextlib import redirect_stderr
from functools import partial
from unittest.mock import patch

import komm
import numba
import numpy as np
from rich.table import Table
from scipy.special import ndtr

import polarcoord
from benchmarks.scaling import simulate
from benchmarks.timing import CPU, Work, best_times, new_table, seconds
from polarcoord.common.arrays import Bits, Floats, Mask
from polarcoord.common.polar import plain
from polarcoord.common.polar.multilevel import MultilevelCode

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
    for n, times in zip(LENGTHS, columns, strict=True):
        times["PolarCode.decode, on every core"] = _on_every_core(n)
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
    times = best_times(
        {name: work for name, (work, _) in works.items()} | runs, rounds=6, clock=CPU
    )
    each = {name: times[name] / blocks for name, (_, blocks) in works.items()}
    return each | {SIMULATE: (times[f"k={2 * k}"] - times[f"k={k}"]) / k}


def _workload(n: int) -> tuple[Mask, Bits, Floats]:
    """Return the mask, some random V, and the LLRs of their noisy codewords."""
    rng = np.random.default_rng(0)
    v = rng.integers(0, 2, (2**18 // n, n), dtype=np.uint8)
    received = rng.normal(1, np.sqrt(VARIANCE), v.shape) * (1 - 2.0 * polarcoord.transform(v))
    return _frozen(n), v, 2 * received / VARIANCE


def _works(n: int) -> dict[str, tuple[Work, int]]:
    """Return each kind of work with its number of blocks."""
    (frozen, v, wide), rng = _workload(n), np.random.default_rng(1)
    llr, bits = wide.astype(np.float32), v.compress(frozen, axis=1)
    code, count = polarcoord.PolarCode(frozen), len(v)
    works: dict[str, tuple[Work, int]] = {
        BASELINE: (lambda: [plain.decode(wide[i], frozen, v[i]) for i in range(count)], count),
        **{name: (work, count) for name, work in _node_works(frozen, v, wide).items()},
        "PolarCode.decode": (lambda: code.decode(llr, bits), count),
        "PolarCode.sample": (lambda: code.sample(llr, bits, rng), count),
        "PolarCode.decode, list of 8": (lambda: code.decode(llr, bits, list_size=8), count),
        "PolarCode.decode, list of 32": (lambda: code.decode(llr, bits, list_size=32), count),
    }
    if n <= KOMM_LIMIT:
        with redirect_stderr(io.StringIO()):  # its progress bars
            their_code = komm.PolarCode(n.bit_length() - 1, np.flatnonzero(frozen))
            theirs = komm.SCDecoder(their_code, output_type="hard")
            theirs.decode(wide[:1])
        batch = np.tile(wide, (4, 1))
        works[f"komm {komm.__version__}"] = (lambda: theirs.decode(batch), len(batch))
    return works


def _node_works(frozen: Mask, v: Bits, llr: Floats) -> dict[str, Work]:
    """Return the calls that the nodes make, a block each, on that channel cut into 32 outputs."""
    edges = np.linspace(-3, 3, 31)
    ones = np.diff(ndtr((edges + 1) / np.sqrt(VARIANCE)), prepend=0, append=1)
    code = MultilevelCode(np.array([ones[::-1], ones]), frozen)
    blocks = list(zip(np.digitize(llr * VARIANCE / 2, edges).astype(np.uint8), v, strict=True))
    words = np.random.default_rng(2).integers(2**32, size=code.words_needed, dtype=np.uint32)
    return {
        "Node 2: SC": lambda: [code.decode(y, v.copy()) for y, v in blocks],
        "Node 1: sampling": lambda: [code.sample(y, v.copy(), words) for y, v in blocks],
        "either node: SCL, list of 8": lambda: [code.search(y, v, 8) for y, v in blocks],
        "either node: SCL, list of 32": lambda: [code.search(y, v, 32) for y, v in blocks],
    }


def _frozen(n: int) -> Mask:
    """Return the half of the positions with the worst Bhattacharyya bounds."""
    bounds = np.exp([-1 / (2 * VARIANCE)])
    for _ in range(n.bit_length() - 1):
        bounds = np.column_stack([bounds * (2 - bounds), bounds**2]).ravel()
    return np.argsort(np.argsort(bounds, kind="stable")) >= n // 2


def _on_every_core(n: int) -> float:
    """Return the time on the wall for a block of a large batch."""
    frozen, _, llr = _workload(n)
    llr = np.tile(llr.astype(np.float32), (32, 1))
    work = partial(polarcoord.PolarCode(frozen).decode, llr, np.zeros(n // 2, np.uint8))
    return min(seconds(work) for _ in range(20)) / len(llr)
