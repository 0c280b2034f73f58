"""Whether a payload fits in the spare bits, and what would hold it if not."""

from collections.abc import Callable
from dataclasses import replace

from polarcoord.common.codes.chain import PaperPlan
from polarcoord.common.codes.payload import CHECKSUM_BYTES, payload_bits_per_block
from polarcoord.common.errors import InputError
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.settings import Settings
from polarcoord.construction.chain.profiles import Profiles, profiles_of
from polarcoord.construction.design import Design

_DOUBLINGS = 4  # of n, in the search for a remedy: more would take longer than an error should
_ROUNDS = 12  # only a bound on the loop: k hardly moves the spare bits, so it settles early

Rule = Callable[[Profiles], Design]  # a payload that is too large gets all the spare bits


def with_room(rule: Rule, scenario: Scenario, settings: Settings) -> Design:
    """Apply the rule, and refuse a payload that is too large with settings that would hold it."""
    profiles = profiles_of(scenario, settings)
    design = rule(profiles)
    if settings.payload_length is None or fits(design):
        return design
    raise InputError(
        f"the payload has {settings.payload_length:,} bytes, but the spare bits at "
        f"n = {settings.n} and k = {settings.k} hold {design.plan.payload_capacity:,}. "
        + _remedy(rule, profiles, design, 8 * (settings.payload_length + CHECKSUM_BYTES))
    )


def spare_bits(design: Design) -> int:
    assert isinstance(design.plan, PaperPlan)
    return design.plan.spare_bits


def fits(design: Design) -> bool:
    return payload_bits_per_block(design.plan.settings) <= spare_bits(design)


def _remedy(rule: Rule, profiles: Profiles, design: Design, bits: int) -> str:
    scenario, settings = profiles.scenario, profiles.settings
    if k := _least_k(rule, profiles, design, bits):
        if settings.source_length is None:
            return f"--k {k} would hold it"
        return f"It needs k = {k}, and so a source of more than {(k - 1) * settings.n:,} symbols"
    if settings.source_length is None and scenario.i_uy > scenario.i_us:
        for doubling in range(1, _DOUBLINGS + 1):
            try:
                longer = profiles_of(scenario, replace(settings, n=settings.n << doubling))
                k = _least_k(rule, longer, rule(longer), bits)
            except InputError:
                break
            if k:
                return f"No k would hold it at this n, but --n {longer.settings.n} --k {k} would"
    return "No k would hold it at this n: it needs a larger n, or a wider I(U;Y) − I(U;S)"


def _least_k(rule: Rule, profiles: Profiles, design: Design, bits: int) -> int | None:
    """More blocks share the error budget, so each has fewer spare bits: go on until k settles."""
    for _ in range(_ROUNDS):
        if fits(design):
            return design.plan.settings.k
        if spare_bits(design) == 0:
            break
        try:
            more = replace(profiles.settings, k=-(-bits // spare_bits(design)))
            design = rule(profiles._replace(settings=more))
        except InputError:  # past the limits
            break
    return None
