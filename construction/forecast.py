"""The distance to expect. Only the encoder is tried out; all that follows it has a closed form."""

import math

import numpy as np

from polarcoord.common.arrays import Floats
from polarcoord.common.probability import sampling_floor
from polarcoord.common.scenario.model import Scenario
from polarcoord.common.scheme.choice import chooser_for
from polarcoord.common.scheme.counting import joint_counts
from polarcoord.common.scheme.drawing import Drawer
from polarcoord.common.scheme.extra_block import encode_extra, extra_actions
from polarcoord.common.scheme.plan import Plan
from polarcoord.common.scheme.streams import Stream
from polarcoord.construction.model import Forecast

_PILOT_SYMBOLS = 2**23  # summed over the pilot runs and the paths of the list
_PILOT_BLOCKS = 2**12
_FEWEST_RUNS, _MOST_RUNS = 2, 32


def forecast_for(plan: Plan) -> Forecast:
    scenario, total = plan.scenario, plan.total_symbols
    types, law = _pilot_types(plan)
    share = plan.extra_symbols / total
    extra_law = extra_block_law(plan)
    floor = sampling_floor(scenario.target, total)
    without, with_extra = [], []
    for p_us in types:
        mean, square = _moments(scenario, p_us)
        variance = (mean - square).clip(0) / total
        without.append(_mean_distance(mean, variance, scenario.target))
        mixed = (1 - share) * mean + share * extra_law
        variance += share * extra_law * (1 - extra_law) / total
        with_extra.append(_mean_distance(mixed, variance, scenario.target))
    expected = float(np.mean(with_extra))
    data_only = min(expected, float(np.mean(without)))
    return Forecast(floor, data_only - floor, expected - data_only, _moments(scenario, law)[0])


def _pilot_types(plan: Plan) -> tuple[Floats, Floats]:
    """Return histograms of (U, S) like those of whole runs, and the law around which they lie."""
    scenario, settings = plan.scenario, plan.settings
    cost = len(plan.high) * settings.list_size
    affordable = min(_PILOT_BLOCKS, _PILOT_SYMBOLS // cost)
    runs = int(np.clip(affordable // settings.k, _FEWEST_RUNS, _MOST_RUNS))
    blocks = int(np.clip(affordable // runs, 1, settings.k))
    types = np.array([_pilot_run(plan, blocks, seed) for seed in range(runs)])
    # What the encoder adds to the source's own fluctuation: a bias, and noise of its own.
    added = types - types.sum(axis=1, keepdims=True) * scenario.p_u_given_s.T
    bias = added.mean(axis=0)
    noise = (added - bias) * math.sqrt(runs / (runs - 1))
    # The mean of a few runs is noisy too. Shrink it by as much as that noise explains.
    power = float(np.sum(bias**2))
    if power > 0:
        bias *= math.sqrt(max(0, 1 - float(np.sum(noise**2)) / runs**2 / power))
    sources = np.random.default_rng(0).multinomial(
        settings.n * settings.k, scenario.p_s, _MOST_RUNS
    )
    ideal = sources[:, None, :] / (settings.n * settings.k) * scenario.p_u_given_s.T
    noise = np.resize(noise, ideal.shape) * math.sqrt(blocks / settings.k)
    return (ideal + bias + noise).clip(0), (scenario.p_us + bias).clip(0)


def _pilot_run(plan: Plan, blocks: int, seed: int) -> Floats:
    """Encode some blocks, with uniform bits where the key and the chain would be."""
    n, shape = plan.settings.n, plan.scenario.p_us.shape
    chooser = chooser_for(plan, Stream(seed, "pilot/u"))
    source = Drawer(plan.scenario.p_s, Stream(seed, "pilot/s"))
    fixed = Stream(seed, "pilot/v")
    counts = np.zeros(shape)
    for block in range(1, blocks + 1):
        span = slice((block - 1) * n, block * n)
        s = source.draw(span)
        u = plan.u_labelling.read(chooser.choose(block, s, fixed.bits(span, plan.levels)))
        counts += joint_counts([u, s], shape)
    return counts / (blocks * n)


def _moments(scenario: Scenario, p_us: Floats) -> tuple[Floats, Floats]:
    """Return the mean and the mean square, over (U, S), of each cell's probability."""
    tables = scenario.p_x_given_us, scenario.p_y_given_x, scenario.p_shat_given_uy
    mean, square = (
        np.einsum("us,usx,xy,uyt->sxyt", p_us, *(table**power for table in tables), optimize=True)
        for power in (1, 2)
    )
    return mean, square


def extra_block_law(plan: Plan) -> Floats:
    """Return the law in the extra block, where X knows nothing of S."""
    scenario, code = plan.scenario, plan.extra
    counts = np.zeros(len(scenario.p_y_given_x))
    for seed in range(min(_MOST_RUNS, -(-(2**14) // code.symbols)) if code.symbols else 0):
        key = Stream(seed, "pilot/key").bits(slice(0, int(code.keyed.sum())))
        message = Stream(seed, "pilot/message").bits(slice(0, code.copies), int(code.message.sum()))
        x = encode_extra(scenario, code, key, message, Stream(seed, "pilot/shaping"))
        counts += np.bincount(x, minlength=len(counts))
    p_x = counts / max(1, counts.sum())
    tables = scenario.p_s, p_x, scenario.p_y_given_x, extra_actions(scenario)
    return np.asarray(np.einsum("s,x,xy,xyt->sxyt", *tables))


def _mean_distance(mean: Floats, variance: Floats, target: Floats) -> float:
    """Return the mean total variation from the target of cells that are nearly normal."""
    offset, spread = np.abs(mean - target), np.sqrt(2 * variance) + 1e-300
    z = np.minimum(offset / spread, 10)
    folded = spread * np.exp(-(z**2)) / math.sqrt(math.pi) + offset * np.vectorize(math.erf)(z)
    # A cell that is seldom hit is far from normal, and cannot be further off than this.
    return float(np.minimum(folded, mean + target).sum() / 2)
