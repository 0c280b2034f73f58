"""Rules for the whole test run."""

import logging
import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

# Never the user's cache, but one that lasts, so that the next test run need not compile.
os.environ["POLARCOORD_CACHE"] = str(Path(__file__).parents[1] / ".pytest_cache" / "polarcoord")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# A shell starts background jobs with SIGINT ignored, and the programs that tests start would
# inherit that. With a handler here, they get Ctrl-C as they do in a terminal.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def notices(caplog, monkeypatch):
    """What the readers tell the user, whether or not the command line has set up its handler."""
    logger = logging.getLogger("polarcoord.notices")
    monkeypatch.setattr(logger, "handlers", [caplog.handler])
    monkeypatch.setattr(logger, "propagate", False)
    return caplog


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    return _no_skips_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return _no_skips_in_ci((yield))


def _no_skips_in_ci(report):
    """CI installs all that the tests need, so there a skip means that something is broken."""
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"skipped in CI: {report.longrepr}"
    return report
