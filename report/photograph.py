"""A source that was a picture: what was sent and what came of it, as pictures again."""

import base64
import io
from typing import NamedTuple

import numpy as np

from polarcoord.common.arrays import BATCH_SYMBOLS, Floats, Symbols, Values
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.probability import normalised
from polarcoord.report.result import Result
from polarcoord.report.tally import Tally, count

_LONGEST_SIDE = 640  # pixels in the report, which keeps three pictures under a megabyte


class Photograph(NamedTuple):
    name: str
    caption: str
    url: str


def actions_png(result: Result) -> bytes:
    """Return Node 2's actions as a PNG file with the source's rows and columns."""
    assert result.source_shape is not None
    if result.scenario.readings:  # in the source's own greys, as far as a PNG holds them
        top = np.nanmax(result.trace.s)
        if np.nanmin(result.trace.s) >= 0 and 1 < top < 2**16:
            kind = np.iinfo(np.uint8 if top < 256 else np.uint16)
            greys = np.rint(result.actions).clip(0, kind.max).astype(kind.dtype)
            return _png(greys.reshape(result.source_shape))
        return _png(_stretched(result.actions, result.trace.s).reshape(result.source_shape))
    return _png(_action_greys(result.scenario)[result.actions].reshape(result.source_shape))


def photographs(result: Result) -> list[Photograph]:
    """Return the picture as it was sent, as no coding would leave it, and as Node 2 made it."""
    source, own, scenario = result.trace.source, result.own, result.scenario
    if not result.source_shape or source is None or own is None:
        return []
    shape, greys = result.source_shape, _action_greys(scenario)

    def shown(name: str, caption: str, pixels: Symbols) -> Photograph:
        # Every so many pixels are kept as they are. An average would hide the errors.
        step = -(-max(shape) // _LONGEST_SIDE)
        data = base64.b64encode(_png(pixels.reshape(shape)[::step, ::step])).decode()
        return Photograph(name, caption, f"data:image/png;base64,{data}")

    if scenario.readings and own.score:
        from polarcoord.report.rivals import rivals_of

        marks, whole = dict(own.score.marks("")), own.sample is not None and own.sample.is_whole
        rival = [rivals_of(scenario, source.astype(float), shape[1]).plain] if whole else []
        return [
            shown("Sent", "", _stretched(source, source)),
            *(
                shown(
                    "No coding", f": RMS error {marks['no coding']:#.4g}", _stretched(each, source)
                )
                for each in rival
            ),
            shown("This run", f": RMS error {marks['']:#.4g}", _stretched(result.actions, source)),
        ]
    x, y, shat = _without_code(own, source)
    plain = Tally(scenario, count(scenario, source, x, y, shat))
    return [
        shown("Sent", "", _even_greys(len(scenario.p_s)).take(source, mode="clip")),
        shown("No coding", f"{_figure(plain)}, drawn for the channel designed for", greys[shat]),
        shown("This run", _figure(own), greys[result.actions]),
    ]


def _figure(tally: Tally) -> str:
    return "".join(f": {name} {value:#.4g}" for name, value in list(tally.goals.items())[:1])


def _without_code(own: Tally, source: Symbols) -> Symbols:
    """Return X, Y and Ŝ as the best rules without a code give them for this source."""
    from polarcoord.construction.bounds.best_uncoded import best_uncoded
    from polarcoord.construction.bounds.nearest_uncoded import nearest_to

    model = own.faced.folded
    if own.score:
        plain = best_uncoded(model)
        law = (plain.send[:, :, None] * model.noise)[..., None] * plain.act
    else:
        law = nearest_to(model, own.scenario.judged(own.scenario.target)).law
    law = own.scenario.unfolded(law)
    rows: Floats = normalised(law.reshape(len(law), -1))
    rng, drawn = np.random.default_rng(0), np.zeros((3, len(source)), np.uint8)
    for start in range(0, len(source), BATCH_SYMBOLS):
        for symbol, row in enumerate(rows):
            places = start + np.flatnonzero(source[start : start + BATCH_SYMBOLS] == symbol)
            cells = rng.choice(len(row), len(places), p=row)
            drawn[:, places] = np.unravel_index(cells, law.shape[1:])
    return drawn


def _action_greys(scenario: Scenario) -> Symbols:
    """Give each action the grey of the source's symbol of that name, or else even steps."""
    s, shat = scenario.labels.s, scenario.labels.shat
    if set(shat) <= set(s) and (len(shat) == len(s) or not "".join(shat).isdigit()):
        return _even_greys(len(s))[[s.index(label) for label in shat]]
    return _even_greys(len(shat))


def _stretched(values: Values, source: Values) -> Symbols:
    """Return greys that run from the source's least value to its greatest."""
    low, high = np.nanmin(source), np.nanmax(source)
    shares = np.nan_to_num((values - low) / (high - low or 1)).clip(0, 1)
    return np.asarray(np.rint(255 * shares), np.uint8)


def _even_greys(levels: int) -> Symbols:
    return np.linspace(0, 255, levels).round().astype(np.uint8)


def _png(greys: Symbols) -> bytes:
    from PIL import Image  # slow to import

    file = io.BytesIO()
    Image.fromarray(greys).save(file, "PNG", compress_level=3)
    return file.getvalue()
