"""A live link, driven as a user would drive it."""

from typing import NamedTuple

import numpy as np

from polarcoord import Decoder, Encoder

KEY = bytes(range(32))


class Passage(NamedTuple):
    s: np.ndarray
    x: np.ndarray
    y: np.ndarray
    shat: np.ndarray
    node2: Decoder


def source(link, count, seed=0):
    p_s = link.plan.scenario.p_s
    return np.random.default_rng(seed).choice(len(p_s), count, p=p_s)


def signals(link, s, **options):
    """Return all of Node 1's signals, and the source symbol of each."""
    node1 = Encoder(link, KEY, 1, **options)
    parts = [(step(), node1.sources) for step in (lambda: node1.push(s), node1.flush)]
    return [np.concatenate(each) for each in zip(*parts, strict=True)]


def passage(link, count, flips=None, key=KEY):
    """Send symbols through the designed channel, or one that flips bits with these chances."""
    x, sources = signals(link, s := source(link, count))
    chance = np.random.default_rng(1).random(len(x))
    if flips is None:
        y = (chance[:, None] > link.plan.scenario.noise[sources, x].cumsum(axis=1)).sum(axis=1)
    else:
        y = x ^ (chance < flips)
    node2 = Decoder(link, key, 2)
    return Passage(s, x, y, node2.push(y), node2)


def missed_lanes(run):
    """Return the share of the forced lanes that Node 2 did not take."""
    return np.mean((run.shat[: len(run.s)] != run.s // 2)[run.s != 1])
