"""A channel as a log shows it, and how sure that is: in figures and in words."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from polarcoord.common.arrays import Floats, Mask
from polarcoord.common.errors import InputError
from polarcoord.common.model.channel import ChannelModel
from polarcoord.common.model.sensor import ERASED
from polarcoord.common.probability import cells_of, joint_counts, mutual_information, normalised
from polarcoord.common.values import shown
from polarcoord.construction.bounds.duals import channel_capacity
from polarcoord.files.layout import listed
from polarcoord.files.logs import Log
from polarcoord.report.phrases import table as aligned
from polarcoord.study.measure.memory import fit_bursts
from polarcoord.study.measure.quantiser import best_thresholds
from polarcoord.study.measure.statistics import (
    FALSE_ALARM,
    change_warning,
    dependent,
    find_shift,
    never_zero,
)

_Z = 1.96  # every interval holds the truth 95 times in 100
_ROUGH = 0.05  # bits of doubt on the capacity: about the whole margin of a good design
_STRAY = 1000  # no test signal sends an input as seldom as once in so many rows
_FEW_SENT, _FEW_BURSTS = 300, 30  # with fewer, a 1 % error may go unseen, or a length be 1/3 off
_MOST_CELLS = 36  # that are printed


@dataclass(frozen=True, eq=False)
class Measurement:
    """A log of symbols, and the channel that fits it."""

    log: Log
    channel: ChannelModel
    counts: Floats  # [x, y]
    remarks: tuple[str, ...]  # on the log itself

    @property
    def samples(self) -> int:
        return len(self.log.x)

    @cached_property
    def errors(self) -> Mask:
        """Mark each [x, y] whose output does not point to its input."""
        table = normalised(self.counts)
        best = np.arange(len(table))[:, None] == table.argmax(axis=0)
        clear = table.max(axis=0) > 1.2 * np.sort(table, axis=0)[-2]
        # An erasure by another name is a near tie. So is every output of a useless link.
        tied = ~clear & clear.any() & (self.log.thresholds is None)
        return np.asarray(~best | tied | (np.array(self.log.labels.y) == ERASED))

    @property
    def error_rate(self) -> float:
        return float(self.counts[self.errors].sum() / self.samples)

    @cached_property
    def states(self) -> Floats:
        """The tables [x, y] of the good and the bad state, averaged over S."""
        bursts, counts = self.channel.bursts, self.channel.counts
        if bursts is None or counts is None:
            return np.array([normalised(self.counts)] * 2)
        tables = np.array([bursts.good, bursts.bad])
        return (
            tables if counts.ndim == 2 else normalised(np.einsum("kxsy,xsz->kxy", tables, counts))
        )

    @property
    def state_error_rates(self) -> Floats:
        return np.asarray((self.states * self.errors).sum(axis=2) @ self._sent)

    @cached_property
    def intervals(self) -> tuple[Floats, Floats]:
        """Wilson's (1927) bounds on each entry of the channel's table, widened for bursts."""
        counts, bursts = self.channel.counts, self.channel.bursts
        assert counts is not None
        p, sent = normalised(counts), counts.sum(axis=-1, keepdims=True)
        swing = (bursts.bad - bursts.good) ** 2 if bursts else 0
        table = self.channel.table
        widening = 1 + sent / self.samples * swing * self._excess / (table * (1 - table) + 1e-300)
        weight = _Z**2 * widening / np.maximum(sent, 1e-9)
        centre, half = p + weight / 2, np.sqrt(weight * p * (1 - p) + weight**2 / 4)
        return ((centre - half) / (1 + weight)).clip(0, 1), ((centre + half) / (1 + weight)).clip(
            0, 1
        )

    @cached_property
    def capacity(self) -> tuple[float, float]:
        """The capacity of P(Y|X) in bits, and half the width of its interval (the delta method)."""
        table, floored = normalised(self.counts), never_zero(self.counts)
        law = channel_capacity(table).law
        density = np.log2(floored / (law @ floored))
        density -= (floored * density).sum(axis=1, keepdims=True)
        variance = law**2 / self._sent @ (floored * density**2).sum(axis=1)
        swing = law @ ((self.states[1] - self.states[0]) * density).sum(axis=1)
        doubt = _Z * math.sqrt((variance + swing**2 * self._excess) / self.samples)
        return mutual_information(law[:, None] * table), doubt

    @cached_property
    def warnings(self) -> list[str]:
        """What the user should know before trusting the figures."""
        found, sent, bursts = list(self.remarks), self.counts.sum(axis=1), self.channel.bursts
        if change := change_warning(self.log, self.errors, "s" in self.channel.axes):
            return [*found, change]  # a longer log would not help
        needs = {
            f"the input {shown(self.log.labels.x[sent.argmin()])} occurs in only {sent.min():,.0f} "
            "of them": _FEW_SENT / sent.min(),
            f"the capacity is known only to ± {self.capacity[1]:.2f} bits": (
                self.capacity[1] / _ROUGH
            )
            ** 2,
        }
        if bursts:
            seen = max(1, self.samples * bursts.share / bursts.length)
            needs[f"the bursts in them number about {seen:.0f}"] = _FEW_BURSTS / seen
        cause = max(needs, key=needs.__getitem__)
        if sent.min() < self.samples / _STRAY:
            found.append(
                f"The input {shown(self.log.labels.x[sent.argmin()])} occurs in only "
                f"{sent.min():,.0f} of {self.samples:,} rows. If that is a slip or a row of "
                "totals, remove it; if not, send it more often."
            )
        elif needs[cause] > 1:
            enough = float(f"{1.1 * needs[cause] * self.samples:.2g}")
            found.append(
                f"The log is too short: it has {self.samples:,} rows, and {cause}. "
                f"Log about {enough:,.0f} or more."
            )
        return found

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints: the channel file's keys, and the figures."""
        (low, high), (capacity, doubt) = self.intervals, self.capacity
        document = {"p_y_given_x": never_zero(self.counts).tolist()} | self.channel.to_document()
        if bursts := self.channel.bursts:
            document["bursts"] |= {"length": bursts.length, "share": bursts.share}
        return document | {
            "low": low.tolist(),
            "high": high.tolist(),
            "samples": self.samples,
            "memory": bursts is not None,
            "error_rate": self.error_rate,
            "capacity": capacity,
            "capacity_doubt": doubt,
            "warnings": self.warnings,
        }

    @property
    def _sent(self) -> Floats:
        return normalised(self.counts.sum(axis=1))

    @property
    def _excess(self) -> float:
        return self.channel.bursts.excess_variance(self.samples) if self.channel.bursts else 0.0


