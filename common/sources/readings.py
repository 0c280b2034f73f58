"""A source code for real readings, under squared error.

Node 1 tries a few models of the readings' memory, takes the best, and searches for the step at
which the index just fits. The index is a header, the polar codes' messages, and the entropy code.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import chain

import numpy as np

from polarcoord.common.arrays import Bits, Floats
from polarcoord.common.sources import arithmetic
from polarcoord.common.sources.drafts import PRICE, Draft, Drafts
from polarcoord.common.sources.forecast import LARGEST_NUMBER, code_numbers
from polarcoord.common.sources.header import MOST_LISTED, Header, Kind, Model, bits_of, in_units
from polarcoord.common.sources.quantisers import NO_BITS, lattice_residues, noise_piece, read_noise
from polarcoord.common.sources.survey import Survey

_FEWEST_BITS = 32  # below which only a constant fits
_BRIEF_DIGITS, _USUAL_SIZE = 24, 8.0
_LEAST_SPREAD = 1e-280
_FINEST_OCTAVE = -28  # of the first step, as a share of the readings' range
_LONGEST_FRAME = 13  # its log₂
_ROUNDED_PRICE = 0.14  # of a bit, in squared steps
_SMALL_PICTURE = 2**14  # up to so many pixels, it may be a table, so it is tried as a series too
_EXCERPT = 2**15  # readings
_CROWD = 100  # so many readings at an extreme are worth a floor or a ceiling


class ReadingsCode:
    """Describes readings in a given number of bits, with the least squared error that it finds.

    It needs no key and no design. Whole numbers and decimals come back exactly if the bits allow.

    >>> index, readings = ReadingsCode().describe(np.array([20.5, 20.6, 20.6, 20.8, 21.1]), 100)
    >>> ReadingsCode().restore(index, 5)
    array([20.5, 20.6, 20.6, 20.8, 21.1])
    """

    def describe(self, source: Floats, bits: int) -> tuple[Bits, Floats]:
        """Return an index of at most so many bits, and what `restore` will make of it.

        The source is a series, or a grey picture in two axes. A NaN is a gap.
        """
        survey = Survey.of(source)
        brief = _brief(survey.mean, bits)
        best, readings = None, self.restore(brief, source.size)
        error, left = survey.error(readings), bits - 1  # a first 1 says that it is not brief
        for draft in chain(_drafts(survey, left), _drafts_with_spikes(source, survey, left)):
            own = draft.header.readings(draft.points, source.size)
            if (own_error := survey.error(own)) < error:
                best, readings, error = draft, own, own_error
            if not error:
                break
        return np.insert(best.written()[: best.length], 0, 1) if best else brief, readings

    def restore(self, index: Bits, count: int) -> Floats:
        """Return the readings, row by row. The index may end in extra zeros, or be garbled."""
        if not index[:1].any():
            return np.full(count, _brief_value(index))
        header, rest = Header.read(np.asarray(index[1:], np.uint8), count)
        if header.model.kind == Kind.CONSTANT:
            return header.readings(np.zeros(0), count)
        transform = header.model.transform(count)
        residues, rest = lattice_residues(rest, header.lattice)
        noise, rest = read_noise(rest, header.rates, noise_piece(transform.length))
        numbers = np.zeros(header.coded(transform.length), np.int64)
        layout = header.layout(transform, residues)
        code_numbers(arithmetic.decoder(rest), numbers, layout, decoding=True)
        zeros = np.zeros(transform.length - len(numbers) - len(noise))
        return header.readings(np.concatenate([numbers, zeros, noise]), count)


def _brief(value: float, bits: int) -> Bits:
    """Write one number roughly, in however few bits: 0, the sign, and a share of all sizes."""
    digits = min(bits - 2, _BRIEF_DIGITS)
    if digits < 1:
        return NO_BITS
    odds = np.cbrt(abs(value) / _USUAL_SIZE)
    below = min(int(odds / (1 + odds) * 2**digits), 2**digits - 2)
    indices = [bits_of(f"0{value < 0:b}{share:0{digits}b}") for share in (below, below + 1)]
    return min(indices, key=lambda index: abs(_brief_value(index) - value))


def _brief_value(index: Bits) -> float:
    share = sum(
        0.5 ** (place + 1) for place in np.flatnonzero(index[2 : 2 + _BRIEF_DIGITS]).tolist()
    )
    return (-1 if index[1:2].any() else 1) * _USUAL_SIZE * (share / (1 - share)) ** 3


def _drafts_with_spikes(source: Floats, survey: Survey, bits: int) -> Iterator[Draft]:
    """List the spikes in the header, and describe the rest as if they were gaps."""
    places = survey.spikes()
    if 0 < len(places) <= min(bits // 8, MOST_LISTED):
        spikes = tuple(zip(places.tolist(), survey.values[places].tolist(), strict=True))
        cost = len(Header(Model(Kind.CONSTANT), 0, 0, spikes=spikes).bits())
        if cost < bits:
            rest = np.array(source, np.float64, order="C")
            rest.flat[places] = np.nan
            for draft in _drafts(Survey.of(rest), bits - cost):
                header = replace(draft.header, spikes=spikes)
                yield draft._replace(header=header, length=draft.length + cost)


def _drafts(survey: Survey, bits: int) -> Iterator[Draft]:
    """Yield drafts that fit, by the models that promise most."""
    if bits > 0:
        yield _constant(survey, bits)
    if survey.spread < _LEAST_SPREAD or bits < _FEWEST_BITS:
        return
    predictors = [survey.predictor(width) for width in survey.widths]
    for draft in _exact_drafts(survey, bits, predictors):
        if draft.length <= bits:
            yield draft
            return
        if draft.length < bits + len(survey.values) / 8 and not draft.header.levels:
            yield from _nearly_exact(survey, bits, draft.header)
    transformed = _transformed(survey, bits)
    yield from transformed
    # Rounding the readings themselves wins if they are spiky, or keep to a few values.
    header = transformed[0].header if transformed else _first_header(survey, bits, predictors[0])
    step = _as_good(survey, header, transformed[0].points) if transformed else header.step
    header = replace(header, rates=(), halvings=0, lattice=0)
    for variant in _variants(survey, header, predictors):
        drafts = Drafts(survey.values, bits, variant)
        if (draft := drafts.rounded(step)).length <= bits:
            yield from drafts.fit(drafts.rounded, draft)


def _variants(survey: Survey, header: Header, predictors: list[Model]) -> Iterator[Header]:
    """Yield a header for each predictor, and a one-sided one if the readings hug their least."""
    yield from (replace(header, model=model) for model in predictors[::-1])
    if survey.ranked[len(survey.ranked) // 8] == survey.ranked[0]:
        model = replace(predictors[0], weights=())
        offset = in_units(survey.ranked[0], header.exponent)
        yield Header(model, header.exponent, offset, header.step, floor=0)


def _transformed(survey: Survey, bits: int) -> list[Draft]:
    """Compare the transforms at one step, and fit the best."""
    models = [Model(Kind.WAVELETS, width) for width in survey.widths]
    header = _first_header(survey, bits, models[0])
    first = Drafts(survey.values, bits, header)
    draft, step = first.approach(header.step)
    if not survey.width or len(survey.values) <= _SMALL_PICTURE:
        models.append(_best_cosines(survey, header.value(step)))
    rivals = {first: draft}
    for model in models[1:]:
        rival = Drafts(survey.values, bits, replace(header, model=model))
        rivals[rival] = rival.rounded(draft.header.step)
    step = max(round(step * 0.53), 1)  # at which the quantisers take about as many bits
    close = _best(survey, rivals, _ROUNDED_PRICE, 0.015)
    close = [noisy for rival in close for noisy in rival.noisy(step)] + close
    rivals = {rival: rival.quantised(step) for rival in close}
    best = _best(survey, rivals, PRICE, 0)[0]
    return best.fit(best.quantised, rivals[best])


def _best(survey: Survey, rivals: dict[Drafts, Draft], price: float, margin: float) -> list[Drafts]:
    """Return the rivals within a margin of the least length plus error, at a price for a bit."""
    if len(rivals) == 1:
        return list(rivals)
    costs = {}
    for rival, draft in rivals.items():
        error = survey.error(draft.header.readings(draft.points, len(survey.values)))
        step = draft.header.value(draft.header.step) / survey.spread
        costs[rival] = draft.length + error / step**2 / price
    return [rival for rival, cost in costs.items() if cost <= min(costs.values()) * (1 + margin)]


def _as_good(survey: Survey, header: Header, points: Floats) -> int:
    """Return about the greatest step at which rounding has less error than these points."""
    error = survey.error(header.readings(points, len(survey.values))) / len(survey.ranked)
    sample = (survey.ranked[:: len(survey.ranked) // 1024 + 1] - survey.median) / survey.spread
    steps = max(math.sqrt(12 * error), 2.0**_FINEST_OCTAVE) * 2 ** np.arange(0, 4, 0.125)[:, None]
    errors = np.square(sample - steps * np.rint(sample / steps)).mean(axis=1)
    step = steps[np.flatnonzero(errors < error).max(initial=0), 0] * survey.spread
    return max(in_units(step, header.exponent), 1)


def _constant(survey: Survey, bits: int) -> Draft:
    """Describe the mean, to as many digits as fit and matter."""
    mean = survey.mean
    best, length = Header(Model(Kind.CONSTANT), 0, 0), 0
    first = math.floor(math.log10(abs(mean) or 1))
    for exponent in range(first, first - 18, -1):
        header = Header(best.model, exponent, in_units(mean, exponent))
        needed = len(np.trim_zeros(header.bits(), "b"))
        if needed <= bits:
            best, length = header, needed
        if abs(header.value(header.offset) - mean) <= survey.spread / 1000:
            break
    return Draft(best, np.zeros(0), NO_BITS, arithmetic.encoder(0), length)


def _exact_drafts(survey: Survey, bits: int, models: list[Model]) -> Iterator[Draft]:
    """Yield drafts with no error: on the readings' grid, or by their ranks if they are few."""
    levels, grid = survey.levels, survey.grid()
    points = survey.spread / grid.value(grid.step) if grid else math.inf
    if grid and points < LARGEST_NUMBER:
        for header in _variants(survey, grid, models):
            yield Drafts(survey.values, bits, header).rounded(grid.step)
    if len(levels) <= min(points / 2, bits / 32, len(survey.values) / 8, MOST_LISTED):
        ranks = np.searchsorted(levels, survey.values).astype(np.float64)
        offset, listed = int(np.searchsorted(levels, survey.median)), tuple(levels.tolist())
        for model in models[::-1]:
            yield Drafts(ranks, bits, Header(model, 0, offset, levels=listed)).rounded(1)


