"""Seeded runs without a list keep the traces of version 0.1, or with a scheme named, of 0.2."""

import hashlib
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from polarcoord import load_scenario, simulate
from support.scenarios import random_scenario

CASES = json.loads((Path(__file__).parent / "traces.json").read_text(encoding="utf-8"))


@pytest.mark.filterwarnings("ignore:the source's frequencies")
@pytest.mark.parametrize(("name", "options", "digest"), CASES)
def test_the_trace_is_the_released_one(name, options, digest):
    scenario = random_scenario(name) if isinstance(name, int) else load_scenario(name)
    options = options | {"list_size": 1}
    if "scheme" in options:
        scenario = replace(scenario, settings={"scheme": options.pop("scheme")})
    if "source" in options:
        options["source"] = np.arange(options["source"]) // 7 % len(scenario.p_s)
    if "payload" in options:
        options["payload"] = bytes(range(options["payload"]))
    result = simulate(scenario, seed=2, **options)
    arrays = [getattr(result.trace, name) for name in ("s", "u", "x", "y", "uhat", "shat")]
    data = b"".join(array.tobytes() for array in (*arrays, result.actions))
    assert hashlib.sha256(data).hexdigest()[:16] == digest
