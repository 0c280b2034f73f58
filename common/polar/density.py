"""Density evolution: the entropy and the error probability of every bit of V.

A bit with side information is a mixture of binary symmetric channels, one for each value of
the side information. Polarising two copies gives two larger mixtures, which are merged back
into a few bins (Tal and Vardy, "How to construct polar codes", 2013). Merging only loses
information, so both results are bounds from above, and they are exact for the erasure channel.
"""

from concurrent.futures import ThreadPoolExecutor
from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polarcoord.common.arrays import Floats
from polarcoord.common.polar.jit import inline, jit

_MOST_BINS = 512  # at the root; the work at a node grows with the square of its bins
_LARGEST_LLR = 48.0  # the last bin holds all beyond
_NEGLIGIBLE = 1e-20  # a bin with less mass than this joins its neighbour
_LONGEST_KEPT = 2**16  # a megabyte for each level
_KEY_SHIFT = 14  # a crossover's bin is looked up by the leading bits of its float32

_Room = tuple[Floats, Floats, NDArray[np.int64]]


class Profile(NamedTuple):
    """For each bit of V, given the side information and all bits before it."""

    entropy: Floats
    error: Floats  # the probability that the likelier value is the wrong one


def evolve(joint: Floats, n: int, sent: int | None = None, *, rough: bool = False) -> Profile:
    """Return the profile of `joint[code, side]`, level after level, at block length n.

    If only the first `sent` places are sent and the others known, the code is shortened (Wang and
    Liu, IEEE Comm. Lett., 2014). That is quick if `sent` has few significant binary digits.
    A `rough` profile is several times quicker, and loses 0.001 bits: it is for estimates.
    """
    joint, mixtures = np.asarray(joint, float), []
    for level in range(len(joint).bit_length() - 1):
        # The levels before this one are side information too.
        pairs = joint.reshape(2**level, 2, -1, joint.shape[1]).sum(axis=2).transpose(1, 0, 2)
        mass, wrong = pairs.sum(axis=0).ravel(), pairs.min(axis=0).ravel()
        mixtures.append(np.array([mass, wrong])[:, mass > 0].tobytes())
    compute = partial(_level if n > _LONGEST_KEPT else _kept_level, n, sent or n, rough)
    with ThreadPoolExecutor(2) as pool:
        levels = list((pool.map if len(mixtures) > 1 else map)(compute, mixtures))
    entropy, error = np.concatenate([np.zeros((2, 0)), *levels], axis=1)
    return Profile(entropy.clip(0, 1), error)


def _level(n: int, sent: int, rough: bool, mixture: bytes) -> Floats:
    """Return the entropies and the error probabilities of one level's n bits."""
    mass, wrong = np.frombuffer(mixture).reshape(2, -1).copy()
    depths = np.arange(n.bit_length())
    found, bins = np.empty((2, n)), _bin_tables()[np.full_like(depths, -1) if rough else depths]
    _descend((np.array([mass, wrong]), np.array([[1.0], [0.0]])), sent, bins, found)
    return found


def _descend(
    runs: tuple[Floats, Floats], first: int, bins: NDArray[np.uint16], found: Floats
) -> None:
    """Fill in a node whose `first` channels are one mixture, and whose others are another."""
    (head, tail), half = runs, found.shape[1] // 2
    if first == found.shape[1]:
        _walk(head[0], head[1], bins, _room(len(bins)), found[0], found[1])
        return
    children = []
    for pair in ((head, head), (head, tail)) if first > half else ((head, tail), (tail, tail)):
        binned = np.zeros((2, _MOST_BINS, 2))
        _polarise_unlike(*pair, bins[1], binned)
        kept = (child[child[:, 0] > _NEGLIGIBLE] for child in binned)
        children.append([(child / child[:, 0].sum()).T.copy() for child in kept])
    for side, below in enumerate(zip(*children, strict=True)):
        part = found[:, side * half : (side + 1) * half]
        _descend(below, first - half * (first > half), bins[1:], part)


# Choosing the settings asks for the same levels again and again, and labellings share some.
_kept_level = lru_cache(64)(_level)


@cache
def _bin_tables() -> NDArray[np.uint16]:
    """Return the bin of each crossover probability, for each depth of the tree.

    Near the root there are few channels and each shapes many bits, so they get more bins.
    The bins are narrowest where the LLR is small.
    """
    keys = np.arange((int(np.float32(0.5).view(np.uint32)) >> _KEY_SHIFT) + 1, dtype=np.uint32)
    crossover = (keys << _KEY_SHIFT).view(np.float32).astype(float).clip(1e-300, 0.5)
    place = np.sqrt((np.log(1 / crossover - 1) / _LARGEST_LLR).clip(0, 1))
    counts = (_MOST_BINS * 2 ** (-np.arange(21) / 4)).clip(32, None).astype(int)
    return np.array(place * (counts[:, None] - 1), np.uint16)


