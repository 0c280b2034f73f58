"""Whether a payload fits in the spare bits, and what would hold it if not."""

from dataclasses import replace

from polarcoord.common.errors import InputError
from polarcoord.common.scheme.plan import CHECKSUM_BYTES, Plan, payload_bits_per_block
from polarcoord.construction.planning import design_for, pose, with_k
from polarcoord.construction.problem import Problem

_DOUBLINGS = 4
_ROUNDS = 12


def check_room(problem: Problem, plan: Plan) -> None:
    """Refuse a payload that is too large, with settings that would hold it."""
    settings = plan.settings
    if settings.payload_length is None or _fits(plan):
        return
    raise InputError(
        f"the payload has {settings.payload_length:,} bytes, but the spare bits at "
        f"n = {settings.n} and k = {settings.k} hold {plan.payload_capacity:,}. "
        + _remedy(problem, plan, 8 * (settings.payload_length + CHECKSUM_BYTES))
    )


def _fits(plan: Plan) -> bool:
    return payload_bits_per_block(plan.settings) <= plan.spare_bits


def _remedy(problem: Problem, plan: Plan, bits: int) -> str:
    scenario, settings = plan.scenario, plan.settings
    if k := _least_k(problem, plan, bits):
        if settings.source_length is None:
            return f"--k {k} would hold it"
        return f"It needs k = {k}, and so a source of more than {(k - 1) * settings.n:,} symbols"
    if settings.source_length is None and scenario.i_uy > scenario.i_us:
        for doubling in range(1, _DOUBLINGS + 1):
            try:
                longer = pose(scenario, replace(settings, n=settings.n << doubling))
                k = _least_k(longer, design_for(longer).plan, bits)
            except InputError:
                break
            if k:
                return f"No k would hold it at this n, but --n {longer.settings.n} --k {k} would"
    return "No k would hold it at this n: it needs a larger n, or a wider I(U;Y) − I(U;S)"


def _least_k(problem: Problem, plan: Plan, bits: int) -> int | None:
    """More blocks share the error budget, so each has fewer spare bits: go on until k settles."""
    for _ in range(_ROUNDS):
        if _fits(plan):
            return plan.settings.k
        if plan.spare_bits == 0:
            break
        try:
            plan = design_for(with_k(problem, -(-bits // plan.spare_bits))).plan
        except InputError:  # past the limits
            break
    return None
