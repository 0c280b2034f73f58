"""Real readings over `bsc:0.05`, beside compressors: python -m benchmarks.real_data.

The figures are signal to error in dB. The product's count every signal. A compressor is given an
ideal channel code, 0.7136 bits a signal, and the finest setting that fits. They need the
dependency group `benchmark`.

The data: MIT-BIH record 208 (see examples/data); NOAA's records for Seattle and San Francisco, from
vega_datasets; a membrane potential, from Matplotlib; and pictures from scikit-image.
"""

import csv
import io
from collections.abc import Callable, Iterator
from importlib.metadata import distribution
from pathlib import Path

import h5py
import hdf5plugin
import numpy as np
import pcodec
import zstandard
from matplotlib.cbook import get_sample_data
from PIL import Image
from scipy.signal import lfilter

import polarcoord
from benchmarks.timing import CPU, seconds
from polarcoord.common.arrays import Floats
from polarcoord.common.probability import entropy

PROBLEM = {"channel": "bsc:0.05", "distortion": "squared"}
CAPACITY = 1 - entropy(np.array([0.05, 0.95]))
LATENCY = 16384

# Given readings and a coarseness from 0 to 1, it returns its bytes and what they decode to.
Peer = Callable[[Floats, float], tuple[int, Floats]]


def sources() -> Iterator[tuple[str, Floats]]:
    noise = np.random.default_rng(0).normal(size=2**16)
    yield "white Gaussian", noise
    yield "Gauss–Markov 0.9", lfilter([1], [1, -0.9], noise)
    yield "ECG", ecg()
    yield (
        "membrane potential",
        np.fromfile(get_sample_data("membrane.dat", False), "<f4").astype(float),
    )
    for name, file, column in (
        ("Seattle, hourly °F", "seattle-temps", "temp"),
        ("San Francisco, hourly °F", "sf-temps", "temp"),
        ("Seattle, daily wind", "seattle-weather", "wind"),
        ("Seattle, daily rain", "seattle-weather", "precipitation"),
    ):
        text = (
            distribution("vega_datasets").locate_file(f"vega_datasets/_data/{file}.csv").read_text()
        )
        yield name, np.array([float(row[column]) for row in csv.DictReader(text.splitlines())])
    for name in "camera", "brick", "page":
        path = distribution("scikit-image").locate_file(f"skimage/data/{name}.png")
        yield f"`{name}`", np.asarray(Image.open(str(path)), float)


def ecg() -> Floats:
    return np.loadtxt(Path(__file__).parents[1] / "examples/data/ecg.csv", skiprows=1)


def step_for(readings: Floats, coarseness: float) -> float:
    """Return a step between the readings' least difference and several times their range."""
    least = max(np.diff(np.unique(readings)).min(), readings.std() / 2**14)
    return float(least * (4 * np.ptp(readings) / least) ** coarseness)


def rounded(readings: Floats, coarseness: float) -> tuple[Floats, Floats]:
    step, centre = step_for(readings, coarseness), np.sort(readings, None)[readings.size // 2]
    numbers = np.rint((readings - centre) / step)
    return numbers.ravel(), centre + step * numbers


def zstd(readings: Floats, coarseness: float) -> tuple[int, Floats]:
    numbers, decoded = rounded(readings, coarseness)
    kind = np.int8 if np.ptp(numbers) < 128 else np.int16
    parts = numbers, np.diff(numbers, prepend=0)
    return min(len(zstandard.compress(part.astype(kind).tobytes(), 19)) for part in parts), decoded


def pco(readings: Floats, coarseness: float) -> tuple[int, Floats]:
    numbers, decoded = rounded(readings, coarseness)
    stored = pcodec.standalone.simple_compress(numbers.astype(np.int32), pcodec.ChunkConfig())
    return len(stored), decoded


def sz3(readings: Floats, coarseness: float) -> tuple[int, Floats]:
    settings = hdf5plugin.SZ3(absolute=step_for(readings, coarseness) / 2)
    with h5py.File(stored := io.BytesIO(), "w") as file:
        file.create_dataset("readings", data=readings, chunks=readings.shape, **settings)
    with h5py.File(stored) as file:
        return file["readings"].id.get_storage_size(), file["readings"][:]


def jpeg_2000(readings: Floats, coarseness: float) -> tuple[int, Floats]:
    picture, stored = Image.fromarray(readings.astype(np.uint8)), io.BytesIO()
    picture.save(
        stored, "JPEG2000", irreversible=True, no_jp2=True, quality_layers=[99**coarseness]
    )
    return stored.tell(), np.asarray(Image.open(stored), float)


def decibels(readings: Floats, decoded: Floats) -> float:
    error = np.mean((readings.ravel() - decoded.ravel()) ** 2) / readings.var()
    return float(-10 * np.log10(error)) if error > 1e-20 else np.inf


def best_of(peer: Peer, readings: Floats, bits: float) -> float:
    """Bisect for the finest setting that fits. Sending nothing but the mean gives 0 dB."""
    best, fine, coarse = 0.0, 0.0, 1.0
    for turn in range(11):
        middle = (fine + coarse) / 2 if turn else 0
        size, decoded = peer(readings, middle)
        if 8 * size > bits:
            fine = middle
        else:
            best, coarse = max(best, decibels(readings, decoded)), middle
    return best


def delivered(readings: Floats, signals: int) -> float:
    result = polarcoord.simulate(PROBLEM | {"signals_per_symbol": signals}, source=readings, seed=0)
    return decibels(readings, result.actions)


def shown(figure: float) -> str:
    return f"{figure:.1f}" if np.isfinite(figure) else "exact"


def comparison() -> None:
    print("| source | readings | signals each | polarcoord | SZ3 | pcodec | zstd | JPEG 2000 |")
    print("| --- | --: | --: | --: | --: | --: | --: | --: |")
    for name, readings in sources():
        peers = [sz3, pco, zstd, jpeg_2000][: 2 + readings.ndim]
        for signals in 1, 4:
            figures = [delivered(readings, signals)]
            figures += [
                best_of(peer, readings, CAPACITY * signals * readings.size) for peer in peers
            ]
            cells = [*map(shown, figures), ""][:5]
            print(f"| {name} | {readings.size} | {signals} | {' | '.join(cells)} |", flush=True)


def live() -> None:
    readings, link = ecg(), polarcoord.design(PROBLEM, latency=LATENCY)
    node1, node2 = polarcoord.Encoder(link, bytes(32)), polarcoord.Decoder(link, bytes(32))
    signals = np.append(node1.push(readings), node1.flush())
    flips = np.random.default_rng(0).random(len(signals)) < 0.05
    figure = decibels(readings, node2.push(signals ^ flips)[: len(readings)])
    print(f"The ECG on a live link, with a latency of {LATENCY}: {figure:.1f} dB")


def speed() -> None:
    print("| readings | signals each | polarcoord, readings a CPU second | SZ3 at one setting |")
    print("| --: | --: | --: | --: |")
    for count, signals in (2**18, 1), (2**18, 4), (2**22, 1):
        readings = lfilter([1], [1, -0.9], np.random.default_rng(0).normal(size=count))
        delivered(readings[: 2**18], signals)
        ours = seconds(lambda: delivered(readings, signals), CPU)  # noqa: B023
        theirs = seconds(lambda: sz3(readings, 0.6), CPU)  # noqa: B023
        print(f"| {count} | {signals} | {count / ours:,.0f} | {count / theirs:,.0f} |", flush=True)


if __name__ == "__main__":
    for section in comparison, live, speed:
        section()
        print()
