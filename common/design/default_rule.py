"""The default rule: leave Node 2 all that the error budget allows, and fix as many bits at Node 1.

The chain then always fits. Where n is too short, the price is a bias in the histogram.
"""

from math import ceil, log2

import numpy as np

from polarcoord.common.arrays import Floats, Mask
from polarcoord.common.design.density import evolve
from polarcoord.common.design.extra_code import shortest_code
from polarcoord.common.design.problem import Problem, Sets
from polarcoord.common.design.sets import NEARLY_UNIFORM, most_uniform, unreadable
from polarcoord.common.design.trials import keeps_budget, list_allowance
from polarcoord.common.scheme.plan import MAX_CHECK_BITS, ExtraCode, decoder_table

_BLURS = (0.01, 0.02, 0.04, 0.08, 0.16, 0.32, 0.64, 1.0)
_HARMLESS = 0.9  # fixing bits of more entropy than this leaves U as the decoder expects it
_LIST_SHARE = 0.8  # of a block's budget, for losing the true word; the rest is for a wrong pick
_NESTING = 0.1  # the entropy that a list encoder gives up to keep an index out of A3


def default_rule(problem: Problem) -> Sets:
    """Return the sets for a decoder that takes its first answer."""
    budget = problem.block_budget
    very_high, high, blur = _sound_sets(problem, budget, 0)
    extra = _extra_code(problem, high & ~very_high, 0)
    if extra is None:  # the channel is too poor to start a chain, so the key takes over A3
        very_high, extra = high | (problem.given_s.entropy > NEARLY_UNIFORM), ExtraCode.none()
    return Sets(very_high, high, 0, blur, extra, budget)


def checked_list_rule(problem: Problem) -> Sets | None:
    """Return the sets for a list decoder with check bits, if the chain can carry those."""
    budget = problem.block_budget
    # Enough that a wrong pick is rare, and that 63 failures in 64 are noticed.
    checks = ceil(log2(max(2 / budget, 64 * problem.settings.list_size)))
    if checks > MAX_CHECK_BITS:
        return None
    very_high, high, blur = _sound_sets(problem, _allowance(problem, checks), checks)
    extra = _extra_code(problem, high & ~very_high, checks)
    if extra is None or np.count_nonzero(~high) < checks:
        return None
    return Sets(very_high, high, checks, blur, extra, budget)


def _extra_code(problem: Problem, a3: Mask, checks: int) -> ExtraCode | None:
    """Return the extra block's code, unless it would outweigh the data blocks."""
    n, k = problem.settings.n, problem.settings.k
    bits = int(np.count_nonzero(a3)) + checks
    code = shortest_code(problem.scenario, bits, n, problem.block_budget)
    return code if code is not None and code.symbols <= n * max(2, k) else None


def _allowance(problem: Problem, checks: int) -> float:
    """Return the union bound that the list decoder can bear."""
    settings, budget = problem.settings, problem.block_budget
    table = decoder_table(problem.scenario, problem.labelling, 0)
    # Where the encoder has room anyway, a higher rate would buy nothing but wrong blocks.
    careful = list_allowance(table, settings.n, settings.list_size, budget / 4, thorough=False)
    needed = np.count_nonzero(unreadable(problem.given_y.error, careful)) + checks
    if needed <= np.count_nonzero(problem.given_s.entropy > NEARLY_UNIFORM):
        return careful
    return list_allowance(table, settings.n, settings.list_size, _LIST_SHARE * budget)


def _sound_sets(problem: Problem, allowance: float, checks: int) -> tuple[Mask, Mask, float]:
    """Return very high, high and the least blur at which the decoder keeps to the budget.

    Fixing bits that are far from uniform pushes U towards uniform. A decoder that counts on a
    skewed U then fails far more often than its union bound says, so trials have the last word.
    """
    scenario, labelling, entropy = problem.scenario, problem.labelling, problem.given_s.entropy
    table = decoder_table(scenario, labelling, 0)
    blur, error = 0.0, problem.given_y.error
    very_high, high = _sets(problem, error, allowance, checks)
    if (entropy[very_high] > _HARMLESS).all() or np.allclose(
        table, decoder_table(scenario, labelling, 1)
    ):
        return very_high, high, blur
    for more in _BLURS:
        if keeps_budget(problem, very_high, high, table):
            break
        blur, table = more, decoder_table(scenario, labelling, more)
        # The truth lies somewhere between these laws, so each bit must be readable under all.
        error = np.maximum(error, evolve(table, problem.settings.n).error)
        very_high, high = _sets(problem, error, allowance, checks)
    return very_high, high, blur


def _sets(problem: Problem, error: Floats, allowance: float, checks: int) -> tuple[Mask, Mask]:
    high = unreadable(error, allowance)
    entropy = problem.given_s.entropy + (_NESTING * high if checks else 0)
    return most_uniform(entropy, high, int(np.count_nonzero(high)) + checks), high
