"""The tandem scheme's design: how the source is cut, what the signals carry, and what to expect."""

import math
from dataclasses import replace

import numpy as np

from polarcoord.common import limits
from polarcoord.common.arrays import MISSING, Floats, Values
from polarcoord.common.codes.channel_code import stage_length
from polarcoord.common.codes.plan import SEED_BITS
from polarcoord.common.codes.tandem import Cut, TandemPlan
from polarcoord.common.errors import InputError
from polarcoord.common.model.constraints import Constraints
from polarcoord.common.model.problem import Problem
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.notices import progress
from polarcoord.common.probability import joint_counts, normalised, sampling_floor
from polarcoord.common.randomness import ConditionalSampler, RandomStream
from polarcoord.common.settings import DEFAULT_ERROR_BUDGET, Settings
from polarcoord.common.sources import source_code
from polarcoord.construction.backoff import Backoff, backoff_for, hardened
from polarcoord.construction.design import Design, Forecast
from polarcoord.construction.tandem.channel_code import Inputs, channel_code, inputs_for, usable

_SERIES, _PICTURE = 2**18, 2**20  # symbols of a block: the source codes gain nothing from more
_MOST_SIGNALS = 2**22  # of a block
_LONGEST = 2**18  # codeword: twice that gains 0.003 bits a signal, and takes seconds to construct
# Chances to lose a long codeword, at which the mean distortion is least. A lost block of readings
# costs hundreds of times the usual error, and one of labels some twenty times.
_READINGS_BUDGET, _LABELS_BUDGET = 1e-4, 1e-3
_BOLDEST = 0.05  # the same for the shortest
_SKETCHED = 2**11  # signals of a block, below which a sketch costs more than it is worth
_SKETCH_BACKOFF = 0.3  # of the capacity: with bsc:0.05, the sketch is made for bsc:0.11
_SKETCH_BUDGET, _SKETCH_LIST = 0.01, 32
_LIVE_CHECKS = 10  # bits, so that a live link can tell a wrong key
_SAMPLED = 3  # blocks that are described for a forecast
_PILOT_SEED = 2**62


def construct(scenario: Scenario, settings: Settings) -> Design:
    """Return the design for a series, with just these settings."""
    asked = Constraints(
        n=settings.n,
        k=settings.k,
        list_size=settings.list_size,
        error_budget=settings.error_budget,
        source_length=settings.source_length,
    )
    return tandem_design(scenario, asked, None)


