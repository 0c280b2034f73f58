from functools import cache

import pytest

import polarcoord
from polarcoord.common.codes.registry import SCHEMES
from support.experiments import design_of
from support.scenarios import pennies, separate, symmetric

SMALL = {"n": 512, "list_size": 8, "interleave": True}
LINKS = {
    "unchained": ("lanes", {"k": 1}),
    "list": ("lanes", {"k": 2}),
    "two-layer": (separate(symmetric(2, 0.2), symmetric(2, 0.05)), {"k": 1}),
    "causal": (pennies(0.8, 0.8, flips=0.02), {"k": 8}),
    "real-time": (separate(symmetric(2, 0.2), symmetric(2, 0.05), node1_sees="past"), {"k": 32}),
    "uncoded": ("lanes", {"k": 1}),
    "uncoded causal": (pennies(0.8, 0.8, flips=0.02), {"k": 1}),
}
# The paper's scheme has no check bits, and the other two have tests of their own.
assert set(SCHEMES) - set(LINKS) == {"paper", "tandem", "binned"}


@cache
def link_of(name):
    scenario, settings = LINKS[name]
    return design_of(scenario, scheme=name.split()[0], **SMALL, **settings)


@pytest.fixture(params=LINKS)
def link(request):
    """A small live design of each scheme."""
    return link_of(request.param)


@pytest.fixture(scope="session")
def lanes():
    return polarcoord.design("lanes", latency=2048)
