"""The distance to expect. Only the encoder is tried out; all that follows it has a closed form."""

import math
from dataclasses import replace

import numpy as np

from polarcoord.common.arrays import Floats
from polarcoord.common.codes.plan import Plan
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.probability import joint_counts, sampling_floor
from polarcoord.construction.design import Forecast
from polarcoord.keys.dealer import deal_key
from polarcoord.node1.encoder import encoder_for
from polarcoord.node1.source import Source

# The pilot runs are as many as take about a tenth of a second.
_PILOT_BITS = 2**23  # summed over the runs and the paths of the list
_PILOT_BLOCKS = 2**12
_STEERING_COST = 64  # a steered block costs at least as much as this many plain ones
_PILOT_SEED = 2**62  # far from any seed that a user would compare the forecast with
_FEWEST_RUNS, _MOST_RUNS = 2, 32
_DEVIATIONS = 2.5  # standard errors from which a cell's bias counts


def forecast_for(plan: Plan, extra_law: Floats) -> Forecast:
    """Return the forecast, given the law of (S, X, Y, Ŝ) in the extra block."""
    scenario, total = plan.scenario, plan.total_symbols
    types, law = _pilot_types(plan)
    share = plan.extra_symbols / total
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
    data_law = _moments(scenario, law)[0]
    losses = share * (extra_law - data_law)
    return Forecast(floor, data_only - floor, expected - data_only, data_law, losses)


def _pilot_types(plan: Plan) -> tuple[Floats, Floats]:
    """Return histograms of (U, S) like those of whole runs, and the law around which they lie."""
    scenario, settings = plan.scenario, plan.settings
    paths = 1 if settings.list_size == 1 else max(_STEERING_COST, settings.list_size)
    affordable = min(_PILOT_BLOCKS, _PILOT_BITS // sum(plan.sizes.values())) // paths
    runs = int(np.clip(affordable // settings.k, _FEWEST_RUNS, _MOST_RUNS))
    if not (affordable or scenario.objective.is_target):  # a reward needs the mean alone
        runs = 1
    blocks = int(np.clip(affordable // runs, 1, settings.k))
    types = np.array([_pilot_run(plan, blocks, _PILOT_SEED + seed) for seed in range(runs)])
    # What the encoder adds to the source's own fluctuation: a bias, and noise of its own.
    added = types - types.sum(axis=1, keepdims=True) * scenario.p_u_given_s.T
    bias = added.mean(axis=0)
    noise = (added - bias) * math.sqrt(runs / max(runs - 1, 1))
    # The mean of a few runs is noisy too. Shrink it by as much as that noise explains.
    power = float(np.sum(bias**2))
    if plan.scheme == "unchained":  # windows differ by a bias far below the noise of other cells
        bias *= np.abs(bias) > _DEVIATIONS * np.sqrt(np.sum(noise**2, axis=0)) / runs
    elif power > 0:
        bias *= math.sqrt(max(0, 1 - float(np.sum(noise**2)) / runs**2 / power))
    sources = np.random.default_rng(0).multinomial(
        settings.n * settings.k, scenario.p_s, _MOST_RUNS
    )
    ideal = sources[:, None, :] / (settings.n * settings.k) * scenario.p_u_given_s.T
    noise = np.resize(noise, ideal.shape) * math.sqrt(blocks / settings.k)
    return (ideal + bias + noise).clip(0), (scenario.p_us + bias).clip(0)


def _pilot_run(plan: Plan, blocks: int, seed: int) -> Floats:
    """Return the histogram of (U, S) in the first blocks that Node 1 encodes."""
    plan = replace(plan, settings=replace(plan.settings, interleave=False))
    key = plan.split_key(deal_key(plan, seed))
    source, encoder = Source(plan, key, seed), encoder_for(plan, key, seed)
    counts = np.zeros(plan.scenario.p_us.shape)
    for batch in plan.batches(range(1, blocks + 1)):
        for sent in encoder.encode(batch, source.read(batch)):
            counts += joint_counts([sent.u, source.read(sent.blocks)], counts.shape)
    return np.asarray(counts / counts.sum())


def _moments(scenario: Scenario, p_us: Floats) -> tuple[Floats, Floats]:
    """Return the mean and the mean square, over (U, S), of each cell's probability."""
    signals, noise, actions = scenario.p_x_given_us, scenario.noise, scenario.p_shat_given_uy
    mean, square = (
        np.tensordot(p_us[..., None] * signals**power, actions**power, (0, 0))
        * noise[..., None] ** power
        for power in (1, 2)
    )
    return mean, square


def _mean_distance(mean: Floats, variance: Floats, target: Floats) -> float:
    """Return the mean total variation from the target of cells that are nearly normal."""
    offset, spread = np.abs(mean - target), np.sqrt(2 * variance) + 1e-300
    z = np.minimum(offset / spread, 10)
    folded = spread * np.exp(-(z**2)) / math.sqrt(math.pi) + offset * np.vectorize(math.erf)(z)
    # A cell that is seldom hit is far from normal, and cannot be further off than this.
    return float(np.minimum(folded, mean + target).sum() / 2)