def _nearly_exact(survey: Survey, bits: int, exact: Header) -> list[Draft]:
    """Stretch the step a little past the grid's, so that only a few readings are a point off."""
    step = 1000 * exact.step
    header = replace(exact, exponent=exact.exponent - 3, offset=1000 * exact.offset, grid=step)
    drafts = Drafts(survey.values, bits, header)
    return drafts.fit(drafts.rounded, drafts.rounded(step + exact.step))


def _first_header(survey: Survey, bits: int, model: Model) -> Header:
    """Guess the step, and choose a unit in which it has as many digits as the bits deserve."""
    count = len(survey.values)
    sample = model.transform(count).forward(survey.scaled)[:: count // 4096 | 1]
    low, high = float(_FINEST_OCTAVE), 10.0
    for _ in range(9):
        middle = (low + high) / 2
        over = _rough_bits(sample / 2**middle) / len(sample) > bits / count
        low, high = (middle, high) if over else (low, middle)
    step = survey.spread * 2**high
    exponent = math.floor(math.log10(step / min(max(bits / 15, 6), 1000)))
    offset, ranked = in_units(survey.median, exponent), survey.ranked
    header = Header(model, exponent, offset, in_units(step, exponent))
    if len(ranked) > _CROWD and ranked[_CROWD] - ranked[0] < step / 2:
        header = replace(header, floor=offset - in_units(ranked[0], exponent))
    if len(ranked) > _CROWD and ranked[-1] - ranked[-_CROWD] < step / 2:
        header = replace(header, ceiling=in_units(ranked[-1], exponent) - offset)
    return header


def _best_cosines(survey: Survey, step: float) -> Model:
    """Choose the length of a frame, on the middle of a long series."""
    skipped = max(len(survey.values) - _EXCERPT, 0) // 2
    steps = survey.scaled[skipped:][:_EXCERPT] * (survey.spread / step)
    count = len(steps)

    @cache
    def cost(size: int) -> float:
        return _rough_bits(Model(Kind.COSINES, size).transform(count).forward(steps))

    longest = min(count.bit_length(), _LONGEST_FRAME - 1)
    size = min(range(min(4, longest), longest + 1, 2), key=cost)
    return Model(Kind.COSINES, min((size - 1, size, size + 1), key=cost))


def _rough_bits(coefficients: Floats) -> float:
    """Return about what it costs to round coefficients: 2πe and a Gaussian's mean log make 60."""
    squares = np.square(coefficients, dtype=np.float32)
    return float(np.log2(1 + 60 * squares * (squares / (squares + 1.5))).sum()) / 2
