"""One role's connection to a test's own broker, in the test's process."""

import time

import pytest

from polarcoord.common.errors import RunError
from polarcoord.common.network import transport
from polarcoord.common.network.address import parse_address
from polarcoord.common.network.member import MemberLink
from polarcoord.common.network.session import Session


def attempt(url, *files, timeout=30, watch=lambda link: None):
    """Return why the role `keys` gives up. `watch` may make it."""
    link = MemberLink("keys", "default", timeout, time.monotonic)
    with pytest.raises(RunError) as failure:
        transport.serve(
            Session(link), parse_address(url, *files), lambda: None, lambda: watch(link)
        )
    return str(failure.value)


def refusal(url, *files):
    """Return why the role gives up without waiting out its timeout."""
    reason = attempt(url, *files)
    assert not reason.startswith("gave up after"), reason
    return reason
