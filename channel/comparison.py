"""The channel that a run met, beside the one that it was designed for."""

from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from polarcoord.common.arrays import BATCH_SYMBOLS, Floats, Mask, Symbols
from polarcoord.common.model.keys import noise_law
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.probability import joint_counts, mutual_information

_Z = NormalDist().inv_cdf(1 - 1e-4)  # each test blames a channel as designed in 1 run of 10,000
_WINDOW = 128  # symbols whose errors are counted together: several bursts of a common length
_FEWEST_WINDOWS = 16  # with fewer, a variance is not known to within a third
_NOTICEABLE = 1.5  # times the designed variance; two states fit real bursts no better than this


class Side(NamedTuple):
    """A channel's figures, under the signals that were sent."""

    p_y_given_x: Floats
    error_rate: float  # the share of outputs that point to another input, or to none
    information: float  # I(X;Y) in bits; I(X;Y|S) if the channel depends on S
    burstiness: float | None  # the variance of a window's errors, over that of independent errors


class Comparison(NamedTuple):
    designed: Side
    met: Side
    differs: bool  # the table, by more than chance explains
    burstier: bool

    @property
    def cause(self) -> str | None:
        """Say how the channel was worse than designed, if it was."""
        designed, met, faults = self.designed, self.met, []
        if self.differs and met.error_rate > designed.error_rate:
            rates = (f"{100 * side.error_rate:.3g} %" for side in (met, designed))
            faults.append("it spoilt {} of the symbols, and the design is for {}".format(*rates))
        elif self.differs and met.information < designed.information:
            faults.append(
                f"it carried {met.information:.3f} bits a symbol, "
                f"and the design is for {designed.information:.3f}"
            )
        if self.burstier and met.burstiness and designed.burstiness:
            faults.append(
                f"its errors came in bursts (their count varies "
                f"{met.burstiness / designed.burstiness:.1f} times as much as designed)"
            )
        return f"The channel was worse than designed: {'; '.join(faults)}." if faults else None

    def to_dict(self) -> dict[str, Any]:
        """Return the comparison as JSON holds it."""
        sides = {
            name: side._asdict() | {"p_y_given_x": side.p_y_given_x.tolist()}
            for name, side in (("designed", self.designed), ("met", self.met))
        }
        return self._asdict() | sides | {"cause": self.cause}


def compare_trace(scenario: Scenario, s: Symbols, x: Symbols, y: Symbols) -> Comparison:
    """Compare the table and the bursts. The symbols are in the order in which they were sent."""
    counts = joint_counts([s, x, y], scenario.noise.shape).astype(float)
    found = compare_counts(scenario, counts)
    windows, errors = len(x) // _WINDOW, _errors(scenario)
    rates = (counts * errors).sum(axis=2) / np.maximum(counts.sum(axis=2), 1)
    surprise = errors - rates[:, :, None]  # so that a source with runs is not taken for bursts
    alone = float(np.vdot(counts, surprise**2)) / len(x)
    if windows < _FEWEST_WINDOWS or alone == 0:
        return found
    squares = 0.0
    for start in range(0, windows * _WINDOW, BATCH_SYMBOLS):
        span = slice(start, min(start + BATCH_SYMBOLS, windows * _WINDOW))
        squares += np.sum(surprise[s[span], x[span], y[span]].reshape(-1, _WINDOW).sum(axis=1) ** 2)
    met = float(squares / (windows * _WINDOW * alone))
    designed = 1 + _burst_variance(scenario, counts, errors, _WINDOW) / alone
    # A variance is as uncertain as its windows are few, or the errors or bursts in them.
    spread = np.sqrt(2 / windows + designed / (alone * len(x)))
    return found._replace(
        designed=found.designed._replace(burstiness=designed),
        met=found.met._replace(burstiness=met),
        burstier=bool(met > designed * max(_NOTICEABLE, np.exp(_Z * spread))),
    )


def compare_counts(scenario: Scenario, counts: Floats) -> Comparison:
    """Compare the table alone, from the counts of [s, x, y]."""
    errors, total = _errors(scenario), counts.sum()
    expected = counts.sum(axis=2, keepdims=True) * scenario.noise
    # Each of these sums is nearly normal. Bursts widen it, and so does a measured table's doubt.
    measured = scenario.channel_model.counts
    doubt = 1 if measured is None else 1 + total / max(measured.sum(), 1)
    differs = False
    for values in (errors.astype(np.float64), _evidence(scenario)):
        centred = values - (values * scenario.noise).sum(axis=2, keepdims=True)
        variance = np.vdot(expected, centred**2)
        variance += total * _burst_variance(scenario, counts, values, int(total))
        rare = _Z**2 / 3 * np.abs(centred[expected > 0]).max()  # Bernstein's term
        differs |= abs(np.vdot(counts, centred)) > _Z * np.sqrt(doubt * variance) + rare + 1e-9
    designed, met = (_side(each, errors, scenario.state_dependent) for each in (expected, counts))
    return Comparison(designed, met, bool(differs), False)


def _side(counts: Floats, errors: Mask, state: bool) -> Side:
    joint = counts.sum(axis=0) / counts.sum()
    table = joint / np.maximum(joint.sum(axis=1, keepdims=True), 1e-300)
    # Where the channel follows S, X may say nothing of Y but for that S.
    shares = counts.sum(axis=(1, 2)) / counts.sum()
    given_s = sum(
        p * mutual_information(each / each.sum())
        for p, each in zip(shares, counts, strict=True)
        if p
    )
    information = given_s if state else mutual_information(joint)
    return Side(table, float(counts[errors].sum() / counts.sum()), information, None)


def _errors(scenario: Scenario) -> Mask:
    """Mark each [s, x, y] whose y is as likely from another input, in the same state."""
    table = scenario.noise
    top = table.max(axis=1, keepdims=True)
    best = np.isclose(table, top, rtol=0.2, atol=0)  # a measured erasure is a tie too
    return np.asarray(~((table == top) & (best.sum(axis=1, keepdims=True) == 1)))


def _evidence(scenario: Scenario) -> Floats:
    """Return, for each [s, x, y], the designed chance of that input given that output."""
    return np.asarray(scenario.noise / np.maximum(scenario.noise.sum(1, keepdims=True), 1e-300))


def _burst_variance(
    scenario: Scenario, counts: Floats, values: Floats | Mask, length: int
) -> float:
    """Return what the designed bursts add, a symbol, to the variance of a sum of these values."""
    if not (bursts := scenario.channel_model.bursts):
        return 0.0
    change = noise_law(bursts.bad - bursts.good, len(counts))
    step = np.sum(counts.sum(axis=2, keepdims=True) * change * values) / counts.sum()
    return float(step**2 * bursts.excess_variance(length))
