"""What is said and drawn of each scheme. One that is not listed gets the generic parts alone."""

from polarcoord.construction.design import Design
from polarcoord.report.schemes.base import SchemeView, UncodedAccount
from polarcoord.report.schemes.chain import ChainView, UnchainedAccount
from polarcoord.report.schemes.layers import CausalAccount, TwoLayerAccount
from polarcoord.report.schemes.tandem import TandemView

_ACCOUNTS: dict[str, type[SchemeView]] = {
    "paper": ChainView,
    "list": ChainView,
    "unchained": UnchainedAccount,
    "two-layer": TwoLayerAccount,
    "binned": TwoLayerAccount,
    "real-time": TwoLayerAccount,
    "causal": CausalAccount,
    "tandem": TandemView,
    "uncoded": UncodedAccount,
}


def account_of(design: Design) -> SchemeView:
    """Return the account of a design's scheme."""
    return _ACCOUNTS.get(design.plan.scheme, SchemeView)(design)
