"""Drafts of an index of readings: one model's coefficients, quantised at one step after another."""

import copy
import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from polarcoord.common.arrays import Bits, Floats, Mask
from polarcoord.common.sources import arithmetic
from polarcoord.common.sources.forecast import LARGEST_NUMBER, code_numbers
from polarcoord.common.sources.header import Header, Kind
from polarcoord.common.sources.quantisers import (
    NO_BITS,
    SHORTEST_LATTICE,
    lattice_points,
    noise_piece,
    noise_points,
    noise_rates,
    trellis_points,
)
from polarcoord.common.sources.ranks import trellis_costs

PRICE = 0.3  # of a bit in squared steps, near 2 ln 2 times the quantisers' error
_ROUNDING = 0.38  # where 0.5 would have no dead zone
_LATTICE_EDGE = 0.72  # the scale above which the lattice beats the trellis
_MOST_TURNS = 16


class Draft(NamedTuple):
    """An index that is known to have at most `length` bits, and is written only if it is chosen."""

    header: Header
    points: Floats  # the quantised coefficients
    message: Bits  # of the polar codes
    coder: arithmetic.Coder
    length: int

    def written(self) -> Bits:
        return np.concatenate([self.header.bits(), self.message, arithmetic.finish(self.coder)])


class Drafts:
    """Each draft starts from what the entropy code expected of the one before it."""

    def __init__(self, values: Floats, bits: int, header: Header) -> None:
        self._header, self._bits = header, bits
        self._transform = header.model.transform(len(values))
        units = (values - header.value(header.offset)) / header.value(1)
        self._coefficients = self._transform.forward(units)
        self._finest = math.floor(np.abs(self._coefficients).max() / (LARGEST_NUMBER / 2)) + 1
        self._guide, self._guide_step = np.zeros((2, len(self._coefficients))), 0  # in units
        self._revisions, self._revised = 0, False
        self._lattice, self._noisy = 0, False

    def noisy(self, step: int) -> list["Drafts"]:
        """Return a rival that takes the last coefficients for noise, if they look like it."""
        rates = noise_rates(self._coefficients / (0.9 * step))
        if sum(rates) * noise_piece(len(self._coefficients)) <= self._bits / 4:  # 1/64 of the bits
            return []
        rival = copy.copy(self)
        rival._guide, rival._noisy = self._guide.copy(), True
        return [rival]

    def rounded(self, step: int) -> Draft:
        """Round each coefficient by itself. That is quick, and shows which model is the best."""
        aims = self._coefficients / max(step, self._finest)
        rounding = 0.5 if self._header.model.kind == Kind.PREDICTED else _ROUNDING
        points = np.trunc(aims + np.copysign(rounding, aims))
        header = replace(self._header, step=max(step, self._finest))
        return self._coded(header, points, NO_BITS, trellis=False, guiding=True)

    def quantised(self, step: int) -> Draft:
        """Give the first coefficients to the lattice, any noise to signs, the rest to a trellis."""
        step = max(step, self._finest)
        aims, (means, scales) = self._coefficients / step, self._guide / step
        # After a few revisions the guide stays, so that the length follows from the step alone.
        self._revised = self._revisions < 3 and abs(math.log2(step / self._guide_step)) > 0.1
        self._revisions += self._revised
        if self._revised:
            self._lattice = _lattice_length(scales)
        lattice, piece = self._lattice, noise_piece(len(aims))
        rates = noise_rates(aims) if self._noisy else ()
        rates = rates[max(len(rates) - (len(aims) - lattice) // piece, 0) :]
        noise = len(aims) - len(rates) * piece
        first, middle = slice(lattice), slice(lattice, _end(np.abs(aims[:noise]) > 0.9))

        points = np.zeros(len(aims))
        # The test channel of R(D) draws a coefficient towards its mean by D over its variance.
        pull = (means[first] - aims[first]) / (6.3 * scales[first] ** 2 + 1.6)
        points[first], message = lattice_points(aims[first] + pull.clip(-0.3, 0.3))
        choices = trellis_costs(aims[middle], means[middle], scales[middle], PRICE)
        points[middle] = trellis_points(*choices)
        points[noise:], signs = noise_points(aims[noise:], rates, piece)
        header = replace(self._header, step=step, rates=rates, lattice=lattice)
        return self._coded(
            header, points, np.append(message, signs), trellis=True, guiding=self._revised
        )

    def approach(self, step: int) -> tuple[Draft, int]:
        """Round at one step after another until near the budget. Return a still nearer step too."""
        tried: dict[int, float] = {}
        for _ in range(_MOST_TURNS):
            draft = self.rounded(step)
            tried[step] = over = _octaves_over(draft, self._bits)
            step = max(_next_step(tried, 2), self._finest)
            if abs(over) < 0.4 or step in tried:
                break
        return draft, step

    def fit(self, attempt: Callable[[int], Draft], draft: Draft) -> list[Draft]:
        """Search from a draft for the step at which the index just fits. Return the fullest."""
        slack = max(min(self._bits / 300, self._transform.count / 200), math.sqrt(self._bits) / 2)
        fits: list[Draft] = []
        tried: dict[int, float] = {}  # each step's octaves over the budget, under the same guide
        for turn in range(_MOST_TURNS):
            step, over = draft.header.step, _octaves_over(draft, self._bits - slack / 2)
            if draft.length <= self._bits:
                fits = [max([draft, *fits], key=lambda fit: fit.length)]
            if fits and self._bits - fits[0].length <= slack * (1 + turn // 2):
                break
            step = max(_next_step(tried | {step: over}, 0.3 * (turn + 1)), self._finest)
            tried[draft.header.step] = over
            if self._revised:
                tried.clear()
            if step in tried:
                break
            draft = attempt(step)
        return fits

    def _coded(
        self, header: Header, points: Floats, message: Bits, trellis: bool, guiding: bool
    ) -> Draft:
        length = header.coded(len(points))
        if header.model.kind != Kind.PREDICTED:
            used = max(_end(points[:length] != 0), header.lattice, 1)
            header = replace(header, halvings=max((length // used).bit_length() - 1, 0))
        numbers = points[: header.coded(len(points))].astype(np.int64)
        layout = header.layout(self._transform, (numbers[: header.lattice] & 3).astype(np.uint8))
        coder = arithmetic.encoder(self._bits)
        forecast = code_numbers(coder, numbers, layout._replace(trellis=trellis), decoding=False)
        done = len(forecast.means)
        if guiding:
            self._guide[:, :done] = np.multiply(forecast, header.step)
            self._guide_step = header.step
        coded = arithmetic.length(coder) * (len(numbers) + 1) // (done + 1)
        return Draft(header, points, message, coder, len(header.bits()) + len(message) + coded)


def _octaves_over(draft: Draft, bits: float) -> float:
    """Return about how often the step must double to bring the draft down to so many bits."""
    used = int(np.count_nonzero(draft.points))
    most = min(4 * used + 4, len(draft.points))
    slope = min(0.55 * draft.length, most)  # in bits an octave
    if draft.header.rates:
        slope = max(slope, used)
    return math.log(draft.length / bits) * draft.length / slope


def _next_step(tried: dict[int, float], reach: float) -> int:
    """Interpolate between the nearest steps on each side of the budget, or go on past them."""
    fine = max((step for step, over in tried.items() if over > 0), default=0)
    coarse = min((step for step, over in tried.items() if over <= 0 and step > fine), default=0)
    if fine and coarse:
        share = min(max(tried[fine] / (tried[fine] - tried[coarse]), 0.1), 0.9)
        return min(math.floor(fine * (coarse / fine) ** share) + 1, coarse)
    last = fine or coarse
    aim = last * 2 ** min(max(tried[last] * 1.5 ** (len(tried) - 1), -reach), reach)
    return math.ceil(aim) if fine else math.floor(aim)


def _lattice_length(scales: Floats) -> int:
    """Return how many coefficients to give the lattice. It spends a bit on even the smallest."""
    gains = np.cumsum(np.maximum(1 - (_LATTICE_EDGE / (scales + 0.01)) ** 3, -30.0))
    return int(np.argmax(np.append(0, gains)[::SHORTEST_LATTICE])) * SHORTEST_LATTICE


def _end(marks: Mask) -> int:
    return len(marks) - int(marks[::-1].argmax()) if marks.any() else 0