def tandem_design(model: Problem | Scenario, asked: Constraints, source: Values | None) -> Design:
    """Return the design. The plan takes nothing from the source but its shape."""
    if isinstance(model, Problem) and not model.has_source:
        model = model.with_source(np.full(model.shape[0], 1 / model.shape[0]))
    if model.max_cost is not None and model.overspend.min() > 0:
        raise InputError(f"every X costs more than max_cost, which is {model.max_cost:g}")
    cut, inputs = _cut(model.signals_per_symbol, asked, source), inputs_for(model)
    scenario, signals = _scenario(model, inputs), cut.block_signals
    progress(f"Constructing the channel code for {signals:,} signals")

    wanted = _sketch_signals(signals) if model.readings else 0  # and all that the main code leaves
    codewords = -(-(signals - wanted) // _LONGEST)
    length = usable((signals - wanted) // codewords)
    rarest = _READINGS_BUDGET if model.readings else _LABELS_BUDGET
    settings = _settings(asked, cut, length, rarest, codewords * cut.blocks)

    # An interleaved codeword meets the bursts of its whole block.
    depth = min(stage_length(signals + 1) // 2, limits.MAX_N)
    run = Settings(max(depth, limits.MIN_N), settings.k, error_budget=settings.error_budget)
    caution = backoff_for(scenario, run)
    budget = -math.expm1(math.log1p(-settings.error_budget) / (codewords * cut.blocks))
    checks, channel = _LIVE_CHECKS if asked.latency else 1, hardened(scenario, caution).noise[0]
    main = channel_code(inputs, channel, length, budget, settings.list_size, checks)
    if main is None and asked.latency:
        raise InputError(
            f"a window of {signals:,} signal{'s' * (signals > 1)} carries no checked bit over this "
            f"channel: allow a latency of more than {asked.latency:,}"
        )
    sketch = None
    if main and wanted:
        worse = hardened(scenario, Backoff(sum(caution), _SKETCH_BACKOFF * scenario.i_uy)).noise[0]
        room = usable(signals - codewords * length)
        sketch = channel_code(inputs, worse, room, _SKETCH_BUDGET, _SKETCH_LIST, _LIVE_CHECKS)

    seed_bits = int(min(SEED_BITS, asked.key_bits(min(signals * cut.blocks, cut.symbols))))
    codes = (main.code if main else None), codewords, (sketch.code if sketch else None)
    plan = TandemPlan(scenario, settings, cut, *codes, seed_bits)
    lost = 1 - (1 - main.error) ** codewords if main else 0.0
    heard = main.entropy if main else np.zeros(0)
    forecast = _forecast(plan, source, lost)
    return Design(plan, np.ones_like(heard), heard, 1 - (1 - lost) ** cut.blocks, forecast)


def _cut(ratio: float, asked: Constraints, source: Values | None) -> Cut:
    """Cut the source into blocks of nearly one size, which share the signals evenly."""
    width = source.shape[1] if source is not None and source.ndim == 2 else 0
    most = int(min(_PICTURE if width else _SERIES, _MOST_SIGNALS / ratio))
    most = min(most, limits.MAX_LIST_SYMBOLS // (asked.list_size or 1))
    if asked.latency:
        symbols = most = asked.n or min(asked.latency, most)
    else:
        usual = asked.settings()
        symbols = asked.length or usual.n * usual.k
        most = asked.n or (min(-(-symbols // asked.k), limits.MAX_N) if asked.k else most)
    width = width if width <= most else 0
    unit = width or 1
    blocks = -(-symbols // (most // unit * unit))
    signals = math.floor(ratio * symbols * (1 + 2**-52))  # 0.29 · 100 is 29
    total = f"{symbols:,} symbols at signals_per_symbol = {ratio:g} make {signals:,} signals"
    if signals > limits.MAX_SYMBOLS:
        raise InputError(f"{total}, and the limit is {limits.MAX_SYMBOLS:,}")
    if not signals:
        raise InputError(f"{total}; a run needs at least one")
    blocks = min(blocks, signals) if symbols <= signals * limits.MAX_N else blocks
    size = -(-symbols // (blocks * unit)) * unit
    if signals < (blocks := -(-symbols // size)):
        raise InputError(f"{total}; each of its {blocks:,} blocks needs at least one")
    return Cut(symbols, width, size, signals // blocks)


def _sketch_signals(signals: int) -> int:
    """Return the least that a sketch takes of a block: at most a 24th, and less as blocks grow.

    Ninety signals carry the mean, and it takes some 400 to draw an outline.
    """
    return max(2 * math.isqrt(signals), min(signals // 24, 384)) if signals >= _SKETCHED else 0


def _settings(asked: Constraints, cut: Cut, length: int, rarest: float, codewords: int) -> Settings:
    """Choose what is open, for a run of so many codewords of this length.

    A short code pays more for making losses rare, and for the check bits that a long list needs.
    """
    n, each = stage_length(cut.block_symbols), np.clip(2 / length, rarest, _BOLDEST)
    paths = min(limits.MAX_LIST_SIZE, stage_length(length) // 8, limits.MAX_LIST_SYMBOLS // n)
    return Settings(
        n,
        cut.blocks,
        error_budget=asked.error_budget or min(codewords * each, max(each, DEFAULT_ERROR_BUDGET)),
        list_size=asked.list_size or paths,
        source_length=asked.source_length,
        scheme="tandem",
    )


def _scenario(model: Problem | Scenario, inputs: Inputs) -> Scenario:
    """Return the scenario whose U is the signal, and whose action is the best constant."""
    s, x, y, shat = model.shape
    assert model.distortion is not None
    p_u, p_x = np.tile(inputs.law, (s, 1)), np.eye(x)[:, None].repeat(s, axis=1)
    acts = np.tile(np.eye(shat)[np.argmin(model.p_s @ model.distortion)], (x, y, 1))
    if isinstance(model, Problem):
        return model.scenario(p_u, p_x, acts)
    tables = {"p_u_given_s": p_u, "p_x_given_us": p_x, "p_shat_given_uy": acts}
    return replace(model, **tables, labels=model.labels._replace(u=()))  # type: ignore[arg-type]


def _forecast(plan: TandemPlan, source: Values | None, lost: float) -> Forecast:
    """`lost` is the chance that a block is."""
    scenario = plan.scenario
    law = scenario.target
    if plan.main and not scenario.readings:
        law = np.einsum("st,xy->sxyt", _described(plan, source), scenario.p_xy)
    floor = sampling_floor(law, plan.source_symbols)
    return Forecast(floor, 0.0, 0.0, law, lost * scenario.blind_change(law))


def _described(plan: TandemPlan, source: Values | None) -> Floats:
    """Return the law [s, shat] of a few blocks of the user's source, or of a drawn one."""
    scenario, k = plan.scenario, plan.settings.k
    progress("Describing the source")
    drawn = ConditionalSampler(scenario.p_s, RandomStream(_PILOT_SEED, "pilot/s"))
    code, counts = source_code(scenario), np.zeros(scenario.shape[::3])
    many = min(k, max(1 if source is None else _SAMPLED, min(2**16 // plan.block_symbols, 32)))
    for block in 1 + (2 * np.arange(many) + 1) * k // (2 * many):
        span = plan.source_span(range(block, block + 1))
        s = drawn.draw(span) if source is None else source.ravel()[span]
        _, actions = code.describe(s.reshape(plan.cut.shape(len(s))), plan.block_bits)
        counts += joint_counts([s[s != MISSING], actions[s != MISSING]], counts.shape)
    if source is not None and counts.any():
        return normalised(counts, axis=(0, 1))
    # A drawn source's own fluctuation is no fault of the code.
    return scenario.p_s[:, None] * normalised(counts + 1e-9 * scenario.target.sum(axis=(1, 2)))
