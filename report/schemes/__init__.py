"""What is said and drawn of each scheme. One that is not listed gets the generic parts alone."""

from polarcoord.construction.model import Design
from polarcoord.report.schemes.base import Account, UncodedAccount
from polarcoord.report.schemes.chain import ChainAccount, UnchainedAccount
from polarcoord.report.schemes.layers import CausalAccount, TwoLayerAccount

_ACCOUNTS: dict[str, type[Account]] = {
    "paper": ChainAccount,
    "list": ChainAccount,
    "unchained": UnchainedAccount,
    "two-layer": TwoLayerAccount,
    "causal": CausalAccount,
    "uncoded": UncodedAccount,
}


def account_of(design: Design) -> Account:
    """Return the account of a design's scheme."""
    return _ACCOUNTS.get(design.plan.scheme, Account)(design)
