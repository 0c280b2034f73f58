"""What the tandem scheme offers to the search."""

from polarcoord.common.errors import InputError
from polarcoord.common.model.problem import Problem
from polarcoord.construction.search import Brief, Offers


def tandem(brief: Brief) -> Offers:
    """Offer it where no other scheme can serve, and where the user's source may have memory."""
    model, asked = brief.model, brief.constraints
    has_law = not isinstance(model, Problem) or model.has_source
    is_needed = asked.scheme == "tandem" or not (model.is_symbolwise and has_law)
    if obstacle := _obstacle(brief):
        if is_needed:
            lacks = "" if has_law else "p_s is missing, and "
            raise InputError(f"{lacks}a source code and a channel code do not go with {obstacle}")
    elif is_needed or (brief.source is not None and asked.list_size != 1):
        from polarcoord.construction.tandem.design import tandem_design  # SciPy is slow to import

        try:
            yield tandem_design(model, asked, brief.source)
        except InputError as error:
            brief.refusal = brief.refusal or error


def _obstacle(brief: Brief) -> str | None:
    """Name what keeps the source and the channel from being coded apart."""
    model, asked = brief.model, brief.constraints
    obstacles = {
        "a goal that is no distortion": model.measure != "distortion",
        "causal = true": model.causal,
        f'node1_sees = "{model.node1_sees}"': model.node1_sees != "all",
        "a sensor": model.p_z_given_s is not None,
        "a channel that depends on the source": model.p_y_given_xs is not None,
        "a cost that depends on the source": model.cost_follows_source,
        "a payload": asked.has_payload,
        "the paper's rule (beta)": asked.beta is not None,
    }
    return next((name for name, holds in obstacles.items() if holds), None)
