"""The schemes, and the one place where an experiment's is chosen."""

from pkgutil import resolve_name
from typing import Any, Literal, NamedTuple

from polarcoord.common.errors import InputError
from polarcoord.common.scenario.model import Scenario
from polarcoord.common.settings import Settings


class Scheme(NamedTuple):
    """Where a scheme's four parts are. A process imports only the part that it plays."""

    plan: str  # a `Plan`: the layout of the bits
    construction: str  # (scenario, settings) -> Design
    encoder: str  # a `BlockEncoder`
    decoder: str  # a `BlockDecoder`


SCHEMES = {
    "paper": Scheme(
        "polarcoord.common.chain.paper:PaperPlan",
        "polarcoord.construction.chain.planning:construct_paper",
        "polarcoord.node1.paper:PaperEncoder",
        "polarcoord.node2.paper:PaperDecoder",
    ),
    "list": Scheme(
        "polarcoord.common.chain.lists:ListPlan",
        "polarcoord.construction.chain.planning:construct_list",
        "polarcoord.node1.lists:ListEncoder",
        "polarcoord.node2.lists:ListDecoder",
    ),
    "unchained": Scheme(
        "polarcoord.common.chain.unchained:UnchainedPlan",
        "polarcoord.construction.chain.unchained:construct_unchained",
        "polarcoord.node1.unchained:UnchainedEncoder",
        "polarcoord.node2.unchained:UnchainedDecoder",
    ),
    "two-layer": Scheme(
        "polarcoord.common.layers.plan:TwoLayerPlan",
        "polarcoord.construction.layers.building:construct",
        "polarcoord.node1.layers:TwoLayerEncoder",
        "polarcoord.node2.layers:TwoLayerDecoder",
    ),
    "causal": Scheme(
        "polarcoord.common.layers.plan:CausalPlan",
        "polarcoord.construction.layers.building:construct",
        "polarcoord.node1.layers:CausalEncoder",
        "polarcoord.node2.layers:CausalDecoder",
    ),
    "uncoded": Scheme(
        "polarcoord.common.scheme.uncoded:UncodedPlan",
        "polarcoord.construction.no_code:construct",
        "polarcoord.node1.uncoded:UncodedEncoder",
        "polarcoord.node2.uncoded:UncodedDecoder",
    ),
}


def scheme_name(scenario: Scenario, settings: Settings) -> str:
    """Return the scheme that the settings name, or else the one that they imply."""
    chain = "paper" if settings.list_size == 1 else "list"
    name = settings.scheme or ("causal" if scenario.causal else chain)
    if name in ("paper", "list"):  # an option may have overridden the list size that went with it
        name = chain
    if name not in SCHEMES:
        raise InputError(f"there is no scheme {name!r}; the schemes are {', '.join(SCHEMES)}")
    if name != "uncoded" and scenario.causal != (name == "causal"):
        raise InputError(f"the scheme {name!r} does not go with causal = {scenario.causal}".lower())
    if settings.beta is not None and name != "paper":
        raise InputError(f"beta is the rule of the paper's scheme, not of the scheme {name!r}")
    return name


def part(
    name: Literal["plan", "construction", "encoder", "decoder"],
    scenario: Scenario,
    settings: Settings,
) -> Any:
    """Import one part of an experiment's scheme."""
    return resolve_name(getattr(SCHEMES[scheme_name(scenario, settings)], name))