def measure(log: Log) -> Measurement:
    """Return the channel of a log. It depends on S, or has memory, only if the log shows that."""
    log, unsent = _without_unsent(log)
    shift, advice = find_shift(log), "Line them up, and measure again."
    remarks = [shift and f"The columns look {shift.words('x', 'y')}. {advice}", unsent]
    if log.is_real:
        log = log.quantised(best_thresholds(log))
    labels, columns = log.labels, [log.x, log.y]
    counts = plain = joint_counts(columns, (len(labels.x), len(labels.y))).astype(float)
    table = never_zero(plain)
    if log.s is not None:
        shape = len(labels.x), len(labels.s), len(labels.y)
        by_source = joint_counts([log.x, log.s, log.y], shape).astype(float)
        if dependent(by_source, FALSE_ALARM):
            counts, columns = by_source, [log.x, log.s, log.y]
            seen = counts.sum(axis=2) > 0
            table = np.where(seen[..., None], never_zero(counts), table[:, None])
            remarks.append(_unseen_pairs(log, ~seen))
    if counts is plain:
        labels = labels._replace(s=())
        if not remarks[0] and not dependent(plain, 0.01):
            remarks.append("In this log y says nothing about x. Are these the right columns?")
    cells = cells_of(columns, counts.shape)
    channel = ChannelModel(table, counts, fit_bursts(cells, counts), log.thresholds, labels)
    return Measurement(log, channel, plain, tuple(filter(None, remarks)))


