"""What the layered schemes offer to the search: the longest blocks, and the longest list."""

from polarcoord.common.codes.split import Split
from polarcoord.common.model.problem import Problem
from polarcoord.common.notices import progress
from polarcoord.construction.search import Brief, Offers


def layered(brief: Brief) -> Offers:
    model, asked = brief.model, brief.constraints
    if not model.is_symbolwise or (asked.beta is not None and model.is_plain):
        return
    tries = asked.strongest("causal" if model.causal else "two-layer", model.causal)
    # Where the chain can serve, settings by hand are for it.
    is_needed = bool(asked.scheme) or not model.is_plain
    if isinstance(model, Problem):
        from polarcoord.construction.laws.planner import Planner  # SciPy is slow to import

        if is_needed or not (asked.by_hand and asked.has_payload):
            yield from Planner(brief, model, "causal" if model.causal else "layered").candidates(
                tries
            )
        return
    needed, carried = Split.of(model).informations(knows_v=False)
    needed += 8 * (asked.payload_length or 0) / (tries[0].n * tries[0].k)
    if is_needed or (needed < carried and (asked.latency or not asked.by_hand)):
        progress("Constructing the two layers")
        designs = (brief.construct(model, settings) for settings in tries[::-1])
        yield max(filter(None, designs), key=brief.merit, default=None)
