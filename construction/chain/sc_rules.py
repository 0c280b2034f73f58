"""The rules that choose the four sets for an SC decoder.

The paper's rule compares both entropies with δ = 2^(−n^β). The default rule leaves Node 2 all that
the error budget allows, and fixes as many bits at Node 1.
"""

from typing import NamedTuple

import numpy as np

from polarcoord.common.arrays import Floats, Mask
from polarcoord.common.codes.chain import decoder_table
from polarcoord.common.codes.extra_block import ExtraCode
from polarcoord.common.errors import InputError
from polarcoord.common.polar.density import Profile, evolve
from polarcoord.construction.chain.extra_code import code_of_length, shortest_code
from polarcoord.construction.chain.profiles import Profiles, Sets
from polarcoord.construction.chain.trials import keeps_budget
from polarcoord.construction.sets import NEARLY_UNIFORM, most_uniform, unreadable


def papers_rule(profiles: Profiles, beta: float) -> Sets:
    """Return the paper's sets, with an extra block of full length, or refuse this β."""
    n = profiles.settings.n
    delta = 2.0 ** -(n**beta)
    very_high, high = 1 - profiles.given_s.entropy < delta, profiles.given_y.entropy > delta
    a2, a3 = np.count_nonzero(very_high & ~high), np.count_nonzero(high & ~very_high)
    infeasible = f"beta = {beta} is infeasible at n = {n}: |A2| = {a2} and |A3| = {a3}"
    remedy = "Try a smaller beta, or leave it out for the default rule"
    if a2 < a3:
        raise InputError(f"{infeasible}, but A2 must carry A3. {remedy}")
    extra = code_of_length(profiles.scenario, int(a3), n, profiles.block_budget)
    if extra is None:
        raise InputError(f"{infeasible}, but no extra block carries A3 reliably. {remedy}")
    return Sets(very_high, high, extra, float(profiles.given_y.error[~high].sum()))


_BLURS = (0.01, 0.02, 0.04, 0.08, 0.16, 0.32, 0.64, 1.0)  # doubling, as each costs trials
_HARMLESS = 0.9  # fixing bits of more entropy than this leaves U as the decoder expects it
_NESTING = 0.1  # the entropy that a list encoder gives up to keep an index out of A3


class Sound(NamedTuple):
    """Sets that keep to the budget, and what their decoder assumes."""

    very_high: Mask
    high: Mask
    blur: float
    given_y: Profile


def default_rule(profiles: Profiles) -> Sets:
    """Return the sets for a decoder that takes its first answer."""
    budget = profiles.block_budget
    very_high, high, blur, _ = sound_sets(profiles, budget, 0)
    extra = chain_code(profiles, high & ~very_high, 0)
    if extra is None:  # the channel is too poor to start a chain, so the key takes over A3
        very_high, extra = high | (profiles.given_s.entropy > NEARLY_UNIFORM), ExtraCode.none()
    return Sets(very_high, high, extra, budget, blur=blur)


def chain_code(profiles: Profiles, a3: Mask, checks: int) -> ExtraCode | None:
    """Return the extra block's code, unless it would outweigh the data blocks."""
    n, k = profiles.settings.n, profiles.settings.k
    bits = int(np.count_nonzero(a3)) + checks
    code = shortest_code(profiles.scenario, bits, n, profiles.block_budget)
    return code if code is not None and code.symbols <= n * max(2, k) else None


def sound_sets(profiles: Profiles, allowance: float, checks: int, chained: bool = True) -> Sound:
    """Return the sets of the least blur at which the decoder keeps to the budget.

    Fixing bits that are far from uniform pushes U towards uniform. A decoder that counts on a
    skewed U then fails far more often than its union bound says, so trials have the last word.
    With no chain, all that the decoder cannot read is fixed too.
    """
    scenario, labelling = profiles.scenario, profiles.labelling
    table = decoder_table(scenario, labelling, 0)
    blur, given_y = 0.0, profiles.given_y
    very_high, high = sets_for(profiles, given_y.error, allowance, checks)
    if not distorts(profiles, very_high if chained else very_high | high):
        return Sound(very_high, high, blur, given_y)
    for more in _BLURS:
        if keeps_budget(profiles, very_high if chained else very_high | high, high, table, given_y):
            break
        blur, table = more, decoder_table(scenario, labelling, more)
        # The truth lies somewhere between these laws, so each bit must be readable under all.
        blurred = evolve(table, profiles.settings.n, rough=not profiles.settings.is_exact)
        given_y = Profile(*np.maximum(given_y, blurred))
        very_high, high = sets_for(profiles, given_y.error, allowance, checks)
    return Sound(very_high, high, blur, given_y)


def distorts(profiles: Profiles, fixed: Mask) -> bool:
    """Tell whether fixing these bits may move U away from the law that the decoder expects."""
    own, uniform = (decoder_table(profiles.scenario, profiles.labelling, blur) for blur in (0, 1))
    return not ((profiles.given_s.entropy[fixed] > _HARMLESS).all() or np.allclose(own, uniform))


def sets_for(profiles: Profiles, error: Floats, allowance: float, checks: int) -> tuple[Mask, Mask]:
    """Return very high and high, for a decoder whose union bound may be `allowance`."""
    high = unreadable(error, allowance)
    entropy = profiles.given_s.entropy + (_NESTING * high if checks else 0)
    return most_uniform(entropy, high, int(np.count_nonzero(high)) + checks), high
