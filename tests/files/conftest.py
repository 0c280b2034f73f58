import logging

import pytest


@pytest.fixture
def notices(caplog, monkeypatch):
    """What the readers tell the user, whether or not the command line has set up its handler."""
    logger = logging.getLogger("polarcoord.notices")
    monkeypatch.setattr(logger, "handlers", [caplog.handler])
    monkeypatch.setattr(logger, "propagate", False)
    return caplog
