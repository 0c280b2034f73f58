"""The schemes, and the one place where an experiment's is chosen."""

from pkgutil import resolve_name
from typing import Any, Literal, NamedTuple

from polarcoord.common.errors import InputError
from polarcoord.common.model.model import Model
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.settings import Settings


class Scheme(NamedTuple):
    """Where a scheme's parts are. A process imports only the part that it plays."""

    plan: str  # a `Plan`: the layout of the bits
    construction: str  # (scenario, settings) -> Design
    encoder: str  # a `BlockEncoder`
    decoder: str  # a `BlockDecoder`
    candidates: str = ""  # (brief) -> its offers to the search; with none, it must be named


_LAYERED = Scheme(
    "polarcoord.common.codes.layers:LayeredPlan",
    "polarcoord.construction.layers.design:construct",
    "polarcoord.node1.layers:LayeredEncoder",
    "polarcoord.node2.layers:LayeredDecoder",
    "polarcoord.construction.layers.candidates:layered",
)
SCHEMES = {  # the simplest first, as the search asks them
    "uncoded": Scheme(
        "polarcoord.common.codes.uncoded:UncodedPlan",
        "polarcoord.construction.uncoded:construct",
        "polarcoord.node1.uncoded:UncodedEncoder",
        "polarcoord.node2.uncoded:UncodedDecoder",
        "polarcoord.construction.uncoded:candidates",
    ),
    "paper": Scheme(
        "polarcoord.common.codes.chain:PaperPlan",
        "polarcoord.construction.chain.design:construct_paper",
        "polarcoord.node1.chain:PaperEncoder",
        "polarcoord.node2.chain:PaperDecoder",
        "polarcoord.construction.chain.candidates:chained",
    ),
    "list": Scheme(
        "polarcoord.common.codes.chain:ListPlan",
        "polarcoord.construction.chain.design:construct_list",
        "polarcoord.node1.chain:ListEncoder",
        "polarcoord.node2.chain:ListDecoder",
        "polarcoord.construction.chain.candidates:chained",
    ),
    "unchained": Scheme(
        "polarcoord.common.codes.chain:UnchainedPlan",
        "polarcoord.construction.chain.unchained:construct_unchained",
        "polarcoord.node1.chain:UnchainedEncoder",
        "polarcoord.node2.chain:UnchainedDecoder",
        "polarcoord.construction.chain.candidates:unchained",
    ),
    "two-layer": _LAYERED,
    "binned": _LAYERED,
    "causal": _LAYERED,
    "real-time": _LAYERED,
    "tandem": Scheme(
        "polarcoord.common.codes.tandem:TandemPlan",
        "polarcoord.construction.tandem.design:construct",
        "polarcoord.node1.tandem:TandemEncoder",
        "polarcoord.node2.tandem:TandemDecoder",
        "polarcoord.construction.tandem.candidates:tandem",
    ),
}


def scheme_name(scenario: Model, settings: Settings) -> str:
    """Return the scheme that the settings name, or else the one that they imply."""
    chain = "paper" if settings.list_size == 1 else "list"
    timed = "causal" * scenario.causal or "real-time" * (scenario.node1_sees != "all")
    name = settings.scheme or timed or ("two-layer" if scenario.payload else chain)
    if name in ("paper", "list"):  # an option may have overridden the list size that went with it
        name = chain
    if name not in SCHEMES:
        raise InputError(f"there is no scheme {name!r}; the schemes are {', '.join(SCHEMES)}")
    if name != "uncoded" and scenario.causal != (name == "causal"):
        raise InputError(f"the scheme {name!r} does not go with causal = {scenario.causal}".lower())
    if name != "uncoded" and (timed == "real-time") != (name == "real-time"):
        raise InputError(
            f'the scheme {name!r} does not go with node1_sees = "{scenario.node1_sees}"'
        )
    if scenario.payload and name != "two-layer":
        raise InputError(f'the scheme {name!r} does not go with payload = "most"')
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
