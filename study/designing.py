"""The best design for a scenario, whose law is fixed."""

from dataclasses import replace

from polarcoord.common.layers.split import Split
from polarcoord.common.notices import progress
from polarcoord.common.probability import total_variation
from polarcoord.common.scenario.model import Scenario
from polarcoord.common.scheme.fallback import reward_of
from polarcoord.common.settings import DEFAULT_LATENCY, Settings
from polarcoord.construction.build import make_design
from polarcoord.construction.model import Design
from polarcoord.construction.wishes import Wishes

_LONGEST = 2**17  # longer blocks gain under 0.005 bits for each doubling, and take twice the time
_BEST_LIST, _QUICK_LIST = 128, 32  # the first gains 0.007 bits, and takes five times as long
_LONG_RUN = 2**22  # symbols that take some ten seconds with the best list
_HORIZON = 2**18  # symbols over which a causal link is judged, as its first block is lost
_CAUSAL_TRIES = 3  # block lengths: longer ones code better, but a causal Node 2 loses the first


def design_scenario(scenario: Scenario, wishes: Wishes) -> Design:
    """Return the best design that keeps the wishes and, where they are open, `[settings]`."""
    wishes = wishes.over(scenario.settings)
    if wishes.scheme == "uncoded" or (scenario.causal and len(scenario.p_us) == 1):
        return make_design(scenario, uncoded_settings(wishes))
    if wishes.latency:
        return _live(scenario, wishes)
    if scenario.causal or wishes.scheme == "two-layer":
        return _in_layers(scenario, wishes)
    if wishes.by_hand:
        return make_design(scenario, wishes.settings())
    from polarcoord.construction.choosing import for_target  # a cached design needs no numba

    design = for_target(scenario, wishes)
    needed, carried = Split.of(scenario).informations(knows_v=False)
    if design.forecast.misses and needed < carried and wishes.payload_length is None:
        return max(design, _in_layers(scenario, wishes), key=merit)
    return design


def merit(design: Design) -> float:
    """Return what a design delivers over all symbols and all runs. More is better."""
    scenario, forecast = design.plan.scenario, design.forecast
    if (reward := reward_of(scenario)) is not None:
        return float((forecast.law * reward).sum())
    return -forecast.expected_tv - total_variation(forecast.law, forecast.data_law)


def uncoded_settings(wishes: Wishes) -> Settings:
    """Return the settings of a run with no code. The paper's rule has no scheme but the paper's."""
    scheme = "uncoded" if wishes.beta is None else ""
    return replace(wishes.settings(), scheme=scheme, list_size=1, interleave=False)


def strongest_settings(wishes: Wishes, causal: bool) -> list[Settings]:
    """Return the settings that lose least, as far as they are open and the time is bearable.

    That is the longest block. But a causal Node 2 loses the first, so there are several to try.
    """
    if wishes.by_hand and not wishes.latency:
        return [wishes.settings()]
    longest = (wishes.latency or DEFAULT_LATENCY) // 2 if causal else _LONGEST
    allowed = wishes.block_lengths()
    lengths = [n for n in allowed if n <= longest] or allowed[:1]
    found = []
    for n in lengths[-_CAUSAL_TRIES if causal else -1 :]:
        quick = (wishes.length or 0) > _LONG_RUN or n > _LONGEST
        settings = wishes.settings(n, _QUICK_LIST if quick else _BEST_LIST)
        if causal and wishes.latency:
            settings = replace(settings, k=min(max(2, _HORIZON // n), 1024))
        found.append(settings)
    return found


def _live(scenario: Scenario, wishes: Wishes) -> Design:
    """Return the best window that has check bits, unless no coding does as well."""
    from polarcoord.study import latency

    layered = scenario.causal or wishes.scheme == "two-layer"
    found = None if layered else latency.for_target(scenario, wishes)
    if found and latency.shortfall(found) <= latency.NEGLIGIBLE:
        return found
    designs = [latency.without_code(scenario, wishes), *filter(None, [found])]
    if found:
        needed, carried = Split.of(scenario).informations(knows_v=False)
        layered = needed < carried
    if layered:
        designs.append(_in_layers(scenario, wishes))
    return max(designs, key=latency.live_merit)


def _in_layers(scenario: Scenario, wishes: Wishes) -> Design:
    scheme = "causal" if scenario.causal else "two-layer"
    progress("Constructing the two layers")
    tries = strongest_settings(wishes, scenario.causal)
    return max((make_design(scenario, replace(each, scheme=scheme)) for each in tries), key=merit)
