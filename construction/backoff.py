"""The noisier channel to construct for, so that a design holds on the one that is really there.

A block is lost when the channel carries too little information during it. A construction allows for
the chance of that on a known, memoryless channel. A measured table and bursts each add to it. Both
are priced in bits a symbol, and paid by mixing noise into the table until I(U;Y) is that much less.
"""

import math
from dataclasses import replace
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from polarcoord.common.arrays import Floats
from polarcoord.common.model.channel import ChannelModel
from polarcoord.common.model.keys import noise_law
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.probability import mutual_information, normalised
from polarcoord.common.settings import Settings

_UNSEEN = 0.5  # added to each count, as Krichevsky and Trofimov do
_HALVINGS = 40  # they find the share to twelve digits


class Backoff(NamedTuple):
    """What is held back from I(U;Y), in bits a symbol."""

    uncertainty: float = 0.0  # for a table that was measured
    bursts: float = 0.0  # for the bursts that interleaving leaves


def interleaved(scenario: Scenario, settings: Settings) -> Settings:
    """Return the settings with interleaving on, if there are bursts and a code to spread."""
    needed = scenario.channel_model.bursts is not None and scenario.i_uy > 0
    # A causal node must meet the user's source in its order, so only blocks can be shuffled.
    needed |= scenario.is_timed and settings.source_length is not None
    return replace(settings, interleave=True) if needed else settings


def interleaving_depth(scenario: Scenario, settings: Settings) -> int:
    """Return over how many symbols a block is spread. A causal node cannot wait for more."""
    return settings.n * (settings.k if settings.interleave and not scenario.is_timed else 1)


def backoff_for(scenario: Scenario, settings: Settings) -> Backoff:
    """Return what it takes to keep the error budget."""
    model, sources = scenario.channel_model, len(scenario.p_s)
    if model.counts is None and model.bursts is None:
        return Backoff()
    table = model.table if model.counts is None else normalised(model.counts + _UNSEEN)
    noise = noise_law(table, sources)
    p_sx, gain = _information_density(scenario, noise)
    gain = gain - (noise * gain).sum(axis=2, keepdims=True)
    variances = (noise * gain**2).sum(axis=2)

    drop = 0.0  # how much less a symbol carries in the bad state than in the good
    if bursts := model.bursts:
        change = noise_law(bursts.good - bursts.bad, sources)
        drop = abs(float(np.einsum("sx,sxy,sxy->", p_sx, change, gain)))

    def bursts_over(length: float) -> tuple[float, float]:
        """What bursts add to the variance of a mean over so many symbols, and what one takes."""
        if not bursts:
            return 0.0, 0.0
        return drop**2 * bursts.excess_variance(length) / length, drop * min(
            1, bursts.reach / length
        )

    uncertainty = 0.0
    if model.counts is not None:
        # The rows of the table: one for each x, or for each s and x.
        seen = np.maximum(noise_law(model.counts, sources).sum(axis=2), 1)
        weight = (p_sx if "s" in model.axes else p_sx.sum(axis=0)) / seen
        variance, jump = bursts_over(max(float(model.counts.sum()), 1))
        variance += float(np.sum(p_sx * weight * variances))
        jump += float(np.max(-gain.min(axis=2) * weight))
        # A table also flatters itself, by a nat for each entry that was fitted (Akaike, 1974).
        fitted = np.count_nonzero(noise_law(model.counts, sources), axis=2).clip(1) - 1
        flattery = float(np.sum(p_sx * fitted / seen)) / math.log(2)
        uncertainty = _quantile(settings.error_budget, variance, jump) + flattery
    # The code allows for a block's own spread already, and independent variances add.
    own, chance = float(np.vdot(p_sx, variances)) / settings.n, settings.error_budget / settings.k
    variance, jump = bursts_over(interleaving_depth(scenario, settings))
    spread = _quantile(chance, own + variance, jump) - _quantile(chance, own, 0)
    return Backoff(min(uncertainty, scenario.i_uy), min(spread, drop, scenario.i_uy))


def hardened(scenario: Scenario, caution: Backoff) -> Scenario:
    """Return the scenario on a known, memoryless channel that carries so much less."""
    if not any(caution):
        return scenario
    # Now and then the output is replaced by an independent one. Every bit of V gets worse by that.
    p_uy, table = scenario.p_uy, scenario.channel_model.table
    p_y = p_uy.sum(axis=0)
    apart, low, high = np.outer(p_uy.sum(axis=1), p_y), 0.0, 1.0
    for _ in range(_HALVINGS):
        share = (low + high) / 2
        enough = mutual_information(p_uy + share * (apart - p_uy)) <= scenario.i_uy - sum(caution)
        low, high = (low, share) if enough else (share, high)
    return scenario.with_channel(ChannelModel((1 - high) * table + high * p_y))


def burst_shift(scenario: Scenario, symbols: int) -> Floats:
    """Return how the histogram moves in a run with one deviation more of bursts than usual."""
    if not (bursts := scenario.channel_model.bursts):
        return np.zeros(scenario.target.shape)
    change = noise_law(bursts.bad - bursts.good, len(scenario.p_s))[..., None]
    apart = scenario.target.sum(axis=(2, 3), keepdims=True) * change * normalised(scenario.target)
    return np.asarray(apart * math.sqrt(bursts.excess_variance(symbols) / symbols))


def burst_distance(scenario: Scenario, symbols: int) -> float:
    """Return the total variation of that shift."""
    return float(np.abs(burst_shift(scenario, symbols)).sum() / 2)


def _information_density(scenario: Scenario, noise: Floats) -> tuple[Floats, Floats]:
    """Return the law of (S, X), and the mean of log P(y|U)/P(y) for each [s, x, y]."""
    p_usx = scenario.p_us[:, :, None] * scenario.p_x_given_us
    p_uy = np.einsum("usx,sxy->uy", p_usx, noise)
    density = np.log2(np.maximum(normalised(p_uy), 1e-12) / np.maximum(p_uy.sum(axis=0), 1e-12))
    return p_usx.sum(axis=0), np.einsum("usx,uy->sxy", normalised(p_usx, axis=0), density)


def _quantile(chance: float, variance: float, jump: float) -> float:
    """Return the loss that is exceeded with this chance, if it is a sum of jumps of this mean size.

    The second term is the skew of exponential jumps, which matters where they are few.
    """
    z = max(1.0, -NormalDist().inv_cdf(max(chance, 1e-300)))
    return z * math.sqrt(variance) + z**2 * jump / 2
