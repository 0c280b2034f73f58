"""The paper's rule: both entropies are compared with δ = 2^(−n^β)."""

import numpy as np

from polarcoord.common.errors import InputError
from polarcoord.construction.chain.extra_code import code_of_length
from polarcoord.construction.chain.profiles import Profiles, Sets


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
