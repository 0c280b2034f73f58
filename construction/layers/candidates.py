"""What the layered schemes offer to the search: the longest blocks, and the longest list."""

from polarcoord.common.codes.split import Split
from polarcoord.common.model.constraints import Constraints
from polarcoord.common.model.model import Model
from polarcoord.common.model.problem import Problem
from polarcoord.common.notices import progress
from polarcoord.construction.iteration import Region
from polarcoord.construction.search import Brief, Offers

_REGIONS: dict[str, Region] = {
    "two-layer": "layered",
    "binned": "binned",
    "causal": "causal",
    "real-time": "joint",
}


def layered(brief: Brief) -> Offers:
    model, asked = brief.model, brief.constraints
    if not model.is_symbolwise or (asked.beta is not None and model.is_plain):
        return
    # Where the chain can serve, settings by hand are for it.
    is_needed = bool(asked.scheme) or not model.is_plain or model.p_z_given_s is not None
    for scheme in _schemes(model, asked):
        tries = asked.strongest(scheme, scheme in ("causal", "real-time"))
        if isinstance(model, Problem):
            from polarcoord.construction.laws.planner import Planner  # SciPy is slow to import

            if is_needed or not (asked.by_hand and asked.has_payload):
                yield from Planner(brief, model, _REGIONS[scheme]).candidates(tries)
            continue
        needed, carried = Split.of(model).informations(False, binned=scheme == "binned")
        needed += 8 * (asked.payload_length or 0) / (tries[0].n * tries[0].k)
        is_only = bool(asked.scheme) or not model.is_plain
        if is_only or (needed < carried and (asked.latency or not asked.by_hand)):
            progress("Constructing the two layers")
            designs = (brief.construct(model, settings) for settings in tries[::-1])
            yield max(filter(None, designs), key=brief.merit, default=None)


def _schemes(model: Model, asked: Constraints) -> list[str]:
    """Binning needs a sensor, or a channel whose output speaks of the source as a sensor does."""
    if asked.scheme:
        return [asked.scheme]
    if model.is_timed:
        return ["causal" if model.causal else "real-time"]
    if model.p_z_given_s is not None and not model.state_dependent:
        return ["binned"]
    heeds_s = model.folded.state_dependent and not (asked.by_hand or model.payload)
    return ["two-layer", "binned"] if heeds_s or model.p_z_given_s is not None else ["two-layer"]
