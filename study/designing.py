"""The best design for a scenario, whose law is fixed."""

from dataclasses import replace

from polarcoord.common.codes.split import Split
from polarcoord.common.model.constraints import Constraints
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.notices import progress
from polarcoord.common.probability import total_variation
from polarcoord.common.settings import DEFAULT_LATENCY, Settings
from polarcoord.construction.build import make_design
from polarcoord.construction.design import Design

_LONGEST = 2**17  # longer blocks gain under 0.005 bits for each doubling, and take twice the time
_BEST_LIST, _QUICK_LIST = 128, 32  # the first gains 0.007 bits, and takes five times as long
_LONG_RUN = 2**22  # symbols that take some ten seconds with the best list
_HORIZON = 2**18  # symbols over which a causal link is judged, as its first block is lost
_CAUSAL_TRIES = 3  # block lengths: longer ones code better, but a causal Node 2 loses the first


def design_scenario(scenario: Scenario, constraints: Constraints) -> Design:
    """Return the best design that keeps the constraints and, where they are open, `[settings]`."""
    constraints = constraints.over(scenario.settings)
    if constraints.scheme == "uncoded" or (scenario.causal and len(scenario.p_us) == 1):
        return make_design(scenario, uncoded_settings(constraints))
    if constraints.latency:
        return _live(scenario, constraints)
    if scenario.causal or constraints.scheme == "two-layer":
        return _in_layers(scenario, constraints)
    if constraints.by_hand:
        return make_design(scenario, constraints.settings())
    from polarcoord.construction.choosing import for_target  # a cached design needs no numba

    design = for_target(scenario, constraints)
    needed, carried = Split.of(scenario).informations(knows_v=False)
    if design.forecast.misses and needed < carried and constraints.payload_length is None:
        return max(design, _in_layers(scenario, constraints), key=merit)
    return design


def merit(design: Design) -> float:
    """Return what a design delivers over all symbols and all runs. More is better."""
    scenario, forecast = design.plan.scenario, design.forecast
    if not scenario.objective.is_target:
        return scenario.score(forecast.law)
    return -forecast.expected_tv - total_variation(forecast.law, forecast.data_law)


def uncoded_settings(constraints: Constraints) -> Settings:
    """Return the settings of a run with no code. The paper's rule has no scheme but the paper's."""
    scheme = "uncoded" if constraints.beta is None else ""
    return replace(constraints.settings(), scheme=scheme, list_size=1, interleave=False)


def strongest_settings(constraints: Constraints, causal: bool) -> list[Settings]:
    """Return the settings that lose least, as far as they are open and the time is bearable.

    That is the longest block. But a causal Node 2 loses the first, so there are several to try.
    """
    if constraints.by_hand and not constraints.latency:
        return [constraints.settings()]
    longest = (constraints.latency or DEFAULT_LATENCY) // 2 if causal else _LONGEST
    allowed = constraints.block_lengths()
    lengths = [n for n in allowed if n <= longest] or allowed[:1]
    found = []
    for n in lengths[-_CAUSAL_TRIES if causal else -1 :]:
        quick = (constraints.length or 0) > _LONG_RUN or n > _LONGEST
        settings = constraints.settings(n, _QUICK_LIST if quick else _BEST_LIST)
        if causal and constraints.latency:
            settings = replace(settings, k=min(max(2, _HORIZON // n), 1024))
        found.append(settings)
    return found


def _live(scenario: Scenario, constraints: Constraints) -> Design:
    """Return the best window that has check bits, unless no coding does as well."""
    from polarcoord.study import latency

    layered = scenario.causal or constraints.scheme == "two-layer"
    found = None if layered else latency.for_target(scenario, constraints)
    if found and latency.shortfall(found) <= latency.NEGLIGIBLE:
        return found
    designs = [latency.without_code(scenario, constraints), *filter(None, [found])]
    if found:
        needed, carried = Split.of(scenario).informations(knows_v=False)
        layered = needed < carried
    if layered:
        designs.append(_in_layers(scenario, constraints))
    return max(designs, key=latency.live_merit)


def _in_layers(scenario: Scenario, constraints: Constraints) -> Design:
    scheme = "causal" if scenario.causal else "two-layer"
    progress("Constructing the two layers")
    tries = strongest_settings(constraints, scenario.causal)
    return max((make_design(scenario, replace(each, scheme=scheme)) for each in tries), key=merit)