def _room(depths: int) -> _Room:
    """Return the walk's memory. Allocating it in the kernel would slow the compilation."""
    binned = np.zeros((2, _MOST_BINS, 2))  # [child, bin] -> mass, and mass that is wrong
    mixtures = np.zeros((depths, 2, _MOST_BINS, 2))  # [depth, child, part] -> weight, crossover
    return binned, mixtures, np.zeros((depths, 2), np.int64)


@jit
def _walk(
    mass: Floats,
    wrong: Floats,
    bins: NDArray[np.uint16],
    room: _Room,
    entropy: Floats,
    error: Floats,
) -> None:
    """Visit the tree depth first, keeping the two children of one node for each depth."""
    depths, (binned, mixtures, parts) = len(bins), room
    for i in range(len(mass)):
        _add(binned[0], bins[0], mass[i], wrong[i])
    parts[0, 0] = _collect(binned[0], bins[0, 0] + 1, mixtures[0, 0])
    for index in range(len(entropy)):
        for depth in range(1, depths):
            below = depths - depth
            if index % (1 << below) == 0:
                side = (index >> below) & 1
                _polarise(mixtures[depth - 1, side, : parts[depth - 1, side]], bins[depth], binned)
                for child in range(2):
                    count = _collect(binned[child], bins[depth, 0] + 1, mixtures[depth, child])
                    parts[depth, child] = count
        entropy[index] = error[index] = 0.0
        for i in range(parts[-1, index & 1]):
            weight, p = mixtures[-1, index & 1, i, 0], mixtures[-1, index & 1, i, 1]
            error[index] += weight * p
            if p > 0:
                entropy[index] -= weight * (p * np.log(p) + (1 - p) * np.log1p(-p)) / np.log(2)


@inline
def _polarise(mixture: Floats, bins: NDArray[np.uint16], binned: Floats) -> None:
    """Bin the two channels that two copies of a mixture make: the worse, then the better."""
    children = binned[0], binned[1]
    for i in range(len(mixture)):
        for j in range(i + 1):
            weight = mixture[i, 0] * mixture[j, 0] * (1 if i == j else 2)
            _meet(children, bins, weight, mixture[i, 1], mixture[j, 1])


@jit
def _polarise_unlike(one: Floats, other: Floats, bins: NDArray[np.uint16], binned: Floats) -> None:
    """Do the same for two mixtures, each a row of masses and one of the masses that are wrong."""
    children = binned[0], binned[1]
    for i in range(one.shape[1]):
        for j in range(other.shape[1]):
            p, q = one[1, i] / one[0, i], other[1, j] / other[0, j]
            if one[0, i] * other[0, j] > 0:
                _meet(children, bins, one[0, i] * other[0, j], p, q)


@inline
def _meet(
    children: tuple[Floats, Floats], bins: NDArray[np.uint16], weight: float, p: float, q: float
) -> None:
    """Add what two binary symmetric channels with these crossovers make."""
    worse, better = children
    first, second = weight * p * (1 - q), weight * q * (1 - p)  # only that one is wrong
    _add(worse, bins, weight, first + second)
    _add(better, bins, weight - first - second, weight * p * q)
    if first + second > 0:
        _add(better, bins, first + second, min(first, second))


@inline
def _add(binned: Floats, bins: NDArray[np.uint16], mass: float, wrong: float) -> None:
    key = np.int64(np.float32(wrong / mass).view(np.uint32)) >> _KEY_SHIFT
    place = bins[min(int(key), len(bins) - 1)]
    binned[place, 0] += mass
    binned[place, 1] += wrong


@inline
def _collect(binned: Floats, used: int, mixture: Floats) -> int:
    """Empty the bins into a mixture whose weights sum to 1. Return how many parts it has."""
    total = 0.0
    for place in range(used):
        total += binned[place, 0]
    count, mass, wrong = 0, 0.0, 0.0
    for place in range(used):
        mass += binned[place, 0]
        wrong += binned[place, 1]
        binned[place, 0] = binned[place, 1] = 0.0
        if mass > _NEGLIGIBLE:
            mixture[count, 0], mixture[count, 1] = mass / total, wrong / mass
            count, mass, wrong = count + 1, 0.0, 0.0
    return count