def _without_unsent(log: Log) -> tuple[Log, str | None]:
    """Leave out the inputs that never occur, and name them, with any that the labels suggest."""
    labels = log.labels
    occurs = joint_counts([log.x], [len(labels.x)]) > 0
    sent = tuple(name for name, there in zip(labels.x, occurs, strict=True) if there)
    known = list(labels.x)
    outputs = [name for name in labels.y if name != ERASED]
    if set(sent) < set(outputs) and len(outputs) <= 2 * len(sent) and log.thresholds is None:
        known += outputs
    if "0" in sent and all(name.isdecimal() and len(name) < 3 for name in sent):
        known += [
            str(i) for i in range(max(map(int, sent))) if max(map(int, sent)) <= 2 * len(sent)
        ]
    lacking = [name for name in dict.fromkeys(known) if name not in sent]
    never = f"the input {listed(lacking)} never occurs" if lacking else "no other input occurs"
    if len(sent) < 2:
        raise InputError(
            f"x is always {shown(sent[0])}, and {never}; send every input, and log again"
        )
    if not occurs.all():
        places = (occurs.cumsum() - 1).astype(np.uint8)
        log = replace(log, x=places[log.x], labels=labels._replace(x=sent))
    remark = f"In x, {never}. If the link has it, the table lacks its row."
    return log, remark if lacking else None


def _unseen_pairs(log: Log, unseen: Mask) -> str | None:
    if not unseen.any():
        return None
    x, s = np.argwhere(unseen)[0]
    return (
        f"The input {shown(log.labels.x[x])} never occurs with s = {shown(log.labels.s[s])}. Each "
        f"such pair ({unseen.sum()} in all) gets that input's mean row, which is only a guess."
    )


def summary(found: Measurement, name: str) -> list[str]:
    """Return the lines that `measure` prints."""
    channel, (capacity, doubt) = found.channel, found.capacity
    scope = ", once interleaved" if channel.bursts else ""
    scope += ", if neither end knows S" if "s" in channel.axes else ""
    rows = [
        ("Wrong or erased", _percent(found.error_rate)),
        ("Capacity", f"{capacity:.3f} ± {doubt:.3f} bits a symbol{scope}"),
        ("Bursts", "none found"),
    ]
    if bursts := channel.bursts:
        share, between, within = map(_percent, (bursts.share, *found.state_error_rates))
        rows[-1:] = [
            ("Bursts", f"{bursts.length:,.1f} symbols long on average, {share} of the time"),
            ("Errors", f"{within} within bursts, {between} between them"),
        ]
    if found.log.s is not None:
        rows.append(("Depends on S", "yes" if "s" in channel.axes else "not that the log shows"))
    if channel.thresholds is not None:
        edges = channel.thresholds
        cuts = f"{edges[0]:.3g}" + f" to {edges[-1]:.3g}" * (len(edges) > 1)
        rows.append(("Real outputs", f"quantised to {len(edges) + 1} levels, cut at {cuts}"))
    return [f"{name}: {found.samples:,} symbols", "", *aligned(rows), "", *_table(found)]


def _table(found: Measurement) -> list[str]:
    channel, (low, high) = found.channel, found.intervals
    law = "P(Y|X,S)" if "s" in channel.axes else "P(Y|X)"
    if channel.table.size > _MOST_CELLS or channel.table.shape[-1] > 6:
        widest = (high - low).max() / 2
        return [f"{law} has {channel.table.size:,} entries, each within ± {widest:.2g} (95 %)."]
    assert channel.counts is not None
    rows = [[*channel.axes[:-1], "y", "count", "chance", "95 % interval"]]
    for cell in np.ndindex(channel.table.shape):
        names = (
            getattr(channel.labels, axis)[at] for axis, at in zip(channel.axes, cell, strict=True)
        )
        figures = f"{channel.counts[cell]:,.0f}", f"{channel.table[cell]:.4f}"
        rows.append([*names, *figures, f"{low[cell]:.4f} to {high[cell]:.4f}"])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [law, *("  " + "  ".join(map(str.rjust, row, widths)) for row in rows)]


def _percent(share: float) -> str:
    return f"{100 * share:.2f} %"
